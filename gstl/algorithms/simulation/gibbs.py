"""A Gibbs sampler of a Gaussian vector within bounds.

Kriging each value from all its neighbors in turn can diverge, since those conditionals belong to no joint distribution.
Here each value is kriged from *earlier* ones alone, which always defines one. Its standardized errors are independent,
and a value enters few of them, so an update costs as much as one neighborhood.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from gstl.algorithms.simulation.normal import truncated_quantile
from gstl.algorithms.simulation.plans import Plan
from gstl.concepts import Floats, Indices
from gstl.jit import compiled, kernel

_REFLECTIONS = 3  # sweeps for each one that draws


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
    """A start, which overlooks the bounds of later values. `bounds` and `values` are by element."""
    for t in range(len(plan.path)):
        element, mean = plan.path[t], plan.intercept[t, 0]
        for i in range(plan.counts[t]):
            mean += plan.weights[t, 0, i] * values[plan.elements[t, i]]
        values[element] = _drawn(mean, plan.variance[t, 0] ** 0.5, bounds.lower[element], bounds.upper[element], rng)


@kernel
def relax(couplings: Couplings, bounds: Bounds, values: Floats, errors: Floats, rounds: int, rng: Generator) -> None:
    """Each round draws every value anew, and then reflects each about its mean a few times.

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
