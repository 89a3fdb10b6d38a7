"""The latent field at the data, and what it becomes once it is observed there with Gaussian noise.

Laplace's approximation and expectation propagation both repeat that one computation, with other noise each time. With C
the field's covariance, S is C plus the noise on its diagonal. A noise of 0 is an exact datum. A negative one stands for
a density that curves upward.
"""

import functools
from typing import NamedTuple, Protocol

import numpy as np
from scipy import linalg

from gstl.concepts import Floats, Indices
from gstl.engine.likelihood.innovations import UndefinedError


class NotConcaveError(ValueError):
    """The negative noise outweighs the rest, so the result is not a Gaussian law."""


class Solved(NamedTuple):
    """The result of a solve. Each array has a column for each right side."""

    field: Floats  # the field's mean, given the values
    weights: Floats  # the inverse of S, times the values


class Observed(Protocol):
    """A field of mean 0 that is observed with some noise."""

    @property
    def log_determinant(self) -> float:
        """The logarithm of the absolute determinant of S."""

    def solve(self, values: Floats, /) -> Solved: ...

    def variances(self, rows: Indices, /) -> Floats:
        """Return the field's variance at some rows that have noise, given all the data."""


class Prior(Protocol):
    def observed(self, noise: Floats, /) -> Observed: ...

    def times(self, weights: Floats, /) -> Floats:
        """Return the product of C with a vector."""


class Dense:
    """A Prior from its covariance matrix."""

    def __init__(self, matrix: Floats) -> None:
        if not np.isfinite(matrix).all():
            raise UndefinedError
        self.matrix = matrix

    def observed(self, noise: Floats) -> "_DenseObserved":
        return _DenseObserved(self.matrix, noise)

    def times(self, weights: Floats) -> Floats:
        return self.matrix @ weights


class _DenseObserved:
    def __init__(self, matrix: Floats, noise: Floats) -> None:
        self._matrix, total = matrix, np.array(matrix.T, order="F")
        total[np.diag_indices(len(noise))] += noise
        self._factor = self._lu = None
        if (noise >= 0).all():
            self._factor, failed = linalg.lapack.dpotrf(total, lower=True, overwrite_a=True, clean=False)
            if failed:
                raise UndefinedError
            self.log_determinant = 2 * float(np.log(np.diagonal(self._factor)).sum())
            return

        self._lu = factor, pivots = linalg.lu_factor(total, overwrite_a=True, check_finite=False)
        self.log_determinant = float(np.log(np.abs(np.diagonal(factor))).sum())
        signs = (np.diagonal(factor) < 0).sum() + (pivots != np.arange(len(noise))).sum() + (noise < 0).sum()
        if signs % 2:
            raise NotConcaveError

    def solve(self, values: Floats) -> Solved:
        if self._lu is None:
            weights = linalg.cho_solve((self._factor, True), values, check_finite=False)
        else:
            weights = linalg.lu_solve(self._lu, values, check_finite=False)
        return Solved(self._matrix @ weights, weights)

    def variances(self, rows: Indices) -> Floats:
        explained = linalg.solve_triangular(self._factor, self._matrix[rows].T, lower=True, check_finite=False)
        return self._matrix[rows, rows] - np.einsum("ij,ij->j", explained, explained)


class Repeated:
    """A Prior whose rows are elements of another Prior. Several rows may share one element."""

    def __init__(self, prior: Prior, elements: Indices) -> None:
        self.prior, self.elements = prior, elements

    def observed(self, noise: Floats) -> "_RepeatsObserved":
        return _RepeatsObserved(self.prior, self.elements, noise)

    def times(self, weights: Floats) -> Floats:
        return self.prior.times(np.bincount(self.elements, weights).astype(float))[self.elements]


class _RepeatsObserved:
    """An Observed in which the repeats of an element count as their weighted mean."""

    def __init__(self, prior: Prior, elements: Indices, noise: Floats) -> None:
        self._elements, self._noise = elements, noise
        self._pooled = 1 / np.bincount(elements, 1 / noise)
        self._observed = prior.observed(self._pooled)

    @property
    def log_determinant(self) -> float:
        return self._observed.log_determinant + np.log(abs(self._noise)).sum() - np.log(abs(self._pooled)).sum()

    def solve(self, values: Floats) -> Solved:
        shares = (self._pooled[self._elements] / self._noise)[:, None]
        means = np.zeros((len(self._pooled), values.shape[1]))
        np.add.at(means, self._elements, shares * values)
        field, weights = self._observed.solve(means)
        apart = (values - means[self._elements]) / self._noise[:, None]
        return Solved(field[self._elements], apart + shares * weights[self._elements])

    def variances(self, rows: Indices) -> Floats:
        elements, places = np.unique(self._elements[rows], return_inverse=True)
        return self._observed.variances(elements)[places]


class Posterior:
    """An observed field that also has a drift with unknown coefficients. `basis` has the shape (rows, terms)."""

    def __init__(self, prior: Prior, basis: Floats, noise: Floats) -> None:
        self.noise, self._basis, self._observed = noise, basis, prior.observed(noise)
        field, self._of_terms = self._observed.solve(basis)
        self._unexplained = basis - field
        information = basis.T @ self._of_terms
        if not (np.linalg.eigvalsh(information) > 0).all():
            raise NotConcaveError
        self.drift_covariance = np.linalg.inv(information)

    @functools.cached_property
    def log_determinant(self) -> float:
        """The sum of the log determinants of S and of the information on the drift."""
        return self._observed.log_determinant - float(np.linalg.slogdet(self.drift_covariance)[1])

    def coefficients(self, values: Floats) -> Floats:
        return self.drift_covariance @ (self._of_terms.T @ values)

    def solve(self, values: Floats) -> Solved:
        field, weights = self._observed.solve(values)
        coefficients = self.drift_covariance @ (self._basis.T @ weights)
        return Solved(field + self._unexplained @ coefficients, weights - self._of_terms @ coefficients)

    def variances(self, rows: Indices) -> Floats:
        unexplained = self._unexplained[rows]
        return self._observed.variances(rows) + ((unexplained @ self.drift_covariance) * unexplained).sum(axis=1)
