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
    """Gaussian fields of mean 0 with a stationary covariance, by FFT. The result has shape (realizations, *grid.shape).

    The grid is embedded in a periodic box so large that nothing wraps around, and the covariance is exact. If the range
    is so much longer than the grid that no box of reasonable size does that, `simulate_spectral` makes the
    fields. For a model that has no spectrum, a warning then gives the error. A subclass of Grid that overrides
    `location` is left to `simulate_gaussian`.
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
