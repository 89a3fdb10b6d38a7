"""Models of Solver."""

from dataclasses import field

import numpy as np
from numpy.typing import NDArray

from gstl.algorithms import linalg
from gstl.algorithms.status import SINGULAR_PIVOT
from gstl.concepts import Floats
from gstl.docstrings import documented
from gstl.jit import lapack, model


@documented
@model
class CholeskySolver:
    """Square-root-free Cholesky, without pivoting: for a positive definite covariance, bordered by constraints or not.

    Its pivots must be positive and then, for the constraints, negative. A generalized covariance is reported singular.
    """

    def solve(self, matrix: Floats, right: Floats) -> bool:
        sign = 1.0
        for j in range(len(matrix)):
            if matrix[j, j] < 0:
                sign = -1.0
            if not sign * matrix[j, j] > SINGULAR_PIVOT:
                return False
            for i in range(j + 1, len(matrix)):  # symmetry leaves half of the elimination to do
                factor = matrix[j, i] / matrix[j, j]
                linalg.subtract(matrix[i, i:], factor, matrix[j, i:])
                for r in range(len(right)):
                    right[r, i] -= factor * right[r, j]
        linalg.back_substitute(matrix, right)
        return True


@documented
@model
class PivotingSolver:
    """Gaussian elimination with row exchanges, for any system, indefinite ones included."""

    def solve(self, matrix: Floats, right: Floats) -> bool:
        return linalg.solve_with_pivoting(matrix, right)


@documented
@model
class LapackSolver:
    """LAPACK's `dgesv`, from SciPy. It pays for systems of a hundred rows and more."""

    _integers: NDArray[np.signedinteger] = field(init=False, repr=False, compare=False)  # it carries their type

    def __post_init__(self) -> None:
        lapack.link()
        self._integers = np.zeros(0, lapack.integer())

    def __reduce__(self) -> tuple[object, ...]:
        return LapackSolver, ()  # links in the receiving process too

    def solve(self, matrix: Floats, right: Floats) -> bool:
        n = len(matrix)
        if not (matrix.flags.c_contiguous and right.flags.c_contiguous and matrix.shape[1] == right.shape[1] == n):
            raise ValueError("LapackSolver needs a square matrix and right-hand sides as rows, both contiguous")
        if n == 0:
            return True
        numbers = np.zeros(n + 3, self._integers.dtype)
        size, sides, info, pivots = numbers[:1], numbers[1:2], numbers[2:3], numbers[3:]
        size[0], sides[0] = n, len(right)
        lapack.dgesv(size, sides, matrix, size, pivots, right, size, info)
        regular = info[0] == 0
        for j in range(n):
            regular &= abs(matrix[j, j]) > SINGULAR_PIVOT
        return regular
