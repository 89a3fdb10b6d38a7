"""Covariance models from experimental variograms, by weighted least squares."""

import itertools
import math
import re
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from gstl.calls.call import public_call
from gstl.concepts import Covariance
from gstl.docstrings import documented
from gstl.engine.fitting import doubts
from gstl.engine.fitting.control import best_valid_fit, listed_starts
from gstl.engine.fitting.coregionalization import Coregionalized
from gstl.engine.fitting.least_squares import Lags, LeastSquares
from gstl.engine.fitting.parameter import Bounds, names
from gstl.engine.fitting.parameters import Parameters, Total, Variables
from gstl.engine.fitting.search import Fit, best_fit, fit_from
from gstl.engine.fitting.sharing import Shared
from gstl.engine.sphere import is_anisotropic
from gstl.engine.variogram.directions import semivariance
from gstl.jit import require
from gstl.models.covariance import LMC, algebra
from gstl.workflows.analysis.lags import Variograms, Weights, lags_of

_REWEIGHTINGS = 20


@documented
@public_call
def fit_variogram(
    variograms: Variograms,
    covariance: Covariance | Sequence[Covariance],
    *,
    fixed: Collection[str] = (),
    bounds: Bounds = None,
    weights: Weights = "pairs/distance^2",
    shared: Shared = (),
    total_sill: float | None = None,
    starts: int = 1,
) -> Any:
    """Fit a covariance model to experimental variograms, by weighted least squares.

    Every float field is fitted, in your own models too, and in covariances inside others. To fit anisotropy, start from
    one range per axis and from angles, and give variograms in three or more directions.

    Args:
        variograms: A Variogram, as `variogram` returns it, or a list of them.
        covariance: The model to start from, or a list of models of which the best fit is returned.
        fixed: {fit_fixed}
        bounds: {fit_bounds}
        weights: The weight of each lag's squared error. It is "pairs/distance^2" as in gstat, "pairs", "equal", or
            "cressie" for the pairs over the model's square. It may also be a function of the arrays `(pairs, distance,
            gamma)`.
        shared: {fit_shared}
        total_sill: {total_sill}
        starts: {fit_starts}

    Returns:
        A Covariance of the same form as the start, with the fitted numbers.

    Raises:
        ValueError: When the variogram has no pairs that lie apart, or its measure is a covariance or a madogram.

    Warns:
        FitWarning: {doubtful_fit}

    References:
        Cressie, *Fitting variogram models by weighted least squares*.

    Example:
        >>> lags = gstl.variogram(gstl.datasets.coal_ash(), np.arange(0.5, 11))
        >>> nugget, spherical = gstl.fit_variogram(lags, gstl.Nugget(1) + gstl.Spherical(1, 5)).structures
        >>> print(round(nugget.sill, 1), round(spherical.sill, 1), round(spherical.range))
        1.1 0.6 14
    """
    models = listed_starts(covariance, "covariance")
    for each in models:
        require(each, Covariance, "covariance")
    lags = lags_of(variograms, weights, models[0] if len(models) == 1 else None)
    options: dict[str, Any] = {"shared": shared, "total_sill": total_sill, "directional": lags.directional}
    given = [Parameters(each, fixed, bounds, lags.scales(), **options) for each in models]
    for each, parameters in zip(models, given):
        parameters.require_some()
        lags.require_finite(each)

    def fitter(parameters: Parameters) -> Fit:
        fit = best_fit(LeastSquares(lags), parameters)
        return _reweighted(fit, lags) if weights == "cressie" and fit.descent.cost < math.inf else fit

    fit, found, _ = best_valid_fit(given, starts, fitter)
    doubts.report(
        [*found, *doubts.of_weights(lags), *_doubts(fit, algebra.structures(fit.covariance), lags, len(lags.gamma))]
    )
    return fit.covariance


