"""Searching and solving a leg of the path ahead of the values, with the driver of kriging."""

import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gstl.algorithms import status
from gstl.algorithms.kriging.systems import Solution
from gstl.algorithms.search.locations import locate_each
from gstl.algorithms.search.visibility import SOON
from gstl.algorithms.simulation.plans import Plan, Steps, joined, new_plan, record
from gstl.calls.call import thread_count
from gstl.calls.pipeline import pipeline
from gstl.concepts import Floats, Indices, KrigingCdfEstimator, Neighborhood
from gstl.engine.batch import NeighborTable, TargetBatch, point_stencils
from gstl.engine.chunks import split
from gstl.engine.data import Sites
from gstl.engine.driver import Driver
from gstl.engine.estimand import Estimand
from gstl.engine.search.finder import NeighborFinder, counts_in
from gstl.engine.simulation.sequential.problem import SimulationProblem
from gstl.engine.simulation.sequential.route import Route
from gstl.engine.simulation.sequential.searches import PathSearches
from gstl.jit.lanes import WIDTH
from gstl.models.domains.attributes import with_columns
from gstl.models.neighborhoods.search import is_plain_search


class Leg(NamedTuple):
    """The steps that make one plan. Each of the `parts` lies within one stretch, and has that stretch's driver."""

    steps: range
    parts: list[tuple[range, Driver]]


class _Solved(NamedTuple):
    steps: Steps
    solutions: list[Solution]
    too_few: Indices  # the rows of the plan whose own variable has fewer neighbors than the search asks


@dataclass(frozen=True)
class AtTheNodes:
    """The Collocation of simulation: secondaries at the node itself and, if `intrinsic`, at its primary neighbors."""

    problem: SimulationProblem
    sites: Sequence[Sites]

    def width(self, searched: int) -> int:
        return len(self.sites) * (1 + searched * self.problem.intrinsic)

    def tables(self, batch: TargetBatch, searched: Sequence[NeighborTable]) -> list[NeighborTable]:
        nodes = batch.indices[:, None]
        if self.problem.intrinsic:
            primary = searched[0].indices
            nodes = np.hstack([nodes, np.where(primary == nodes, -1, primary)])
        values = self.problem.values
        return [
            NeighborTable(sites, np.where(np.isnan(values[sites.variable, nodes]), -1, nodes)) for sites in self.sites
        ]


