"""Models of Objective."""

import itertools
import math
from dataclasses import field

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms.simulation.transform import cdf_transform
from gstl.concepts import Cdf, Covariance, Floats, GridNode, Indices
from gstl.jit import PYTHON_ONLY, in_bounds, model, require
from gstl.models.cdfs.empirical import UNIFORM
from gstl.models.cdfs.interpolators import count_below
from gstl.models.domains import Grid

_MULTIPLES = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128)
_AT_THE_SILL = 0.95


@model
class VariogramObjective:
    """The mean squared relative miss of the covariance's variogram, at some lags of this grid.

    `lags` are in nodes, shape (n, dim). By default they lie along the axes and the diagonals of their planes, at
    growing distances up to the range. With a `category`, the variogram is that of its indicator.
    """

    grid: Grid = field(metadata=PYTHON_ONLY)
    lags: Indices
    gamma: Floats
    category: float
    opposites: Indices = field(repr=False)

    def __init__(
        self, covariance: Covariance, grid: Grid, *, lags: ArrayLike | None = None, category: float | None = None
    ) -> None:
        require(covariance, Covariance, "covariance")
        if not isinstance(grid, Grid):
            raise TypeError(f"grid must be a gstl.Grid, got {type(grid).__name__}")
        self.grid = grid
        self.category = math.nan if category is None else checks.number(category, "category")
        self.lags = _default_lags(covariance, grid) if lags is None else checked_lags(lags, grid)
        self.opposites = -self.lags
        self.gamma = np.array([gamma_at(covariance, grid, lag) for lag in self.lags])
        if not len(self.lags) or not ((self.gamma > 1e-150) & (self.gamma < 1e150)).all():
            raise ValueError("the variogram must be above 0 at every lag, and the grid must have room for one")

    @property
    def size(self) -> int:
        return 2 * len(self.gamma)

    def tally(self, sums: Floats, node: GridNode, sign: float) -> None:
        """For each lag, the squared differences and the number of pairs."""
        if len(sums) != 2 * len(self.gamma):
            raise ValueError("sums must have the objective's size")
        own = self._coded(node.value)
        for i in range(len(self.gamma)):
            squares = pairs = 0.0
            for other in node.beside(self.lags[i]), node.beside(self.opposites[i]):
                squares += (self._coded(other) - own) ** 2 if other == other else 0.0
                pairs += other == other
            sums[2 * i] += sign * squares
            sums[2 * i + 1] += sign * pairs

    def cost(self, sums: Floats) -> float:
        lags, total = min(len(self.gamma), len(sums) // 2), 0.0
        for i in range(lags):
            expected = 2 * self.gamma[i] * sums[2 * i + 1]
            total += (sums[2 * i] / expected - 1) ** 2 if expected > 0 else 0.0
        return total / lags

    def _coded(self, value: float) -> float:
        return value if self.category != self.category else 1.0 if value == self.category else 0.0


def checked_lags(lags: ArrayLike, grid: Grid) -> Indices:
    steps = checks.floats(lags, "lags")
    if steps.ndim != 2 or steps.shape[1] != grid.dim or not len(steps) or (steps != steps.round()).any():
        raise ValueError(f"lags must be whole numbers of nodes, shape (n, {grid.dim}), got shape {steps.shape}")
    if not (np.abs(steps) < grid.shape).all() or not steps.any(axis=1).all():
        raise ValueError(f"lags must not be zero, and must be shorter than the grid, {grid.shape}")
    return steps.astype(np.int64)


def gamma_at(covariance: Covariance, grid: Grid, lag: Indices) -> float:
    """The variogram at a lag in nodes."""
    there = grid.origin + (lag * grid.spacing) @ np.array(grid.axes)
    return float(covariance(grid.origin, grid.origin) - covariance(grid.origin, tuple(there.tolist())))


def _default_lags(covariance: Covariance, grid: Grid) -> Indices:
    axes = np.eye(grid.dim, dtype=np.int64)
    diagonals = [a + sign * b for a, b in itertools.combinations(axes, 2) for sign in (1, -1)]
    sill = covariance(grid.origin, grid.origin) or math.inf

    lags = []
    for direction in [*axes, *diagonals]:
        for lag in np.outer(_MULTIPLES, direction):
            if (2 * np.abs(lag) > grid.shape).any():
                break
            gamma = gamma_at(covariance, grid, lag)
            lags += [lag] if gamma > 0 else []
            if gamma >= _AT_THE_SILL * sill:
                break
    return np.array(lags, np.int64).reshape(-1, grid.dim)


@model
class HistogramObjective:
    """The mean squared relative miss of the shares of some classes, which are equally likely under `marginal`.

    The classes of a CategoricalCdf are its categories.
    """

    tops: Floats = field(repr=False)  # of all classes but the last
    shares: Floats = field(repr=False)

    def __init__(self, marginal: Cdf, classes: int = 20) -> None:
        require(marginal, Cdf, "marginal")
        if not 2 <= checks.count(classes, "classes") <= 10_000:
            raise ValueError(f"classes must be from 2 to 10,000, got {classes}")
        tops = getattr(marginal, "categories", None)
        tops = np.unique(cdf_transform(np.arange(1, classes) / classes, UNIFORM, marginal) if tops is None else tops)
        self.tops, self.shares = tops, np.diff(cdf_transform(tops, marginal, UNIFORM), prepend=0, append=1)

    @property
    def size(self) -> int:
        return len(self.shares)

    def tally(self, sums: Floats, node: GridNode, sign: float) -> None:
        sums[in_bounds(count_below(self.tops, node.value, False), len(sums))] += sign

    def cost(self, sums: Floats) -> float:
        count = total = 0.0
        for i in range(len(sums)):
            count += sums[i]
        for i in range(min(len(sums), len(self.shares))):
            share = self.shares[i]
            total += (sums[i] / max(count, 1.0) - share) ** 2 / (share if share > 0 else 1.0)
        return total
