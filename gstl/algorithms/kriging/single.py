"""One kriging system on its own, with SIMD vectors along its columns. It serves code that asks for one at a time.

The rows of the data, then those of the drift terms and last the right-hand side are eliminated in that order, without
pivoting, which leaves the variance in the last corner. That is accurate only where the covariances are well
conditioned and the terms far from dependent. Any other system is left to `plain`, which also finds its status.
"""

import numpy as np

from gstl.algorithms.kriging.systems import Rows
from gstl.concepts import CovarianceSet, Floats, Indices, Origin
from gstl.jit import compiled, location_at, with_coordinate
from gstl.jit.lanes import WIDTH, across, full, load, store, total

_SMALLEST_PIVOT = 1e-5  # of what its entry was before the others of its kind were eliminated
_ROUND_OFF = 1e-12  # of the prior variance


@compiled
def room_for(k: int, p: int, dim: int) -> tuple[int, int]:
    """The shape of the work array: the matrix by columns, two more rows for pivots and weights, and the coordinates."""
    size = k + p + 1
    return size + 2 + dim, (size + WIDTH - 1) // WIDTH * WIDTH


@compiled
def solve_single(covariance: CovarianceSet, origin: Origin, sites: Rows, work: Floats, out: Floats) -> float:
    """Write the weights and then the multipliers to `out`. Returns the variance, or -1 if the system is not for it.

    The one system of `sites` has the target as its last row.
    """
    k, size = len(sites.variable) - 1, len(out) + 1
    _assemble(covariance, origin, sites, work[:size], work[size + 2 :])
    prior = work[size - 1, size - 1]
    if not _eliminate(work[:size], k, work[size]) or not work[size - 1, size - 1] >= -_ROUND_OFF * prior:
        return -1.0
    _substitute(work[:size], work[size], work[size + 1], out)
    return max(work[size - 1, size - 1], 0.0)


@compiled
def _entry(
    lane: int, covariance: CovarianceSet, axes: Floats, variable: Indices, first: int, j: int, other: Origin
) -> float:
    own = other
    for axis in range(len(other)):
        own = with_coordinate(own, axis, axes[axis, np.uintp(first + lane)])
    return covariance(variable[np.uintp(min(first + lane, len(variable) - 1))], j, own, other)


@compiled
def _assemble(covariance: CovarianceSet, origin: Origin, sites: Rows, matrix: Floats, axes: Floats) -> None:
    """Entries above the diagonal and beyond the last row are finite, and have no meaning."""
    k, last = len(sites.variable) - 1, len(matrix) - 1
    for axis in range(len(origin)):
        for i in range(axes.shape[1]):
            axes[axis, i] = sites.coords[0, min(i, k), axis]
    for j in range(len(matrix)):
        for first in range(k // WIDTH * WIDTH, matrix.shape[1], WIDTH):
            store(0.0, matrix, j, first)

    for j in range(k + 1):  # the target's covariances go to the last column for now
        column, other = j if j < k else last, location_at(origin, sites.coords, 0, j)
        for first in range(j // WIDTH * WIDTH if j < k else 0, k, WIDTH):
            entries = across(_entry, covariance, axes, sites.variable, first, sites.variable[j], other)
            store(entries, matrix, column, first)

    target = location_at(origin, sites.coords, 0, k)
    matrix[last, last] = covariance(sites.variable[k], sites.variable[k], target, target)
    for j in range(k):
        matrix[j, j] += sites.error_variance[0, j]
        matrix[j, last] = matrix[last, j]
    for term in range(last - k):
        for j in range(k):
            matrix[j, k + term] = sites.terms[0, j, term]
        matrix[k + term, last] = sites.terms[0, k, term]


@compiled
def _eliminate(matrix: Floats, k: int, pivots: Floats) -> bool:
    """Leave the inverses in `pivots`. Those of the data are positive, and those of the terms negative."""
    size = len(matrix)
    for j in range(k):
        pivots[j] = matrix[j, j]
    for j in range(size - 1):
        for term in range(k, size - 1 if j == k else k):
            pivots[term] = matrix[term, term]
        pivot, sign = matrix[j, j], 1.0 if j < k else -1.0
        if not sign * pivot > _SMALLEST_PIVOT * abs(pivots[j]):
            return False
        pivots[j] = inverse = 1 / pivot
        for first in range((j + 1) // WIDTH * WIDTH, size, WIDTH):
            factors = load(matrix, j, first) * inverse
            for column in range(j + 1, min(first + WIDTH, size)):
                store(load(matrix, column, first) - factors * matrix[j, np.uintp(column)], matrix, column, first)
    return True


@compiled
def _substitute(matrix: Floats, inverses: Floats, known: Floats, out: Floats) -> None:
    """A block of unknowns at a time: the later blocks enter as vectors, and its own one by one."""
    last = len(out)
    for first in range(0, len(known), WIDTH):
        store(0.0, known, first)
    for first in range((last - 1) // WIDTH * WIDTH, -1, -WIDTH):
        end = min(first + WIDTH, last)
        for j in range(first, end):
            products = full(0.0)
            for later in range(first + WIDTH, last, WIDTH):
                products += load(matrix, j, later) * load(known, later)
            out[j] = matrix[j, last] - total(products)
        for j in range(end - 1, first - 1, -1):
            known[np.uintp(j)] = out[np.uintp(j)] = weight = out[np.uintp(j)] * inverses[np.uintp(j)]
            for i in range(first, j):
                out[np.uintp(i)] -= matrix[np.uintp(i), np.uintp(j)] * weight
