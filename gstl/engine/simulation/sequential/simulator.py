"""Sequential simulation of many realizations: their paths, the plain loop or planned sweeps, threads and the report."""

from collections.abc import Sequence
from typing import cast

import numpy as np
from numpy.random import Generator

from gstl import checks
from gstl.algorithms.search.visibility import KNOWN
from gstl.algorithms.simulation.plans import Plan
from gstl.algorithms.simulation.realization import FirstVariable
from gstl.algorithms.simulation.sequential import BoundSearches, Marginal, visit
from gstl.algorithms.status import Status
from gstl.calls.call import thread_count
from gstl.calls.pipeline import pipeline
from gstl.calls.progress import Meter, reporting
from gstl.calls.threads import for_each
from gstl.calls.warnings import EstimationWarning, warn
from gstl.concepts import CdfEstimator, Floats, Indices, KrigingCdfEstimator, MultiCdfEstimator, Path, Sampler
from gstl.engine.chunks import Paced, evenly, split
from gstl.engine.report import STEADYING_NUGGET, describe, warn_of_steadying
from gstl.engine.search.finder import Searches
from gstl.engine.simulation.ensemble import PATH, VALUES, Ensemble
from gstl.engine.simulation.sequential.planner import Leg, Planner
from gstl.engine.simulation.sequential.problem import Drawn, SimulationProblem
from gstl.engine.simulation.sequential.route import Route
from gstl.engine.simulation.sequential.searches import PathSearches
from gstl.engine.simulation.sequential.sweepers import Drawing, sweepers_of
from gstl.jit import offers, require
from gstl.jit.lanes import WIDTH

_PLAIN_STEPS = 2048  # at most, between looks at the stop flag


class _SingularError(Exception):
    """A system was singular, so the route must be followed again with a nugget."""


class SequentialSimulator:
    def __init__(
        self,
        problem: SimulationProblem,
        estimator: CdfEstimator | MultiCdfEstimator,
        marginal: Marginal,
        search: Searches,
        path: Path,
        sampler: Sampler,
    ) -> None:
        require(estimator, MultiCdfEstimator if problem.several else CdfEstimator, "estimator")
        require(path, Path, "path")
        require(sampler, Sampler, "sampler")
        self.problem = problem
        self.estimator = estimator
        self.marginal = marginal
        self.path = path
        self.sampler = sampler
        self.searches = PathSearches(problem, search)

        self.planner: Planner | None = None
        if offers(estimator, "from_weights", standing_for="__call__"):
            require(estimator, KrigingCdfEstimator, "estimator")
            self.planner = Planner(problem, cast(KrigingCdfEstimator, estimator), self.searches)
        self._draws: list[int] = []
        self._fallbacks: list[Indices] = []  # counts of each status; the plain loop knows no cause, and counts under OK
        self._steadied = False

    def run(self, ensemble: Ensemble, shared_path: bool, drawn: Drawn | None = None) -> Floats:
        """Return the realizations, in the shape (realizations, simulated variables, nodes)."""
        problem, count, threads = self.problem, len(ensemble), thread_count()
        together = checks.flag(shared_path, "shared_path") and self.planner is not None
        copies = count + 4.0 + min(count, WIDTH * threads) if together else 5.0 * min(threads, count)
        out = ensemble.allocate(problem.simulated, problem.nodes.size, spare=copies * problem.values.nbytes)

        def simulate(group: range) -> None:
            own = out[group.start : group.stop]
            meter = Meter(len(own) * problem.nodes.size, advance)

            def follow(planner: Planner | None) -> None:
                numbers = ensemble.numbers[group.start : group.stop]
                route = Route(problem, self.path, ensemble.stream(0 if shared_path else numbers[0], PATH))
                values = problem.start(own, drawn and drawn.part(group))
                streams = [ensemble.stream(number, VALUES) for number in numbers]
                if planner is None:
                    self._visit(route, values[0], streams[0], meter)
                else:
                    self._plan_and_sweep(planner, route, values, streams, meter)
                problem.finish(values, own)
                self._draws.append(len(route) * len(values))

            try:
                follow(self.planner)
            except _SingularError:
                follow(self._steadied_planner())
                self._steadied = True
            meter.reach(1, 1)

        groups = split(range(count), count if together else 1)
        alone = len(groups) % threads if self.planner else 0  # leftover groups each use all the threads
        with reporting(count * problem.nodes.size, "nodes") as advance:
            for group in groups[:alone]:
                simulate(group)
            for_each(simulate, groups[alone:])
        self._report()
        return out

    def _steadied_planner(self) -> Planner:
        nuggets = STEADYING_NUGGET * cast(Planner, self.planner).sills[:, None]
        noise = np.broadcast_to(nuggets, self.problem.values.shape)
        return Planner(self.problem, cast(KrigingCdfEstimator, self.estimator), self.searches, noise)

    def _visit(self, route: Route, values: Floats, rng: Generator, meter: Meter) -> None:
        problem = self.problem
        estimator = (
            cast(MultiCdfEstimator, self.estimator)
            if problem.several
            else FirstVariable(cast(CdfEstimator, self.estimator))
        )
        pace = Paced(evenly(_PLAIN_STEPS))
        for stretch, neighborhoods in self.searches.along(route.ranks, len(route)):
            searches = BoundSearches(neighborhoods, len(problem.values), problem.intrinsic)
            for part in pace.slices(len(stretch)):
                steps = stretch[part]
                elements = route.elements[steps.start : steps.stop]
                failed = visit(
                    problem.domain, values, values, elements, searches, estimator, self.marginal, self.sampler, rng
                )
                if failed:
                    self._fallbacks.append(failed * np.bincount([Status.OK], minlength=len(Status)))
                meter.reach(steps.stop, len(route))

    def _plan_and_sweep(
        self, planner: Planner, route: Route, values: Floats, streams: Sequence[Generator], meter: Meter
    ) -> None:
        """Sweep the plans in order for all the realizations, while other threads make the next plans."""
        estimator = cast(KrigingCdfEstimator, self.estimator)
        planned = range(0)
        fallbacks: list[Indices] = []

        def plan_of(leg: Leg) -> Plan:
            plan = planner.plan(route, leg)
            if planner is self.planner and planner.sills.any() and (plan.status == Status.SINGULAR).any():
                raise _SingularError
            return plan

        def keep_count(plan: Plan) -> None:
            nonlocal planned
            planned = range(planned.stop, planned.stop + len(plan.path))
            route.mark(planned, KNOWN)
            if plan.status.any():
                failures = plan.status[plan.status != Status.OK]
                fallbacks.append(len(values) * np.bincount(failures, minlength=len(Status)))
            meter.reach(planned.stop, len(route))

        drawing = Drawing(self.problem.domain, estimator, self.marginal, self.sampler)
        sweepers = sweepers_of(drawing, values, streams)
        pipeline(planner.legs(route), plan_of, [*sweepers, keep_count])
        for_each(lambda sweeper: sweeper.finish(), sweepers)
        self._fallbacks += fallbacks

    def _report(self) -> None:
        if self._steadied:
            warn_of_steadying()
        if not self._fallbacks:
            return
        counts = np.sum(self._fallbacks, axis=0)
        why = describe(counts) or "the estimator failed there"
        message = f"{counts.sum()} of {sum(self._draws)} values were drawn from the marginal instead: {why}."
        warn(message, EstimationWarning)
