"""What is summed over the pairs of a lag.

A Term takes two variables a and b at both ends of some pairs. `side` is positive where the lag points from the start to
the end, negative where it points back, and 0 if there is no direction.
"""

from collections.abc import Callable

from gstl.jit import compiled
from gstl.jit.lanes import Vector, sqrt, where

Term = Callable[[Vector, Vector, Vector, Vector, Vector], Vector]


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
    """Two zeros do not differ."""
    total = a_start + a_end
    relative = 2 * (a_end - a_start) / where(total > 0, total, 1.0)
    return relative * relative
