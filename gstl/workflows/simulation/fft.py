"""Unconditional Gaussian fields on a grid, by circulant embedding."""

import contextlib

import numpy as np

from gstl.calls.call import Progress, public_call, run_with
from gstl.calls.progress import reporting
from gstl.concepts import Covariance, Floats
from gstl.engine.labelled import by_labels
from gstl.engine.simulation.embedding import CirculantEmbedding, judge
from gstl.engine.simulation.ensemble import Ensemble, Realizations, Seed
from gstl.engine.simulation.spectrum import NoSpectrumError
from gstl.jit import require
from gstl.models.domains import Grid
from gstl.workflows.simulation.spectral import simulate_spectral


@public_call
@by_labels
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
    fields. For a model that has no spectrum, a warning then gives the error.
    """
    run_with(threads, progress)
    ensemble = Ensemble(realizations, seed)
    if not isinstance(grid, Grid):
        raise TypeError(f"grid must be a gstl.Grid, got {type(grid).__name__}. Elsewhere, use simulate_gaussian")
    require(covariance, Covariance, "covariance")
    out = ensemble.allocate(*grid.shape)

    embedding = CirculantEmbedding(grid, covariance)
    if not embedding.is_exact:
        with contextlib.suppress(NoSpectrumError):
            numbers, seed = ensemble.numbers, ensemble.seed
            return simulate_spectral(None, grid, covariance, realizations=numbers, seed=seed, progress=progress)
        judge(embedding.error)

    with reporting(out.size, "nodes") as advance:
        for field, number in zip(out, ensemble.numbers):
            field[:] = embedding.field(ensemble, number)
            advance(grid.size)
    if grid.active is not None:
        out[:, ~grid.active] = np.nan
    return out
