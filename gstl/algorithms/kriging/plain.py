"""The kriging system of Z(x, i), assembled and solved one target at a time: the plain form of every fast path.

| C   F | | weights     |   | c |
| F'  0 | | multipliers | = | f |        variance = prior - weights . c - multipliers . f
"""

import math

import numpy as np

from gstl.algorithms import linalg
from gstl.algorithms.kriging.systems import RightSides, Rows, Solution
from gstl.algorithms.status import DEPENDENT_DRIFT, INVALID_MODEL, NEGATIVE_VARIANCE, OK, SINGULAR, TOO_FEW_DATA
from gstl.concepts import CovarianceSet, Flags, Floats, Indices, Origin, Solver
from gstl.jit import compiled, kernel, location_at


@kernel
def assemble(
    covariance: CovarianceSet,
    on_support: CovarianceSet,
    origin: Origin,
    rows: Rows,
    row: int,
    sides: RightSides,
    t: int,
    matrix: Floats,
    right: Floats,
) -> None:
    """Write the system of target t, which is `row` of `rows`, into the zeroed `matrix` and `right`.

    `on_support` is the covariance that involves the target.
    """
    k, support = len(rows.variable), sides.support
    for i in range(k):
        if not rows.present[row, i]:
            continue
        here, variable = location_at(origin, rows.coords, row, i), rows.variable[i]
        for j in range(i + 1):
            if rows.present[row, j]:
                there = location_at(origin, rows.coords, row, j)
                matrix[i, j] = matrix[j, i] = covariance(variable, rows.variable[j], here, there)
        matrix[i, i] += rows.error_variance[row, i]
        for term in range(rows.terms.shape[2]):
            matrix[i, k + term] = matrix[k + term, i] = rows.terms[row, i, term]
        for r in range(len(right)):
            for q in range(support.shares.shape[1]):
                point = location_at(origin, support.points, t, q)
                right[r, i] += support.shares[t, q] * on_support(variable, sides.variable[r], here, point)
    for r in range(len(right)):
        for term in range(rows.terms.shape[2]):
            right[r, k + term] = sides.terms[t, r, term]


@kernel
def solve(
    matrix: Floats,
    right: Floats,
    variable: Indices,
    present: Flags,
    solver: Solver | None,
    variance: Floats,
    status: Indices,
) -> int:
    """Replace each row of `right` by its weights and multipliers, and `variance` (the prior) by the kriging variance.

    The solver sees neither the units of the variables nor those of the drift. Returns the drift term to blame, or -1.
    """
    k = len(variable)
    scales = _equilibrate(matrix, right, variable, present)
    change = np.zeros((len(matrix) - k, len(matrix) - k))
    culprit = _standardize_drift(matrix, right, change, status)
    given = right.copy()
    if culprit >= 0:
        status[:] = DEPENDENT_DRIFT
    elif not _run(solver, matrix, right):
        status[:] = SINGULAR
    for r in range(len(right)):
        size = abs(variance[r]) + linalg.dot(given[r, :k], given[r, :k])
        variance[r] -= linalg.dot(right[r], given[r])
        if status[r] == OK and not variance[r] >= -NEGATIVE_VARIANCE * size:
            status[r] = INVALID_MODEL
        variance[r] = max(variance[r], 0.0)
        for i in range(k):
            right[r, i] *= scales[i]
        for term in range(len(change)):
            right[r, k + term] = linalg.dot(change[term:, term], right[r, k + term :])
        if status[r] != OK:
            variance[r] = right[r, :] = np.nan
    return culprit


@compiled
def _run(solver: Solver | None, matrix: Floats, right: Floats) -> bool:
    if solver is None:
        return linalg.solve_with_pivoting(matrix, right)
    return solver.solve(matrix, right)


@compiled
def _equilibrate(matrix: Floats, right: Floats, variable: Indices, present: Flags) -> Floats:
    """Scale each datum's row and column by the root of its variable's largest covariance, and return the scales.

    That covariance is normally the variance, but generalized covariances have none.
    """
    k = len(variable)
    scales = np.zeros(k)
    for i in range(k):
        size = 0.0
        for j in range(k):
            if variable[j] == variable[i]:
                size = max(size, abs(matrix[i, j]))
        scales[i] = 1 / math.sqrt(size) if size > 0 else 1.0
    for i in range(k):
        for j in range(len(matrix)):
            matrix[i, j] *= scales[i]
            matrix[j, i] *= scales[i]
        for r in range(len(right)):
            right[r, i] *= scales[i]
        if not present[i]:
            matrix[i, i] = 1.0
    return scales


@compiled
def _standardize_drift(matrix: Floats, right: Floats, change: Floats, status: Indices) -> int:
    k = len(matrix) - len(change)
    for term in range(len(change)):
        if linalg.dot(matrix[k + term, k:], matrix[k + term, k:]) > 0:  # edited by hand: no longer plain constraints
            for other in range(len(change)):
                change[other, other] = 1.0
            return -1
    culprit = linalg.orthonormalize(matrix[k:, :k], change)
    for term in range(len(change) - 1, -1, -1):
        for i in range(k):
            matrix[i, k + term] = matrix[k + term, i]
        idle = change[term, term] == 0  # zero at every datum, such as the mean of a variable that has no neighbor
        matrix[k + term, k + term] = -1.0 if idle else 0.0
        for r in range(len(right)):
            if idle and right[r, k + term] != 0:
                status[r] = TOO_FEW_DATA
            right[r, k + term] = linalg.dot(change[term, : term + 1], right[r, k : k + term + 1])
    return culprit


@compiled
def solve_one_by_one(
    start: int,
    covariance: CovarianceSet,
    on_support: CovarianceSet,
    origin: Origin,
    rows: Rows,
    sides: RightSides,
    solver: Solver | None,
    out: Solution,
) -> None:
    k = len(rows.variable)
    size = k + rows.terms.shape[2]
    for row in range(min(len(rows.present), len(out.culprit) - start)):
        t = start + row
        matrix = np.zeros((size, size))
        right = np.zeros((len(sides.variable), size))
        assemble(covariance, on_support, origin, rows, row, sides, t, matrix, right)
        for r in range(len(right)):
            out.variance[t, r] = sides.prior[t, r]
        out.culprit[t] = solve(matrix, right, rows.variable, rows.present[row], solver, out.variance[t], out.status[t])
        for r in range(len(right)):
            weighted = 0.0
            for i in range(k):
                out.weights[t, r, i] = right[r, i]
                if rows.present[row, i]:
                    weighted += right[r, i] * rows.means[row, i]
            out.intercept[t, r] = sides.means[t, r] - weighted
            for term in range(size - k):
                out.multipliers[t, r, term] = right[r, k + term]


@kernel
def solve_each(
    matrices: Floats, rights: Floats, variable: Indices, present: Flags, variance: Floats, status: Indices
) -> None:
    """Call `solve` on each system along the first axis."""
    for t in range(len(matrices)):
        solve(matrices[t], rights[t], variable, present[t], None, variance[t], status[t])
