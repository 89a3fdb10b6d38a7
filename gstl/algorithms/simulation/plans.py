"""The fast path of simulation by kriging.

Which neighbors a step has, and so its weights, depends on the path and not on the values. A Plan holds them for a
leg of the path. What is left is a cheap sweep, which gives what `sequential.visit` gives.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from gstl.algorithms.kriging.systems import Solution
from gstl.algorithms.search.geovalues import Neighbors, site_of
from gstl.algorithms.simulation.sequential import Marginal, draw
from gstl.algorithms.status import MISSING_DRIFT, OK
from gstl.concepts import Cdf, Domain, Floats, Indices, KrigingCdfEstimator, KrigingWeights, Sampler
from gstl.jit import kernel, model
from gstl.jit.lanes import WIDTH, full, lane, load
from gstl.jit.scalars import prefetch
from gstl.jit.streams import Streams

_AHEAD = 4  # steps whose rows of the plan, which lie anywhere, are on their way to the cache
_PER_LINE = 8  # numbers in a cache line


class Plan(NamedTuple):
    """The solved systems of m steps. Each step has s kriging systems over at most k neighbors."""

    path: Indices  # (m,)
    counts: Indices  # (m,): of neighbors; 0 draws from the marginal
    elements: Indices  # (m, k)
    weights: Floats  # (m, s, k)
    intercept: Floats  # (m, s)
    variance: Floats  # (m, s)
    status: Indices  # (m,)


def new_plan(path: Indices, systems: int, width: int) -> Plan:
    steps = len(path)
    return Plan(
        path,
        counts=np.empty(steps, np.int64),
        elements=np.empty((steps, width), np.int64),
        weights=np.empty((steps, systems, width)),
        intercept=np.empty((steps, systems)),
        variance=np.empty((steps, systems)),
        status=np.zeros(steps, np.int64),
    )


def joined(plans: Sequence[Plan]) -> Plan:
    """Join the plans of consecutive legs into one."""
    width = max(plan.elements.shape[1] for plan in plans)

    def widened(array: np.ndarray) -> np.ndarray:
        return np.pad(array, [(0, 0)] * (array.ndim - 1) + [(0, width - array.shape[-1])])

    even = [plan._replace(elements=widened(plan.elements), weights=widened(plan.weights)) for plan in plans]
    return Plan(*map(np.concatenate, zip(*even)))


class Steps(NamedTuple):
    """Some steps of a plan, in the order in which they were solved."""

    rows: Indices  # (m,): where each is in the plan
    sides: Indices  # (m,): the variable that it simulates
    table: Indices  # (m, k): its neighbors' nodes, padded with -1
    starts: Indices  # (k,): what turns a node in that column into an element


@kernel
def record(steps: Steps, solution: Solution, system: int, plan: Plan) -> None:
    """Put one of the estimator's systems into the plan, without the padding."""
    for t in range(len(steps.rows)):
        later = steps.rows[min(t + _AHEAD, len(steps.rows) - 1)]
        for i in range(0, steps.table.shape[1], _PER_LINE):
            prefetch(plan.elements, later, i)
            prefetch(plan.weights, later, system, i)

        row, side = np.uintp(steps.rows[t]), steps.sides[t]
        count = 0
        for i in range(steps.table.shape[1]):
            node = steps.table[t, i]
            if node >= 0:
                plan.elements[row, np.uintp(count)] = steps.starts[i] + node
                plan.weights[row, system, np.uintp(count)] = solution.weights[t, side, i]
                count += 1

        intercept = solution.intercept[t, side]
        plan.counts[row] = count
        plan.intercept[row, system] = intercept
        plan.variance[row, system] = solution.variance[t, side]
        if count and plan.status[row] == OK:
            plan.status[row] = solution.status[t, side] or (MISSING_DRIFT if np.isnan(intercept) else OK)


@model
class _Solved:
    """The KrigingWeights of each system of step t."""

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
    realizations: Floats,
    plan: Plan,
    estimator: KrigingCdfEstimator,
    marginal: Marginal,
    sampler: Sampler,
    streams: Streams,
) -> None:
    """Draw the plan's steps in each row of `realizations`, from that row's stream."""
    for r in range(len(realizations)):
        values, rng = realizations[r], streams.generator(r)
        for t in range(len(plan.path)):
            element = plan.path[t]
            site, node = site_of(domain, element)
            if plan.counts[t] and plan.status[t] == OK:
                neighbors = Neighbors(domain, values, plan.elements[t, : plan.counts[t]])
                cdf = estimator.from_weights(site, _Solved(plan, t), neighbors)  # type: ignore[arg-type]
                values[element] = draw(sampler, cdf, node, values[element], rng)
            else:
                values[element] = draw(sampler, marginal(site), node, values[element], rng)


@kernel
def sweep_in_lanes(
    domain: Domain,
    realizations: Floats,
    plan: Plan,
    cdf_of: Callable[[float, float], Cdf],
    marginal: Marginal,
    sampler: Sampler,
    streams: Streams,
) -> None:
    """Draw the plan's steps in WIDTH realizations at once, from a cdf of the kriging estimate and variance.

    `realizations` has the shape (elements, WIDTH).

    One read of a step's weights, and of a cache line for each neighbor, then serves all realizations.
    """
    for t in range(len(plan.path)):
        later = min(t + _AHEAD, len(plan.path) - 1)
        for i in range(plan.counts[later]):
            prefetch(realizations, plan.elements[later, i], 0)

        totals = full(0.0)
        for i in range(plan.counts[t]):
            totals += plan.weights[t, 0, i] * load(realizations, plan.elements[t, i])

        site, node = site_of(domain, plan.path[t])
        values, is_solved = realizations[plan.path[t]], plan.counts[t] > 0 and plan.status[t] == OK
        for r in range(WIDTH):
            if is_solved:
                cdf = cdf_of(plan.intercept[t, 0] + lane(totals, r), plan.variance[t, 0])
                values[r] = draw(sampler, cdf, node, values[r], streams.generator(r))
            else:
                values[r] = draw(sampler, marginal(site), node, values[r], streams.generator(r))
