"""What is summed over the pairs of a lag.

A Term takes two variables a and b at both ends of some pairs. `side` is positive where the lag points from the start to
the end, negative where it points back, and 0 if there is no direction. A pair whose term is NaN is left out.
"""

import math
from collections.abc import Callable

from gstl.jit import compiled, model
from gstl.jit.lanes import Vector, across, lane, sqrt, where

Term = Callable[[Vector, Vector, Vector, Vector, Vector], Vector]
PairFunction = Callable[[float, float], float]  # of the values at the tail and at the head


@compiled
def product_of_differences(side: Vector, a_start: Vector, a_end: Vector, b_start: Vector, b_end: Vector) -> Vector:
    return (a_end - a_start) * (b_end - b_start)


@compiled
def tail_times_head(side: Vector, a_start: Vector, a_end: Vector, b_start: Vector, b_end: Vector) -> Vector:
    forward, backward = a_start * b_end, a_end * b_start
    return where(side > 0, forward, where(side < 0, backward, 0.5 * (forward + backward)))


@compiled
def absolute_difference(side: Vector, a_start: Vector, a_end: Vector, b_start: Vector, b_end: Vector) -> Vector:
    return abs(a_end - a_start)


@compiled
def root_of_difference(side: Vector, a_start: Vector, a_end: Vector, b_start: Vector, b_end: Vector) -> Vector:
    return sqrt(abs(a_end - a_start))


@compiled
def relative_square(side: Vector, a_start: Vector, a_end: Vector, b_start: Vector, b_end: Vector) -> Vector:
    """Return the square of a pair's difference over its mean. It is 0 for two zeros."""
    total = a_start + a_end
    relative = 2 * (a_end - a_start) / where(total > 0, total, 1.0)
    return relative * relative


@model
class OfTailAndHead:
    """A user's function as a Term. Without a direction, it is averaged over both ways round."""

    function: PairFunction
    is_directed: bool

    def __call__(self, side: Vector, a_start: Vector, a_end: Vector, b_start: Vector, b_end: Vector) -> Vector:
        tails, heads = where(side < 0, a_end, a_start), where(side < 0, b_start, b_end)
        if self.is_directed:
            return across(_of_lane, self.function, where(abs(side) > 0, tails, math.nan), heads)
        forward = across(_of_lane, self.function, a_start, b_end)
        backward = across(_of_lane, self.function, a_end, b_start)
        return 0.5 * (forward + backward)


@compiled
def _of_lane(position: int, function: PairFunction, tails: Vector, heads: Vector) -> float:
    tail, head = lane(tails, position), lane(heads, position)
    return math.nan if math.isnan(tail + head) else function(tail, head)  # NaN pads the blocks
