"""The nested grids of multiple-point simulation, each with a search tree of its own, and the data on their nodes."""

import numpy as np
from numpy.random import Generator

from gstl.algorithms.simulation.realization import FirstVariable, PerVariable
from gstl.algorithms.simulation.sequential import BoundSearches, RandomSampler, visit
from gstl.calls.threads import checkpoint
from gstl.concepts import Floats, Indices
from gstl.engine.simulation.patterns.placing import closest
from gstl.models.cdfs import CategoricalCdf
from gstl.models.domains import Grid
from gstl.models.estimators.search_tree import Steered, TrustingSearchTree
from gstl.models.neighborhoods import Window

_PIECES = 64  # of each level's path: the steering toward target proportions is renewed after each
_LONGEST_PIECE = 4096
_GAIN = 30.0  # of the steering


class GridLevel:
    """One of the nested grids, with every `step`-th node. `hard` has the data at their nodes, and NaN elsewhere."""

    def __init__(
        self, grid: Grid, image: Floats, window: Window, step: int, replicates: int, hard: Floats, passes: int
    ) -> None:
        self.step, self.passes = step, passes
        self.grid = Grid(grid.shape)  # patterns are counted in nodes
        window = Window(offsets=window.offsets, step=window.step * step, max_points=window.max_points)
        self.tree = TrustingSearchTree(image, window, self.grid, replicates)
        self.searches = BoundSearches((window.over(self.grid),), variables=1, intrinsic=False)
        chosen = np.zeros(grid.shape, bool)
        chosen[(slice(None, None, step),) * grid.dim] = True
        self.nodes = np.flatnonzero(chosen if grid.active is None else chosen & grid.active)

        # This level's window would not see data between its nodes, so each datum is lent to the nearest such node.
        data = np.flatnonzero(~np.isnan(hard))
        positions = np.column_stack(np.unravel_index(data, grid.shape))
        last = (np.array(grid.shape) - 1) // step
        moved = np.minimum((positions + step // 2) // step, last) * step
        self.stand_ins, rows = closest(np.ravel_multi_index(tuple(moved.T), grid.shape), positions - moved)
        self.stand_in_values = hard[data[rows]]
        is_free = np.isnan(hard)
        is_free[self.stand_ins] = False
        self._free = self.nodes[is_free[self.nodes]]

    def simulate(self, values: Floats, goal: Floats | None, path_rng: Generator, rng: Generator) -> None:
        """Fill in this level's nodes, steering toward the proportions in `goal`. Later passes draw them all again."""
        borrowed = np.isnan(values[self.stand_ins])
        values[self.stand_ins[borrowed]] = self.stand_in_values[borrowed]
        self._visit(values, path_rng.permutation(self.nodes[np.isnan(values[self.nodes])]), goal, rng)
        for _ in range(self.passes - 1):
            self._visit(values, path_rng.permutation(self._free), goal, rng)
        values[self.stand_ins[borrowed]] = np.nan

    def _visit(self, values: Floats, path: Indices, goal: Floats | None, rng: Generator) -> None:
        marginal = self.tree.marginal
        prior = PerVariable((marginal if goal is None else CategoricalCdf(marginal.categories, goal),))
        counts = _tally(values, marginal)
        size = _LONGEST_PIECE if goal is None else int(np.clip(len(path) // _PIECES, 16, _LONGEST_PIECE))
        for start in range(0, len(path), size):
            checkpoint()
            piece = path[start : start + size]
            factors = np.ones(len(counts)) if goal is None else _steering(goal, counts, marginal.proportions)
            estimator = FirstVariable(Steered(self.tree, factors))
            counts -= _tally(values[piece], marginal)
            visit(self.grid, values, values, piece, self.searches, estimator, prior, RandomSampler(), rng)
            counts += _tally(values[piece], marginal)


def _steering(goal: Floats, counts: Indices, in_image: Floats) -> Floats:
    """Return factors that steer the probabilities toward the goal.

    Unlike a shift, a factor never makes a pattern that the image does not have.
    """
    so_far = (counts + 20 * goal) / (counts.sum() + 20)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(goal > 0, goal / in_image * np.exp(np.clip(_GAIN * np.log(goal / so_far), -30, 30)), 0.0)


def _tally(values: Floats, marginal: CategoricalCdf) -> Indices:
    return np.array([np.count_nonzero(values == category) for category in marginal.categories])
