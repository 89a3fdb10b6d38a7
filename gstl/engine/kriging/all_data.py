"""Kriging from all the data at once, after Wilde and Deutsch."""

import functools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gstl import checks
from gstl.algorithms import status
from gstl.algorithms.kriging.global_system import GlobalSystem, row_products
from gstl.algorithms.kriging.sums import Sums
from gstl.algorithms.kriging.systems import Rows, Stencils
from gstl.algorithms.search.locations import locations, middle_of
from gstl.calls.call import thread_count
from gstl.calls.threads import checkpoint
from gstl.concepts import Floats, Indices
from gstl.engine.batch import TargetBatch, point_stencils
from gstl.engine.chunks import ChunkSize, evenly
from gstl.engine.kriging.collocated import Secondary, add_collocated
from gstl.engine.kriging.estimates import Coding, Estimates
from gstl.engine.kriging.kriger import WeighingKriger, WeightTable
from gstl.engine.problem import KrigingProblem
from gstl.engine.supports.lattice import Lattice, matrix_of
from gstl.engine.supports.sums import chosen, of_stencils
from gstl.engine.targets import Targets
from gstl.jit import lapack

_LARGEST_INVERSE = 3000  # rows; the inverse takes as much memory again as the factor
USE_A_SEARCH = "Use a moving neighborhood, such as search=gstl.Search(max_points=32)"


class Factored(NamedTuple):
    """The factored system of all the data, and its dual form. The dual form is NaN if the system's status is not OK."""

    system: GlobalSystem
    order: list[Indices]  # each data set's rows, in the system's order
    center: Floats  # (1, dim): where the drift terms are measured from
    weights: Floats  # (codings, n): of the covariances, in the dual form of the estimate
    coefficients: Floats  # (codings, p): of the drift terms


class OrderedData(NamedTuple):
    coords: Floats
    values: Floats
    error_variance: Floats
    drift: Floats
    variables: Indices


def in_order(problem: KrigingProblem, order: Sequence[Indices]) -> OrderedData:
    """Return the rows that `order` lists for each data set, one set after the other."""
    parts = [
        OrderedData(
            locations(sites.domain, rows),
            data.points.values[rows],
            sites.error_variance[rows],
            sites.drift[rows],
            np.full(len(rows), sites.variable),
        )
        for data, sites, rows in zip(problem.sets, problem.sites, order)
    ]
    return OrderedData(*map(np.concatenate, zip(*parts)))


def ordered_sums(problem: KrigingProblem, order: Sequence[Indices]) -> Sums:
    """Return the rows that `order` lists for each data set, as weighted sums."""
    return chosen(problem.measured.sums, elements_in(problem, order))


def elements_in(problem: KrigingProblem, order: Sequence[Indices]) -> Indices:
    firsts = np.cumsum([0, *map(len, order)])
    return np.concatenate(
        [first + data.rows.searchsorted(own) for first, data, own in zip(firsts, problem.sets, order)]
    )


def mean_of_data(
    problem: KrigingProblem, order: Sequence[Indices], centers: Floats, which: Indices | slice = slice(None)
) -> tuple[Floats, Floats]:
    """Return the drift terms (m, k, p) and known means (m, k) of the ordered rows `which`, about each center."""

    def repeated(array: np.ndarray) -> np.ndarray:
        return np.repeat(array[None, which], len(centers), axis=0)

    if problem.has_supports:
        measured = problem.measured
        return problem.mean.over(measured.sums, measured.drift, repeated(elements_in(problem, order)), centers)
    data = in_order(problem, order)
    return problem.mean.at(repeated(data.coords), data.variables[which], repeated(data.drift), centers)


def require_room_to_factor(problem: KrigingProblem, remedy: str) -> None:
    n = sum(len(data.rows) for data in problem.sets)
    size = 8.0 * n * (n * (1 + problem.has_supports) + 512 * thread_count())
    checks.require_memory(size, f"Kriging from all {n:,} data at once", remedy)


