"""Covariance models from experimental variograms, by weighted least squares."""

import itertools
from collections.abc import Collection, Sequence
from typing import Any, cast

import numpy as np

from gstl.calls.call import public_call
from gstl.concepts import Covariance
from gstl.engine.fitting import doubts
from gstl.engine.fitting.coregionalization import fit_coregionalization
from gstl.engine.fitting.least_squares import Lags, LeastSquares
from gstl.engine.fitting.parameters import Bounds, Parameters, names
from gstl.engine.fitting.search import Fit, best_fit, fit_from
from gstl.engine.sphere import is_anisotropic
from gstl.engine.variogram.directions import semivariance
from gstl.jit import require
from gstl.models.covariance import LMC, algebra
from gstl.workflows.analysis.lags import Variograms, Weights, lags_of

_REWEIGHTINGS = 20


@public_call
def fit_variogram(
    variograms: Variograms,
    covariance: Covariance,
    *,
    fixed: Collection[str] = (),
    bounds: Bounds = None,
    weights: Weights = "pairs/distance^2",
) -> Any:
    """The covariance of the same form that best fits the variograms, starting from the one given.

    Every float field is fitted, in your own models too, and in covariances inside others. To fit anisotropy, start
    from one range per axis and from angles, and give variograms in three or more directions. A fit that means little
    draws a FitWarning.

    Args:
        fixed: Names to leave as they are: "range" in every structure, "1.range" in the second, "1.range[0]" on one
            axis, "0.left.range" or all of "0.left" inside the first.
        bounds: A (low, high) for any such name.
        weights: Of each lag's squared error. The default is gstat's. "cressie" is pairs over the model's square. A
            function takes the arrays `(pairs, distance, gamma)`.
    """
    require(covariance, Covariance, "covariance")
    lags = lags_of(variograms, weights)
    parameters = Parameters(covariance, fixed, bounds, lags.scales(), directional=lags.directional)
    parameters.require_some()
    lags.require_finite(covariance)

    fit = best_fit(LeastSquares(lags), parameters)
    if weights == "cressie":
        fit = _reweighted(fit, lags)

    doubts.report([*doubts.of_weights(lags), *_doubts(fit, algebra.structures(fit.covariance), lags)])
    return fit.covariance


@public_call
def fit_lmc(
    variograms: Sequence[Sequence[Variograms | None]],
    covariance: Covariance | Sequence[Covariance],
    *,
    fixed: Collection[str] = (),
    bounds: Bounds = None,
    weights: Weights = "pairs/distance^2",
) -> LMC:
    """The valid linear model of coregionalization that best fits a matrix of direct and cross variograms.

    `variograms[i][j]` is of variables i and j; None stands for the entry across the diagonal. `covariance` gives the
    structures, as a sum or a list, and their sills do not matter. Each variable is scaled to the same variance, so
    units do not either. The other arguments are as for `fit_variogram`, but there are no "cressie" weights.
    """
    units = _with_unit_sills(covariance)
    n = len(variograms) if isinstance(variograms, list | tuple) else 0
    if not n or any(not isinstance(row, list | tuple) or len(row) != n for row in variograms):
        raise ValueError("variograms must be a square matrix, as a list of rows")
    if isinstance(weights, str) and weights == "cressie":
        raise ValueError('weights="cressie" divides by the model, and a cross variogram may be 0. Use "pairs"')
    upper = itertools.combinations_with_replacement(range(n), 2)
    entries = {(i, j): lags_of(variograms[i][j] or variograms[j][i], weights) for i, j in upper}

    first, directional = entries[0, 0], any(lags.directional for lags in entries.values())
    parameters = Parameters(units, {"sill", *names(fixed)}, bounds, first.scales(), directional=directional)
    first.require_finite(units)

    sills, fit = fit_coregionalization(entries, parameters)
    structures = parameters.build(fit.descent.vector)

    variances = np.einsum("sii->si", sills)
    shares = (variances / variances.sum(axis=0)).mean(axis=1)
    typical = [algebra.scaled(float(share), structure) for structure, share in zip(structures, shares)]
    doubts.report([*doubts.of_weights(first), *_doubts(fit, typical, first)])
    return LMC(list(zip(sills, structures)))


def _with_unit_sills(covariance: Covariance | Sequence[Covariance]) -> Covariance:
    is_listed = isinstance(covariance, list | tuple) and covariance
    listed = cast(Sequence[Covariance], covariance if is_listed else [covariance])
    for item in listed:
        require(item, Covariance, "covariance")
    given = [structure for item in listed for structure in algebra.structures(item)]
    return algebra.nested([algebra.split_sill(structure, "covariance")[1] for structure in given])


def _doubts(fit: Fit, structures: Sequence[Covariance], lags: Lags) -> list[str]:
    of_form = [*doubts.of_stationarity(structures, lags), *doubts.of_shapes(fit, structures, lags)]
    if lags.has_bearings and any(map(is_anisotropic, structures)):
        of_form.append(
            "the lags are bearings on the sphere, but the model's ranges and angles refer to the three axes of "
            "on_sphere, so its anisotropy means nothing. Fit a single range, or project the data with to_crs"
        )
    return [*of_form, *doubts.of_parameters(fit, len(lags.gamma), "lags")]


def _reweighted(fit: Fit, lags: Lags) -> Fit:
    """Cressie's weights come from the model, so fit again until they settle."""
    for _ in range(_REWEIGHTINGS):
        expected = np.maximum(semivariance(fit.covariance, lags.separations), 1e-6 * lags.level())
        previous, lags = lags, lags.weighted(lags.pairs / expected**2)
        if np.allclose(lags.roots, previous.roots, rtol=1e-7, atol=0):
            break
        fit = fit_from(LeastSquares(lags), fit.parameters, fit.parameters.unpack(fit.descent.vector))
    return fit
