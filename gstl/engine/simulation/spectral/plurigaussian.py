"""Categories from independent Gaussian fields, each of which the data bound."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms.simulation.truncation import tabulate_boxes, truncate
from gstl.concepts import Covariance, Floats, Indices, TruncationRule
from gstl.engine.priors import local_probabilities
from gstl.engine.search.default import AutoSearch
from gstl.engine.simulation.ensemble import Ensemble
from gstl.engine.simulation.normal_scores import Scores
from gstl.engine.simulation.spectral.pointwise import Realized, Values
from gstl.engine.simulation.spectral.simulator import SpectralOptions, SpectralSimulator
from gstl.engine.simulation.spectral.spectrum import components_of
from gstl.jit import require
from gstl.models.cdfs import CategoricalCdf
from gstl.models.cdfs.empirical import coded_for
from gstl.models.constraints import SKConstraint
from gstl.models.domains import PointSet
from gstl.models.domains.conditioning import require_point_data
from gstl.models.domains.nodes import Nodes
from gstl.models.domains.points import changed

Proportions = ArrayLike | CategoricalCdf | Mapping[float, float] | Mapping[str, float]

_ROUND_OFF = 1e-12


class Truncation:
    """A rule with its proportions, which have one row for all nodes or one for each."""

    def __init__(self, rule: TruncationRule, proportions: Proportions, nodes: Nodes, names: Sequence[str]) -> None:
        """`names` are those of the data's categories, if they have any."""
        require(rule, TruncationRule, "rule")
        self.rule = rule
        self.fields = checks.count(rule.fields, "the rule's fields")

        self.marginal, self.proportions = _checked_proportions(proportions, nodes, names)

        known = self.proportions[~np.isnan(self.proportions[:, 0])]
        some = known[:: len(known) // 16 + 1].copy()
        if flaw := rule_flaw(boxes_of(rule, some), some):
            raise ValueError(f"{type(rule).__name__} is not a valid TruncationRule: {flaw}")

    def boxes(self, nodes: Indices) -> Floats:
        return boxes_of(self.rule, self.proportions if len(self.proportions) == 1 else self.proportions[nodes])


def _checked_proportions(proportions: Proportions, nodes: Nodes, names: Sequence[str]) -> tuple[CategoricalCdf, Floats]:
    """Return a cdf that has the categories in the rule's order, and a table of their proportions."""
    if hasattr(proportions, "keys") and np.ndim(proportions) < 2:  # type: ignore[arg-type]
        proportions = _by_label(dict(proportions), names)  # type: ignore[arg-type]
    if isinstance(proportions, CategoricalCdf):
        return proportions, proportions.proportions[None] / proportions.proportions.sum()

    array = checks.floats(proportions, "proportions")
    table = local_probabilities(array, nodes, None) if array.ndim > 1 else checks.vector(array, "proportions")[None]
    count = table.shape[1]
    if names and len(names) != count:
        raise ValueError(f"there are {count} proportions, but the data have the categories {list(names)}")
    if array.ndim > 1:
        return CategoricalCdf(names or np.arange(count), np.full(count, 1 / count)), table
    return CategoricalCdf(names or np.arange(count), table[0]), table / table.sum()


def _by_label(proportions: dict[Any, float], names: Sequence[str]) -> CategoricalCdf:
    """Return the cdf of proportions given by label. Their own order is ignored, as a Series may be sorted by count."""
    labels = list(names) if set(names) == set(proportions) else sorted(proportions)
    return CategoricalCdf(labels, [proportions[label] for label in labels])


def boxes_of(rule: TruncationRule, proportions: Floats) -> Floats:
    """Return the rule's boxes for each row of proportions, in the shape (rows, categories, fields, 2)."""
    return tabulate_boxes(rule, proportions, np.empty((*proportions.shape, rule.fields, 2)))


def rule_flaw(table: Floats, proportions: Floats) -> str | None:
    """Describe how the boxes fail to fill the unit cube in these proportions, or return None if they fill it."""
    for boxes, own in zip(table, proportions):
        lows, highs = boxes[..., 0], boxes[..., 1]
        overlaps = (np.minimum(highs[:, None], highs) - np.maximum(lows[:, None], lows)).clip(0).prod(axis=2)
        volumes = np.diagonal(overlaps)
        if not ((lows > -1e-5) & (highs < 1 + 1e-5)).all():
            return f"with the proportions {own.round(4).tolist()}, an interval lies outside 0..1"
        if not np.allclose(volumes, own, rtol=0, atol=1e-5):
            return (
                f"its boxes have the volumes {volumes.round(4).tolist()}, not the proportions {own.round(4).tolist()}"
            )
        if overlaps.sum() - volumes.sum() > 1e-5:
            return f"with the proportions {own.round(4).tolist()}, two boxes overlap"
    return None


class PlurigaussianSimulator:
    """A Pointwise simulation of categories, which truncates independent spectral fields."""

    variables: tuple[int, ...] = ()

    def __init__(
        self,
        data: PointSet | None,
        nodes: Nodes,
        covariances: Sequence[Covariance],
        truncation: Truncation,
        *,
        search: AutoSearch,
        waves: int,
    ) -> None:
        self.nodes, self._truncation = nodes, truncation
        self._deviations = np.array([_deviation(covariance, nodes.dim) for covariance in covariances])
        scores = [Scores([each], [], None) for each in self._as_inequalities(coded_for(truncation.marginal, data))]
        options = SpectralOptions(search, None, waves)
        self._fields = [
            SpectralSimulator(own, own.filled, nodes, covariance, SKConstraint(), options, several=False)
            for covariance, own in zip(covariances, scores)
        ]

    def _as_inequalities(self, data: PointSet | None) -> Sequence[PointSet | None]:
        """Return the data as bounds on each Gaussian field. A datum takes the proportions of its nearest node."""
        from scipy.special import ndtri

        truncation, nodes = self._truncation, self.nodes
        if data is None or not nodes.size or (nodes.active is not None and not nodes.active.any()):
            return [None] * truncation.fields
        require_point_data(data)
        rows = np.flatnonzero(~np.isnan(data.values))
        positions = (data.values[rows, None] == truncation.marginal.categories).argmax(axis=1)
        boxes = truncation.boxes(nodes.nearest(data.coords[rows]) if len(truncation.proportions) > 1 else rows)
        own = boxes[np.minimum(np.arange(len(rows)), len(boxes) - 1), positions]
        if (empty := rows[(own[..., 1] - own[..., 0] <= _ROUND_OFF).any(axis=1)]).size:
            raise ValueError(f"the category in row {empty[0]} of the data has a proportion of 0 at its location")

        bounds = np.full((len(data), truncation.fields, 2), np.nan)
        bounds[rows] = ndtri(np.where(own < _ROUND_OFF, 0, np.where(own > 1 - _ROUND_OFF, 1, own)))
        unknown = np.full(len(data), np.nan)
        return [
            changed(data, values=unknown, drift=None, lower=lower, upper=upper)
            for lower, upper in (bounds * self._deviations[:, None]).transpose(1, 2, 0)
        ]

    def draw(self, ensemble: Ensemble) -> Realized:
        fields: list[Realized] = [field.draw(ensemble.branch(i)) for i, field in enumerate(self._fields)]
        return _Realized(fields, self._deviations, self._truncation)


@dataclass(frozen=True)
class _Realized:
    fields: list[Realized]
    deviations: Floats
    truncation: Truncation

    def __call__(self, indices: Indices) -> Values:
        parts = [field(indices) for field in self.fields]
        gaussians = np.stack([part.values[:, 0] for part in parts], axis=-1) / self.deviations
        boxes = self.truncation.boxes(indices)

        out = np.empty((len(gaussians), 1, len(indices)))
        for realization, own in zip(gaussians, out):
            truncate(boxes, realization, self.truncation.marginal.categories, own[0])
        return Values(out, np.max([part.status for part in parts], axis=0))


def _deviation(covariance: Covariance, dim: int) -> float:
    require(covariance, Covariance, "each of covariances")
    if not (sill := sum(component.sill for component in components_of(covariance, dim))) > 0:
        raise ValueError("each of covariances must have a sill above 0")
    return math.sqrt(sill)
