"""Kriging a Gaussian transform of the data, and the way back to their own units.

With Y* the estimate of Y and U a standard Gaussian, `Y* + s U` has the distribution of Y if `s^2 = C(0) - Var(Y*)`.
That is the kriging variance, plus twice the Lagrange multipliers times the target's drift. So the mean of
`inverse(Y* + s U)` over U is unbiased, under any constraint. After Journel, "The lognormal approach to predicting local
distributions of selective mining unit grades".
"""

import functools

import numpy as np

from gstl.algorithms.simulation.transform import smoothed_moments
from gstl.calls.threads import for_each
from gstl.concepts import Floats, Transform
from gstl.engine.batch import TargetBatch
from gstl.engine.chunks import split
from gstl.engine.kriging.estimates import Estimates
from gstl.engine.kriging.estimation import fill
from gstl.engine.kriging.kriger import WeighingKriger
from gstl.engine.targets import Targets
from gstl.engine.transforms import Logarithm

_SCORES = np.linspace(-8, 8, 2**14 + 1)  # at which the inverse is tabulated
_NODES = np.linspace(-6, 6, 385)  # of the integral over U
CERTAIN = 1e-12  # a variance below which there is nothing to integrate
_TARGETS_PER_TASK = 4096


def estimate_with_spread(kriger: WeighingKriger, targets: Targets) -> Estimates:
    """Return the estimates, with a second row that must be added to the kriging variance to give s^2."""
    out = Estimates.empty(2, 1, targets.nodes.size)
    fill(out, functools.partial(_with_spread, kriger, targets), kriger, targets)
    return out


def _with_spread(kriger: WeighingKriger, targets: Targets, batch: TargetBatch) -> Estimates:
    estimates, multipliers, centers = kriger.with_multipliers(targets, batch)
    terms = targets.estimand.mean_over(batch.support, batch.drift, targets.estimand.variables, centers)[0][:, 0]
    estimates.estimate = np.vstack([estimates.estimate, 2 * np.einsum("ij,ij->i", multipliers, terms)])
    return estimates


def moments(transform: Transform, estimate: Floats, variance: Floats) -> tuple[Floats, Floats]:
    """Return the mean and the variance of `inverse(estimate + sqrt(variance) U)`."""
    if isinstance(transform, Logarithm):  # the lognormal formula holds for a negative s^2 too
        with np.errstate(over="ignore", invalid="ignore"):
            mean = np.exp(estimate + variance / 2)
            return mean, mean**2 * np.expm1(variance)

    mean, spread = transform.inverse(estimate), estimate * 0
    rows = np.flatnonzero(variance > CERTAIN)
    table, weights = transform.inverse(_SCORES), np.exp(-(_NODES**2) / 2)

    def integrate(part: range) -> None:
        own, out = rows[part.start : part.stop], np.empty((2, len(part)))
        smoothed_moments(_SCORES, table, _NODES, weights / weights.sum(), estimate[own], np.sqrt(variance[own]), out)
        mean[own], spread[own] = out

    for_each(integrate, split(range(len(rows)), _TARGETS_PER_TASK))
    return mean, spread
