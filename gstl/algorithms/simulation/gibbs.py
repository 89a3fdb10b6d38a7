"""A Gibbs sampler of a Gaussian vector within bounds.

Kriging each value from all its neighbors in turn can diverge, since those conditionals belong to no joint distribution.
Here each value is kriged from *earlier* ones alone, which always defines one. Its standardized errors are independent,
and a value enters few of them, so an update costs as much as one neighborhood.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from gstl.algorithms.simulation.normal import truncated_quantile
from gstl.algorithms.simulation.plans import Plan
from gstl.concepts import Flags, Floats, Indices
from gstl.jit import compiled, kernel

_REFLECTIONS = 3  # sweeps for each one that draws
_FAINT = 0.05
_RUN = 64  # steps that are skipped at once if no push reaches them


class Couplings(NamedTuple):
    """How each free value enters the errors: a sparse matrix by columns."""

    starts: Indices
    errors: Indices
    slopes: Floats
    deviations: Floats  # of each value, given all the others


class Bounds(NamedTuple):
    lower: Floats
    upper: Floats


@compiled
def _drawn(mean: float, deviation: float, lower: float, upper: float, rng: Generator) -> float:
    p = min(max(rng.random(), 1e-16), 1 - 1e-15)
    value = mean + deviation * truncated_quantile((lower - mean) / deviation, (upper - mean) / deviation, p)
    return min(max(value, lower), upper)


@kernel
def draw_in_turn(plan: Plan, bounds: Bounds, values: Floats, rng: Generator) -> None:
    """Draw starting values in the plan's order, ignoring the bounds of later values.

    `bounds` and `values` are indexed by element.
    """
    for t in range(len(plan.path)):
        element, mean = plan.path[t], plan.intercept[t, 0]
        for i in range(plan.counts[t]):
            mean += plan.weights[t, 0, i] * values[plan.elements[t, i]]
        values[element] = _drawn(mean, plan.variance[t, 0] ** 0.5, bounds.lower[element], bounds.upper[element], rng)


@kernel
def relax(couplings: Couplings, bounds: Bounds, values: Floats, errors: Floats, rounds: int, rng: Generator) -> None:
    """Run rounds that each draw every value anew, and then reflect each about its mean a few times.

    A reflection keeps the density, and moves strongly correlated values much farther than a draw does.
    """
    for sweep in range(rounds * (1 + _REFLECTIONS)):
        for i in range(len(values)):
            first, end = couplings.starts[i], couplings.starts[i + 1]
            gradient = 0.0
            for k in range(first, end):
                gradient += couplings.slopes[np.uintp(k)] * errors[np.uintp(couplings.errors[np.uintp(k)])]
            deviation = couplings.deviations[i]
            mean = values[i] - gradient * deviation * deviation

            new = 2 * mean - values[i]
            if sweep % (1 + _REFLECTIONS) == 0:
                new = _drawn(mean, deviation, bounds.lower[i], bounds.upper[i], rng)
            if bounds.lower[i] <= new <= bounds.upper[i]:
                step = new - values[i]
                for k in range(first, end):
                    errors[np.uintp(couplings.errors[np.uintp(k)])] += couplings.slopes[np.uintp(k)] * step
                values[i] = new


class Moves(NamedTuple):
    """Directions in which many values move together: the columns of two sparse matrices."""

    starts: Indices
    values: Indices
    shifts: Floats  # of those values, for a unit of the move
    couplings: Couplings  # of the moves with the errors


@kernel
def move_together(moves: Moves, bounds: Bounds, values: Floats, errors: Floats, rng: Generator) -> None:
    """Draw anew along each direction in turn, as far as all the bounds allow."""
    couplings = moves.couplings
    for j in range(len(moves.starts) - 1):
        lowest, highest = -np.inf, np.inf
        for k in range(moves.starts[j], moves.starts[j + 1]):
            i = moves.values[k]
            down, up = (bounds.lower[i] - values[i]) / moves.shifts[k], (bounds.upper[i] - values[i]) / moves.shifts[k]
            lowest, highest = max(lowest, min(down, up)), min(highest, max(down, up))
        if not lowest < highest:
            continue
        gradient, deviation = 0.0, couplings.deviations[j]
        for k in range(couplings.starts[j], couplings.starts[j + 1]):
            gradient += couplings.slopes[k] * errors[couplings.errors[k]]

        step = _drawn(-gradient * deviation * deviation, deviation, lowest, highest, rng)
        for k in range(moves.starts[j], moves.starts[j + 1]):
            values[moves.values[k]] += step * moves.shifts[k]
        for k in range(couplings.starts[j], couplings.starts[j + 1]):
            errors[couplings.errors[k]] += couplings.slopes[k] * step


def responses(couplings: Couplings, own: Floats, order: Indices, count: int) -> Iterator[tuple[Indices, Floats]]:
    """Yield, for each of the first `count` steps, the values that change if its error alone does, and by how much.

    Value i has the slope `own[i]` in error i, and `order` has the values in the order of their steps. A response is
    followed until it is faint beside a step's own deviation, so it is about as wide as the gap that its step fills.
    """
    n, ranks = len(order), np.argsort(order)
    pushes, is_reached, values, shifts = np.zeros(n), np.zeros(n // _RUN + 1, bool), np.empty(n, np.int64), np.empty(n)
    for step in range(count):
        pushes[step], is_reached[step // _RUN] = 1, True
        found = _follow(couplings, own, order, ranks, pushes, is_reached, values, shifts)
        yield values[:found].copy(), shifts[:found].copy()


@kernel
def _follow(
    couplings: Couplings,
    own: Floats,
    order: Indices,
    ranks: Indices,
    pushes: Floats,
    is_reached: Flags,
    values: Indices,
    shifts: Floats,
) -> int:
    """Pass the pushes on to later steps, and return how many values move.

    `pushes` is indexed by step. Both it and `is_reached` are left cleared.
    """
    count = 0
    for run in range(len(is_reached)):
        if not is_reached[run]:
            continue
        for step in range(run * _RUN, min((run + 1) * _RUN, len(order))):
            if abs(pushes[step]) >= _FAINT:
                i = values[count] = order[step]
                shift = shifts[count] = pushes[step] / own[i]
                count += 1
                for k in range(couplings.starts[i], couplings.starts[i + 1]):
                    later = ranks[couplings.errors[k]]
                    pushes[later] -= couplings.slopes[k] * shift
                    is_reached[later // _RUN] = True
            pushes[step] = 0.0
        is_reached[run] = False
    return count
