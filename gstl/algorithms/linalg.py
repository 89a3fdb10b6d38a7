"""Small dense linear algebra, in place."""

import math

from gstl.algorithms.status import DEPENDENT_TERM, SINGULAR_PIVOT
from gstl.concepts import Floats
from gstl.jit import compiled, kernel


@compiled
def dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@compiled
def subtract(row: Floats, factor: float, other: Floats) -> None:
    for i in range(len(row)):
        row[i] -= factor * other[i]


@compiled
def scale(row: Floats, factor: float) -> None:
    for i in range(len(row)):
        row[i] *= factor


@compiled
def back_substitute(matrix: Floats, right: Floats) -> None:
    for r in range(len(right)):
        for i in range(len(matrix) - 1, -1, -1):
            right[r, i] = (right[r, i] - dot(matrix[i, i + 1 :], right[r, i + 1 :])) / matrix[i, i]


@kernel
def solve_with_pivoting(matrix: Floats, right: Floats) -> bool:
    """Solve by Gaussian elimination with row exchanges, as the Solver concept asks."""
    for j in range(len(matrix)):
        best = j
        for i in range(j + 1, len(matrix)):
            if abs(matrix[i, j]) > abs(matrix[best, j]):
                best = i
        if not abs(matrix[best, j]) > SINGULAR_PIVOT:
            return False
        for i in range(j, len(matrix)):
            matrix[j, i], matrix[best, i] = matrix[best, i], matrix[j, i]
        for r in range(len(right)):
            right[r, j], right[r, best] = right[r, best], right[r, j]
        for i in range(j + 1, len(matrix)):
            factor = matrix[i, j] / matrix[j, j]
            subtract(matrix[i, j + 1 :], factor, matrix[j, j + 1 :])
            for r in range(len(right)):
                right[r, i] -= factor * right[r, j]
    back_substitute(matrix, right)
    return True


@kernel
def orthonormalize(terms: Floats, change: Floats) -> int:
    """Make the rows of `terms` orthonormal, and the zeroed `change` the matrix that takes the old rows to the new.

    A row of zeros stays so, in both. Returns the first row that depends on those before it, or -1.
    """
    for i in range(len(terms)):
        before = dot(terms[i], terms[i])
        if before == 0:
            continue
        change[i, i] = 1.0
        for _ in range(2):  # the second pass removes what round-off left of the first
            for j in range(i):
                overlap = dot(terms[i], terms[j])
                subtract(terms[i], overlap, terms[j])
                subtract(change[i], overlap, change[j])
        after = dot(terms[i], terms[i])
        if not after > DEPENDENT_TERM**2 * before:
            return i
        scale(terms[i], 1 / math.sqrt(after))
        scale(change[i], 1 / math.sqrt(after))
    return -1
