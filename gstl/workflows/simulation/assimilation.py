"""Updating realizations with data that depend on them through any forward model."""

import numpy as np
from numpy.typing import ArrayLike

from gstl.calls.call import Progress, public_call, run_with
from gstl.calls.warnings import warn
from gstl.concepts import Domain, Floats
from gstl.docstrings import documented
from gstl.engine.simulation.assimilation.gain import gain_for
from gstl.engine.simulation.assimilation.members import Members
from gstl.engine.simulation.assimilation.observations import Misfits
from gstl.engine.simulation.assimilation.tapers import Localization, read_tapers
from gstl.engine.simulation.ensemble import Ensemble, Seed
from gstl.jit import lapack
from gstl.models.domains import PointSet
from gstl.models.supports.observations import Observations, as_rows


@documented
@public_call
def update_ensemble(
    fields: ArrayLike,
    predicted: ArrayLike,
    observed: PointSet | Observations | ArrayLike,
    *,
    error_variance: ArrayLike,
    inflation: float = 1,
    localization: Localization | None = None,
    seed: Seed = None,
    targets: Domain | ArrayLike | None = None,
    locations: Domain | ArrayLike | None = None,
    threads: int | None = None,
    progress: Progress = False,
) -> Floats:
    """Move realizations towards data, by one step of the ensemble smoother with multiple data assimilation (ES-MDA).

    Use it for data that come from the fields through a forward model, such as heads from a flow simulator. Member r
    changes by `C_md (C_dd + inflation R)^-1 (observed + sqrt(inflation) R^(1/2) e_r - predicted[r])`. C_md and C_dd
    are sample covariances over the members, R is the covariance of the errors, and e_r is standard normal noise.

    For a nonlinear model take several steps, and predict the data again before each. The inverses of the inflations
    should sum to 1, as with four steps of 4. Each step needs its own seed, or all need one Generator. Otherwise they
    repeat the same noise, and the spread comes out wrong.

    Args:
        fields: The members, of shape (realizations, ...). A node that is NaN in all of them stays NaN.
        predicted: What each member predicts for the data, of shape (realizations, data).
        observed: The data, of shape (data,), or a PointSet or Observations of them. A NaN is missing, and is left out.
        error_variance: The variance of the data's errors. It is a number, one for each datum, or a covariance matrix of
            shape (data, data).
        inflation: The factor on the error variance in this step.
        localization: A taper that damps the chance correlations of a small ensemble, or None. Any Covariance with a
            sill is taken as a correlation, and multiplies C_md and C_dd elementwise. It needs `targets` and
            `locations`, and a system of data by data. A dense or SciPy sparse array of tapers, of shape (nodes, data),
            multiplies the gain instead, and so also serves for very many data. Its rows are the last axes of `fields`,
            in index order.
        seed: An integer, a SeedSequence or a Generator. The noise of member r depends on it and on r alone, and is
            independent of any simulation with the same seed.
        targets: Where the nodes lie: any Domain, coordinates or a raster. Its shape is that of the last axes of
            `fields`. Axes before those, such as one of variables, share the tapers. Masked nodes are not updated.
            If `fields` is a raster, it is read at the targets, and the result is indexed as they are.
        locations: Where the data lie: coordinates, or any Domain. By default they are those of `observed`, if that is
            a PointSet. Here and in `targets`, a polygon counts as its centroid.
        threads: {threads}
        progress: {progress} It counts nodes.

    Returns:
        A new array in the shape of `fields`.

    Raises:
        ValueError: When the shapes do not agree, there are fewer than two members, a prediction is not finite, or a
            node is NaN in some members only. It is also raised when data without error depend on each other. Without
            localization, they do if they are as many as the members.

    Warns:
        UserWarning: When an argument that was given is not used, or all the data are missing.

    References:
        Emerick and Reynolds, *Ensemble smoother with multiple data assimilation* (2013), Computers & Geosciences 55.

    Example:
        >>> fields = gstl.gaussian_field(gstl.Grid((20, 20)), gstl.Spherical(1, 15), realizations=200, seed=0)
        >>> def forward(fields):
        ...     return np.exp(fields).mean(axis=(1, 2))[:, None]
        >>> for step in range(4):
        ...     fields = gstl.update_ensemble(fields, forward(fields), [2], error_variance=0.01, inflation=4, seed=step)
        >>> print(forward(fields).mean().round(1), forward(fields).std().round(1))
        2.0 0.1
    """
    run_with(threads, progress)
    observed = as_rows(observed) if isinstance(observed, Observations) else observed
    with np.errstate(all="ignore"), lapack.single_threaded():  # an overflow is reported where it reaches the fields
        misfits = Misfits(predicted, observed, error_variance, inflation)
        tapers = read_tapers(localization, targets, locations, observed, misfits)
        members = Members(fields, misfits.members, tapers)
        ensemble = Ensemble(misfits.members, seed)
        if not misfits.count:
            warn("observed holds no values, so the fields stay as they are.", UserWarning)
            return members.copied()
        return members.updated(gain_for(misfits, tapers, ensemble))
