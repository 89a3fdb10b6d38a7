"""Covariance models from experimental variograms, by weighted least squares."""

import dataclasses
import itertools
from collections.abc import Collection, Mapping, Sequence
from typing import Any, Literal

import numpy as np

from gstl import checks
from gstl.concepts import Covariance
from gstl.engine.variogram.least_squares import Lags, fit_coregionalization, fit_structures
from gstl.engine.variogram.parameters import Parameters, names, nested
from gstl.jit import public_call, require
from gstl.models.covariance import LMC, traits
from gstl.workflows.analysis.variogram import Variogram, directions_of

Variograms = Variogram | Sequence[Variogram]
Weights = Literal["pairs/distance^2", "pairs", "equal"]
Bounds = Mapping[str, tuple[float, float]] | None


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

    Every float field of every structure is fitted, your own models' too, and one that starts positive stays so. To fit
    anisotropy, start from one range per axis and from angles, and give variograms in three or more directions.

    Args:
        fixed: Names to leave as they are: "range" in every structure, "1.range" in the second, "1.range[0]" on one
            axis.
        bounds: A (low, high) for any such name.
        weights: Of each lag's squared error. The default is gstat's.
    """
    require(covariance, Covariance, "covariance")
    lags = _lags_of(variograms, weights)
    parameters = Parameters(covariance, fixed, bounds, lags.directional)
    if not parameters.free:
        raise ValueError(
            "the covariance has nothing to fit. It needs float fields, as a @gstl.model has, that are not fixed"
        )
    lags.require_finite(covariance)
    return nested(fit_structures(lags, parameters))


@public_call
def fit_lmc(
    variograms: Sequence[Sequence[Variograms | None]],
    covariance: Covariance,
    *,
    fixed: Collection[str] = (),
    bounds: Bounds = None,
    weights: Weights = "pairs/distance^2",
) -> LMC:
    """The valid linear model of coregionalization that best fits a matrix of direct and cross variograms.

    `variograms[i][j]` is of variables i and j; None stands for the entry across the diagonal. `covariance` gives the
    structures, whose sills do not matter. Each variable is scaled to the same variance, so units do not either. The
    other arguments are as for `fit_variogram`.
    """
    require(covariance, Covariance, "covariance")
    n = len(variograms) if isinstance(variograms, list | tuple) else 0
    if not n or any(not isinstance(row, list | tuple) or len(row) != n for row in variograms):
        raise ValueError("variograms must be a square matrix, as a list of rows")
    upper = itertools.combinations_with_replacement(range(n), 2)
    entries = {(i, j): _lags_of(variograms[i][j] or variograms[j][i], weights) for i, j in upper}

    given = traits.structures(covariance)
    if not all(map(traits.has_sill_field, given)):
        raise TypeError("every structure of an LMC must be a model with a sill field")
    units = nested([dataclasses.replace(structure, sill=1.0) for structure in given])
    directional = any(lags.directional for lags in entries.values())
    parameters = Parameters(units, {"sill", *names(fixed)}, bounds, directional)

    entries[0, 0].require_finite(units)
    return LMC(fit_coregionalization(entries, parameters))


def _lags_of(variograms: Variograms | None, weights: Weights) -> Lags:
    listed: list[Any] = list(variograms) if isinstance(variograms, list | tuple) else [variograms]
    if not listed or not all(isinstance(each, Variogram) for each in listed) or len({each.dim for each in listed}) > 1:
        raise TypeError("give what gstl.variogram returned, or a list of those in one dimension")
    pairs = np.concatenate([each.pairs.ravel() for each in listed])
    distance = np.concatenate([each.distance.ravel() for each in listed])
    gamma = np.concatenate([each.gamma.ravel() for each in listed])
    separations = np.concatenate([directions_of(each).separations(each.distance) for each in listed])

    used = pairs > 0
    if not used.any():
        raise ValueError("the variogram has no pairs. Widen its lags")
    options = {"pairs/distance^2": pairs / distance**2, "pairs": pairs, "equal": np.ones(len(pairs))}
    chosen = options[checks.choice(weights, "weights", *options)][used]
    directional = any(each.directions for each in listed)
    return Lags(gamma[used], separations[used], np.sqrt(chosen / chosen.sum()), distance[used].max(), directional)
