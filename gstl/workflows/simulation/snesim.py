"""Multiple-point simulation from a training image, after Strebelle."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms.sequential import RandomSampler, Searches, visit
from gstl.algorithms.simulation import FirstVariable, PerVariable
from gstl.concepts import Floats, Indices
from gstl.jit import public_call
from gstl.jit.kernel import warn
from gstl.models.cdfs import CategoricalCdf
from gstl.models.cdfs.empirical import require_categories
from gstl.models.domains import Grid, PointSet
from gstl.models.domains.conditioning import require_point_data
from gstl.models.estimators import SearchTree
from gstl.models.estimators.search_tree import Steered, encode
from gstl.models.neighborhoods import Window
from gstl.workflows.parallel import Progress, checkpoint, for_each, reporting, thread_count
from gstl.workflows.results import EstimationWarning
from gstl.workflows.simulation.ensemble import PATH, VALUES, Ensemble, Realizations, Seed

_PIECES = 64  # of each level's path: the steering toward target proportions is renewed after each
_LONGEST_PIECE = 4096
_GAIN = 30.0  # of the steering


@public_call
def simulate_snesim(
    data: PointSet | None,
    grid: Grid,
    training_image: ArrayLike,
    *,
    template: Sequence[int] | Window = (9, 9),
    levels: int = 4,
    realizations: Realizations = 1,
    seed: Seed = None,
    proportions: ArrayLike | CategoricalCdf | None = None,
    min_replicates: int = 1,
    threads: int | None = None,
    progress: Progress = False,
) -> Floats:
    """Simulate categories with the patterns of a training image. The result has shape (realizations, *grid.shape).

    Args:
        data: Each datum moves to its nearest node. Of several there, the closest is kept. Others draw a warning.
        training_image: An array of categories, indexed as the grid is and on its spacing. NaN is unknown.
        template: The size of the window in nodes, odd along each axis, or a Window.
        levels: The number of nested grids. The coarsest has one node in `2 ** (levels - 1)` along each axis.
        proportions: Steer toward these: one per category of the image, in increasing order, or a CategoricalCdf.
        min_replicates: The farthest neighbors are dropped until their pattern occurs this often in the image.

    The other arguments are as for `simulate`.
    """
    threads, ensemble = thread_count(threads), Ensemble(realizations, seed)
    if not isinstance(grid, Grid):
        raise TypeError(f"grid must be a gstl.Grid, got {type(grid).__name__}")
    window = template if isinstance(template, Window) else Window(checks.counts(template, "template"))
    if window.offsets.shape[1] != grid.dim:
        raise ValueError(
            f"template has {window.offsets.shape[1]} axes and the grid has {grid.dim}: give one size per axis"
        )
    if checks.count(levels, "levels") > 20:
        raise ValueError(f"levels must be at most 20, got {levels}")
    image = checks.floats(training_image, "training_image")
    marginal = encode(image)[1]
    out = ensemble.allocate(grid.size, spare=40.0 * grid.size * min(threads, len(ensemble)))
    goal, hard = _goal(proportions, marginal), _on_nodes(data, grid, marginal)
    stages: list[Any] = [None] * levels

    def build(level: int) -> None:
        stages[level] = _Level(grid, image, window, 2**level, min_replicates, hard)

    def simulate(r: int) -> None:
        out[r] = hard
        streams = [ensemble.stream(ensemble.numbers[r], purpose) for purpose in (PATH, VALUES)]
        for stage in reversed(stages):
            stage.simulate(out[r], goal, *streams)
        advance(grid.size)

    for_each(build, range(levels), threads)
    with reporting(progress, out.size, "nodes") as advance:
        for_each(simulate, range(len(ensemble)), threads)
    return out.reshape(len(ensemble), *grid.shape)


class _Level:
    def __init__(self, grid: Grid, image: Floats, window: Window, step: int, replicates: int, hard: Floats) -> None:
        self.grid = Grid(grid.shape)  # patterns are counted in nodes
        window = Window(offsets=window.offsets, step=window.step * step, max_points=window.max_points)
        self.tree = SearchTree(image, window, self.grid, replicates)
        self.searches = Searches((window.over(self.grid),), 1, False)
        chosen = np.zeros(grid.shape, bool)
        chosen[(slice(None, None, step),) * grid.dim] = True
        self.nodes = np.flatnonzero(chosen if grid.active is None else chosen & grid.active)

        # This level's window would not see data between its nodes, so each stands in at the nearest for the while.
        data = np.flatnonzero(~np.isnan(hard))
        positions = np.column_stack(np.unravel_index(data, grid.shape))
        moved = np.minimum((positions + step // 2) // step, (np.array(grid.shape) - 1) // step) * step
        self.stand_ins, rows = _closest(np.ravel_multi_index(tuple(moved.T), grid.shape), positions - moved)
        self.stand_in_values = hard[data[rows]]

    def simulate(self, values: Floats, goal: Floats | None, path_rng: Generator, rng: Generator) -> None:
        borrowed = np.isnan(values[self.stand_ins])
        values[self.stand_ins[borrowed]] = self.stand_in_values[borrowed]
        path, marginal = path_rng.permutation(self.nodes[np.isnan(values[self.nodes])]), self.tree.marginal
        counts, factors = _tally(values, marginal), np.ones(len(marginal.categories))
        size = int(np.clip(len(path) // _PIECES, 16, _LONGEST_PIECE)) if goal is not None else _LONGEST_PIECE
        for start in range(0, len(path), size):
            checkpoint()
            if goal is not None:
                factors = _steering(goal, counts, marginal.proportions)
            piece, estimator = path[start : start + size], FirstVariable(Steered(self.tree, factors))
            prior = PerVariable((marginal if goal is None else CategoricalCdf(marginal.categories, goal),))
            visit(self.grid, values, values, piece, self.searches, estimator, prior, RandomSampler(), rng)
            counts += _tally(values[piece], marginal)
        values[self.stand_ins[borrowed]] = np.nan


def _steering(goal: Floats, counts: Indices, in_image: Floats) -> Floats:
    """Factors for the probabilities. Unlike a shift, a factor never makes a pattern that the image does not have."""
    so_far = (counts + 20 * goal) / (counts.sum() + 20)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(goal > 0, goal / in_image * np.exp(np.clip(_GAIN * np.log(goal / so_far), -30, 30)), 0.0)


def _tally(values: Floats, marginal: CategoricalCdf) -> Indices:
    return np.array([np.count_nonzero(values == category) for category in marginal.categories])


def _closest(nodes: Indices, offsets: Any) -> tuple[Indices, Indices]:
    """The distinct nodes, and for each the row that lies closest to it."""
    order = np.lexsort([*offsets.T, (offsets**2).sum(axis=1)])
    distinct, first = np.unique(nodes[order], return_index=True)
    return distinct, order[first]


def _goal(proportions: Any, marginal: CategoricalCdf) -> Floats | None:
    if proportions is None:
        return None
    if not isinstance(proportions, CategoricalCdf):
        return CategoricalCdf(marginal.categories, proportions).proportions
    require_categories(proportions.categories, marginal.categories, "proportions")
    return (marginal.categories[:, None] == proportions.categories) @ proportions.proportions


def _on_nodes(data: Any, grid: Grid, marginal: CategoricalCdf) -> Floats:
    values = np.full(grid.size, np.nan)
    if data is None:
        return values
    require_point_data(data)
    require_categories(data.values, marginal.categories, "data")
    nodes, known = grid.nearest(data.coords), ~np.isnan(data.values)
    inside = known & (nodes >= 0) & (True if grid.active is None else grid.active.ravel()[nodes])
    nodes, given = nodes[inside], data.values[inside]
    distinct, rows = _closest(
        nodes, (data.coords[inside] - grid.locations(nodes)) @ np.transpose(grid.axes) / grid.spacing
    )
    values[distinct] = given[rows]
    outside, overruled = np.count_nonzero(known & ~inside), np.count_nonzero(values[nodes] != given)
    if outside or overruled:
        warn(
            f"Not all data are honored: {outside} lie outside the grid or are masked, and {overruled} share a node "
            "with a closer datum of another category.",
            EstimationWarning,
        )
    return values
