"""Models of Objective."""

import itertools
import math
from dataclasses import field

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms.simulation.transform import cdf_transform
from gstl.concepts import Cdf, Covariance, Floats, GridNode, Indices
from gstl.docstrings import documented
from gstl.jit import PYTHON_ONLY, in_bounds, model, require
from gstl.labels.frames import by_axes
from gstl.models.cdfs.empirical import UNIFORM
from gstl.models.cdfs.interpolators import count_below
from gstl.models.cdfs.traits import categories_of
from gstl.models.domains import Grid
from gstl.models.domains.grid import require_grid

_MULTIPLES = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128)
_AT_THE_SILL = 0.95


@documented
@model
class VariogramObjective:
    """The Objective that makes annealing reproduce a variogram. It is the mean squared relative miss at some lags.

    Args:
        covariance: The model whose variogram is the goal.
        grid: The Grid to simulate on.
        lags: Whole numbers of nodes, of shape (n, dim). None takes lags along the axes and the diagonals of their
            planes, at growing distances up to the range.
        category: The category whose indicator has the variogram. None takes the values themselves.

    Raises:
        ValueError: When a lag is zero or does not fit in the grid, or the variogram is 0 at a lag.

    Example:
        >>> grid = gstl.Grid((20, 20), spacing=5)
        >>> goal = gstl.VariogramObjective(gstl.Spherical(1, 30), grid)
        >>> field = gstl.simulate_annealing(None, grid, goal, marginal=gstl.GaussianCdf(), seed=0)[0]
        >>> print(((field[3:] - field[:-3]) ** 2 / 2).mean().round(1))  # the model has 0.69 at this lag
        0.7
    """

    grid: Grid = field(metadata=PYTHON_ONLY)
    lags: Indices
    gamma: Floats = field(repr=False)
    category: float = field(repr=False)
    opposites: Indices = field(repr=False)

    def __init__(
        self, covariance: Covariance, grid: Grid, *, lags: ArrayLike | None = None, category: float | None = None
    ) -> None:
        require(covariance, Covariance, "covariance")
        require_grid(grid)
        self.grid = grid
        self.category = math.nan if category is None else checks.number(category, "category")
        self.lags = _default_lags(covariance, grid) if lags is None else checked_lags(lags, grid)
        self.opposites = -self.lags
        self.gamma = np.array([gamma_at(covariance, grid, lag) for lag in self.lags])
        if not len(self.lags) or not ((self.gamma > 1e-150) & (self.gamma < 1e150)).all():
            raise ValueError("the variogram must be above 0 at every lag, and the grid must have room for one")

    @property
    def size(self) -> int:
        """The number of sums, which is four for each lag."""
        return 4 * len(self.gamma)

    def tally(self, sums: Floats, node: GridNode, sign: float) -> None:
        """{Objective.tally}"""
        # Each lag has the squared differences and the number of pairs: of all, and of those that end near an edge.
        # A node near an edge is in fewer pairs, so extreme values would gather there if those did not count separately.
        if len(sums) != 4 * len(self.gamma):
            raise ValueError("sums must have the objective's size")
        own = self._coded(node.value)
        for i in range(len(self.gamma)):
            for side in 1, -1:
                other = node.beside(self.lags[i] if side > 0 else self.opposites[i])
                if other == other:
                    square = sign * (self._coded(other) - own) ** 2
                    ends = self._is_off(node, i, -side) + self._is_off(node, i, 2 * side)
                    sums[4 * i] += square
                    sums[4 * i + 1] += sign
                    sums[4 * i + 2] += ends * square
                    sums[4 * i + 3] += ends * sign

    def cost(self, sums: Floats) -> float:
        """{Objective.cost}"""
        lags, total = min(len(self.gamma), len(sums) // 4), 0.0
        for i in range(lags):
            squares, pairs, edge_squares, edge_pairs = sums[4 * i], sums[4 * i + 1], sums[4 * i + 2], sums[4 * i + 3]
            if pairs > 0:
                total += (squares / (2 * self.gamma[i] * pairs) - 1) ** 2
            if edge_pairs > 0:
                total += (edge_squares / (2 * self.gamma[i] * edge_pairs) - 1) ** 2 * edge_pairs / pairs
        return total / lags

    def _is_off(self, node: GridNode, i: int, times: int) -> bool:
        """Tell whether `times` steps of lag i lead from the node off the grid."""
        is_off = False
        for axis in range(min(len(node.position), self.lags.shape[1])):
            is_off |= not 0 <= node.position[axis] + times * self.lags[i, axis] < node.shape[axis]
        return is_off

    def _coded(self, value: float) -> float:
        return value if self.category != self.category else 1.0 if value == self.category else 0.0


def checked_lags(lags: ArrayLike, grid: Grid) -> Indices:
    steps = by_axes(lags, "lags")
    if steps.ndim != 2 or steps.shape[1] != grid.dim or not len(steps) or (steps != steps.round()).any():
        raise ValueError(f"lags must be whole numbers of nodes, in an array of shape (n, {grid.dim}), got {lags!r:.80}")
    if not (np.abs(steps) < grid.shape).all() or not steps.any(axis=1).all():
        raise ValueError(f"lags must not be zero, and must be shorter than the grid, {grid.shape}")
    return steps.astype(np.int64)


def gamma_at(covariance: Covariance, grid: Grid, lag: Indices) -> float:
    """Return the variogram at a lag in nodes."""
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


@documented
@model
class HistogramObjective:
    """The Objective that makes annealing reproduce a histogram.

    Its cost is the sum over the classes of `(share - goal)^2 / goal`.

    Args:
        marginal: The Cdf that is the goal.
        classes: The number of classes, from 2 to 10,000, which are equally likely under `marginal`. The classes of a
            CategoricalCdf are its categories instead, and one more for any value above them.

    Example:
        >>> goal = gstl.HistogramObjective(gstl.GaussianCdf(), classes=4)
        >>> counts = np.array([[25.0, 25, 25, 25], [50, 50, 0, 0]])
        >>> [round(float(goal.cost(row)), 6) for row in counts]
        [0.0, 1.0]
    """

    tops: Floats = field(repr=False)  # of all classes but the last
    shares: Floats = field(repr=False)

    def __init__(self, marginal: Cdf, classes: int = 20) -> None:
        require(marginal, Cdf, "marginal")
        if not 2 <= checks.count(classes, "classes") <= 10_000:
            raise ValueError(f"classes must be from 2 to 10,000, got {classes}")
        tops = categories_of(marginal)
        tops = np.unique(cdf_transform(np.arange(1, classes) / classes, UNIFORM, marginal) if tops is None else tops)
        self.tops, self.shares = tops, np.diff(cdf_transform(tops, marginal, UNIFORM), prepend=0, append=1)

    @property
    def size(self) -> int:
        """The number of sums, which are the counts of the classes."""
        return len(self.shares)

    def tally(self, sums: Floats, node: GridNode, sign: float) -> None:
        """{Objective.tally}"""
        sums[in_bounds(count_below(self.tops, node.value, False), len(sums))] += sign

    def cost(self, sums: Floats) -> float:
        """{Objective.cost}"""
        count = total = 0.0
        for i in range(len(sums)):
            count += sums[i]
        for i in range(min(len(sums), len(self.shares))):
            share = self.shares[i]
            total += (sums[i] / max(count, 1.0) - share) ** 2 / (share if share > 0 else 1.0)
        return total