class Planner:
    def __init__(
        self,
        problem: SimulationProblem,
        estimator: KrigingCdfEstimator,
        searches: PathSearches,
        noise: Floats | None = None,
    ) -> None:
        """`noise` is a variance to add at each element, both where it is a neighbor and where it is drawn."""
        self.problem = problem
        self.searches = searches
        self.estimands = [Estimand(problem.kriging(*system), range(problem.simulated)) for system in estimator.systems]
        self.sills = np.max([estimand.problem.sills for estimand in self.estimands], axis=0)
        self._noise = noise
        for variable, (points, search) in enumerate(zip(problem.data, searches.searches)):
            if is_plain_search(search):
                self.estimands[0].problem.require_told_apart(points, variable)

        domain, searched = problem.domain, len(problem.data)
        if noise is None:
            has_errors = domain.error_variance[problem.nodes.size :].any()
            errors = [domain.error_variance if has_errors else np.zeros(0)] * len(problem.values)
        else:
            errors = list(domain.error_variance + noise)
        sites = [Sites(domain, own, domain.drift, variable) for variable, own in enumerate(errors)]
        self._sites = sites[:searched]
        self._collocation = AtTheNodes(problem, sites[searched:]) if sites[searched:] else None

    def _driver(self, route: Route, neighborhoods: Sequence[Neighborhood]) -> Driver:
        origin = self.problem.nodes.origin
        finders = [
            NeighborFinder(each, route.schedule(variable), origin) for variable, each in enumerate(neighborhoods)
        ]
        return Driver(finders, self._sites, self.estimands, self._collocation)

    def legs(self, route: Route) -> Iterator[Leg]:
        """Cut the route into legs, indexing each stretch when a leg first reaches into it."""
        stretches = (
            (stretch, self._driver(route, own)) for stretch, own in self.searches.along(route.ranks, len(route))
        )
        stretch, driver = next(stretches)
        for steps in _leg_steps(len(route), driver.batch_size):
            route.mark(steps, SOON)
            parts = []
            while True:
                if shared := range(max(steps.start, stretch.start), min(steps.stop, stretch.stop)):
                    parts.append((shared, driver))
                if steps.stop <= stretch.stop:
                    break
                stretch, driver = next(stretches)
            yield Leg(steps, parts)

    def plan(self, route: Route, leg: Leg) -> Plan:
        runs = [run for steps, driver in leg.parts for run in self._solve(route, steps, driver, leg.steps.start)]
        width = max(run.steps.table.shape[1] for run in runs)
        plan = new_plan(route.elements[leg.steps.start : leg.steps.stop], len(self.estimands), width)
        for run in runs:
            for system, solution in enumerate(run.solutions):
                record(run.steps, solution, system, plan)
            if len(run.too_few):
                plan.counts[run.too_few] = 0
                plan.status[run.too_few] = status.OK
        if self._noise is not None:
            plan.variance[:] += self._noise.flat[plan.path][:, None]
        return plan

    def whole_plan(self, route: Route) -> Plan:
        plans: list[Plan] = []
        pipeline(self.legs(route), functools.partial(self.plan, route), [plans.append])
        return joined(plans)

    def _solve(self, route: Route, steps: range, driver: Driver, first_step: int) -> Iterator[_Solved]:
        domain = self.problem.domain
        elements = route.elements[steps.start : steps.stop]
        order = np.argsort(elements)  # nearby indices tend to be nearby nodes, whose neighbors are in the cache
        elements = elements.take(order)
        variables, nodes = np.zeros(len(elements), np.int64), elements
        if self.problem.simulated > 1:
            variables, nodes = np.divmod(elements, len(domain))

        centers = with_columns(locate_each(domain, nodes), domain.attributes, nodes)
        drift = np.zeros((len(nodes), len(self.problem.values), domain.drift.shape[1]))
        if drift.size:
            drift[:] = domain.drift[nodes, None]
        turns = route.turns(steps.start + order, elements)
        rows_in_plan = turns.before - first_step

        for surroundings, solutions in driver.solve(TargetBatch(nodes, centers, point_stencils(centers), drift, turns)):
            rows, sides = rows_in_plan[surroundings.rows], variables[surroundings.rows]
            tables = [table.indices for table in surroundings.tables]
            table = tables[0] if len(tables) == 1 else np.hstack(tables)
            yield _Solved(
                Steps(rows, sides, table, surroundings.variables * len(domain)),
                solutions,
                _short_of_neighbors(driver.finders, tables, rows, sides),
            )


def _leg_steps(steps: int, batch: int) -> list[range]:
    """Cut the steps into legs of one batch each, or into shorter legs where that keeps more threads busy."""
    shortest, threads = max(batch // 16, WIDTH), thread_count()
    if threads == 1 or steps <= shortest:
        return split(range(steps), batch)
    length = min(batch, max(math.ceil(steps / (4 * threads)), shortest))
    return [range(WIDTH), *split(range(WIDTH, steps), length)]  # the other threads wait for the first


def _short_of_neighbors(
    finders: Sequence[NeighborFinder], tables: Sequence[Indices], rows: Indices, sides: Indices
) -> Indices:
    short = rows[:0]
    for variable, (finder, table) in enumerate(zip(finders, tables)):
        if finder.min_points > 1:
            short = np.append(short, rows[(sides == variable) & (counts_in(table) < finder.min_points)])
    return short
