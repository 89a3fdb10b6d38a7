"""Cross-validation from one factorization of all the data.

After Dubrule: a fold's block of the inverse system is the inverse of the covariance of its errors.
"""

import numpy as np

from gstl.algorithms import status
from gstl.calls.threads import for_each
from gstl.concepts import Flags, Floats, Indices
from gstl.engine.kriging.all_data import factor, in_order
from gstl.engine.kriging.estimates import Estimates
from gstl.engine.problem import KrigingProblem
from gstl.jit import lapack

_UNDETERMINED = 1e-11  # precision, in units of a datum's variance, below which the others leave its drift unknown
_DATA_PER_TASK = 256


def leave_folds_out(problem: KrigingProblem, labels: Indices) -> Estimates:
    """Each row of a problem's data sets, estimated from those with another label."""
    system, order, _, (dual_weights,), _ = factor(problem)
    data, rows = in_order(problem, order), np.concatenate([each.first + own for each, own in zip(problem.sets, order)])
    estimate, variance = np.full((2, len(labels)), np.nan)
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
            errors = root @ (dual_weights[fold] @ root)
            variances = np.maximum((root**2).sum(axis=1) - data.error_variance[fold], 0)
            estimate[own] = np.where(determined, data.values[fold] - errors, np.nan)
            variance[own] = np.where(determined, variances, np.nan)
            codes[own[~determined]] = status.TOO_FEW_DATA if len(fold) == system.n else status.DEPENDENT_DRIFT

    if system.status == status.OK:
        with lapack.single_threaded():
            for_each(estimate_folds, _batches_of_folds(labels[rows]))
    return Estimates(estimate[None], variance[None], codes[None], system.culprit)


def _batches_of_folds(labels: Indices) -> list[list[Indices]]:
    """Each fold as its positions among the labels."""
    order = np.argsort(labels, kind="stable")
    folds = np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)
    folds.sort(key=lambda fold: fold[0])
    size = max(_DATA_PER_TASK // max(map(len, folds)), 1)
    return [folds[start : start + size] for start in range(0, len(folds), size)]


def _root_of_error_covariance(whitened: Floats, sizes: Floats) -> tuple[Floats, Flags]:
    """And which of the fold's data the others determine at all."""
    precisions, vectors = np.linalg.eigh(whitened @ whitened.T)
    known = precisions > _UNDETERMINED
    root = vectors[:, known] * np.sqrt(sizes[:, None] / precisions[known])
    return root, (vectors[:, ~known] ** 2).sum(axis=1) < 1e-9
