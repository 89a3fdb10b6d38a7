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
    """The Solver by square-root-free Cholesky, without pivoting. It is for a positive definite covariance.

    The matrix may be bordered by constraints. Its pivots must be positive and then, for the constraints, negative. So
    the system of a generalized covariance is reported as singular.

    Example:
        >>> right = np.array([[3.0, 3.0]])
        >>> print(gstl.CholeskySolver().solve(np.array([[1.0, 0.5], [0.5, 1.0]]), right), right.round(6))
        True [[2. 2.]]
    """

    def solve(self, matrix: Floats, right: Floats) -> bool:
        """{Solver.solve}"""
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
    """The Solver by Gaussian elimination with row exchanges. It is for any system, indefinite ones included.

    Example:
        >>> right = np.array([[1.0, 2.0]])
        >>> print(gstl.PivotingSolver().solve(np.array([[0.0, 1.0], [1.0, 0.0]]), right), right.round(6))
        True [[2. 1.]]
    """

    def solve(self, matrix: Floats, right: Floats) -> bool:
        """{Solver.solve}"""
        return linalg.solve_with_pivoting(matrix, right)


@documented
@model
class LapackSolver:
    """The Solver that calls LAPACK's `dgesv`, from SciPy. It pays for systems of a hundred rows and more.

    Example:
        >>> data, solver = gstl.PointSet([[0, 0], [10, 0]], [1, 3]), gstl.LapackSolver()
        >>> print(gstl.krige(data, [[5, 0]], gstl.Spherical(1, 30), solver=solver).estimate.round(6))
        [2.]
    """

    _integers: NDArray[np.signedinteger] = field(
        init=False, repr=False, compare=False
    )  # empty, with LAPACK's integer type

    def __post_init__(self) -> None:
        lapack.link()
        self._integers = np.zeros(0, lapack.integer())

    def __reduce__(self) -> tuple[object, ...]:
        return LapackSolver, ()  # links in the receiving process too

    def solve(self, matrix: Floats, right: Floats) -> bool:
        """{Solver.solve}"""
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
