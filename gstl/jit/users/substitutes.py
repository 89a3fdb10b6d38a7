"""Functions that users' models call, and that numba lacks or makes arrays for."""

import math
from typing import Any

import numpy as np

from gstl.concepts import Floats, Location
from gstl.jit.kernel import compiled, compiled_as, exact, overloaded
from gstl.jit.scalars import as_floats
from gstl.jit.snapshot import SUBSTITUTES


@exact
def _dist(a: Location, b: Location) -> float:
    if len(a) != len(b):
        raise ValueError("both points must have the same number of dimensions")
    total = 0.0
    for axis in range(len(a)):
        total += float(a[axis] - b[axis]) ** 2
    return math.sqrt(total)


@exact
def _hypot(*given: float) -> float:
    sides = as_floats(given)
    length = abs(sides[0])
    for axis in range(1, len(sides)):
        length = math.hypot(length, sides[axis])
    return length


@exact
def _interp_one(x: float, xp: Floats, fp: Floats) -> float:
    last = len(xp) - 1
    if last < 0 or len(fp) != len(xp):
        raise ValueError("xp and fp must have the same length, of at least 1")
    guess = _guess(x, xp)
    i = np.uintp(guess)
    if not (xp[i] < x) & (x < xp[np.uintp(min(guess + 1, last))]):
        if not xp[0] < x < xp[last]:
            return float(fp[0]) if x <= xp[0] else float(fp[last]) if x >= xp[last] else math.nan
        i = np.uintp(_interval(x, xp))
        if x == xp[i]:
            return float(fp[i])
    after = i + np.uintp(1)
    slope = (float(fp[after]) - fp[i]) / (float(xp[after]) - xp[i])
    return slope * (x - xp[i]) + fp[i]


@compiled
def _guess(x: float, xp: Floats) -> int:
    """Return the interval that holds x if the table is evenly spaced, as it often is."""
    last = len(xp) - 1
    position = (x - xp[0]) * (last / (float(xp[np.uintp(last)]) - xp[0]))
    return int(position) if 0 <= position < last else 0


@compiled
def _interval(x: float, xp: Floats) -> int:
    """Return the interval that holds x, by bisection. x must lie strictly between the table's ends."""
    low, high = 0, len(xp) - 1
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if xp[np.uintp(middle)] <= x else (low, middle)
    return low


@exact
def _interp_many(x: Floats, xp: Floats, fp: Floats) -> Any:
    return np.interp(x, xp, fp)


@compiled_as(overloaded(0, _interp_one, array=_interp_many, sequence=_interp_many))
def _interp(x: Any, xp: Any, fp: Any) -> Any:
    return np.interp(x, xp, fp)


SUBSTITUTES[id(math.dist)] = _dist
SUBSTITUTES[id(math.hypot)] = _hypot
SUBSTITUTES[id(np.interp)] = _interp
