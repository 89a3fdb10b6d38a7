"""Filling the compile cache ahead of use."""

import contextlib
import itertools
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from gstl import checks
from gstl.calls.call import public_call
from gstl.calls.warnings import EstimationWarning, FitWarning
from gstl.concepts import Covariance, KrigingConstraint
from gstl.docstrings import documented
from gstl.engine.search.finder import MANY_TARGETS
from gstl.jit import cache, require
from gstl.jit.lanes import WIDTH
from gstl.models.constraints import KTConstraint, OKConstraint, SKConstraint
from gstl.models.covariance import Exponential, Gaussian, Nugget, Spherical, traits
from gstl.models.domains import Grid, PointSet
from gstl.models.neighborhoods import Search
from gstl.workflows.analysis.fitting import fit_variogram
from gstl.workflows.analysis.validation import cross_validate
from gstl.workflows.analysis.variogram import variogram
from gstl.workflows.kriging.univariate import krige
from gstl.workflows.simulation.fft import gaussian_field
from gstl.workflows.simulation.gaussian import simulate_gaussian


@documented
@public_call
def precompile(covariances: Sequence[Covariance] | None = None, *, dimensions: Sequence[int] = (2, 3)) -> Path:
    """Compile variograms, kriging, cross-validation and Gaussian simulation ahead of their first use.

    Use it to fill the cache of a container image, or a cluster's shared folder. The code is for this kind of processor.

    Args:
        covariances: A list of the models to compile for. Their form matters, and their numbers do not. Each must suit
            all the `dimensions`. None means a nugget plus a Spherical, an Exponential or a Gaussian, each isotropic and
            anisotropic.
        dimensions: A list of the numbers of coordinates to compile for.

    Returns:
        The folder of the cache, as a `pathlib.Path`.

    Raises:
        OSError: When the cache cannot be written.

    Example:
        >>> folder = gstl.precompile([gstl.Nugget(0.1) + gstl.Spherical(0.9, 30)], dimensions=[2])
        >>> folder.is_dir()
        True
    """
    dims = checks.counts(dimensions, "dimensions")
    if covariances is not None and not isinstance(covariances, list | tuple):
        raise TypeError(f"covariances must be a list, got {type(covariances).__name__}")
    for covariance in covariances or ():
        require(covariance, Covariance, "each of covariances")
    folder = cache.writable_folder()

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", EstimationWarning)  # the data are made up
        warnings.simplefilter("ignore", FitWarning)
        for dim in dims:
            _run_small_study(dim, _usual_covariances(dim) if covariances is None else covariances)
    return folder


def _usual_covariances(dim: int) -> list[Covariance]:
    ranges: list[float | list[float]] = [5.0, [5.0] * dim]
    shapes = itertools.product((Spherical, Exponential, Gaussian), ranges)
    return [Nugget(0.1) + shape(1, lengths) for shape, lengths in shapes]


def _run_small_study(dim: int, covariances: Sequence[Covariance]) -> None:
    rng = np.random.default_rng(0)
    data = PointSet(4 * rng.random((40, dim)), rng.standard_normal(40))
    grid, points = Grid((4,) * dim), 4 * rng.random((8, dim))
    experimental = variogram(data, np.linspace(0, 3, 7))
    krige(
        data, 4 * rng.random((MANY_TARGETS, dim)), Nugget(1), search=Search(1)
    )  # this compiles the search for many targets

    for covariance in covariances:
        with contextlib.suppress(ValueError):  # a model that cannot be fitted has no code for that
            fit_variogram(experimental, covariance)
        order = traits.intrinsic_order(covariance)
        means: list[KrigingConstraint] = [KTConstraint(max(order, 1)), OKConstraint(), SKConstraint()]
        constraints = means[: max(2 - order, 1)]  # those whose drift is enough for it
        for constraint, search in itertools.product(constraints, (None, Search(16))):
            cross_validate(data, covariance, constraint=constraint, search=search)
            for targets in grid, points:
                krige(data, targets, covariance, constraint=constraint, search=search)
        if order < 0:
            _simulate(data, grid, points, covariance)


def _simulate(data: PointSet, grid: Grid, points: np.ndarray, covariance: Covariance) -> None:
    for targets, transform in itertools.product((grid, points), (None, True)):
        simulate_gaussian(data, targets, covariance, transform=transform, seed=0)
    simulate_gaussian(data, grid, covariance, realizations=WIDTH, shared_path=True, seed=0)
    if traits.is_stationary(covariance):
        with contextlib.suppress(ValueError):  # its range may not suit this grid
            gaussian_field(grid, covariance, seed=0)
