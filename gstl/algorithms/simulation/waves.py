"""Random fields that are functions of the location: sums of waves, and white noise.

Every location goes through the same operations, so its value does not depend on which others are asked for.
"""

from typing import NamedTuple

import numpy as np

from gstl.algorithms.simulation.normal import standard_quantile
from gstl.concepts import Floats, Indices, Origin
from gstl.jit import compiled, kernel
from gstl.jit.lanes import WIDTH, Vector, full, load, store
from gstl.jit.scalars import ROUNDER, float_bits
from gstl.jit.transposing import load_column, store_column

MOST_TURNS = 2.0**50  # of a phase, beyond which it has no fraction left
# cos(2 pi t) for |t| <= 1/2, as a polynomial in t^2, to 2e-8.
_COSINE = (
    0.9999999889445765,
    -19.739204466576158,
    64.93911592834692,
    -85.45011342750767,
    60.16742979194585,
    -25.966884612550658,
    6.527705962902734,
)
_SLACK_BITS = 10  # of a coordinate, in which it may differ by round-off and still get the same noise
_LOW = 2**31 - 1


class Waves(NamedTuple):
    frequencies: Floats  # (count, dim), in turns per unit of distance
    phases: Floats  # in turns
    amplitudes: Floats


@compiled
def _cosine(turns: Vector) -> Vector:
    fraction = turns - ((turns + ROUNDER) - ROUNDER)
    square = fraction * fraction
    value = full(_COSINE[6])
    for power in range(5, -1, -1):
        value = value * square + _COSINE[power]
    return value


@kernel
def sum_waves(waves: Waves, origin: Origin, points: Floats, columns: Floats, out: Floats) -> None:
    """Fill `out` with the sum of the waves at each point. `columns` is room for a vector per axis."""
    for first in range(0, len(points), WIDTH):
        for axis in range(len(origin)):
            store(load_column(points, first, axis), columns, axis)
        total = full(0.0)
        for wave in range(len(waves.phases)):
            turns = full(waves.phases[wave])
            for axis in range(len(origin)):
                turns += waves.frequencies[wave, axis] * load(columns, axis)
            total += waves.amplitudes[wave] * _cosine(turns)
        store_column(total, out, first)


@compiled
def _stirred(left: int, right: int) -> tuple[int, int]:
    """Scramble two 31-bit words, one to one. No product overflows, so Python's integers give the same."""
    for _ in range(4):
        product = (right ^ 0x2545F491) * 0x9E3779B1
        left, right = right, (left ^ product ^ (product >> 31)) & _LOW
    return left, right


@kernel
def white_noise(key: int, points: Floats, axes: Indices, gaussian: bool, out: Floats) -> None:
    """Fill `out` with standard Gaussian or uniform values, independent wherever the coordinates along `axes` differ."""
    for row in range(len(points)):
        left, right = key & _LOW, key >> 31 & _LOW
        for axis in axes:
            bits = (float_bits(points[row, np.uintp(axis)] + 0.0) + (1 << _SLACK_BITS - 1)) >> _SLACK_BITS
            left, right = _stirred(left ^ (bits & _LOW), right ^ (bits >> 31 & _LOW))
            left, right = _stirred(left ^ (key & _LOW), right)
        level = (left * 2.0**21 + (right >> 10) + 0.5) * 2.0**-52
        out[row] = standard_quantile(level) if gaussian else level
