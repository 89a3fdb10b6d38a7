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
    """Simulate a grid by rearranging random values until they meet some objectives.

    Use it for statistics that no random function is known to have. Every realization meets the objectives closely, so
    the realizations vary less than those of a random function would. One realization runs on one thread.

    Args:
        data: {data_on_grid}
        grid: The Grid to simulate.
        objectives: An Objective, such as a VariogramObjective, or a list of them whose costs are added.
        marginal: The Cdf of the values.
        realizations: {realizations}
        seed: {seed}
        weights: A positive weight for each objective's cost. None makes them equal.
        perturbation: "swap" exchanges the values of two nodes, which keeps the histogram. "draw" takes a new value
            from the marginal; add a HistogramObjective then.
        sweeps: The number of perturbations for each node. More sweeps cool the realization more slowly.
        threads: {threads}
        progress: {progress}

    Returns:
        {simulated_grids}

    Raises:
        ValueError: When a VariogramObjective was made for a grid of another spacing or direction.

    Warns:
        EstimationWarning: {lost_data} It also warns when the cost stays above 0.01.

    References:
        {gslib_book}

    Example:
        >>> data, grid = gstl.PointSet([[2, 3], [15, 8]], [1.5, -0.5]), gstl.Grid((20, 10))
        >>> objective = gstl.VariogramObjective(gstl.Spherical(1, 6), grid)
        >>> fields = gstl.simulate_annealing(data, grid, objective, marginal=gstl.GaussianCdf(), seed=1)
        >>> print(fields.shape, fields[0, 2, 3])
        (1, 20, 10) 1.5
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
        raise ValueError("objectives must hold one or more Objectives")
    for objective in listed:
        require(objective, Objective, "each of objectives")
        if isinstance(objective, VariogramObjective) and (
            (objective.grid.spacing, objective.grid.axes) != (grid.spacing, grid.axes)
        ):
            raise ValueError("a VariogramObjective was made for a grid of another spacing or direction")
    return listed
