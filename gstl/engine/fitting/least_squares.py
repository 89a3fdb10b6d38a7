"""Weighted least squares of a model's variogram against experimental ones."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from gstl.concepts import Covariance, Floats
from gstl.engine.fitting.descent import Quadratic, minimum_within
from gstl.engine.fitting.parameters import Parameters, Scales
from gstl.engine.fitting.search import evaluate, nearby
from gstl.engine.variogram.directions import semivariance
from gstl.models.covariance.algebra import warn_if_invalid
from gstl.models.covariance.probes import covariance_between

_STEP = 1e-7  # of a derivative
_LEAST_SHARE = 0.01  # of the variogram, that each structure starts with


class Lags(NamedTuple):
    """The lags that have pairs, of one or more variograms."""

    pairs: Floats
    distance: Floats
    gamma: Floats
    separations: Floats  # (lags, fan, dim)
    roots: Floats  # of the weights, which sum to 1
    directional: bool
    has_bearings: bool = False  # on the sphere

    def level(self) -> float:
        if not self.gamma.max() > 0:
            raise ValueError("the variogram is 0 at every lag: the data's variance is zero, so there is nothing to fit")
        return float(np.abs(self.gamma).mean())

    def scales(self) -> Scales:
        extents = np.abs(self.separations).max(axis=(0, 1))
        return Scales(self.level(), extents * (self.distance.max() / np.linalg.norm(extents)))

    def weighted(self, weights: Floats) -> "Lags":
        return self._replace(roots=np.sqrt(weights / weights.sum()))

    def columns(self, structures: Sequence[Covariance]) -> Floats:
        """Return the weighted variogram of each structure, as a column."""
        return np.column_stack([semivariance(structure, self.separations) * self.roots for structure in structures])

    def require_finite(self, covariance: Covariance) -> None:
        lag = tuple(self.separations[0, 0])
        value = covariance_between(covariance, (0.0,) * len(lag), lag)
        warn_if_invalid(covariance, len(lag))
        if not np.isfinite(value):
            raise ValueError(f"the covariance to start from must be finite, but is {value} at a lag of {lag}")


class LeastSquares:
    """A Criterion of weighted least squares, in units of the variogram's level."""

    descents = 8

    def __init__(self, lags: Lags) -> None:
        self._lags = lags
        self._level = lags.level()
        self._target = lags.gamma * lags.roots / self._level

    def at(self, parameters: Parameters, vector: Floats) -> "Misses":
        return Misses(functools.partial(self.misses, parameters), parameters, vector)

    def misses(self, parameters: Parameters, vector: Floats) -> Floats | None:
        columns = self._columns(parameters, vector)
        return None if columns is None else columns.sum(axis=1) - self._target

    def _columns(self, parameters: Parameters, vector: Floats) -> Floats | None:
        columns = evaluate(self._lags.columns, parameters, vector)
        return columns / self._level if columns is not None and np.abs(columns).max() < 1e140 * self._level else None

    def rescaled(self, parameters: Parameters, values: Floats) -> Floats:
        """Return the values with each structure scaled to its best multiple, which is a linear problem."""
        values = values.copy()
        scalable = [s for s, own in enumerate(parameters.scaling) if own]
        for own in filter(None, parameters.scaling):
            shares = values[own] / values[own].sum() if values[own].all() else 1 / len(own)
            values[own] = shares * self._level
        columns = self._columns(parameters, parameters.pack(values))
        if columns is None or not scalable:
            return values

        design = columns[:, scalable]
        rest = self._target - np.delete(columns, scalable, axis=1).sum(axis=1)
        positive = np.zeros(len(scalable)), np.full(len(scalable), np.inf)
        multiples = minimum_within(Quadratic(-design.T @ rest, design.T @ design), positive)
        floors = _LEAST_SHARE / np.maximum(np.linalg.norm(design, axis=0), 1)
        for s, multiple in zip(scalable, np.maximum(multiples, floors)):
            values[parameters.scaling[s]] *= multiple
        return values

    def tolerance(self, cost: float) -> float:
        return 1e-15 * cost + 1e-26


class Misses:
    """A Point whose cost is half the sum of the squared residuals that `function` gives."""

    def __init__(self, function: Callable[[Floats], Floats | None], parameters: Parameters, vector: Floats) -> None:
        self._function = function
        self._parameters, self._vector = parameters, vector
        self._misses = self._function(vector)
        self.cost = math.inf if self._misses is None else float(self._misses @ self._misses) / 2

    def expanded(self) -> Quadratic:
        assert self._misses is not None
        slopes = np.zeros((len(self._vector), len(self._misses)))
        for axis, slope in enumerate(slopes):
            if found := nearby(self._function, self._parameters, self._vector, axis, _STEP):
                slope[:] = (found[0] - self._misses) / found[1]
        return Quadratic(slopes @ self._misses, slopes @ slopes.T)