@documented
@public_call
def fit_lmc(
    variograms: Sequence[Sequence[Variograms | None]],
    covariance: Covariance | Sequence[Covariance] | LMC | Sequence[LMC],
    *,
    fixed: Collection[str] = (),
    bounds: Bounds = None,
    weights: Weights = "pairs/distance^2",
    shared: Shared = (),
    total_sill: Total = None,
    starts: int = 1,
) -> LMC:
    """Fit a valid linear model of coregionalization to a matrix of direct and cross variograms.

    Each variable is scaled to the same variance, so their units do not matter.

    Args:
        variograms: A square list of lists, where `variograms[i][j]` is the Variogram of variables i and j, or a list of
            them. None stands for the entry across the diagonal.
        covariance: The structures to start from, as a sum or a list, whose sills do not matter. It may also be an LMC,
            whose sills and correlations can then be fixed, or a list of LMCs of which the best fit is returned.
        fixed: {fit_fixed} "1.sill[0]" is the sill of a variable in a structure. "1.correlation[0,1]" is the correlation
            of two variables there, which is 0 unless an LMC is given.
        bounds: {fit_bounds}
        weights: The weight of each lag's squared error. It is "pairs/distance^2" as in gstat, "pairs", "equal", or a
            function of the arrays `(pairs, distance, gamma)`.
        shared: {fit_shared}
        total_sill: {total_sill} Give one for all the variables, or one for each.
        starts: {fit_starts}

    Returns:
        An LMC, whose sill matrices are positive semi-definite.

    Raises:
        ValueError: When `variograms` is not square, or `weights` is "cressie".

    Warns:
        FitWarning: {doubtful_fit}

    Example:
        >>> ash, edges = gstl.datasets.coal_ash(), np.arange(0.5, 11)
        >>> other = gstl.PointSet(ash.coords, ash.values + np.random.default_rng(0).normal(size=len(ash)))
        >>> matrix = [[gstl.variogram(a, edges, other=b) for b in (ash, other)] for a in (ash, other)]
        >>> lmc = gstl.fit_lmc(matrix, gstl.Nugget(1) + gstl.Spherical(1, 5), total_sill=[1.6, 2.6])
        >>> sum(np.diag(sills) for sills, _ in lmc.structures).round(6)
        array([1.6, 2.6])
    """
    n = len(variograms) if isinstance(variograms, list | tuple) else 0
    if not n or any(not isinstance(row, list | tuple) or len(row) != n for row in variograms):
        raise ValueError("variograms must be a square matrix, as a list of rows")
    if isinstance(weights, str) and weights == "cressie":
        raise ValueError('weights="cressie" divides by the model, and a cross variogram may be 0. Use "pairs"')
    upper = itertools.combinations_with_replacement(range(n), 2)
    entries = {(i, j): lags_of(variograms[i][j] or variograms[j][i], weights) for i, j in upper}

    models, fixed, found = _starts_of_lmc(covariance, n, fixed)
    first, criterion = entries[0, 0], Coregionalized(entries)
    options: dict[str, Any] = {"shared": shared, "total_sill": total_sill, "variables": Variables(criterion.variances)}
    options["directional"] = any(lags.directional for lags in entries.values())
    given = [Parameters(each, fixed, bounds, first.scales(), logarithmic_sills=True, **options) for each in models]
    for parameters in given:
        first.require_finite(algebra.nested(parameters.structures))

    fit, of_validity, _ = best_valid_fit(given, starts, criterion.fit)
    lmc = fit.model
    variances = np.array([np.diagonal(sills) for sills, _ in lmc.structures])
    shares = (variances / variances.sum(axis=0)).mean(axis=1)
    typical = [algebra.scaled(float(share), structure) for (_, structure), share in zip(lmc.structures, shares)]
    found += [*of_validity, *doubts.of_pairs(entries, len(typical))]
    doubts.report([*found, *_doubts(fit, typical, first, sum(len(lags.gamma) for lags in entries.values()))])
    return lmc


def _starts_of_lmc(covariance: Any, n: int, fixed: Collection[str]) -> tuple[list[LMC], set[str], list[str]]:
    """Return the LMCs to start from, the names that are fixed in them, and any doubt to warn of."""
    listed = listed_starts(covariance, "covariance")
    if all(isinstance(item, LMC) for item in listed):
        for item in listed:
            if item.variables != n:
                raise ValueError(f"the LMC has {item.variables} variables, but the variograms are of {n}")
        return [LMC(item.structures) for item in listed], names(fixed), []

    for item in listed:
        require(item, Covariance, "covariance")
    units = [algebra.split_sill(each, "covariance")[1] for item in listed for each in algebra.structures(item)]
    sills = {name for name in names(fixed) if re.fullmatch(r"(\d+\.)?sill(\[\d+\])?", name)}
    doubt = "The sills were fitted although fixed names them, since structures give no sill matrices. Start from an LMC"
    return [LMC([(np.eye(n), unit) for unit in units])], names(fixed) - sills, [doubt] * bool(sills)


def _doubts(fit: Fit, structures: Sequence[Covariance], lags: Lags, count: int) -> list[str]:
    """List the reasons to doubt a fit. `count` is the number of all the lags that were fitted."""
    of_form = [*doubts.of_stationarity(structures, lags), *doubts.of_shapes(fit, structures, lags)]
    if lags.has_bearings and any(map(is_anisotropic, structures)):
        of_form.append(
            "the lags are bearings on the sphere, but the model's ranges and angles refer to the three axes of "
            "on_sphere, so its anisotropy means nothing. Fit a single range, or project the data with to_crs"
        )
    return [*of_form, *doubts.of_parameters(fit, count, "lags")]


def _reweighted(fit: Fit, lags: Lags) -> Fit:
    """Cressie's weights come from the model, so fit again until they settle."""
    for _ in range(_REWEIGHTINGS):
        expected = np.maximum(semivariance(fit.covariance, lags.separations), 1e-6 * lags.level())
        previous, lags = lags, lags.weighted(lags.pairs / expected**2)
        if np.allclose(lags.roots, previous.roots, rtol=1e-7, atol=0):
            break
        fit = fit_from(LeastSquares(lags), fit.parameters, fit.values)
    return fit
