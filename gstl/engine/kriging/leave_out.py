"""Estimating the data from those of the other folds, with a search or from one factorization of all.

The second way follows Dubrule: a fold's block of the inverse system is the inverse of the covariance of its errors.
"""

from collections.abc import Sequence

import numpy as np

from gstl.algorithms import status
from gstl.calls.threads import for_each
from gstl.concepts import Flags, Floats, Indices
from gstl.engine.kriging.all_data import factor, in_order, mean_of_data
from gstl.engine.kriging.estimates import Coding, Estimates
from gstl.engine.kriging.estimation import checked_searches, estimate_all, takes_all
from gstl.engine.kriging.moving import MovingKriger
from gstl.engine.kriging.transformed import estimate_with_spread
from gstl.engine.problem import KrigingProblem
from gstl.engine.search.default import AutoSearch
from gstl.engine.targets import Targets
from gstl.jit import lapack

_UNDETERMINED = 1e-11  # below this standardized precision, the other data do not determine a datum's drift
_DATA_PER_TASK = 256


def held_out(
    targets: Targets, search: AutoSearch, labels: Indices, codings: Sequence[Coding] = (), *, with_spread: bool = False
) -> Estimates:
    """Estimate each row of the data from the other folds. `with_spread` adds the row of `estimate_with_spread`."""
    problem = targets.problem
    searches = checked_searches(search, problem)
    if all(takes_all(searches[each.variable], len(each.rows)) for each in problem.sets):
        return _from_one_factor(problem, labels, codings, with_spread)
    one_for_all = not isinstance(search, list | tuple)
    kriger = MovingKriger(problem, searches, codings=codings, folds=labels, one_minimum=one_for_all)
    return estimate_with_spread(kriger, targets) if with_spread else estimate_all(kriger, targets)


def _from_one_factor(
    problem: KrigingProblem, labels: Indices, codings: Sequence[Coding], with_spread: bool
) -> Estimates:
    system, order, center, dual_weights, _ = factor(problem, codings)
    data, rows = in_order(problem, order), np.concatenate([each.first + own for each, own in zip(problem.sets, order)])
    values = np.array([coding(data.values) for coding in codings] or [data.values])
    estimate, variance = np.full((len(values) + with_spread, len(labels)), np.nan), np.full(len(labels), np.nan)
    codes = np.full(len(labels), status.MASKED, np.uint8)
    codes[rows] = system.status

    def estimate_folds(folds: list[Indices]) -> None:
        members = np.concatenate(folds)
        units = np.zeros((len(members), system.n))
        units[np.arange(len(members)), members] = np.sqrt(system.sizes[members])
        whitened = system.reduce(units, np.zeros((len(members), problem.terms))).whitened

        ends = np.cumsum([len(fold) for fold in folds])
        for fold, part in zip(folds, np.split(whitened, ends[:-1])):
            root, determined = _root_of_error_covariance(part, system.sizes[fold])
            own = rows[fold]
            estimates = values[:, fold] - [root @ (weights[fold] @ root) for weights in dual_weights]
            if with_spread:
                spread = -2 * (root @ (root.T @ of_drift[:, fold].T) * terms[fold]).sum(axis=1)
                estimates = np.vstack([estimates, spread])
            variances = np.maximum((root**2).sum(axis=1) - data.error_variance[fold], 0)
            estimate[:, own] = np.where(determined, estimates, np.nan)
            variance[own] = np.where(determined, variances, np.nan)
            codes[own[~determined]] = status.TOO_FEW_DATA if len(fold) == system.n else status.DEPENDENT_DRIFT

    if system.status == status.OK:
        with lapack.single_threaded():
            terms = mean_of_data(problem, order, center)[0][0]
            of_drift = (
                system.weights(system.reduce(np.zeros(terms.T.shape), np.eye(problem.terms)))[0]
                if problem.terms
                else terms.T
            )
            for_each(estimate_folds, _batches_of_folds(labels[rows]))
    return Estimates(estimate, variance[None], codes[None], system.culprit)


def _batches_of_folds(labels: Indices) -> list[list[Indices]]:
    """Return the folds in batches, each fold as its positions among the labels."""
    order = np.argsort(labels, kind="stable")
    folds = np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)
    folds.sort(key=lambda fold: fold[0])
    size = max(_DATA_PER_TASK // max(map(len, folds)), 1)
    return [folds[start : start + size] for start in range(0, len(folds), size)]


def _root_of_error_covariance(whitened: Floats, sizes: Floats) -> tuple[Floats, Flags]:
    """Return a square root of the covariance of a fold's errors, and flags for the data that the others determine."""
    precisions, vectors = np.linalg.eigh(whitened @ whitened.T)
    known = precisions > _UNDETERMINED
    root = vectors[:, known] * np.sqrt(sizes[:, None] / precisions[known])
    return root, (vectors[:, ~known] ** 2).sum(axis=1) < 1e-9
