"""Predictive distributions, and their continuous ranked probability score.

After Gneiting and Raftery, "Strictly proper scoring rules, prediction, and estimation".
"""

import itertools
import math
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from gstl.algorithms.simulation.transform import cdf_transform
from gstl.concepts import Floats
from gstl.models.cdfs import GaussianCdf
from gstl.models.cdfs.empirical import UNIFORM

_KNOTS = 1e-4, 0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99, 0.9999  # probabilities, whose quantiles cut the integral
_CELLS = 12  # between two knots


class Predictive(Protocol):
    """A distribution at each target.

    Both methods take one number, or one for each target. The optional attribute `discrete` is True for whole numbers.
    """

    def prob(self, z: ArrayLike, /) -> Floats: ...

    def quantile(self, p: ArrayLike, /) -> Floats: ...


class Gaussians:
    def __init__(self, mean: Floats, variance: Floats) -> None:
        self.mean, self.variance, self._deviation = mean, variance, np.sqrt(variance).clip(1e-150)

    def _scores(self, z: ArrayLike) -> Floats:
        return np.clip((np.asarray(z) - self.mean) / self._deviation, -1e100, 1e100)

    def prob(self, z: ArrayLike) -> Floats:
        return cdf_transform(self._scores(z), GaussianCdf(), UNIFORM)

    def quantile(self, p: ArrayLike) -> Floats:
        return self.mean + self._deviation * cdf_transform(np.asarray(p, float), UNIFORM, GaussianCdf())

    def crps(self, values: Floats) -> Floats:
        spread = 2 * np.exp(-(self._scores(values) ** 2) / 2) / math.sqrt(2 * math.pi) - 1 / math.sqrt(math.pi)
        return (values - self.mean) * (2 * self.prob(values) - 1) + self._deviation * spread


class Draws:
    """The empirical distribution of some realizations."""

    def __init__(self, realizations: Floats) -> None:
        self._sorted = np.sort(realizations, axis=0)

    def prob(self, z: ArrayLike) -> Floats:
        return np.where(np.isnan(self._sorted[-1]), np.nan, (self._sorted <= np.asarray(z)).mean(axis=0))

    def quantile(self, p: ArrayLike) -> Floats:
        return np.quantile(self._sorted, np.asarray(p, float), axis=0, method="inverted_cdf")

    def crps(self, values: Floats) -> Floats:
        count = len(self._sorted)
        weights = (2 * np.arange(count) + 1 - count) / count**2
        return np.abs(self._sorted - values).mean(axis=0) - np.tensordot(weights, self._sorted, 1)


def crps(law: Predictive, values: Floats) -> Floats:
    """Return the integral over z of the squared gap between `prob(z)` and a unit step at each value."""
    if isinstance(law, Gaussians | Draws):
        return law.crps(values)
    is_discrete = getattr(law, "discrete", False)
    knots = np.sort([values, *(law.quantile(p) for p in _KNOTS)], axis=0)
    is_known, knots = ~np.isnan(knots[-1]), np.nan_to_num(knots)
    total = np.zeros(values.shape)
    for first, last in itertools.pairwise(knots):
        edges = np.linspace(first, last, _CELLS + 1)
        for low, high in itertools.pairwise(np.floor(edges) if is_discrete else edges):
            if (high > low).any():
                middle = (low + high) / 2
                total += (high - low) * (law.prob(middle) - (middle >= values)) ** 2
    return np.where(is_known, total, np.nan)