def factor(problem: KrigingProblem, codings: Sequence[Coding] = (), lattice: Lattice | None = None) -> Factored:
    """Factor the system of all the data. `lattice` has the data that lie on a grid, if those are already known."""
    require_room_to_factor(problem, USE_A_SEARCH)
    for each in problem.sets:
        problem.require_told_apart(each.points, each.variable)

    order, matrix = [data.rows for data in problem.sets], None
    if problem.has_supports:
        matrix = matrix_of(problem.model, problem.measured.sums, problem.measured.grid, lattice)
    else:  # sort along the first axis, as the chunks of a grid are: see `GlobalSystem._whiten`
        order = [
            rows[np.argsort(data.points.coords[rows, 0], kind="stable")] for data, rows in zip(problem.sets, order)
        ]
    data = in_order(problem, order)
    center = middle_of(data.coords)[None]
    terms, means = mean_of_data(problem, order, center)
    present = np.ones(means.shape, bool)
    rows = Rows(data.coords[None], data.variables, present, data.error_variance[None], terms, means)

    coded = [coding(data.values) for coding in codings] or [data.values]
    with lapack.single_threaded():
        system = GlobalSystem(problem.covariance, problem.origin, rows, matrix)
    return Factored(system, order, center, *dual_form(system, coded - means, problem.terms))


def dual_form(system: GlobalSystem, residuals: Floats, terms: int) -> tuple[Floats, Floats]:
    """Return the dual form's weights and drift coefficients for each row of residuals."""
    weights = np.full(residuals.shape, np.nan)
    coefficients = np.full((len(residuals), terms), np.nan)
    if system.status != status.OK:
        return weights, coefficients

    with lapack.single_threaded():
        for row, own in enumerate(residuals):
            checkpoint()
            weights[row], coefficients[row] = system.dual_weights(own)
    return weights, coefficients


