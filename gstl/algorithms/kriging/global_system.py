"""One large kriging system, factored once by LAPACK and solved for targets in blocks.

The constraints are projected out as in `lane_solver`, which has the notation. Only the lower triangle is stored.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from gstl.algorithms import linalg, status
from gstl.algorithms.kriging.systems import Rows, Stencils
from gstl.algorithms.kriging.tables import as_columns, tabulate
from gstl.calls.threads import for_each
from gstl.concepts import CovarianceSet, Flags, Floats, Indices, Origin
from gstl.jit import lapack

TILE = 384
_SAFE_PIVOT = 1e-4  # of a row's size; with a smaller one, the inverse of the factor would lose digits


class Reduced(NamedTuple):
    """Right-hand sides of m targets, after the projection and the first triangular solve."""

    goal: Floats  # (m, p): g
    overlap: Floats  # (m, p): U' c - U' C U g / 2
    whitened: Floats  # (m, n)


class GlobalSystem:
    """The system of the first (and only) set of `rows`. If `status` is not OK, nothing may be solved."""

    def __init__(self, covariance: CovarianceSet, origin: Origin, rows: Rows, matrix: Floats | None = None) -> None:
        """Assemble and factor the system.

        Rows that are not points bring their covariances in `matrix`, which is overwritten by the factor.
        """
        self.origin = origin
        self.n = len(rows.variable)
        self.status = status.OK
        self.culprit = -1

        self._columns = as_columns(rows.coords[0])
        starts = np.flatnonzero(np.diff(rows.variable, prepend=-1))
        ends = np.append(starts, self.n)[1:]
        self._runs = np.column_stack([starts, ends, rows.variable[starts]])  # of rows with one variable
        self._strips = range(0, self.n, TILE)

        self.factor = np.empty((self.n, self.n)) if matrix is None else matrix
        largest = self._assemble(covariance, rows) if matrix is None else _scales_of(matrix)
        self._measure(rows.error_variance[0], largest)
        if self.status == status.OK:
            self._project(rows.terms[0])
        if self.status == status.OK:
            self._factorize()
        if self.status == status.OK:
            self._whitened_drift = np.vstack([self.product, self.basis])
            self._substitute(self._whitened_drift, "T")

    def _strip(self, start: int) -> Floats:
        return self.factor[start : start + TILE, : start + TILE]

    def _assemble(self, covariance: CovarianceSet, rows: Rows) -> Floats:
        """Fill in the covariances, and return for each row the largest covariance of its variable."""
        largest = np.zeros((len(self._strips), len(self._runs)))

        def fill(start: int) -> None:
            here = slice(start, start + TILE)
            points = rows.coords[0, here, None]
            support = Stencils(points, np.ones(points.shape[:2]))
            runs = np.minimum(self._runs, start + TILE)
            runs[:, 2] = self._runs[:, 2]
            tabulate(covariance, self.origin, rows.variable[here], support, self._columns, runs, self.factor[here])
            for run, (low, high, _) in enumerate(runs):
                own = self.factor[max(low, start) : high, low:high]
                largest[start // TILE, run] = np.maximum(own.max(initial=0), -own.min(initial=0))

        for_each(fill, self._strips)
        return np.repeat(largest.max(axis=0, initial=0), self._runs[:, 1] - self._runs[:, 0])

    def _measure(self, error_variance: Floats, largest: Floats) -> None:
        diagonal = np.einsum("ii->i", self.factor)
        diagonal += error_variance
        sizes = np.maximum(diagonal, largest)
        self.sizes = np.where(sizes > 0, sizes, 1.0)
        self._smallest_size = {variable: self.sizes[low:high].min() for low, high, variable in self._runs.tolist()}
        if not np.isfinite(sizes).all():
            self.status = status.INVALID_MODEL

    def _project(self, terms: Floats) -> None:
        p = terms.shape[1]
        root = np.sqrt(self.sizes)
        scaled = np.ascontiguousarray(terms.T / root)
        self.change = np.zeros((p, p))
        self.culprit = linalg.orthonormalize(scaled, self.change)
        if self.culprit >= 0:
            self.status = status.DEPENDENT_DRIFT
            return

        self.idle = np.diagonal(self.change) == 0  # terms that are zero at every datum
        self.basis = scaled * root  # Q'
        self.dual = scaled / root  # U'
        self.product = np.zeros((p, self.n))  # U' C
        for start in self._strips if p else ():
            strip, here = self._strip(start), slice(start, start + TILE)
            self.product[:, here] += self.dual[:, : start + TILE] @ strip.T
            self.product[:, :start] += self.dual[:, here] @ strip[:, :start]
        self.corner = self.dual @ self.product.T  # U' C U

        update = self.product - 0.5 * (self.corner + np.eye(p)) @ self.basis
        left, right = np.vstack([self.basis, update]), np.vstack([update, self.basis])

        def subtract(start: int) -> None:
            _subtract_product(self._strip(start), left[:, start : start + TILE].T.copy(), right)

        for_each(subtract, self._strips)

    def _factorize(self) -> None:
        """Factor by Cholesky in tiles, which can be interrupted and gives the same bits on any number of threads."""
        a, n, info = self.factor, self.n, np.zeros(1, lapack.integer())
        smallest = 1.0
        for first in self._strips:
            size = min(TILE, n - first)
            lapack.call("dpotrf", "U", size, a[first:, first:], n, info)
            diagonal = np.diagonal(a)[first : first + (info[0] or size)]
            good = len(diagonal) - bool(info[0])
            smallest = np.min(diagonal[:good] ** 2 / self.sizes[first : first + good], initial=smallest)
            if info[0] or not smallest > status.SINGULAR_PIVOT:
                negative = info[0] and diagonal[-1] < -status.NEGATIVE_PIVOT * self.sizes[first + good]
                invalid = np.isnan(smallest) or (negative and smallest > status.NEGATIVE_PIVOT)
                self.status = status.INVALID_MODEL if invalid else status.SINGULAR
                return

            def divide(start: int, first: int = first) -> None:
                height = min(TILE, n - start)
                lapack.call("dtrsm", *"LUTN", TILE, height, 1.0, a[first:, first:], n, a[start:, first:], n)

            def update(start: int, first: int = first) -> None:
                height, rest = min(TILE, n - start), first + TILE
                panel = (a[rest:, first:], n, a[start:, first:], n)
                lapack.call("dgemm", *"TN", start + height - rest, height, TILE, -1.0, *panel, 1.0, a[start:, rest:], n)

            below = range(first + TILE, n, TILE)[::-1]  # the longest first
            for_each(divide, below)
            for_each(update, below)

    def _substitute(self, right: Floats, transposed: str, first: int = 0) -> None:
        """Solve each row of `right` with the triangular factor, in place, from column `first` on."""
        if right[:, first:].size:
            factor, rest = self.factor[first:, first:], right[:, first:]
            lapack.call(
                "dtrsm", "L", "U", transposed, "N", self.n - first, len(right), 1.0, factor, self.n, rest, self.n
            )

    def inverse_factor(self) -> Floats | None:
        """Return the factor's inverse, which speeds up `reduce`, or None if it would be less accurate."""
        if not (np.diagonal(self.factor) ** 2 > _SAFE_PIVOT * self.sizes).all():
            return None
        inverse = np.tril(self.factor)
        lapack.call("dtrtri", *"UN", self.n, inverse, self.n, np.zeros(1, lapack.integer()))
        return inverse

    def _whiten(self, covariances: Floats, inverse: Floats | None) -> None:
        """Do the first triangular solve in place.

        Beyond a finite range covariances are 0, and sorted data make long runs of zeros.

        A solve can skip the leading zeros. A product with the inverse can skip the trailing ones too.
        """
        used = np.flatnonzero(covariances.any(axis=0))
        if not len(used):
            return
        n, m, first, end = self.n, len(covariances), used[0], used[-1] + 1
        if inverse is None:
            self._substitute(covariances, "T", first)
            return

        band = covariances[:, first:]
        if end < n:
            rest = covariances[:, end:]
            lapack.call("dgemm", *"TN", n - end, m, end - first, 1.0, inverse[end:, first:], n, band, n, 0.0, rest, n)
        lapack.call("dtrmm", *"LUTN", end - first, m, 1.0, inverse[first:, first:], n, band, n)

    def covariances(self, covariance: CovarianceSet, variable: int, support: Stencils) -> Floats:
        """Return the right-hand sides c, shape (m, n)."""
        table = np.empty((len(support.shares), self.n))
        variables = np.full(len(table), variable, np.int64)
        tabulate(covariance, self.origin, variables, support, self._columns, self._runs, table)
        return table

    def dual_weights(self, residuals: Floats) -> tuple[Floats, Floats]:
        """Return the coefficients of c and of the drift terms in the estimate, at any target."""
        weights = (residuals - (self.dual @ residuals) @ self.basis)[None]
        self._substitute(weights, "T")
        self._substitute(weights, "N")
        return weights[0], (self.dual @ residuals - self.product @ weights[0]) @ self.change

    def innovations(self, columns: Floats) -> tuple[Floats, Floats]:
        """Return the errors of predicting each datum from those before it, and the variances of those errors.

        Each row of `columns` holds values at the data. The errors are those of the values less their drift.
        """
        whitened = columns - (columns @ self.dual.T) @ self.basis
        self._substitute(whitened, "T")
        deviations = np.diagonal(self.factor)
        return whitened * deviations, deviations**2

    def reduce(self, covariances: Floats, terms: Floats, inverse: Floats | None = None) -> Reduced:
        """Project the right-hand sides and do the first triangular solve. This overwrites `covariances`."""
        goal = row_products(terms, self.change)
        along = row_products(covariances, self.dual)
        shift = row_products(goal, self.corner)
        self._whiten(covariances, inverse)
        _subtract_product(covariances, np.hstack([goal, along - shift]), self._whitened_drift)
        return Reduced(goal, along - 0.5 * shift, covariances)

    @staticmethod
    def explained(a: Reduced, b: Reduced) -> Floats:
        """Return what the data take from the covariance between each target of `a` and the matching one of `b`."""
        return _row_dots(a.whitened, b.whitened) + _row_dots(a.goal, b.overlap) + _row_dots(b.goal, a.overlap)

    def smallest_sizes(self, variables: Iterable[int]) -> Floats:
        """Return a scale for the variances of each variable, which a generalized covariance does not give."""
        return np.array([self._smallest_size.get(variable, 0.0) for variable in variables])

    def judge(self, variance: Floats, variable: int, prior: Floats) -> tuple[Floats, Indices]:
        """Return the variances without their negative round-off, and a status for each."""
        size = np.abs(prior) + np.abs(prior - variance) + self.smallest_sizes([variable])
        valid = variance >= -status.NEGATIVE_VARIANCE * size
        return np.maximum(variance, 0.0), np.where(valid, status.OK, status.INVALID_MODEL)

    def unmet(self, terms: Floats) -> Flags:
        """Flag the targets that have a drift term which no datum has."""
        return (terms[:, self.idle] != 0).any(axis=1)

    def weights(self, reduced: Reduced) -> tuple[Floats, Floats]:
        """Return the weights (m, n) and the Lagrange multipliers (m, p). This overwrites `reduced`."""
        weights = reduced.whitened
        self._substitute(weights, "N")
        _subtract_product(weights, -reduced.goal, self.dual)
        along = reduced.overlap + 0.5 * row_products(reduced.goal, self.corner)
        return weights, row_products(along - row_products(weights, self.product), self.change.T)


def _scales_of(matrix: Floats) -> Floats:
    """Return a scale for each row, since rows may differ in their units.

    The scale is the row's variance. A generalized covariance has no variances, so there it is the largest entry.
    """
    variances = np.diagonal(matrix).copy()
    largest = np.maximum(matrix.max(axis=1), -matrix.min(axis=1))  # NaN if any is
    is_ordinary = (variances > 0).all() and (largest <= 1.001 * np.sqrt(variances * variances.max())).all()
    return variances if is_ordinary else largest


def _row_dots(a: Floats, b: Floats) -> Floats:
    return np.einsum("ij,ij->i", a, b)


def row_products(table: Floats, vectors: Floats) -> Floats:
    """Return `table @ vectors.T`. Unlike in BLAS, a row's result does not depend on its place in the table."""
    return np.einsum("ij,kj->ik", table, vectors)


def _subtract_product(table: Floats, left: Floats, right: Floats) -> None:
    """Subtract `left @ right` from `table`, in place. `right` may have columns to spare."""
    if table.size and len(right):
        height, width = table.shape
        inner, stride = len(right), max(table.strides[0] // 8, width)
        lapack.call("dgemm", *"NN", width, height, inner, -1.0, right, right.shape[1], left, inner, 1.0, table, stride)
