"""Expectation propagation: each datum is replaced by the Gaussian one that gives the field there the same two moments.

After Minka, "Expectation propagation for approximate Bayesian inference". All data are updated at once. The method is
far more accurate than Laplace's approximation for a lopsided density, such as that of a bound.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from gstl.calls.threads import checkpoint
from gstl.concepts import Floats, Indices
from gstl.engine.latent.densities import Densities
from gstl.engine.latent.laplace import LEAST_PRECISION, Approximation, Latent, NotFoundError, Sites, kriged
from gstl.engine.latent.priors import Posterior

_MOST_ROUNDS, _TOLERANCE = 300, 1e-5
_BOLDEST, _MOST_TIMID = 0.85, 0.05  # share of an update that is taken
_NARROW = 1e-3  # standard deviations, within which an interval is uniform
_NODES = 40
_MOST_PRECISE = 1e10  # a site's greatest precision, in multiples of the cavity's


class Gaussians(NamedTuple):
    mean: Floats
    variance: Floats


class Tilted(NamedTuple):
    """A Gaussian, times the density of a datum."""

    log_mass: Floats
    mean: Floats
    variance: Floats


Tilt = Callable[[Gaussians, Gaussians], Tilted]  # (the cavity, or field without each datum; a guess at the result)


def propagate(latent: Latent, tilt: Tilt, sites: Sites, *, is_settled: bool = False) -> Approximation:
    """Update the sites until they settle, or raise NotFoundError.

    Rows without noise stay as they are. If `is_settled` is True, no site is updated.
    """
    free, share, earlier = np.flatnonzero(sites.noise), _BOLDEST, math.inf
    for _ in range(_MOST_ROUNDS):
        checkpoint()
        posterior = Posterior(latent.prior, latent.basis, sites.noise)
        field, weights = kriged(latent, posterior, sites.values)
        now = Gaussians(field[free], posterior.variances(free).clip(1e-300))
        variance = 1 / np.maximum(1 / now.variance - 1 / sites.noise[free], 1 / (_MOST_PRECISE * now.variance))
        cavity = Gaussians(now.mean - variance * weights[free], variance)
        tilted = tilt(cavity, now)

        wanted = _sites_for(tilted, cavity)
        widened = np.sqrt((1 / cavity.variance + 1 / wanted.noise) * now.variance) - 1
        misfit = float(np.max(np.abs(tilted.mean - now.mean) / np.sqrt(now.variance) + np.abs(widened), initial=0))
        if misfit < _TOLERANCE or is_settled:
            per_row = tilted.log_mass + (weights[free] ** 2 * variance + np.log1p(variance / sites.noise[free])) / 2
            return Approximation(field, weights, posterior, float(per_row.sum()))
        if not math.isfinite(misfit):
            break
        share = max(share * 0.6, _MOST_TIMID) if misfit > earlier else min(share * 1.2, _BOLDEST)
        sites, earlier = _blended(sites, free, wanted, share), misfit
    raise NotFoundError(
        "the law of the latent field was not found: expectation propagation does not settle. No law exists if all the "
        "data are bounded on the same side, wherever an unknown drift term acts. Otherwise, add a small Nugget"
    )


def _sites_for(tilted: Tilted, cavity: Gaussians) -> Sites:
    """Return the sites that turn the cavity into the tilted law. A datum that would widen the law only shifts it."""
    ratio = np.clip(cavity.variance / tilted.variance.clip(1e-300) - 1, LEAST_PRECISION, _MOST_PRECISE)
    return Sites(tilted.mean + (tilted.mean - cavity.mean) / ratio, cavity.variance / ratio)


def _blended(sites: Sites, free: Indices, wanted: Sites, share: float) -> Sites:
    kept, added = (1 - share) / sites.noise[free], share / wanted.noise
    values, noise = sites.values.copy(), sites.noise.copy()
    noise[free] = 1 / (kept + added)
    values[free] = (kept * values[free] + added * wanted.values) * noise[free]
    return Sites(values, noise)


def between(lower: Floats, upper: Floats) -> Tilt:
    """Return the Tilt for data that are bounds on the field itself."""

    @np.errstate(all="ignore")
    def tilt(cavity: Gaussians, _: Gaussians) -> Tilted:
        deviation = np.sqrt(cavity.variance)
        ends = (np.array([lower, upper]) - cavity.mean) / deviation
        sign = np.where(ends.sum(axis=0) > 0, -1, 1)  # the lower tail keeps its digits
        a, b = ends = np.sort(sign * ends, axis=0)
        log_mass = log_ndtr(b) + np.log(-np.expm1(log_ndtr(a) - log_ndtr(b)))
        at_a, at_b = np.exp(-(ends**2 + math.log(2 * math.pi)) / 2 - log_mass)
        mean = at_a - at_b
        variance = 1 + np.nan_to_num(a) * at_a - b * at_b - mean**2

        is_narrow = b - a < _NARROW
        mean, variance = np.where(is_narrow, ((a + b) / 2, (b - a) ** 2 / 12), (mean, variance))
        variance = np.where(b < -100, np.minimum(b**-2, (b - a) ** 2 / 12), variance)  # a far tail is exponential
        return Tilted(log_mass, cavity.mean + sign * deviation * mean, cavity.variance * variance)

    return tilt


def by_quadrature(densities: Densities) -> Tilt:
    """Return the Tilt for any family, by Gauss-Hermite quadrature around the guess."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(_NODES)
    nodes, log_weights = nodes[:, None], (np.log(weights / weights.sum()) + nodes**2 / 2)[:, None]

    def tilt(cavity: Gaussians, guess: Gaussians) -> Tilted:
        deviation = np.sqrt(guess.variance)
        points = guess.mean + deviation * nodes
        logs = np.array([densities(row) for row in points]) + log_weights
        logs -= ((points - cavity.mean) ** 2 / cavity.variance + np.log(cavity.variance / guess.variance)) / 2
        masses = np.exp(logs - (top := logs.max(axis=0)))
        masses /= (total := masses.sum(axis=0))
        shift = (masses * nodes).sum(axis=0)
        spread = np.maximum((masses * (nodes - shift) ** 2).sum(axis=0), 0.01)  # a floor, in case the guess is far off
        return Tilted(top + np.log(total), guess.mean + deviation * shift, guess.variance * spread)

    return tilt
