"""Laplace's approximation: Newton's method finds the latent field's mode, and each of its steps is one kriging.

After Rasmussen and Williams, "Gaussian processes for machine learning", chapter 3.
"""

import contextlib
import math
from typing import NamedTuple

import numpy as np

from gstl.calls.threads import checkpoint
from gstl.concepts import Floats
from gstl.engine.latent.densities import Densities
from gstl.engine.latent.priors import NotConcaveError, Posterior, Prior

LEAST_PRECISION = 1e-10  # for a datum that says nothing, as a share of the latent field's precision
_MOST_NOISE = 1e7  # the most noise of a site that is handed on, in multiples of the field's variance
_MOST_STEPS, _MOST_HALVINGS = 200, 60
_FOUND, _NEAR = 1e-20, 1e-9  # what is left to gain, for each datum
_SHORT_STEP = 1e-3  # of the field's standard deviation


class NotFoundError(ValueError):
    """An iteration has not settled."""


class Latent(NamedTuple):
    """The field at the data: `means`, plus the `basis` (rows, terms) times anything, plus a draw of the prior."""

    prior: Prior
    means: Floats
    basis: Floats


class Sites(NamedTuple):
    """Gaussian pseudo-data that stand for the true data. `noise` has their error variances."""

    values: Floats
    noise: Floats


class Approximation(NamedTuple):
    field: Floats  # its mode or mean at the data
    weights: Floats  # the prior's covariance times these is the field, less its trend
    posterior: Posterior
    of_data: float  # the part of the log-likelihood that is a sum over the data

    @property
    def sites(self) -> Sites:
        return Sites(self.field + self.posterior.noise * self.weights, self.posterior.noise)

    def positive_sites(self, deviation: float) -> Sites:
        """Return sites with positive noise that krige to the same field.

        A site that says almost nothing, or whose log density curves upward, gets a large noise.
        """
        noise, most = self.posterior.noise, _MOST_NOISE * deviation**2
        noise = np.where(noise < 0, most, np.minimum(noise, most))
        return Sites(self.field + noise * self.weights, noise)

    def log_likelihood(self, latent: Latent) -> float:
        noise = self.posterior.noise
        volume = self.posterior.log_determinant - np.log(np.abs(noise[noise != 0])).sum()
        volume += (np.count_nonzero(noise == 0) - latent.basis.shape[1]) * math.log(2 * math.pi)
        return float(self.of_data - (self.weights @ (self.field - latent.means) + volume) / 2)


def kriged(latent: Latent, posterior: Posterior, values: Floats) -> tuple[Floats, Floats]:
    """Return the field and the weights, given Gaussian data."""
    field, weights = posterior.solve((values - latent.means)[:, None])
    return latent.means + field[:, 0], weights[:, 0]


class _State(NamedTuple):
    field: Floats
    weights: Floats
    height: float  # the logarithm of the joint density, up to a constant


def _state(latent: Latent, densities: Densities, field: Floats, weights: Floats) -> _State:
    return _State(field, weights, float(densities(field).sum() - weights @ (field - latent.means) / 2))


def find_mode(latent: Latent, densities: Densities, start: Sites | None) -> Approximation:
    """Find the latent field's mode, or raise NotFoundError. `start` has the sites of a similar problem."""
    state, count, earlier = _first_state(latent, densities, start), len(latent.means), math.inf
    for _ in range(_MOST_STEPS):
        checkpoint()
        slopes, bends = densities.derivatives(state.field)
        if len(rough := np.flatnonzero(~np.isfinite(slopes + bends))):
            raise NotFoundError(_not_found(f"the log density has no derivatives in row {densities.rows[rough[0]]}"))
        posterior, is_newtons, step, of_weights = _step(latent, densities, state, slopes, bends)

        gain = float(step @ (slopes - state.weights))
        is_near = gain < _NEAR * count and np.abs(step).max() < _SHORT_STEP * densities.deviation
        if is_near and np.trace(posterior.drift_covariance) > 0.01 * densities.deviation**2 / LEAST_PRECISION:
            break  # a drift coefficient has grown to where no datum constrains it
        if is_near and is_newtons and (gain < _FOUND * count or gain > earlier / 4):  # only round-off is left to gain
            return Approximation(state.field, state.weights, posterior, float(densities(state.field).sum()))
        del posterior  # so that the next posterior can reuse the memory

        for share in 0.5 ** np.arange(_MOST_HALVINGS):
            trial = _state(latent, densities, state.field + share * step, state.weights + share * of_weights)
            if trial.height > state.height or (is_near and math.isfinite(trial.height)):
                break
        else:
            break
        state, earlier = trial, gain
    raise NotFoundError(_not_found(f"it still moves at row {densities.rows[np.abs(step).argmax()]}"))


def _step(
    latent: Latent, densities: Densities, state: _State, slopes: Floats, bends: Floats
) -> tuple[Posterior, bool, Floats, Floats]:
    """Return Newton's step if it leads uphill, and otherwise a step of iteratively reweighted least squares."""
    least, weights = LEAST_PRECISION / densities.deviation**2, state.weights

    def step_with(precisions: Floats, is_newtons: bool) -> tuple[Posterior, bool, Floats, Floats]:
        posterior = Posterior(latent.prior, latent.basis, 1 / np.where(np.abs(precisions) < least, least, precisions))
        field, own = posterior.solve(((slopes - weights) * posterior.noise)[:, None])
        return posterior, is_newtons, field[:, 0], own[:, 0]

    if (bends < least).all():
        return step_with(-bends, True)
    with contextlib.suppress(NotConcaveError):
        if (found := step_with(-bends, True))[2] @ (slopes - weights) >= 0:
            return found
    with np.errstate(all="ignore"):
        secants = np.abs(slopes / (densities.values - state.field))  # if the values are in the field's own units
    return step_with(np.maximum(-bends, np.fmin(secants, slopes**2)), False)


def _first_state(latent: Latent, densities: Densities, start: Sites | None) -> _State:
    nothing = np.zeros(len(latent.means))
    states = [_state(latent, densities, latent.means, nothing)]
    if start is not None:
        with contextlib.suppress(NotConcaveError):
            posterior = Posterior(latent.prior, latent.basis, start.noise)
            states.append(_state(latent, densities, *kriged(latent, posterior, start.values)))
    elif latent.basis.size:
        trend = latent.basis @ (latent.basis.T @ (best_level(densities) - latent.means))
        states.append(_state(latent, densities, latent.means + trend, nothing))

    best = max(states, key=lambda state: state.height)
    if not math.isfinite(best.height):
        row = densities.rows[densities(best.field).argmin()]
        raise NotFoundError(
            f"the family gives row {row} no density at the field's mean. Either the family cannot give its value "
            "or any value within its bounds, or the constraint's mean is far off"
        )
    return best


def best_level(densities: Densities) -> float:
    """Return the most likely of a few constant fields, since a family does not state the scale of its field."""
    values = densities.values[~np.isnan(densities.values)]
    typical = [np.median(values), values.mean(), math.log(np.abs(values).mean() or 1)] if len(values) else []
    levels = [0.0, *typical, *(sign * size for size in (1, 2, 4, 7, 12) for sign in (1, -1))]
    return float(max(levels, key=lambda level: densities(np.full(len(densities.rows), level)).sum()))


def _not_found(cause: str) -> str:
    return (
        f"the mode of the latent field was not found: {cause}. No mode exists if the data are all 0, or all at one "
        "extreme, wherever an unknown drift term acts. Then drop that term, or use SKConstraint"
    )
