"""The distribution of a sample that has inequality data.

After Turnbull, "The empirical distribution function with arbitrarily grouped, censored and truncated data". With
detection limits alone, it is Kaplan and Meier's estimate.
"""

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.concepts import Floats
from gstl.models.domains.points import PointSet, is_inequality, is_informed, require_points

_MOST_ITERATIONS = 2000
_SETTLED = 1e-10


def sample_of(data: PointSet, weights: ArrayLike | None) -> tuple[Floats, ArrayLike | None]:
    """Return values and weights that have the data's distribution."""
    require_points(data, "values", inequalities=True)
    if data.lower is None or data.upper is None:
        return data.values, weights
    kept, shares = checks.weighted(np.where(is_informed(data), np.arange(len(data)), np.nan), weights)
    rows = kept.astype(np.int64)
    is_bounded = is_inequality(data)[rows]
    lower, upper = data.lower[rows[is_bounded]], data.upper[rows[is_bounded]]
    exact = data.values[rows[~is_bounded]]

    values = np.concatenate([exact, _stand_ins(lower, upper, np.sort(exact))])
    own = np.append(shares[~is_bounded], np.zeros(len(values) - len(exact)))
    order = np.argsort(values)
    return values[order], _self_consistent(values[order], own[order], lower, upper, shares[is_bounded])


def _stand_ins(lower: Floats, upper: Floats, exact: Floats) -> Floats:
    """Invent values for the intervals that hold no exact value.

    They are spread evenly in an interval with two finite ends, and otherwise lie at the finite end.
    """
    is_empty = np.searchsorted(exact, lower, "right") >= np.searchsorted(exact, upper, "left")
    intervals, sizes = np.unique(np.column_stack([lower, upper])[is_empty], axis=0, return_counts=True)
    ends = np.where(np.isfinite(intervals), intervals, intervals[:, ::-1])
    low, high = np.repeat(ends, sizes, axis=0).T
    places = np.arange(sizes.sum()) - np.repeat(np.cumsum(sizes) - sizes, sizes) + 0.5
    return low + (high - low) * places / np.repeat(sizes, sizes)


def _self_consistent(values: Floats, own: Floats, lower: Floats, upper: Floats, shares: Floats) -> Floats:
    """Return Turnbull's self-consistent weights of the values.

    Splitting each interval's share among its values, in proportion to these weights, gives the same weights back.
    """
    firsts, ends = np.searchsorted(values, lower, "left"), np.searchsorted(values, upper, "right")
    weights = np.full(len(values), 1 / len(values))
    for _ in range(_MOST_ITERATIONS):
        below = np.append(0, np.cumsum(weights))
        rates = shares / (below[ends] - below[firsts])
        steps = np.bincount(firsts, rates, len(values) + 1) - np.bincount(ends, rates, len(values) + 1)
        weights, previous = own + weights * np.cumsum(steps)[:-1].clip(0), weights
        if np.abs(weights - previous).max() < _SETTLED:
            break
    return weights
