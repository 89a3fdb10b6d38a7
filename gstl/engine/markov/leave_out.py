"""Cross-validation of a Markov field, from the one system of all the data.

With P the inverse of the data's covariance, once the drift is projected out, a fold's errors are inv(P_ff) (P y)_f.
"""

import numpy as np

from gstl.algorithms import status
from gstl.concepts import Floats, Indices
from gstl.engine.kriging.estimates import Estimates
from gstl.engine.markov.parts import Parts
from gstl.engine.markov.saddle import Saddle
from gstl.engine.markov.system import System
from gstl.engine.problem import KrigingProblem

_CANCELLED = 1e-4  # a difference that is a smaller share of its terms has lost too many digits
_SOLVES_PER_FACTOR = 100
_UNDETERMINED = 1e-9


def leave_folds_out(parts: Parts, problem: KrigingProblem, labels: Indices) -> Estimates:
    """Estimate each row of the data from the other folds. `labels` has the fold of each row."""
    system = System(parts, problem)
    system.require_valid(parts, precision := system.precision(parts))
    saddle = system.solved(precision, system.of_data(parts))
    system.warn_of_doubts(parts)
    rows = np.concatenate([data.first + data.rows for data in problem.sets])
    order = np.argsort(labels[rows], kind="stable")
    folds = np.split(order, np.flatnonzero(np.diff(labels[rows][order])) + 1)

    weights = saddle.solve(system.residuals[:, None]).weights[:, 0]
    errors, variances = np.full((2, len(rows)), np.nan)
    folds = [fold for fold in folds if _leaves_drift_known(system.basis[fold])]
    if alone := [fold[0] for fold in folds if len(fold) == 1]:
        variances[alone] = 1 / _diagonal(saddle, np.array(alone))
        errors[alone] = weights[alone] * variances[alone]
    for fold in (fold for fold in folds if len(fold) > 1):
        if len(fold) > _SOLVES_PER_FACTOR:
            errors[fold], variances[fold] = _from_the_rest(system, saddle, fold)
        else:
            covariance = np.linalg.inv(_columns(saddle, fold)[fold])
            errors[fold], variances[fold] = covariance @ weights[fold], np.diagonal(covariance)

    out = Estimates.empty(1, 1, len(labels))
    missing = np.delete(np.arange(len(labels)), rows)
    out.fail(missing, np.full(len(missing), status.MASKED, np.uint8))
    codes = np.where(np.isnan(errors), status.DEPENDENT_DRIFT, status.OK).astype(np.uint8)
    out.put(rows, Estimates((system.values - errors)[None], (variances - system.errors).clip(0)[None], codes[None]))
    return out


def _leaves_drift_known(basis: Floats) -> bool:
    """Return whether the other folds still determine the drift.

    `basis` has this fold's rows of an orthonormal basis.
    """
    return bool((basis**2).sum() < 0.5 or np.linalg.norm(basis, 2) ** 2 < 1 - _UNDETERMINED)


def _columns(saddle: Saddle, elements: Indices) -> Floats:
    """Return these columns of P."""
    units = np.arange(len(saddle.noise))[:, None] == elements
    return np.hstack([saddle.solve(units[:, run] * 1.0).weights for run in saddle.runs(len(elements))])


def _diagonal(saddle: Saddle, elements: Indices) -> Floats:
    """Return these entries of P's diagonal.

    A noisy datum's entry follows from its variance given all the data. Any other entry takes a solve.
    """
    noise = saddle.noise[elements]
    left = noise - saddle.variances(saddle.rows[elements], saddle.terms[elements])
    is_sound = (left > _CANCELLED * noise) & saddle.is_plain[elements]
    diagonal = np.divide(left, noise**2, out=np.zeros(len(left)), where=is_sound)
    rest = np.flatnonzero(~is_sound)
    for run in saddle.runs(len(rest)):
        own = elements[rest[run]]
        diagonal[rest[run]] = np.diagonal(_columns(saddle, own)[own])
    return diagonal


def _from_the_rest(system: System, saddle: Saddle, fold: Indices) -> tuple[Floats, Floats]:
    """Return a fold's errors and their variances, from a factor of the other data."""
    own, rows, terms = saddle.without(fold), saddle.rows[fold], saddle.terms[fold]
    solution = own.solve(np.delete(system.residuals, fold)[:, None])
    errors = system.residuals[fold] - (rows @ solution.vector + terms @ solution.coefficients)[:, 0]
    return errors, own.variances(rows, terms, is_last=True) + saddle.noise[fold]
