"""Simulation by annealing."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.calls.call import Progress, public_call, run_with, thread_count
from gstl.concepts import Cdf, Floats, Objective
from gstl.docstrings import documented
from gstl.engine.inputs import read_on_grid
from gstl.engine.simulation.ensemble import Ensemble, Realizations, Seed
from gstl.engine.simulation.patterns.annealing import Annealer
from gstl.engine.simulation.patterns.placing import data_on_nodes
from gstl.jit import require
from gstl.models.cdfs.empirical import coded_for
from gstl.models.domains import Grid, PointSet
from gstl.models.objectives import VariogramObjective

_MOST_SWEEPS = 10**6


@documented
@public_call
def simulate_annealing(
    data: PointSet | None,
    grid: Grid,
    objectives: Objective | Sequence[Objective],
    *,
    marginal: Cdf,
    realizations: Realizations = 1,
    seed: Seed = None,
    weights: ArrayLike | None = None,
    perturbation: Literal["swap", "draw"] = "swap",
    sweeps: int = 100,
    threads: int | None = None,
    progress: Progress = False,
) -> Floats:
    """Rearrange random values until they meet the objectives. The result has shape (realizations, *grid.shape).

    Every realization meets them closely, so together they vary less than those of a random function would. A warning
    says if the cost stays above 0.01.

    Args:
        data: Each datum moves to its nearest node, and stays. Of several there, the closest is kept.
        objectives: An Objective, such as a VariogramObjective, or a list of them whose costs are added.
        marginal: The distribution of the values.
        weights: Of the objectives' costs. By default they are equal.
        perturbation: "swap" exchanges the values of two nodes, which keeps the histogram. "draw" takes a new value
            from the marginal; add a HistogramObjective then.
        sweeps: Perturbations for each node. More cool the realization more slowly.

    The other arguments are as for `simulate`. One realization runs on one thread.
    """
    run_with(threads, progress)
    ensemble = Ensemble(realizations, seed)
    data, grid = read_on_grid(data, grid)
    require(marginal, Cdf, "marginal")
    listed = _checked_objectives(objectives, grid)
    shares = np.ones(len(listed)) if weights is None else checks.vector(weights, "weights", len(listed))
    if not shares.min() > 0:
        raise ValueError(f"weights must be above 0, got {shares.tolist()}")
    swap = checks.choice(perturbation, "perturbation", "swap", "draw") == "swap"
    if checks.count(sweeps, "sweeps") > _MOST_SWEEPS:
        raise ValueError(f"sweeps must be at most {_MOST_SWEEPS:,}, got {sweeps}")

    out = ensemble.allocate(grid.size, spare=64.0 * grid.size * min(thread_count(), len(ensemble)))
    hard = data_on_nodes(coded_for(marginal, data), grid)
    annealer = Annealer(grid, hard, listed, shares / shares.max(), marginal, swap, sweeps)
    ensemble.fill(out, annealer.simulate)
    annealer.report()
    return out.reshape(len(ensemble), *grid.shape)


def _checked_objectives(objectives: Objective | Sequence[Objective], grid: Grid) -> list[Objective]:
    listed = list(objectives) if isinstance(objectives, Sequence) else [objectives]
    if not listed:
        raise ValueError("objectives must hold one or more")
    for objective in listed:
        require(objective, Objective, "each of objectives")
        if isinstance(objective, VariogramObjective) and (
            (objective.grid.spacing, objective.grid.axes) != (grid.spacing, grid.axes)
        ):
            raise ValueError("a VariogramObjective was made for a grid of another spacing or direction")
    return listed