class AllDataKriger(WeighingKriger):
    """A Kriger that uses one factorization of all the data.

    If `variance` is False, estimates need only the dual form.
    """

    calls_blas = True

    def __init__(self, problem: KrigingProblem, factored: Factored, *, variance: bool = True) -> None:
        self.problem = problem
        self.factored = factored
        self.system = factored.system
        self.variance = variance

    @property
    def codings(self) -> int:
        return len(self.factored.weights)

    @property
    def width(self) -> int:
        return self.system.n

    def step(self, targets: Targets) -> int:
        """Return enough targets for BLAS to reach its speed, and otherwise few enough to stay in the cache."""
        return int(np.clip(2**18 // (self.system.n + 8 * targets.points_each) // 48, 4, 128)) * 48

    def chunk_size(self, targets: Targets) -> ChunkSize:
        return evenly(self.step(targets))

    def _inverse_for(self, targets: Targets) -> Floats | None:
        """Return the inverse of the factor if there are enough targets to repay its cost, and otherwise None."""
        return self._inverse if 0 < self.system.n <= min(_LARGEST_INVERSE, targets.nodes.size / 16) else None

    @functools.cached_property
    def _inverse(self) -> Floats | None:
        return self.system.inverse_factor()

    @functools.cached_property
    def _sums(self) -> Sums:
        return ordered_sums(self.problem, self.factored.order)

    def _covariances(self, targets: Targets, variable: int, support: Stencils, indices: Indices) -> Floats:
        """Return the right-hand sides (m, n) of the targets that have these indices."""
        estimand = targets.estimand
        if not self.problem.has_supports:
            return self.system.covariances(estimand.covariance, variable, support)
        if estimand.trend:
            return np.zeros((len(indices), self.system.n))
        return estimand.covariances.table(estimand.as_sums(support, variable), self._sums)

    def centers(self, batch: TargetBatch) -> Floats:
        return np.repeat(self.factored.center, len(batch.indices), axis=0)

    def trend_coefficients(self) -> Floats:
        """Return the trend's coefficients in the data's own coordinates. A term that is 0 at every datum gets NaN."""
        coefficients = np.where(self.system.idle, np.nan, self.factored.coefficients[:1])
        return self.problem.mean.uncenter(coefficients, self.factored.center)[0]

    def estimate(self, targets: Targets, batch: TargetBatch) -> Estimates:
        system, estimand = self.system, targets.estimand
        variables, m = len(estimand.variables), len(batch.indices)
        estimate, variance = np.zeros((self.codings * estimand.sides, m)), np.zeros((variables, m))
        out = Estimates(estimate, variance, np.full((variables, m), system.status, np.uint8), system.culprit)
        if system.status != status.OK:
            return out

        sides = estimand.right_sides(batch, self.centers(batch))
        reduced = []
        for r, variable in enumerate(estimand.variables):
            terms, prior = sides.terms[:, r], sides.prior[:, r]
            covariances = self._covariances(targets, variable, sides.support, batch.indices)
            estimate[r :: estimand.sides] = sides.means[:, r] + self._residuals(covariances, terms)
            if self.variance or targets.collocated:
                reduced.append(system.reduce(covariances, terms, self._inverse_for(targets)))
                variance[r], out.status[r] = system.judge(
                    prior - system.explained(reduced[r], reduced[r]), variable, prior
                )
            if not targets.collocated:
                out.status[r, system.unmet(terms)] = status.TOO_FEW_DATA

        if targets.collocated:
            add_collocated(system, targets, batch, sides, reduced, self._secondaries(targets, batch), out)
        if estimand.trend:
            estimate[1:] = self.trend_coefficients()[:, None]
        return out

    def weights(self, targets: Targets, batch: TargetBatch) -> tuple[Floats, Floats]:
        """Return the weights of the data in the system's order, and the multipliers.

        A target's weights are NaN if it has a drift term that is 0 at every datum.
        """
        system, estimand = self.system, targets.estimand
        terms = estimand.mean_over(batch.support, batch.drift, estimand.variables, self.centers(batch))[0][:, 0]
        covariances = self._covariances(targets, estimand.variables[0], batch.support, batch.indices)
        weights, multipliers = system.weights(system.reduce(covariances, terms))
        weights[system.unmet(terms)] = np.nan
        return weights, multipliers

    def with_multipliers(self, targets: Targets, batch: TargetBatch) -> tuple[Estimates, Floats, Floats]:
        multipliers = np.zeros((len(batch.indices), self.problem.terms))
        if self.problem.terms and self.system.status == status.OK:
            multipliers = self.weights(targets, batch)[1]
        return self.estimate(targets, batch), multipliers, self.centers(batch)

    def weight_tables(self, targets: Targets, batch: TargetBatch) -> Iterator[tuple[slice, WeightTable]]:
        problem, m = self.problem, len(batch.indices)
        rows = np.concatenate([data.first + own for data, own in zip(problem.sets, self.factored.order)])
        by_row = np.argsort(rows)

        weights, multipliers = np.zeros((m, len(rows))), np.zeros((m, problem.terms))
        if self.system.status == status.OK:
            weights, multipliers = self.weights(targets, batch)
            multipliers = self._measured_from_the_targets(batch, multipliers)
        indices = np.broadcast_to(rows[by_row], weights.shape)
        yield slice(0, m), WeightTable(indices, weights[:, by_row], multipliers, self.estimate(targets, batch))

    def _measured_from_the_targets(self, batch: TargetBatch, multipliers: Floats) -> Floats:
        """Return the multipliers for drift terms that are measured from each target.

        The terms span the same functions from any center, so p data at which they are independent fix the conversion.
        """
        from scipy.linalg import qr

        active = np.flatnonzero(~self.system.idle)
        if not len(active):
            return multipliers
        telling = np.sort(qr(self.system.basis, mode="r", pivoting=True)[1][: len(active)])

        def terms_from(centers: Floats) -> Floats:
            return mean_of_data(self.problem, self.factored.order, centers, telling)[0][:, :, active]

        at_the_data = terms_from(self.factored.center) @ multipliers[:, active, None]
        moved = multipliers.copy()
        moved[:, active] = np.linalg.solve(terms_from(batch.centers), at_the_data)[..., 0]
        return moved

    def _residuals(self, covariances: Floats, terms: Floats) -> Floats:
        """Return the kriged residuals from the dual form, at O(n) a target. There is a row for each coding."""
        return (row_products(covariances, self.factored.weights) + row_products(terms, self.factored.coefficients)).T

    def _secondaries(self, targets: Targets, batch: TargetBatch) -> list[Secondary]:
        points = point_stencils(batch.centers)
        terms, means = targets.estimand.mean_over(points, batch.drift, targets.secondaries, self.centers(batch))
        secondaries = []
        for a, variable in enumerate(targets.secondaries.tolist()):
            if self.problem.has_supports:
                covariances = self.problem.model.covariances.table(of_stencils(points, variable, True), self._sums)
            else:
                covariances = self.system.covariances(self.problem.covariance, variable, points)
            residual = self._residuals(covariances, terms[:, a])[0]
            surprise = targets.collocated[a][batch.indices] - means[:, a] - residual
            secondaries.append(Secondary(surprise, terms[:, a], self.system.reduce(covariances, terms[:, a])))
        return secondaries
