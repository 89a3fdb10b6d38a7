"""Measures of spatial continuity, from the means of terms over each lag's pairs.

After Deutsch and Journel, "GSLIB", and Cressie and Hawkins, "Robust estimation of the variogram".
"""

from collections.abc import Callable
from typing import Literal

import numpy as np

from gstl.algorithms.variogram import terms
from gstl.concepts import Floats
from gstl.engine.variogram.sums import Bins, Pairs

Measure = Literal[
    "variogram", "robust", "covariance", "correlogram", "madogram", "general_relative", "pairwise_relative"
]

OF_TWO_VARIABLES = ("variogram", "covariance", "correlogram")
RELATIVE = ("general_relative", "pairwise_relative")


class LagMeans:
    """A function that gives a Term's mean over each lag's pairs. Its first call sets `pairs` and `distance`."""

    pairs: Floats
    distance: Floats

    def __init__(self, pairs: Pairs, bins: Bins, combined: Callable[[Floats], Floats]) -> None:
        """`combined` turns sums by bin into sums by lag."""
        self._source, self._bins, self._combined = pairs, bins, combined

    def __call__(self, term: terms.Term, a: Floats, b: Floats) -> Floats:
        self.pairs, distances, sums = self._combined(self._source.sums(self._bins, term, a, b))
        divisors = np.where(self.pairs > 0, self.pairs, np.nan)
        self.distance = distances / divisors
        return sums / divisors

    def of_tails(self, values: Floats) -> Floats:
        return self(terms.tail_times_head, values, np.ones(len(values)))

    def of_heads(self, values: Floats) -> Floats:
        return self(terms.tail_times_head, np.ones(len(values)), values)


def _variogram(means: LagMeans, a: Floats, b: Floats) -> Floats:
    return means(terms.product_of_differences, a, b) / 2


def _robust(means: LagMeans, a: Floats, b: Floats) -> Floats:
    roots = means(terms.root_of_difference, a, b)
    return roots**4 / (0.457 + 0.494 / np.maximum(means.pairs, 1)) / 2


def _covariance(means: LagMeans, a: Floats, b: Floats) -> Floats:
    a, b = _centered(a), _centered(b)
    return means(terms.tail_times_head, a, b) - means.of_tails(a) * means.of_heads(b)


def _correlogram(means: LagMeans, a: Floats, b: Floats) -> Floats:
    a, b = _centered(a), _centered(b)
    tails, heads = means.of_tails(a), means.of_heads(b)
    squares = np.array([means.of_tails(a * a), means.of_heads(b * b)])
    variances = squares - np.square([tails, heads])
    deviations = np.sqrt(np.where(variances > 1e-12 * squares, variances, np.nan))
    return (means(terms.tail_times_head, a, b) - tails * heads) / deviations[0] / deviations[1]


def _madogram(means: LagMeans, a: Floats, b: Floats) -> Floats:
    return means(terms.absolute_difference, a, b) / 2


def _general_relative(means: LagMeans, a: Floats, b: Floats) -> Floats:
    level = (means.of_tails(a) + means.of_heads(a)) / 2
    return _variogram(means, a, b) / np.where(level > 0, level, np.nan) ** 2


def _pairwise_relative(means: LagMeans, a: Floats, b: Floats) -> Floats:
    return means(terms.relative_square, a, b) / 2


def _centered(values: Floats) -> Floats:
    return values - values.sum() / max(len(values), 1)


MEASURES: dict[str, Callable[[LagMeans, Floats, Floats], Floats]] = {
    "variogram": _variogram,
    "robust": _robust,
    "covariance": _covariance,
    "correlogram": _correlogram,
    "madogram": _madogram,
    "general_relative": _general_relative,
    "pairwise_relative": _pairwise_relative,
}
