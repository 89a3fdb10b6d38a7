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
from gstl.concepts import Domain, Flags, Floats, Indices, KrigingCdfEstimator, KrigingWeights, Sampler
from gstl.jit import SHARED, kernel, location_at, model

ALWAYS, NEVER = -1, np.iinfo(np.int32).max  # the ranks of data, and of elements that are not on the path


class Plan(NamedTuple):
    """Of m steps, each with s kriging systems over at most k neighbors."""

    path: Indices  # (m,)
    counts: Indices  # (m,): of neighbors; 0 draws from the marginal
    elements: Indices  # (m, k)
    weights: Floats  # (m, s, k)
    intercept: Floats  # (m, s)
    variance: Floats  # (m, s)
    status: Indices  # (m,)


@model
class _Earlier:
    """Usable are the nodes whose rank, the step of their first visit, lies before this step."""

    ranks: Any = field(metadata=SHARED)
    step: int
    hidden: int

    def __call__(self, index: int) -> bool:
        return (self.ranks[checked_index(index, len(self.ranks))] < self.step) & (index != self.hidden)


@model
class EarlierAtEachStep:
    ranks: Any = field(metadata=SHARED)
    first_step: int
    hidden: Indices = field(metadata=SHARED)

    def __getitem__(self, t: int) -> _Earlier:
        return _Earlier(self.ranks, self.first_step + t, self.hidden[t])


@kernel
def rank(path: Indices, ranks: Any) -> None:
    for step in range(len(path) - 1, -1, -1):
        ranks[np.uintp(path[step])] = step


@kernel
def place(domain: Domain, origin: Origin, table: Indices, centers: Floats, coords: Floats) -> None:
    """The locations of the nodes in `table`. Padding sits at the center, where every model can be evaluated."""
    for t in range(table.shape[0]):
        center = location_at(origin, centers, t)
        for i in range(table.shape[1]):
            location = domain.location(table[t, i]) if table[t, i] >= 0 else center
            for axis in range(len(origin)):
                coords[t, i, axis] = location[axis]


@kernel
def record(
    solution: Solution,
    sides: Indices,
    table: Indices,
    starts: Indices,
    present: Flags,
    means: Floats,
    s: int,
    plan: Plan,
) -> None:
    """Put system s into the plan, without the padding. `plan.intercept` starts as the mean at the target."""
    for t in range(table.shape[0]):
        r, count, known = sides[t], 0, 0.0
        for i in range(table.shape[1]):
            weight = solution.weights[t, r, i]
            plan.elements[t, np.uintp(count)], plan.weights[t, s, np.uintp(count)] = starts[i] + table[t, i], weight
            known += weight * means[t, i] if present[t, i] else 0.0
            count += present[t, i]
        plan.counts[t], plan.variance[t, s] = count, solution.variance[t, r]
        plan.intercept[t, s] -= known
        if count and plan.status[t] == OK:
            plan.status[t] = solution.status[t, r] or (MISSING_DRIFT if np.isnan(plan.intercept[t, s]) else OK)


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
