"""The warning that zones are kept apart, and yet share one mean or one histogram."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from gstl.calls.warnings import EstimationWarning, warn_once
from gstl.concepts import Floats
from gstl.engine.problem import KrigingProblem
from gstl.models.domains import PointSet
from gstl.models.neighborhoods import SameZone

_MUCH = 0.1  # of the ranks' variance
_CLEAR = 8.0  # Fisher's ratio


class _PoolingWarning(EstimationWarning):
    """Zones whose data differ are modelled as one."""


def warn_of_pooling(values: Floats, zones: np.ndarray, shared: str, remedy: str) -> None:
    """Warn if the zones' means differ by much. `shared` names what the zones have in common."""
    is_known = ~np.isnan(values)
    groups = np.unique(zones[is_known], return_inverse=True)[1]
    counts = np.bincount(groups)
    _, level, ties = np.unique(values[is_known], return_inverse=True, return_counts=True)
    if not 1 < len(counts) < len(groups) or len(ties) < 2:
        return
    ranks = (np.cumsum(ties) - ties / 2)[level]  # ranks, so that a few rich samples cannot hide a difference
    share = (np.bincount(groups, ranks) / counts)[groups].var() / ranks.var()
    if share > _MUCH and share * (len(groups) - len(counts)) > _CLEAR * (1 - share) * (len(counts) - 1):
        warn_once(
            f"The zones account for {share:.0%} of the variance of the data's ranks, but they all have one {shared}, "
            f"so each will be drawn toward the others. {remedy}",
            _PoolingWarning,
        )


def doubt_same_zone(search: object, values: Floats, attributes: Floats, shared: str) -> None:
    """Warn if the zones of any SameZone within the search differ by much, and yet have `shared` in common."""
    for own in _zone_searches(search):
        if own.attribute < attributes.shape[1]:
            warn_of_pooling(values, attributes[:, own.attribute], shared, "Use gstl.by_zone, which gives each its own.")


def doubt_known_mean(search: object, problem: KrigingProblem, data: PointSet | None, variable: int) -> None:
    """Warn if simple kriging gives one known mean to zones of a SameZone that differ by much.

    A mean that follows a drift gets no warning, since it may well tell the zones apart.
    """
    if data is not None and not (problem.terms or problem.externals) and any(_zone_searches(search)):
        attributes = data.attributes[~np.isnan(data.values)]
        doubt_same_zone(search, problem.residuals(data, variable), attributes, "known mean")


def _zone_searches(search: object) -> Iterator[SameZone]:
    if isinstance(search, SameZone):
        yield search
    elif isinstance(search, list | tuple):
        for part in search:
            yield from _zone_searches(part)
    elif dataclasses.is_dataclass(search):
        for name in "search", "searches", "data":
            yield from _zone_searches(getattr(search, name, None))
