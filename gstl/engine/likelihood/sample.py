"""The data of a likelihood, with what the constraint makes of their mean."""

import copy
from typing import NamedTuple

import numpy as np

from gstl.algorithms import linalg
from gstl.algorithms.search.locations import middle_of
from gstl.concepts import Covariance, Floats, Indices, KrigingConstraint
from gstl.engine.data import Data, are_points, as_one_table
from gstl.engine.fitting.parameters import Scales
from gstl.engine.likelihood.repeats import Repeats, are_at_points, with_errors
from gstl.engine.mean import Trend, trend_at
from gstl.engine.problem import KrigingProblem
from gstl.engine.supports.discretized import on_points
from gstl.models.constraints import KTConstraint, SKConstraint
from gstl.models.covariance import Gaussian, Nugget
from gstl.models.covariance.tagged import tagged
from gstl.models.domains.points import PointSet, changed, taken
from gstl.models.neighborhoods.tree import spatial_order
from gstl.models.supports.listed import Listed, chained

_EXPLAINED = 1e-12  # of the values: residuals this small are round-off


class Split(NamedTuple):
    """The drift, as the polynomials that a generalized covariance needs in every system, and the rest."""

    problem: KrigingProblem  # its constraint has those polynomials, or none if the covariance has a sill
    polynomials: Floats  # (q, n), orthonormal
    columns: Floats  # (1 + p - q, n): the residuals, and the rest of the basis


