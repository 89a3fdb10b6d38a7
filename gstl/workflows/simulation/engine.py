"""Sequential simulation of many realizations: paths, searches that follow them, threads and the report."""

import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.random import Generator

from gstl import checks
from gstl.algorithms import planned
from gstl.algorithms.neighbors import bind, require_search
from gstl.algorithms.sequential import Searches, order_of, visit
from gstl.algorithms.simulation import FirstVariable
from gstl.algorithms.status import Status
from gstl.concepts import CdfEstimator, Floats, Indices, KrigingCdfEstimator, MultiCdfEstimator, Path, Sampler
from gstl.jit import require
from gstl.jit.kernel import warn
from gstl.models.neighborhoods import Search, TwoPartSearch
from gstl.workflows.parallel import Progress, checkpoint, for_each, reporting
from gstl.workflows.results import EstimationWarning, cause
from gstl.workflows.simulation.ensemble import PATH, VALUES, Ensemble
from gstl.workflows.simulation.planner import Planner
from gstl.workflows.simulation.setting import Setting

_SHORT_PATH = 2048  # up to this many steps, one index of all the nodes serves from the start
_PLAIN_STEPS = 2048  # between looks at the stop flag
_CHUNKS_PER_THREAD = 4


class Engine:
    def __init__(self, setting: Setting, estimator: Any, marginal: Any, search: Any, path: Any, sampler: Any) -> None:
        """`marginal(site)` is a Cdf."""
        require(estimator, MultiCdfEstimator if setting.several else CdfEstimator, "estimator")
        require(path, Path, "path")
        require(sampler, Sampler, "sampler")
        self.setting = setting
        self.estimator = estimator
        self.marginal = marginal
        self.path = path
        self.sampler = sampler
        self.searches = [self._complete(item) for item in setting.per_variable(search)]
        self.planner = None
        if hasattr(estimator, "from_weights"):
            require(estimator, KrigingCdfEstimator, "estimator")
            problems = [setting.problem(*system) for system in estimator.systems]
            self.planner = Planner(setting.domain, problems, setting.simulated)
        self._data = [np.flatnonzero(~np.isnan(row)) for row in setting.values[: len(self.searches)]]
        self._whole: dict[int, Any] = {}  # each variable's search of all that it will ever have
        self._failures: list[Indices] = []  # counts of each status; the plain loop knows no cause, and counts under OK

    def _complete(self, search: Any) -> Any:
        if search is None:
            return Search()
        require_search(search)
        if hasattr(search, "over") or len(self.setting.domain) == self.setting.nodes.size:
            return search
        return TwoPartSearch(Search(max(search.max_points, 1)), search)  # it knows nothing of the data off its nodes

    def run(self, ensemble: Ensemble, shared_path: bool, threads: int, progress: Progress) -> Floats:
        """Shape (realizations, simulated variables, nodes)."""
        setting, together = self.setting, checks.flag(shared_path, "shared_path") and self.planner is not None
        spare = (len(ensemble) + 4.0 if together else 5.0 * min(threads, len(ensemble))) * setting.values.nbytes
        out = ensemble.allocate(setting.simulated, setting.nodes.size, spare=spare)
        groups = [range(len(ensemble))] if together else [range(r, r + 1) for r in range(len(ensemble))]
        steps = list[int]()

        def simulate(group: range, threads: int) -> None:
            path = self._elements(ensemble.stream(0 if shared_path else ensemble.numbers[group[0]], PATH))
            states = [(setting.start(out[r]), ensemble.stream(ensemble.numbers[r], VALUES)) for r in group]
            steps.append(len(path) * len(group))
            done = 0
            for reached in self._fast(path, states, threads) if self.planner else self._plain(path, *states[0]):
                share = reached * len(group) * setting.nodes.size // len(path)
                advance(share - done)
                done = share
            advance(len(group) * setting.nodes.size - done)
            for r, (values, _) in zip(group, states):
                setting.finish(values, out[r])

        with reporting(progress, len(ensemble) * setting.nodes.size, "nodes") as advance:
            alone = len(groups) % threads if self.planner else 0  # those that would leave threads idle share them all
            for group in groups[:alone]:
                simulate(group, threads)
            for_each(functools.partial(simulate, threads=1), groups[alone:], threads)
        self._report(sum(steps))
        return out

    def _elements(self, rng: Generator) -> Indices:
        setting = self.setting
        nodes = order_of(self.path, setting.nodes.domain, rng)
        if setting.simulated > 1:
            nodes = (nodes[:, None] + len(setting.domain) * np.arange(setting.simulated)).ravel()
        if len(nodes) >= planned.NEVER:
            raise ValueError(f"the path has {len(nodes):,} steps, and at most {planned.NEVER - 1:,} are possible")
        return nodes[setting.open.ravel()[nodes]]

    def _ranks(self, path: Indices) -> Any:
        ranks = np.where(np.isnan(self.setting.values), np.int32(planned.NEVER), np.int32(planned.ALWAYS))
        planned.rank(path, ranks.ravel())
        return ranks

    def _stretches(self, ranks: Any, steps: int) -> Iterator[tuple[range, Searches]]:
        """Cut the path into stretches that double, each with a search of the nodes simulated by its end.

        At least half of what an index holds is then usable, however early on the path.
        """
        setting, start = self.setting, 0
        ends = [steps]
        while ends[-1] > max(_SHORT_PATH if len(ends) == 1 else 256, 2 * len(self._data[0])):
            ends.append(ends[-1] // 2)
        for end in reversed(ends):
            neighborhoods = []
            for v, search in enumerate(self.searches):
                if end < steps and v < setting.simulated:
                    neighborhoods.append(bind(search, setting.domain, np.flatnonzero(ranks[v] < end)))
                    continue
                if v not in self._whole:
                    members = ~np.isnan(setting.values[v]) | (v < setting.simulated and setting.open[v])
                    self._whole[v] = bind(search, setting.domain, np.flatnonzero(members))
                neighborhoods.append(self._whole[v])
            yield range(start, end), Searches(tuple(neighborhoods), len(setting.values), setting.intrinsic)
            start = end

    def _plain(self, path: Indices, values: Floats, rng: Generator) -> Iterator[int]:
        estimator = self.estimator if self.setting.several else FirstVariable(self.estimator)
        for steps, searches in self._stretches(self._ranks(path), len(path)):
            for part in _split(steps, _PLAIN_STEPS):
                checkpoint()
                arguments = path[part.start : part.stop], searches, estimator, self.marginal, self.sampler, rng
                if failed := visit(self.setting.domain, values, values, *arguments):
                    self._failures.append(np.bincount([Status.OK], minlength=len(Status)) * failed)
                yield part.stop

    def _fast(self, path: Indices, states: list[tuple[Floats, Generator]], threads: int) -> Iterator[int]:
        """While the realizations sweep one batch of plans, other threads make the next, and index for the one after."""
        assert self.planner
        planner, ranks = self.planner, self._ranks(path)
        schedule = planned.new_schedule(ranks)

        def sweep(plans: list[planned.Plan], values: Floats, rng: Generator) -> None:
            for plan in plans:
                planned.sweep(self.setting.domain, values, plan, self.estimator, self.marginal, self.sampler, rng)

        def plan(made: list[planned.Plan], searches: Searches, steps: range) -> None:
            made.extend(planner.plans(searches, schedule, path, steps))
            for each in made:
                if each.status.any():
                    self._failures.append(
                        np.bincount(each.status[each.status > 0], minlength=len(Status)) * len(states)
                    )

        chunks = (
            (searches, part)
            for steps, searches in self._stretches(ranks, len(path))
            for part in _split(steps, planner.chunk_size(searches))
        )
        ready: list[planned.Plan] = []
        batch = list(itertools.islice(chunks, 1))  # it compiles in this thread
        while batch or ready:
            made: list[list[planned.Plan]] = [[] for _ in batch]
            following: list[tuple[Searches, range]] = []
            tasks: list[Callable[[], None]] = [functools.partial(sweep, ready, *state) for state in states if ready]
            tasks.append(functools.partial(following.extend, itertools.islice(chunks, _CHUNKS_PER_THREAD * threads)))
            tasks += [functools.partial(plan, own, *chunk) for own, chunk in zip(made, batch)]
            steps = slice(batch[0][1].start, batch[-1][1].stop) if batch else slice(len(path), len(path))
            planned.advance(schedule, path[steps], planned.SOON)
            for_each(lambda task: task(), tasks, threads if ready else 1)
            planned.advance(schedule, path[steps], planned.KNOWN)
            ready, batch = list(itertools.chain(*made)), following
            yield steps.stop

    def _report(self, draws: int) -> None:
        if not self._failures:
            return
        counts = np.sum(self._failures, axis=0)
        causes = [f"{n} with {cause(code, -1, [])}" for code, n in enumerate(counts) if n and code != Status.OK]
        why = "; ".join(causes) or "the estimator failed there"
        warn(f"{counts.sum()} of {draws} values were drawn from the marginal instead: {why}.", EstimationWarning)


def _split(steps: range, size: int) -> Sequence[range]:
    return [range(start, min(start + size, steps.stop)) for start in range(steps.start, steps.stop, size)]
