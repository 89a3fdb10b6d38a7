"""The data of a likelihood, with what the constraint makes of their mean."""

import copy
from typing import NamedTuple

import numpy as np

from gstl.algorithms import linalg
from gstl.concepts import Floats, KrigingConstraint
from gstl.engine.fitting.parameters import Scales
from gstl.engine.mean import trend_at
from gstl.engine.problem import KrigingProblem
from gstl.models.constraints import KTConstraint, SKConstraint
from gstl.models.covariance import Nugget
from gstl.models.domains.points import PointSet, changed, require_points, taken
from gstl.models.neighborhoods.tree import spatial_order

_EXPLAINED = 1e-12  # of the values: residuals this small are round-off


class Split(NamedTuple):
    """The drift, as the polynomials that a generalized covariance needs in every system, and the rest."""

    problem: KrigingProblem  # whose constraint has those polynomials; for other covariances, there are none
    polynomials: Floats  # (q, n), orthonormal
    columns: Floats  # (1 + p - q, n): the residuals, and the rest of the basis


class Sample:
    """The rows that have a value, in a spatial order. `basis` is an orthonormal one of their drift terms."""

    def __init__(self, data: PointSet, constraint: KrigingConstraint) -> None:
        require_points(data, "data")
        if data.block is not None:
            raise ValueError("the likelihood takes data at points, but these are means over blocks")
        problem = KrigingProblem([data], Nugget(1), constraint)
        known = problem.sets[0].rows
        self.rows = known[spatial_order(data.coords[known])]
        self.points = taken(data, self.rows)
        self.mean = problem.mean
        self._extents = np.ptp(self.points.coords, axis=0)

        trend = trend_at(self.mean, self.points.coords, self.points.drift)
        self.basis, self._change = _orthonormal(trend.terms, problem.term_names)
        if len(self.rows) <= len(self.basis):
            raise ValueError(f"{len(self.rows)} data leave nothing once {len(self.basis)} drift term(s) are estimated")
        self._known_means, self._center = trend.means, trend.center
        self._detrend()

    def with_values(self, points: PointSet) -> "Sample":
        """`points` are its own, but for their values and error variances."""
        other = copy.copy(self)
        other.points = points
        other._detrend()
        return other

    def _detrend(self) -> None:
        values = self.points.values - self._known_means
        self._least_squares = (self.basis * values).sum(axis=1)
        self.residuals = values - np.einsum("i,ij->j", self._least_squares, self.basis)
        self.is_constant = bool(np.abs(self.residuals).max() <= _EXPLAINED * np.abs(values).max())
        self._variance = float((self.residuals**2).sum()) / self.degrees_of_freedom
        self._splits: dict[int, Split] = {}

    @property
    def degrees_of_freedom(self) -> int:
        return len(self.rows) - len(self.basis)

    @property
    def scales(self) -> Scales:
        if self.is_constant:
            raise ValueError("the data's variance is zero, about their mean or trend, so there is nothing to fit")
        return Scales(self._variance, self._extents)

    def coefficients(self, along_basis: Floats) -> Floats:
        """Of the constraint's own terms, given those that fit the residuals."""
        centered = (self._least_squares + along_basis) @ self._change
        return self.mean.uncenter(centered[None], self._center)[0]

    def split(self, order: int) -> Split:
        """For a covariance of this intrinsic order."""
        if order not in self._splits:
            self._splits[order] = self._split(order)
        return self._splits[order]

    def _split(self, order: int) -> Split:
        points = changed(self.points, drift=None)
        if order < 0:
            problem = KrigingProblem([points], Nugget(1), SKConstraint())
            return Split(problem, self.basis[:0], np.vstack([self.residuals, self.basis]))

        self.mean.require_degree(order, self._extents.max() or 1.0)
        problem = KrigingProblem([points], Nugget(1), KTConstraint(degree=order))
        polynomials, _ = _orthonormal(trend_at(problem.mean, points.coords, points.drift).terms, problem.term_names)
        rest = np.linalg.svd(polynomials @ self.basis.T)[2][len(polynomials) :] @ self.basis
        return Split(problem, polynomials, np.vstack([self.residuals, rest]))


def _orthonormal(terms: Floats, names: list[str]) -> tuple[Floats, Floats]:
    """A basis (p, n) of the terms (n, p), and the matrix that makes it of them. A term that is all 0 is left out."""
    basis, change = np.ascontiguousarray(terms.T), np.zeros((len(names), len(names)))
    if not np.isfinite(basis).all():
        raise ValueError("the constraint's drift terms must be finite at every datum")
    if (culprit := linalg.orthonormalize(basis, change)) >= 0:
        raise ValueError(f"the drift term '{names[culprit]}' is collinear with those before it at the data. Drop it")
    active = np.diagonal(change) != 0
    return basis[active], change[active]
