"""A Gaussian vector x of precision Q, given the data A x + F b + e, where e has the variances R and b is unknown.

Everything comes from one symmetric system, whose multipliers w are the dual form's weights:

    Q x - A'w = pull,    A x + R w + F b = values,    -F'w = goal.

Most rows are folded into Q, which stays sparse. Rows that would fill it are *apart*, in a dense system of their own.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from gstl import checks
from gstl.algorithms.sparse.cholesky import Analysis
from gstl.calls.call import thread_count
from gstl.concepts import Flags, Floats, Indices
from gstl.engine.chunks import split

_WIDEST = 64  # entries of a row that is folded in

# Shares of a row's variance given all other nodes.
_LEAST_NOISE = 1e-8  # the least that a folded row is given. Refinement takes it out of a solve
_PROBING_NOISE = 1e-6  # the noise from which a variance is extrapolated to no noise
_LITTLE_NOISE = 1e-4  # with less noise than this, a solve is refined

_MOST_EXACT_APART, _MOST_WORK_APART = 500, 1e7  # rows, and rows times nodes
_REFINEMENTS = 2
_ENTRIES_AT_A_TIME = 2**22


class Solution(NamedTuple):
    """The solution of the system. Each array has a column for each right side."""

    vector: Floats
    weights: Floats
    coefficients: Floats


def is_narrow(rows: sparse.csr_array) -> Flags:
    return np.diff(rows.indptr) <= _WIDEST


class Saddle:
    def __init__(
        self, precision: sparse.csr_array, rows: sparse.csr_array, noise: Floats, terms: Floats, analysis: Analysis
    ) -> None:
        """Factor the system.

        An invalid precision raises NotPositiveDefiniteError, and data that depend on each other raise LinAlgError.
        """
        self.precision, self.rows, self.noise, self.terms = precision, rows, noise, terms
        self.size = rows.shape[1]
        local = rows.power(2) @ (1 / precision.diagonal().clip(1e-300))
        is_exact = abs(noise) < _LEAST_NOISE * local
        are_few = is_exact.sum() <= min(_MOST_EXACT_APART, _MOST_WORK_APART / self.size)
        is_apart = ~is_narrow(rows) | (is_exact & are_few)
        self.is_plain = ~is_apart & (abs(noise) >= _LITTLE_NOISE * local)
        """The rows that lose no digits by being folded in."""

        self._apart, self._rows_apart = np.flatnonzero(is_apart), rows[is_apart]
        floored = np.where(is_apart, 1.0, np.where(is_exact, _LEAST_NOISE * local, noise))
        self._probe, self._analysis = _PROBING_NOISE * local * (is_exact & ~is_apart), analysis
        self._precisions = ~is_apart / floored
        self._factor = analysis.factor(precision + rows.T @ (sparse.diags_array(self._precisions) @ rows))
        self._whitening = self._whitening_of_apart()

        at_terms = self._given_coefficients(np.zeros((self.size, terms.shape[1])), terms)
        self._of_terms = Solution(*at_terms, np.linalg.inv(np.einsum("mi,mj->ij", terms, at_terms[1])))
        self.log_determinant = float(
            self._factor.log_determinant
            + np.log(abs(floored)).sum()
            - 2 * np.log(np.diagonal(self._whitening)).sum()
            - np.linalg.slogdet(self._of_terms.coefficients)[1]
        )
        """The sum of the log determinants of the data's covariance S, of F' S^-1 F, and of Q."""

    def _whitening_of_apart(self) -> Floats:
        """Return the inverse Cholesky factor of the covariance of the rows that are apart, given the other rows."""
        count = len(self._apart)
        remedy = "Use fewer data on large supports, or a coarser mesh"
        checks.require_memory(24.0 * count**2, f"The system of {count:,} data that each span many nodes", remedy)
        covariance = np.diag(self.noise[self._apart])
        for run in self.runs(count):
            covariance[:, run] += self._rows_apart @ self._factor.solve(self._rows_apart[run].toarray().T)
        return (
            linalg.solve_triangular(np.linalg.cholesky(covariance), np.eye(count), lower=True) if count else covariance
        )

    def with_noise(self, more: Floats) -> "Saddle":
        return Saddle(self.precision, self.rows, self.noise + more, self.terms, self._analysis)

    def without(self, elements: Indices) -> "Saddle":
        rest = np.delete(np.arange(len(self.noise)), elements)
        return Saddle(self.precision, self.rows[rest], self.noise[rest], self.terms[rest], self._analysis)

    def runs(self, count: int) -> list[slice]:
        """Split `count` right sides into groups that keep the threads busy and take little memory."""
        size = max(_ENTRIES_AT_A_TIME // max(self.rows.shape), 8 * thread_count())
        return [slice(run.start, run.stop) for run in split(range(count), size)]

    def solve(self, values: Floats, pull: Floats | None = None, goal: Floats | float = 0.0) -> Solution:
        """Solve the system for each column of `values`. A column's result does not depend on the other columns."""
        vector, weights = self._given_coefficients(
            np.zeros((self.size, values.shape[1])) if pull is None else pull, values
        )
        coefficients = _times(self._of_terms.coefficients, goal + _times(self.terms.T, weights))
        for term, own in enumerate(coefficients):
            vector -= np.outer(self._of_terms.vector[:, term], own)
            weights -= np.outer(self._of_terms.weights[:, term], own)
        return Solution(vector, weights, coefficients)

    def _given_coefficients(self, pull: Floats, values: Floats) -> tuple[Floats, Floats]:
        """Return the vector and the weights for b = 0."""
        vector, weights = self._roughly(pull, values)
        for _ in range(0 if self.is_plain.all() else _REFINEMENTS):
            unbalanced = pull + self.rows.T @ weights - self.precision @ vector
            steps = self._roughly(unbalanced, values - self.rows @ vector - self.noise[:, None] * weights)
            vector += steps[0]
            weights += steps[1]
        return vector, weights

    def _roughly(self, pull: Floats, values: Floats) -> tuple[Floats, Floats]:
        precisions = self._precisions[:, None]
        vector = self._factor.solve(pull + self.rows.T @ (precisions * values))
        misses = values[self._apart] - self._rows_apart @ vector
        of_apart = _times(self._whitening.T, _times(self._whitening, misses))
        if len(self._apart):
            vector += self._factor.solve(self._rows_apart.T @ of_apart)
        weights = precisions * (values - self.rows @ vector)
        weights[self._apart] = of_apart
        return vector, weights

    def variances(self, rows: sparse.csr_array, terms: Floats, *, is_last: bool = False) -> Floats:
        """Return the variances of `rows @ x + terms @ b`, given the data.

        The factor's pattern must tie the nodes of each narrow row. `is_last` says that this is the last use of the
        factor, so that the selected inverse can take its memory.
        """
        if self._probe.any():
            near, far = (self.with_noise(k * self._probe).variances(rows, terms, is_last=True) for k in (1, 2))
            return np.maximum(2 * near - far, 0)

        variances, narrow = np.zeros(rows.shape[0]), is_narrow(rows)
        wide = np.flatnonzero(~narrow)
        for run in self.runs(len(wide)):
            variances[wide[run]] = np.square(self._factor.whiten(rows[wide[run]].toarray().T)).sum(axis=0)
        for run in self.runs(len(self._apart)):
            explained = rows @ self._factor.solve(self._rows_apart.T @ self._whitening[run].T)
            variances -= np.einsum("ik,ik->i", explained, explained)
        if narrow.any():
            inverse = self._factor.selected_inverse(overwrite=is_last)
            variances[narrow] += inverse.quadratic_forms(rows[narrow] if len(wide) else rows)
        unknown = terms - rows @ self._of_terms.vector
        return np.maximum(variances + np.einsum("ip,pq,iq->i", unknown, self._of_terms.coefficients, unknown), 0)


def _times(matrix: Floats, columns: Floats) -> Floats:
    """Return `matrix @ columns`. Each column is multiplied alone, so that its bits do not depend on the others."""
    return (matrix @ np.ascontiguousarray(columns.T)[:, :, None])[:, :, 0].T
