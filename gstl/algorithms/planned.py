"""The fast path of simulation by kriging.

Which neighbors a step has, and so its weights, depends on the path and not on the values. A Plan holds them for a
stretch of the path. What is left is a cheap sweep, which gives what `sequential.visit` gives.
"""

from dataclasses import field
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from gstl.algorithms.batch import Origin, Solution
from gstl.algorithms.elements import Neighbors, site_of
from gstl.algorithms.neighbors import checked_index
from gstl.algorithms.sequential import draw
from gstl.algorithms.status import MISSING_DRIFT, OK
from gstl.concepts import Domain, Floats, Indices, KrigingCdfEstimator, KrigingWeights, Sampler
from gstl.jit import SHARED, kernel, location_at, model

ALWAYS, NEVER = -1, np.iinfo(np.int32).max  # the ranks of data, and of elements that are not on the path
LATER, SOON, KNOWN = 0, 1, 3
_CACHED_RANKS = 2**20


class Plan(NamedTuple):
    """Of m steps, each with s kriging systems over at most k neighbors."""

    path: Indices  # (m,)
    counts: Indices  # (m,): of neighbors; 0 draws from the marginal
    elements: Indices  # (m, k)
    weights: Floats  # (m, s, k)
    intercept: Floats  # (m, s)
    variance: Floats  # (m, s)
    status: Indices  # (m,)


class Schedule(NamedTuple):
    """When each element becomes known. A row per variable.

    The stages nearly always tell, and stay in the cache where the ranks would not. A small domain has none.
    """

    ranks: Any  # the step of its first visit
    stages: Any  # two bits each: LATER, SOON (among the steps being planned) or KNOWN


def new_schedule(ranks: Any) -> Schedule:
    width = ranks.shape[1] // 4 + 1 if ranks.size > _CACHED_RANKS else 0
    schedule = Schedule(ranks, np.zeros((len(ranks), width), np.uint8))
    advance(schedule, np.flatnonzero(ranks == ALWAYS), KNOWN)
    return schedule


@model
class _Earlier:
    """Usable are the nodes known before this step."""

    ranks: Any = field(metadata=SHARED)
    stages: Any = field(metadata=SHARED)
    step: int
    hidden: int

    def __call__(self, index: int) -> bool:
        at = checked_index(index, len(self.ranks))
        if not len(self.stages):
            return (self.ranks[at] < self.step) & (index != self.hidden)
        stage = int(self.stages[at >> np.uintp(2)]) >> 2 * (index & 3) & 3
        rank = self.ranks[at * np.uintp(stage == SOON)]
        return ((stage == KNOWN) | ((stage == SOON) & (rank < self.step))) & (index != self.hidden)


@model
class EarlierAtEachStep:
    ranks: Any = field(metadata=SHARED)
    stages: Any = field(metadata=SHARED)
    steps: Indices = field(metadata=SHARED)
    hidden: Indices = field(metadata=SHARED)

    def __getitem__(self, t: int) -> _Earlier:
        return _Earlier(self.ranks, self.stages, self.steps[t], self.hidden[t])


@kernel
def rank(path: Indices, ranks: Any) -> None:
    for step in range(len(path) - 1, -1, -1):
        ranks[np.uintp(path[step])] = step


@kernel
def advance(schedule: Schedule, elements: Indices, stage: int) -> None:
    """Move elements on to a stage. None moves back."""
    n = schedule.ranks.shape[1]
    for element in elements[: len(elements) if schedule.stages.size else 0]:
        variable, node = divmod(element, n) if element >= n else (0, element)
        schedule.stages[variable, node >> 2] |= stage << 2 * (node & 3)


@kernel
def place(domain: Domain, origin: Origin, table: Indices, centers: Floats, coords: Floats) -> None:
    """The locations of the nodes in `table`. Padding sits at the center, where every model can be evaluated."""
    for t in range(table.shape[0]):
        center = location_at(origin, centers, t)
        for i in range(table.shape[1]):
            location = domain.location(table[t, i]) if table[t, i] >= 0 else center
            for axis in range(len(origin)):
                coords[t, i, axis] = location[axis]


class Batch(NamedTuple):
    """The steps of a plan in the order in which they were solved."""

    rows: Indices  # (m,): where each is in the plan
    sides: Indices  # (m,): the variable that it simulates
    table: Indices  # (m, k): its neighbors' nodes, padded with -1
    starts: Indices  # (k,): what turns a node in that column into an element


@kernel
def record(batch: Batch, solution: Solution, means: Floats, target_means: Floats, s: int, plan: Plan) -> None:
    """Put system s into the plan, without the padding."""
    for t in range(len(batch.rows)):
        row, r, count, known = np.uintp(batch.rows[t]), batch.sides[t], 0, 0.0
        for i in range(batch.table.shape[1]):
            node = batch.table[t, i]
            if node >= 0:
                weight, slot = solution.weights[t, r, i], np.uintp(count)
                plan.elements[row, slot], plan.weights[row, s, slot] = batch.starts[i] + node, weight
                known += weight * means[t, i]
                count += 1
        plan.counts[row], plan.variance[row, s] = count, solution.variance[t, r]
        plan.intercept[row, s] = target_means[t, r] - known
        if count and plan.status[row] == OK:
            plan.status[row] = solution.status[t, r] or (MISSING_DRIFT if np.isnan(plan.intercept[row, s]) else OK)


@model
class _Solved:
    plan: Plan
    t: int

    def __len__(self) -> int:
        return self.plan.weights.shape[1]

    def __getitem__(self, s: int) -> KrigingWeights:
        if not 0 <= s < self.plan.weights.shape[1]:
            raise IndexError("the estimator has no such system")
        plan, t = self.plan, np.uintp(self.t)
        weights = plan.weights[t, s, : plan.counts[t]]
        return KrigingWeights(weights, weights[:0], plan.variance[t, s], plan.intercept[t, s], OK)


@kernel
def sweep(
    domain: Domain,
    values: Floats,
    plan: Plan,
    estimator: KrigingCdfEstimator,
    marginal: Any,
    sampler: Sampler,
    rng: Generator,
) -> None:
    for t in range(len(plan.path)):
        element = plan.path[t]
        site, node = site_of(domain, element)
        if plan.counts[t] and plan.status[t] == OK:
            neighbors = Neighbors(domain, values, plan.elements[t, : plan.counts[t]])
            cdf = estimator.from_weights(site, _Solved(plan, t), neighbors)  # type: ignore[arg-type]
            values[element] = draw(sampler, cdf, node, values[element], rng)
        else:
            values[element] = draw(sampler, marginal(site), node, values[element], rng)
