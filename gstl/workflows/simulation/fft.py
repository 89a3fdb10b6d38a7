"""Unconditional Gaussian fields on a grid, by circulant embedding."""

import contextlib

import numpy as np

from gstl.calls.call import Progress, public_call, run_with
from gstl.calls.progress import reporting
from gstl.concepts import Covariance, Floats
from gstl.docstrings import documented
from gstl.engine.fields.embedding import CirculantEmbedding, judge
from gstl.engine.fields.gaussian import white_noise
from gstl.engine.inputs import Inputs
from gstl.engine.simulation.ensemble import Ensemble, Realizations, Seed
from gstl.engine.simulation.spectral.spectrum import NoSpectrumError
from gstl.jit import require
from gstl.labels.axes import is_placed
from gstl.labels.crs import crs_of
from gstl.models.domains import Grid
from gstl.models.domains.grid import is_lattice
from gstl.workflows.simulation.gaussian import simulate_gaussian
from gstl.workflows.simulation.spectral import simulate_spectral


@documented
@public_call
def gaussian_field(
    grid: Grid,
    covariance: Covariance,
    *,
    realizations: Realizations = 1,
    seed: Seed = None,
    threads: int | None = None,
    progress: Progress = False,
) -> Floats:
    """Simulate unconditional Gaussian fields of mean 0 on a grid, by FFT.

    The grid is embedded in a periodic box so large that nothing wraps around, so the covariance is exact. If the range
    is so long that no box of reasonable size does that, `simulate_spectral` makes the fields. A subclass of Grid that
    overrides `location` is left to `simulate_gaussian`.

    Args:
        grid: A Grid, or a raster on one. Masked nodes are NaN.
        covariance: A stationary Covariance, such as `Nugget(0.1) + Spherical(0.9, 50)`.
        realizations: {realizations}
        seed: {seed}
        threads: {threads}
        progress: {progress}

    Returns:
        {simulated_grids}

    Raises:
        ValueError: When the covariance has no valid spectrum on this grid, and `simulate_spectral` cannot take it.

    Warns:
        EstimationWarning: When the range is too long for an exact embedding, and `simulate_spectral` cannot take the
            model. The warning gives the error.

    References:
        Dietrich and Newsam, *Fast and exact simulation of stationary Gaussian processes through circulant embedding of
        the covariance matrix*.

    Example:
        >>> fields = gstl.gaussian_field(gstl.Grid((100, 80)), gstl.Spherical(1, 10), realizations=20, seed=1)
        >>> print(fields.shape, fields.var().round(1))
        (20, 100, 80) 1.0
    """
    run_with(threads, progress)
    ensemble = Ensemble(realizations, seed)
    nodes = Inputs(None, grid, name="grid").nodes.located if is_placed(grid) or crs_of(grid) else grid
    if not isinstance(nodes, Grid):
        raise TypeError(f"grid must be a gstl.Grid, got {type(nodes).__name__}. Elsewhere, use simulate_gaussian")
    grid, numbers, seed = nodes, ensemble.numbers, ensemble.seed
    require(covariance, Covariance, "covariance")
    out = ensemble.allocate(*grid.shape)

    if not is_lattice(grid):
        return simulate_gaussian(None, grid, covariance, realizations=numbers, seed=seed, progress=progress)
    embedding = CirculantEmbedding(grid, covariance)
    if not embedding.is_exact:
        with contextlib.suppress(NoSpectrumError):
            return simulate_spectral(None, grid, covariance, realizations=numbers, seed=seed, progress=progress)
        judge(embedding.error)

    noise = np.empty((1, embedding.noise_size))
    with reporting(out.size, "nodes") as advance:
        for row, field in enumerate(out):
            field[:] = embedding.field(white_noise(ensemble.part(range(row, row + 1)), noise)[0], overwrite=True)
            advance(grid.size)
    if grid.active is not None:
        out[:, ~grid.active] = np.nan
    return out
