"""The statistics of realizations, gathered one realization at a time."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.concepts import Cdf, Covariance, Floats, Indices, TruncationRule
from gstl.engine.simulation.inequalities import filled
from gstl.engine.simulation.normal_scores import Scores
from gstl.engine.simulation.patterns.placing import checked_image
from gstl.engine.transforms import AnyTransform, names_normal_scores
from gstl.jit import require
from gstl.labels.rasters import as_image
from gstl.models.cdfs import NormalScore
from gstl.models.cdfs.empirical import coded_for
from gstl.models.domains import Conditioning, Grid, PointSet
from gstl.models.domains.nodes import Nodes
from gstl.models.domains.points import changed, require_points
from gstl.workflows.analysis.comparison import CheckedStatistic, RealizationCheck
from gstl.workflows.analysis.expectations import (
    LEVELS,
    expected_categories,
    expected_distribution,
    expected_marginal,
    expected_variograms,
    warn_of_unused,
)
from gstl.workflows.analysis.field_directions import directions_among, of_data

_MOST_RANKED = 200_000  # nodes of a realization


class Expected(NamedTuple):
    """The arguments of `check_realizations` that say what one variable should be like."""

    covariance: Covariance | Sequence[Covariance] | None
    marginal: Cdf | None
    transform: AnyTransform | None
    training_image: ArrayLike | None = None
    rule: TruncationRule | None = None


class Checker:
    """The check of one variable. `first` is one of its realizations, which shows its kind and its mask."""

    def __init__(
        self,
        first: Floats,
        nodes: Nodes,
        data: PointSet | None,
        weights: ArrayLike | None,
        expected: Expected,
        steps: ArrayLike | None,
    ) -> None:
        covariance, marginal, transform, training_image, self._rule = expected
        if data is not None:
            require_points(data, "data", categories=True, inequalities=True)
        elif weights is not None:
            raise ValueError("weights are those of the data, but no data were given")
        if marginal is not None:
            require(marginal, Cdf, "marginal")
        self._nodes, self._image, self._data = nodes, _checked_image(training_image, nodes), _coded(marginal, data)
        if weights is not None and self._data is not None:
            checks.weighted(self._data.values, weights)
            if names_normal_scores(transform):
                transform = NormalScore(self._data, weights)
        self._scores = Scores([self._data], [], transform).transforms[0]

        listed = [] if covariance is None else list(covariance) if isinstance(covariance, Sequence) else [covariance]
        for each in listed:
            require(each, Covariance, "covariance")
        self._covariances = listed
        self._marginal = expected_marginal(
            marginal, self._scores, self._image, self._data, weights, first, listed, nodes
        )
        self._categories = expected_categories(self._marginal, first)
        warn_of_unused(listed, self._image, self._categories, self._rule)
        self._directions = directions_among(nodes, steps, ~np.isnan(first))
        self._on_nodes = _DataOnNodes(self._data, nodes)
        self._distributions: list[Floats] = []
        self._variograms: list[list[Floats]] = []

    def add(self, field: Floats) -> None:
        self._on_nodes.compare(field.ravel())
        known, categories = field[~np.isnan(field)], self._categories
        own = np.quantile(known, LEVELS) if categories is None else (known[:, None] == categories).mean(0)
        self._distributions.append(own)
        self._variograms.append(self._variograms_of(field))

    def _variables(self, values: Floats) -> list[Floats]:
        """Return the variables whose variograms are taken. These are the values, their scores, or the indicators."""
        if self._categories is None:
            return [values if self._scores is None else self._scores.transform(values)]
        return [np.where(np.isnan(values), np.nan, values == category) for category in self._categories]

    def _variograms_of(self, field: Floats) -> list[Floats]:
        return [direction.measured(variable) for variable in self._variables(field) for direction in self._directions]

    def _expected_variograms(self, proportions: CheckedStatistic | None) -> list[Floats]:
        if self._image is not None:
            return self._variograms_of(self._image)
        if self._data is not None and not self._covariances and self._data.lower is None:
            variables, coords = self._variables(self._data.values), self._data.coords
            return [of_data(own, self._nodes, coords, values) for values in variables for own in self._directions]
        return list(expected_variograms(self._covariances, self._directions, proportions, self._rule, self._nodes))

    def result(self) -> RealizationCheck:
        categories, honored = self._categories, self._on_nodes.honored
        at, expected = LEVELS if categories is None else categories, expected_distribution(self._marginal, categories)
        distribution = CheckedStatistic(at, np.array(self._distributions), expected)
        histogram, proportions = (distribution, None) if categories is None else (None, distribution)

        labels = [""] if categories is None else [f"{category:g} along " for category in categories]
        cases = (
            itertools.product(labels, self._directions),
            zip(*self._variograms),
            self._expected_variograms(proportions),
        )
        variograms = {
            label + direction.name: CheckedStatistic(direction.distance, np.array(realized), own)
            for (label, direction), realized, own in zip(*cases)
        }
        return RealizationCheck(
            len(self._distributions), len(honored), int(honored.sum()), histogram, proportions, variograms
        )


class Correlations:
    """The linear and the rank correlation of each two variables, in the data and in realizations."""

    def __init__(self, sets: Sequence[PointSet], weights: ArrayLike | None) -> None:
        self._pairs = np.array(list(itertools.combinations(range(len(sets)), 2)))
        shares = None if weights is None else checks.floats(weights, "weights")
        self._expected = np.array([_correlations(*_together(sets[i], sets[j], shares)) for i, j in self._pairs])
        self._realized: list[list[Floats]] = []

    def add(self, stack: Floats) -> None:
        fields = stack.reshape(len(stack), -1)
        known = np.flatnonzero(~np.isnan(fields).any(axis=0))
        if len(known) > _MOST_RANKED:
            known = np.random.default_rng(0).choice(known, _MOST_RANKED, replace=False)
        self._realized.append([_correlations(fields[pair][:, known], np.ones(len(known))) for pair in self._pairs])

    def result(self) -> list[CheckedStatistic]:
        return [CheckedStatistic(self._pairs, np.array(self._realized)[..., k], self._expected[:, k]) for k in (0, 1)]


def _together(first: PointSet, second: PointSet, weights: Floats | None) -> tuple[Floats, Floats]:
    """Return the values at the n locations that have both variables, of shape (2, n), and their weights."""
    rows: Indices = np.arange(len(first))
    others = rows
    if not np.array_equal(first.coords, second.coords):
        places = np.unique(np.vstack([first.coords, second.coords]), axis=0, return_inverse=True)[1].ravel()
        _, rows, others = np.intersect1d(places[: len(first)], places[len(first) :], return_indices=True)
    values = np.array([first.values[rows], second.values[others]])
    is_known = ~np.isnan(values).any(axis=0)
    return values[:, is_known], (np.ones(len(first)) if weights is None else weights)[rows][is_known]


def _correlations(values: Floats, weights: Floats) -> Floats:
    """Return the linear correlation and the rank correlation. They are NaN if either variable is constant."""
    values, weights = values[:, weights > 0], weights[weights > 0]
    if len(weights) < 3 or not np.ptp(values, axis=1).all():
        return np.full(2, np.nan)
    ranks = []
    for own in values:
        level = np.unique(own, return_inverse=True)[1]
        shares = np.bincount(level, weights)
        ranks.append((np.cumsum(shares) - shares / 2)[level])
    matrices = [np.cov(each, aweights=weights, bias=True) for each in (values, ranks)]
    return np.array([own[0, 1] / np.sqrt(own[0, 0]) / np.sqrt(own[1, 1]) for own in matrices])


def _checked_image(training_image: ArrayLike | None, nodes: Nodes) -> Floats | None:
    if training_image is None:
        return None
    if not isinstance(nodes.domain, Grid):
        raise TypeError("a training_image goes with targets that are a gstl.Grid")
    return checked_image(as_image(training_image, nodes.domain.spacing), nodes.domain)


def _coded(marginal: Cdf | None, data: PointSet | None) -> PointSet | None:
    """Return the data with numbers for their categories, and without drifts or attributes."""
    data = coded_for(marginal, data)
    return data if data is None else changed(data, drift=None, attributes=None)


class _DataOnNodes:
    def __init__(self, data: PointSet | None, nodes: Nodes) -> None:
        self._nodes = np.arange(0)
        self._lower = self._upper = np.zeros(0)
        if data is not None:
            places = Conditioning(nodes.domain, filled(data)).indices[0]
            rows = np.flatnonzero((places >= 0) & (places < nodes.size))
            self._nodes = places[rows]
            self._lower, self._upper = (
                np.where(np.isnan(data.values), np.nan if bounds is None else bounds, data.values)[rows]
                for bounds in (data.lower, data.upper)
            )
        self.honored = np.ones(len(self._nodes), bool)

    def compare(self, field: Floats) -> None:
        values = field[self._nodes]
        slack = 1e-6 * np.abs(values)  # a file may have rounded the realizations
        self.honored &= (values >= self._lower - slack) & (values <= self._upper + slack)
