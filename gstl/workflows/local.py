"""Kriging in a moving neighborhood."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from gstl import checks
from gstl.algorithms import status
from gstl.algorithms.batch import Rows, Solution, Support, Targets, combine, new_solution
from gstl.algorithms.global_system import GlobalSystem
from gstl.algorithms.lane_kriging import solve_in_lanes
from gstl.algorithms.neighbors import OutsideFolds, bind, gather
from gstl.algorithms.system import solve_one_by_one
from gstl.concepts import Floats, Indices
from gstl.jit import lapack
from gstl.jit.lanes import WIDTH
from gstl.models.neighborhoods import AllData
from gstl.workflows.finder import FIRST_WIDTH, find_table
from gstl.workflows.parallel import checkpoint, for_each
from gstl.workflows.problem import Problem
from gstl.workflows.results import Outcome
from gstl.workflows.targets import Chunk, Request

LARGEST_IN_LANES = 300  # rows; beyond it a batch outgrows the caches and LAPACK is faster
_WORK_PER_STEP = 2e8  # operations between looks at the stop flag: some tens of milliseconds
_ROWS_PER_STEP = 2**17  # keeps a step's arrays in the last cache, and Python's share of the time small


class Step(NamedTuple):
    """The systems of some targets, with what turns their weights into estimates."""

    chunk: Chunk
    tables: list[Indices]  # of each data set: the rows that it contributes
    rows: Rows
    values: Floats
    means: Floats


def step_size(k: int, p: int, points: int) -> int:
    """How many systems of k rows, p drift terms and this many target points to solve in one go."""
    work = k**3 / 6 + k * k * (p + 5) + 10 * k * points + 1
    return max(int(min(_WORK_PER_STEP / work, _ROWS_PER_STEP / (k + 1))) // WIDTH, 1) * WIDTH


class Local:
    def __init__(self, problem: Problem, searches: Sequence[Any], solver: Any = None, folds: Any = None) -> None:
        """`searches` has one per variable. With `folds`, target i does not see the data in the fold of datum i."""
        self.problem, self.solver, self.folds = problem, solver, folds
        self.labels, self.neighborhoods = [], []
        for s in problem.sets:
            search = AllData(len(s.points)) if searches[s.variable] is None else searches[s.variable]
            self.labels.append(np.where(np.isnan(s.points.values), -1, 0 if folds is None else folds).astype(np.int32))
            self.neighborhoods.append(bind(search, s.points, s.rows))
        self.minimum = {s.variable: getattr(n, "min_points", 1) for s, n in zip(problem.sets, self.neighborhoods)}
        self.widths = [min(int(n.max_points), FIRST_WIDTH) for n in self.neighborhoods]

    def chunk_size(self, request: Request) -> int:
        return step_size(sum(self.widths), self.problem.terms, len(request.offsets))

    def estimate(self, request: Request, chunk: Chunk) -> Outcome:
        parts = [self._estimate(request, step) for step in self.steps(request, chunk)]
        if len(parts) == 1:
            return parts[0]
        estimates, variances, codes, culprits = zip(*parts)
        return Outcome(np.concatenate(estimates), np.concatenate(variances), np.concatenate(codes), max(culprits))

    def steps(self, request: Request, chunk: Chunk) -> Iterator[Step]:
        """A search without a limit may find any number of data, so steps shrink as the systems grow."""
        widths, start = self.widths, 0
        while start < len(chunk.indices):
            checkpoint()
            part = chunk.part(slice(start, start + step_size(sum(widths), self.problem.terms, len(request.offsets))))
            folds = np.full(len(part.indices), -1) if self.folds is None else self.folds[part.indices]
            found = [
                find_table(neighborhood, part.centers, self.problem.dim, OutsideFolds(labels, folds), width)
                for neighborhood, labels, width in zip(self.neighborhoods, self.labels, widths)
            ]
            tables = [table for table in found if not isinstance(table, int)]
            if len(tables) == len(found):
                yield self._gather(request, part, tables)
                start += len(part.indices)
            else:
                widths = [table + table // 4 if isinstance(table, int) else w for table, w in zip(found, widths)]

    def _gather(self, request: Request, chunk: Chunk, tables: list[Indices]) -> Step:
        problem, widths = self.problem, [table.shape[1] for table in tables]
        channels = np.concatenate([np.repeat([s.channel for s in problem.sets], widths), request.secondaries])
        shape, start = (len(chunk.indices), len(channels)), 0
        coords, drift = np.empty((*shape, len(problem.origin))), np.empty((*shape, problem.externals))
        present, values, errors = np.empty(shape, bool), np.empty(shape), np.empty(shape)
        for s, table in zip(problem.sets, tables):
            gather(problem.origin, table, start, chunk.centers, s.columns, present, (coords, values, errors, drift))
            start += table.shape[1]
        for row, (variable, secondary) in enumerate(zip(request.secondaries, chunk.collocated.T), start):
            own = np.flatnonzero(channels[:start] == variable)
            repeats = (coords[:, own] == chunk.centers[:, None]).all(axis=2) & present[:, own] & (errors[:, own] == 0)
            coords[:, row], drift[:, row], values[:, row] = chunk.centers, chunk.drift[:, variable], secondary
            present[:, row], errors[:, row] = ~np.isnan(secondary) & ~repeats.any(axis=1), 0.0
        terms, means = problem.evaluate(coords, channels, drift, chunk.centers)
        return Step(chunk, tables, Rows(coords, channels, present, errors, terms), values, means)

    def _estimate(self, request: Request, step: Step) -> Outcome:
        targets, estimate = request.targets(step.chunk, step.chunk.centers)
        if request.trend:  # each coefficient is the trend at a place where its term is 1 and the others are 0
            m, p = len(estimate), self.problem.terms
            terms = np.concatenate([targets.terms, np.broadcast_to(np.eye(p), (m, p, p))], axis=1)
            targets = Targets(targets.support, np.repeat(targets.variable, p + 1), terms, np.zeros((m, p + 1)))
            estimate = np.pad(estimate, ((0, 0), (0, p)))
        solution = solve(
            self.problem.covariance, request.covariance, self.problem.origin, step.rows, targets, self.solver
        )
        codes = [coding(step.values) for coding in request.codings] or [step.values]
        estimates = [estimate.copy() for _ in codes]
        for values, own in zip(codes, estimates):
            combine(solution.weights, values, step.means, step.rows.present, own)
        estimate = np.hstack(estimates)
        for variable, minimum in self.minimum.items():
            if minimum > 1:
                tables = [table for s, table in zip(self.problem.sets, step.tables) if s.variable == variable]
                solution.status[sum((table >= 0).sum(axis=1) for table in tables) < minimum] = status.TOO_FEW_DATA
        if request.trend:
            estimate[solution.status != status.OK] = np.nan
            estimate[:, 1:] = self.problem.uncenter(estimate[:, 1:], step.chunk.centers)
        return Outcome(estimate, solution.variance, solution.status, int(solution.culprit.max()))


def solve(
    covariance: Any, on_support: Any, origin: tuple[float, ...], rows: Rows, targets: Targets, solver: Any = None
) -> Solution:
    """Which way a system is solved depends on its own size alone, so results do not depend on the chunks."""
    m, k = rows.present.shape
    checks.require_memory(8.0 * k * k, f"A system of {k:,} neighbors", "Give the search a lower max_points")
    solution = new_solution(m, len(targets.variable), k)
    if solver is not None:
        solve_one_by_one(covariance, on_support, origin, rows, targets, solver, solution)
    elif k <= LARGEST_IN_LANES:
        solve_in_lanes(covariance, on_support, origin, rows, targets, solution)
    else:
        for t in range(m):
            own = np.flatnonzero(rows.present[t])
            one = slice(t, t + 1)
            system = Rows(*(a[own] if a.ndim == 1 else np.ascontiguousarray(a[one, own]) for a in rows))  # type: ignore[arg-type]
            support = Support(targets.support.points[one], targets.support.shares[one])
            target = Targets(support, targets.variable, targets.terms[one], targets.prior[one])
            method = solve if len(own) <= LARGEST_IN_LANES else _solve_large
            weights, *rest = method(covariance, on_support, origin, system, target)
            solution.weights[t][:, own] = weights[0]
            solution.variance[one], solution.status[one], solution.culprit[one] = rest
    return solution


def _solve_large(covariance: Any, on_support: Any, origin: tuple[float, ...], rows: Rows, target: Targets) -> Solution:
    solution = new_solution(1, len(target.variable), len(rows.variable))
    with lapack.single_threaded():
        system = GlobalSystem(covariance, origin, rows, lambda task, items: for_each(task, items, 1))
        solution.status[:], solution.culprit[:] = system.status, system.culprit
        for r, variable in enumerate(target.variable if system.status == status.OK else ()):
            reduced = system.reduce(system.covariances(on_support, variable, target.support), target.terms[:, r])
            variance = target.prior[:, r] - system.explained(reduced, reduced)
            solution.variance[:, r], solution.status[:, r] = system.judge(variance, variable, target.prior[:, r])
            solution.status[system.unmet(target.terms[:, r]), r] = status.TOO_FEW_DATA
            solution.weights[:, r] = system.weights(reduced)
    return solution
