"""Searching and solving a stretch of the path ahead of the values, on kriging's fast path."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gstl.algorithms import planned, status
from gstl.algorithms.batch import Rows, Support, Targets, support_covariance
from gstl.algorithms.planned import Plan, Schedule
from gstl.algorithms.sequential import Searches
from gstl.concepts import Floats, Indices
from gstl.models.domains import Conditioning
from gstl.workflows.finder import FIRST_WIDTH, find_table
from gstl.workflows.local import solve, step_size
from gstl.workflows.parallel import checkpoint
from gstl.workflows.problem import Problem


class Planner:
    def __init__(self, domain: Conditioning, problems: list[Problem], simulated: int) -> None:
        """There is a problem for each of the estimator's systems. The first `simulated` variables are on the path."""
        self.domain, self.problems, self.sides = domain, problems, np.arange(simulated)
        self.has_errors = bool(domain.error_variance[len(domain.targets) :].any())

    def chunk_size(self, searches: Searches, widths: list[int] | None = None) -> int:
        widths = widths or _first_widths(searches)
        collocated = (searches.variables - len(widths)) * (1 + widths[0] * searches.intrinsic)
        return step_size(sum(widths) + collocated, max(problem.terms for problem in self.problems), 1)

    def plans(self, searches: Searches, schedule: Schedule, path: Indices, steps: range) -> Iterator[Plan]:
        """A search without a limit may find any number of neighbors, so plans shrink as their systems grow."""
        widths, start, domain = _first_widths(searches), steps.start, self.domain
        while start < steps.stop:
            checkpoint()
            elements = path[start : min(start + self.chunk_size(searches, widths), steps.stop)]
            order = np.argsort(elements)  # nearby indices tend to be nearby nodes, whose neighbors are in the cache
            variables, nodes = np.divmod(elements[order], len(domain))
            centers, found = domain.locations(nodes), []
            for v, (neighborhood, width) in enumerate(zip(searches.neighborhoods, widths)):
                usables = planned.EarlierAtEachStep(
                    schedule.ranks[v], schedule.stages[v], start + order, np.where(variables == v, nodes, -1)
                )
                found.append(find_table(neighborhood, centers, domain.dim, usables, width))
            tables = [table for table in found if not isinstance(table, int)]
            if len(tables) < len(found):
                widths = [table + table // 4 if isinstance(table, int) else w for table, w in zip(found, widths)]
                continue
            tables += [_collocated(row, nodes, tables[0], searches.intrinsic) for row in schedule.ranks[len(tables) :]]
            plan = self._solved(elements, order, variables, nodes, centers, tables)
            for v, neighborhood in enumerate(searches.neighborhoods):
                if (minimum := getattr(neighborhood, "min_points", 1)) > 1:
                    short = order[(variables == v) & ((tables[v] >= 0).sum(axis=1) < minimum)]
                    plan.counts[short], plan.status[short] = 0, status.OK
            yield plan
            start += len(elements)

    def _solved(
        self, path: Indices, order: Indices, variables: Indices, nodes: Indices, centers: Floats, tables: list[Indices]
    ) -> Plan:
        domain, table = self.domain, tables[0] if len(tables) == 1 else np.hstack(tables)
        (m, k), s, origin = table.shape, len(self.problems), self.problems[0].origin
        channels = np.repeat(np.arange(len(tables)), [part.shape[1] for part in tables])
        coords, present = np.empty((m, k, domain.dim)), table >= 0
        planned.place(domain, origin, table, centers, coords)
        errors = domain.error_variance.take(table) if self.has_errors else np.zeros((m, k))
        drift = domain.drift[np.where(present, table, nodes[:, None])] if domain.drift.size else np.empty((m, k, 0))
        arrays = np.empty((m, k + 1), np.int64), np.empty((m, s, k + 1)), np.empty((m, s)), np.empty((m, s))
        plan = Plan(path, np.empty(m, np.int64), *arrays, np.zeros(m, np.int64))
        batch = planned.Batch(order, variables, table, channels * len(domain))
        for system, problem in enumerate(self.problems):
            terms, means = problem.evaluate(coords, channels, drift, centers)
            targets, target_means = self._targets(problem, nodes, centers)
            rows = Rows(coords, channels, present, errors, terms)
            solution = solve(problem.covariance, problem.covariance, origin, rows, targets)
            planned.record(batch, solution, means, target_means, system, plan)
        return plan

    def _targets(self, problem: Problem, nodes: Indices, centers: Floats) -> tuple[Targets, Floats]:
        """A right-hand side for each simulated variable."""
        points, drift = (np.repeat(a[:, None], len(self.sides), axis=1) for a in (centers, self.domain.drift[nodes]))
        terms, means = problem.evaluate(points, self.sides, drift, centers)
        support, priors = Support(centers[:, None], np.ones((len(nodes), 1))), np.empty((len(self.sides), len(nodes)))
        for v, prior in enumerate(priors):
            support_covariance(problem.covariance, problem.origin, v, v, support, support, prior)
        return Targets(support, self.sides, terms, priors.T.copy()), means


def _first_widths(searches: Searches) -> list[int]:
    return [min(int(neighborhood.max_points), FIRST_WIDTH) for neighborhood in searches.neighborhoods]


def _collocated(ranks: Any, nodes: Indices, primary: Indices, intrinsic: bool) -> Indices:
    table = nodes[:, None]
    if intrinsic:
        table = np.hstack([table, np.where(primary == table, -1, primary)])
    return np.where(ranks[table] == planned.ALWAYS, table, -1)
