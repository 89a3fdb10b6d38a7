"""Kriging from all the data at once, after Wilde and Deutsch."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np

from gstl import checks
from gstl.algorithms import status
from gstl.algorithms.batch import Rows, Targets
from gstl.algorithms.global_system import GlobalSystem, Reduced, row_products
from gstl.algorithms.system import solve_each
from gstl.concepts import Floats
from gstl.jit import lapack
from gstl.workflows.parallel import for_each
from gstl.workflows.problem import Problem
from gstl.workflows.results import Outcome
from gstl.workflows.targets import Chunk, Request


class Global:
    def __init__(self, problem: Problem, threads: int, *, variance: bool = True, codings: Sequence[Any] = ()) -> None:
        self.problem, self.variance = problem, variance
        n = sum(len(s.rows) for s in problem.sets)
        remedy = "Use a moving neighborhood, such as search=gstl.Search(max_points=32)"
        checks.require_memory(8.0 * n * (n + 512 * threads), f"Kriging from all {n:,} data at once", remedy)
        # Along the first axis, as the chunks of a grid are: see `GlobalSystem.reduce`.
        self.order = [s.rows[np.argsort(s.points.coords[s.rows, 0], kind="stable")] for s in problem.sets]
        columns = zip(*([column[rows] for column in s.columns] for s, rows in zip(problem.sets, self.order)))
        coords, values, errors, drift = (np.concatenate(parts)[None] for parts in columns)
        channels = np.repeat([s.channel for s in problem.sets], [len(s.rows) for s in problem.sets])
        self.center = coords.min(axis=1) / 2 + coords.max(axis=1) / 2
        terms, self.means = problem.evaluate(coords, channels, drift, self.center)
        self.rows = Rows(coords, channels, np.ones((1, n), bool), errors, terms)
        with lapack.single_threaded():
            in_threads = functools.partial(for_each, threads=threads)
            self.system = GlobalSystem(problem.covariance, problem.origin, self.rows, in_threads)
            if self.system.status == status.OK:
                self.dual_weights, self.coefficients = self.system.dual_weights(values[0] - self.means[0])
                self.coded = [self.system.dual_weights(coding(values[0]) - self.means[0]) for coding in codings]

    def chunk_size(self, request: Request) -> int:
        """Enough for BLAS to reach its speed, and otherwise few enough to stay in the cache."""
        return int(np.clip(2**18 // (self.system.n + 8 * len(request.offsets)) // 48, 4, 128)) * 48

    def user_coefficients(self) -> Floats:
        """NaN for a term that is zero at every datum."""
        return self.problem.uncenter(np.where(self.system.idle, np.nan, self.coefficients)[None], self.center)[0]

    def centers(self, chunk: Chunk) -> Floats:
        return np.repeat(self.center, len(chunk.indices), axis=0)

    def estimate(self, request: Request, chunk: Chunk) -> Outcome:
        system, m = self.system, len(chunk.indices)
        shape = (m, request.columns)
        outcome = Outcome(np.zeros(shape), np.zeros(shape), np.full(shape, system.status), system.culprit)
        if system.status != status.OK:
            return outcome
        targets, means = request.targets(chunk, self.centers(chunk))
        reduced = []
        for r, variable in enumerate(targets.variable):
            terms, prior = targets.terms[:, r], targets.prior[:, r]
            covariances = system.covariances(request.covariance, variable, targets.support)
            outcome.estimate[:, r] = means[:, r] + _residual(covariances, terms, self.dual_weights, self.coefficients)
            for c, dual in enumerate(self.coded):
                outcome.estimate[:, c] = means[:, r] + _residual(covariances, terms, *dual)
            if self.variance or request.collocated:
                reduced.append(system.reduce(covariances, terms))
                variance = prior - system.explained(reduced[r], reduced[r])
                outcome.variance[:, r], outcome.status[:, r] = system.judge(variance, variable, prior)
            if not request.collocated:
                outcome.status[system.unmet(terms), r] = status.TOO_FEW_DATA
        if request.collocated:
            self._add_collocated(request, chunk, targets, reduced, outcome)
        if request.trend:
            outcome.estimate[:, 1:] = self.user_coefficients()
        return outcome

    def _add_collocated(
        self, request: Request, chunk: Chunk, targets: Targets, reduced: list[Reduced], outcome: Outcome
    ) -> None:
        """Extend the factorization by a block: what is left is to krige the errors from those of the secondaries."""
        system, points, secondaries = self.system, chunk.points, request.secondaries
        (m, s), idle = chunk.collocated.shape, np.flatnonzero(system.idle)
        matrix = np.zeros((m, s + len(idle), s + len(idle)))
        right = np.zeros((m, len(reduced), s + len(idle)))
        right[:, :, s:] = targets.terms[:, :, idle]
        surprises, present, extended = np.zeros((m, s)), ~np.isnan(chunk.collocated), []
        for a, variable in enumerate(secondaries.tolist()):
            terms, mean = request.mean_model(chunk, points, variable, self.centers(chunk))
            covariances = system.covariances(self.problem.covariance, variable, points)
            surprises[:, a] = (
                chunk.collocated[:, a] - mean - _residual(covariances, terms, self.dual_weights, self.coefficients)
            )
            extended.append(system.reduce(covariances, terms))
            for b in range(a + 1):
                prior = request.between(self.problem.covariance, variable, secondaries[b], points, points)
                matrix[:, a, b] = matrix[:, b, a] = prior - system.explained(extended[a], extended[b])
            present[:, a] &= np.abs(matrix[:, a, a]) > status.SINGULAR_PIVOT * np.abs(prior)  # else a datum is there
            matrix[:, a, s:] = matrix[:, s:, a] = terms[:, idle]
            for r, estimated in enumerate(targets.variable.tolist()):
                prior = request.between(request.covariance, variable, estimated, points, targets.support)
                right[:, r, a] = prior - system.explained(extended[a], reduced[r])
        kept = np.hstack([present, np.ones((m, len(idle)), bool)])
        matrix *= kept[:, None] & kept[:, :, None]
        right *= kept[:, None]
        # Raised by the prior, which is what round-off is relative to even where the data leave no variance.
        start = np.abs(targets.prior) + outcome.variance + system.smallest_sizes(targets.variable)
        end = start.copy()
        solve_each(matrix, right, secondaries, present.copy(), end, outcome.status)
        for r, variable in enumerate(targets.variable):
            variance = outcome.variance[:, r] - (start - end)[:, r]
            outcome.variance[:, r], codes = system.judge(variance, variable, targets.prior[:, r])
            outcome.status[:, r] = np.where(outcome.status[:, r] == status.OK, codes, outcome.status[:, r])
        outcome.estimate[:] += (right[:, :, :s] * np.where(present, surprises, 0.0)[:, None]).sum(axis=2)


def _residual(covariances: Floats, terms: Floats, weights: Floats, coefficients: Floats) -> Floats:
    """Dual kriging: O(n) a target."""
    return (row_products(covariances, weights[None]) + row_products(terms, coefficients[None]))[:, 0]
