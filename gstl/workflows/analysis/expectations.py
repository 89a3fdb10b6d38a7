"""What realizations should show, from whichever of the marginal, the data, the image and the model are given."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms.simulation.transform import cdf_transform
from gstl.calls.warnings import warn
from gstl.concepts import Cdf, Covariance, Floats, Transform, TruncationRule
from gstl.engine.simulation.spectral.plurigaussian import boxes_of
from gstl.engine.variogram.of_fields import Direction, box_variogram
from gstl.jit import require
from gstl.models.cdfs import CategoricalCdf, GaussianCdf, NormalScore, build_cdf
from gstl.models.cdfs.empirical import UNIFORM
from gstl.models.covariance.probes import variance_at
from gstl.models.distances import are_categories
from gstl.models.domains import PointSet
from gstl.models.domains.nodes import Nodes
from gstl.workflows.analysis.comparison import CheckedStatistic

LEVELS = np.arange(1, 100) / 100  # the probabilities whose quantiles are compared


def expected_marginal(
    marginal: Cdf | None,
    scores: Transform | None,
    image: Floats | None,
    data: PointSet | None,
    weights: ArrayLike | None,
    first: Floats,
    covariances: Sequence[Covariance],
    nodes: Nodes,
) -> Cdf | None:
    if marginal is not None:
        return marginal
    if isinstance(scores, NormalScore):
        return scores.cdf
    is_categorical = are_categories(np.unique(first[~np.isnan(first)]))
    sample = data.values if image is None and data is not None else image
    if sample is None or (np.isnan(sample).all() and (data is None or data.lower is None)):
        is_gaussian = covariances and scores is None and not is_categorical
        return GaussianCdf(0, variance_at(covariances[0], nodes.origin)) if is_gaussian else None
    weights = weights if image is None else None
    if is_categorical:
        known, shares = checks.weighted(sample, weights)
        categories, places = np.unique(known, return_inverse=True)
        totals = np.bincount(places, shares / shares.max())  # whole counts, where there are no weights
        return CategoricalCdf(categories, totals / totals.sum())
    return build_cdf(data if image is None else image, 201, weights)  # type: ignore[arg-type]


def expected_categories(marginal: Cdf | None, first: Floats) -> Floats | None:
    levels = np.unique(first[~np.isnan(first)])
    if isinstance(marginal, CategoricalCdf):
        strangers = np.setdiff1d(levels, marginal.categories) if are_categories(levels) else levels[:0]
        return np.append(marginal.categories, strangers)
    return levels if marginal is None and are_categories(levels) else None


def expected_distribution(marginal: Cdf | None, categories: Floats | None) -> Floats:
    if marginal is None:
        return np.full(len(LEVELS if categories is None else categories), np.nan)
    if categories is None or not isinstance(marginal, CategoricalCdf):
        return cdf_transform(LEVELS, UNIFORM, marginal)
    return np.append(marginal.proportions, np.zeros(len(categories) - len(marginal.categories)))


def warn_of_unused(
    covariances: Sequence[Covariance], image: Floats | None, categories: Floats | None, rule: TruncationRule | None
) -> None:
    used = 0 if image is not None else 1 if categories is None else len(categories) if rule is None else rule.fields
    if len(covariances) > used:
        reason = "the variograms of the training image are expected" if image is not None else f"{used} are needed"
        warn(f"Of the {len(covariances)} covariance(s), {len(covariances) - used} are not used: {reason}.", UserWarning)


def expected_variograms(
    covariances: Sequence[Covariance],
    directions: Sequence[Direction],
    proportions: CheckedStatistic | None,
    rule: TruncationRule | None,
    nodes: Nodes,
) -> Iterator[Floats]:
    """Yield the expected variogram of each variable in each direction, one variable after another."""

    def standardized(i: int, direction: Direction) -> Floats:
        covariance = covariances[min(i, len(covariances) - 1)]
        return direction.expected(covariance) / (variance_at(covariance, nodes.origin) or np.nan)

    shares = np.ones(1)
    if proportions is not None:
        shares = np.where(np.isnan(proportions.expected), proportions.mean, proportions.expected)
    if rule is not None:
        require(rule, TruncationRule, "rule")
    boxes = None if rule is None or proportions is None else boxes_of(rule, shares[None])[0]
    for (i, share), direction in itertools.product(enumerate(shares), directions):
        if not covariances or nodes.attributes.size:
            yield np.full(len(direction.distance), np.nan)
        elif proportions is None:
            yield direction.expected(covariances[0])
        elif boxes is None:
            yield share * (1 - share) * standardized(i, direction)
        else:
            yield box_variogram(boxes[i], [1 - standardized(field, direction) for field in range(boxes.shape[1])])