class Sample:
    """The rows that have a value, in a spatial order. `basis` is an orthonormal basis of their drift terms."""

    def __init__(
        self,
        data: Data,
        constraint: KrigingConstraint,
        covariance: Covariance | None = None,
        *,
        is_stacked: bool = False,
    ) -> None:
        """Data on supports get the points that suit the `covariance`, or the fewest points if it is None.

        `is_stacked` says that the data are of several variables, which their first attribute numbers.
        """
        self._data, self._is_stacked = data, is_stacked
        problem = KrigingProblem(
            [with_errors(data) if is_stacked or are_at_points(data) else data], covariance or Nugget(1), constraint
        )
        if problem.has_error_axis and not are_points(data):
            raise ValueError("the likelihood takes an error_coordinate in one PointSet alone. Use error_variance")
        table = as_one_table(data)
        known = np.flatnonzero(~np.isnan(table.values))
        order = spatial_order(table.coords[known])
        self.rows = known[order]
        self.points, self.mean = taken(table, self.rows), problem.mean
        variables = self.points.attributes[:, 0] if is_stacked else np.zeros(1)
        groups = [np.flatnonzero(variables == v) for v in np.unique(variables)]
        self.groups = groups if is_stacked else [np.arange(len(self.rows))]  # the positions of each variable's data
        self.repeats = Repeats(table, are_points=not problem.has_supports)

        self._flat: Listed | None = None
        self.coords = self.points.coords  # of every point that the data depend on
        if problem.has_supports:
            trend = self._take_supports(problem, order, has_covariance=covariance is not None)
        else:
            trend = trend_at(self.mean, self.points.coords, self.points.drift)
        self._extents = np.ptp(self.coords, axis=0)
        self.basis, self.change = orthonormal(trend.terms, problem.term_names)
        if len(self.rows) <= len(self.basis):
            raise ValueError(f"{len(self.rows)} data leave nothing once {len(self.basis)} drift term(s) are estimated")
        self.known_means, self.center = trend.means, trend.center
        self._detrend()

    def _take_supports(self, problem: KrigingProblem, order: Indices, has_covariance: bool) -> Trend:
        measured = problem.measured
        self._flat, self._grid = chained(measured.parts).take(order), measured.grid
        self.coords = self._flat.points[:, : problem.dim]
        self._smooth = Gaussian(1, measured.extent)  # the drift's derivatives need a differentiable field; any will do
        return trend_of(problem if has_covariance else problem.with_covariance(self._smooth), order)

    def suited_to(self, covariance: Covariance) -> "Sample":
        """Return the sample with the points that this covariance needs, which is this sample if it has them."""
        if self._flat is None:
            return self
        other = Sample(self._data, self.mean.constraint, covariance, is_stacked=self._is_stacked)
        return self if other.has_points_of(self) else other

    def has_points_of(self, other: "Sample") -> bool:
        """Return whether another sample of the same data discretizes them with the same points."""
        return self._flat is None or (other._flat is not None and np.array_equal(other._flat.points, self._flat.points))

    def problem_with(self, covariance: Covariance, order: int = -1) -> KrigingProblem:
        """Return the kriging problem among the rows, with polynomials of this order. -1 gives simple kriging."""
        return self.split(order).problem.with_covariance(self.repeats.seen(covariance))

    def with_values(self, points: PointSet) -> "Sample":
        """Return a copy with `points`, which may differ from the sample's only in values and error variances."""
        other = copy.copy(self)
        other.points = points
        other._detrend()
        return other

    def _detrend(self) -> None:
        values = self.points.values - self.known_means
        self._least_squares = (self.basis * values).sum(axis=1)
        self.residuals = values - np.einsum("i,ij->j", self._least_squares, self.basis)
        self.is_constant = bool(np.abs(self.residuals).max() <= _EXPLAINED * np.abs(values).max())
        self._variance = float((self.residuals**2).sum()) / self.degrees_of_freedom
        self._splits: dict[int, Split] = {}

    @property
    def has_supports(self) -> bool:
        return self._flat is not None

    @property
    def has_nugget(self) -> bool:
        """True if any datum has the nugget, which averages out over a line, an area or a volume."""
        return self._flat is None or bool(self._flat.has_nugget.any())

    @property
    def degrees_of_freedom(self) -> int:
        return len(self.rows) - len(self.basis)

    @property
    def scales(self) -> Scales:
        if self.is_constant:
            raise ValueError("the data's variance is zero, about their mean or trend, so there is nothing to fit")
        return Scales(self._variance, self._extents)

    def coefficients(self, along_basis: Floats) -> Floats:
        """Return the coefficients of the constraint's own terms, given those of the basis that fit the residuals."""
        centered = (self._least_squares + along_basis) @ self.change
        return self.mean.uncenter(centered[None], self.center)[0]

    def split(self, order: int) -> Split:
        """Return the drift, split for a covariance of this intrinsic order."""
        if order not in self._splits:
            self._splits[order] = self._split(order)
        return self._splits[order]

    def _split(self, order: int) -> Split:
        rows = changed(self.points, drift=None)
        if self.repeats.exist:
            rows = changed(rows, attributes=tagged(self.repeats.numbers[self.rows], rows.attributes))
        data = rows if self._flat is None else on_points(rows, self._flat, self._grid)
        stand_in = Nugget(1) if self._flat is None else self._smooth
        if order < 0:
            problem = KrigingProblem([data], stand_in, SKConstraint())
            return Split(problem, self.basis[:0], np.vstack([self.residuals, self.basis]))
        if self._is_stacked:  # each variable has polynomials of its own, so the whole drift stands for them
            return Split(self.split(-1).problem, self.basis, self.residuals[None])

        self.mean.require_degree(order, self._extents.max() or 1.0)
        problem = KrigingProblem([data], stand_in, KTConstraint(degree=order))
        if problem.has_supports:
            trend = trend_of(problem, np.arange(len(rows)))
        else:
            trend = trend_at(problem.mean, rows.coords, rows.drift)
        polynomials, _ = orthonormal(trend.terms, problem.term_names)
        rest = np.linalg.svd(polynomials @ self.basis.T)[2][len(polynomials) :] @ self.basis
        return Split(problem, polynomials, np.vstack([self.residuals, rest]))


def trend_of(problem: KrigingProblem, elements: Indices) -> Trend:
    measured = problem.measured
    center = middle_of(measured.sums.points[:, : problem.dim])[None]
    terms, means = problem.mean.over(measured.sums, measured.drift, elements[None], center)
    return Trend(terms[0], means[0], center)


def orthonormal(terms: Floats, names: list[str]) -> tuple[Floats, Floats]:
    """Return an orthonormal basis (p, n) of the terms (n, p), and the matrix that takes the terms to that basis.

    A term that is 0 at every datum is left out.
    """
    basis, change = np.ascontiguousarray(terms.T), np.zeros((len(names), len(names)))
    if not np.isfinite(basis).all():
        raise ValueError("the constraint's drift terms must be finite at every datum")
    if (culprit := linalg.orthonormalize(basis, change)) >= 0:
        raise ValueError(f"the drift term '{names[culprit]}' is collinear with those before it at the data. Drop it")
    active = np.diagonal(change) != 0
    return basis[active], change[active]
