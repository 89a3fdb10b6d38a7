"""Sums over the pairs of points in each lag.

Points come in compact blocks with boxes around them. Two boxes rule out most pairs at once, and leave few lag edges to
compare the others with.
"""

import math
from typing import NamedTuple

import numpy as np

from gstl.algorithms.variogram.sectors import Sector
from gstl.algorithms.variogram.terms import Term
from gstl.concepts import Floats, Origin
from gstl.jit import compiled, kernel, with_coordinate
from gstl.jit.lanes import WIDTH, Vector, across, aligned_zeros, bits, full, load, maximum, sqrt, store, where
from gstl.jit.scalars import lowest_bit
from gstl.jit.transposing import tally

BLOCK = 4 * WIDTH


class Blocks(NamedTuple):
    """Points in blocks, with a box around each.

    NaN pads the points to whole blocks, and the blocks to whole vectors.
    """

    columns: Floats  # (dim + 3, n): the coordinates, the two variables, and each point's position
    lower: Floats  # (dim, blocks)
    upper: Floats


def in_blocks(coords: Floats, first: Floats, second: Floats) -> Blocks:
    n, dim = coords.shape
    whole = BLOCK * WIDTH
    columns = aligned_zeros(dim + 3, -(-n // whole) * whole)
    columns[:, n:] = np.nan
    columns[:, :n] = [*coords.T, first, second, np.arange(n)]
    boxes = columns[:dim].reshape(dim, -1, BLOCK)
    return Blocks(columns, np.fmin.reduce(boxes, axis=2), np.fmax.reduce(boxes, axis=2))


@kernel
def sum_pairs(
    origin: Origin,
    blocks: Blocks,
    start: int,
    stop: int,
    edges: Floats,
    sector: Sector | None,
    term: Term,
    buffer: Floats,
    sums: Floats,
) -> None:
    """Add (1, distance, term) of the pairs whose first point is in these blocks to `sums`.

    `sums` is (parts * (len(edges) + 1), WIDTH, 4). Each lane has sums of its own, and in each part of the sector the
    lags at both ends take the pairs that are left out. `buffer` is (3, BLOCK), to work in.
    """
    lower, upper = blocks.lower, blocks.upper
    for a in range(start, stop):
        for first in range(a // WIDTH * WIDTH, lower.shape[1], WIDTH):
            near = full(0.0)
            for axis in range(len(origin)):
                gap = maximum(load(lower, axis, first) - upper[axis, a], lower[axis, a] - load(upper, axis, first))
                near += maximum(0.0, gap) * maximum(0.0, gap)
            hits = bits(sqrt(near) <= edges[-1] * (1 + 1e-9))
            while hits:
                b, hits = first + lowest_bit(hits), hits & hits - 1
                if b < a or math.isnan(lower[0, b]):
                    continue
                low, high = _edges_between(blocks, a, b, edges)
                for i in range(a * BLOCK, (a + 1) * BLOCK):
                    if not _measure(origin, blocks.columns, i, b * BLOCK, edges, low, high, sector, term, buffer):
                        continue
                    for j in range(0, BLOCK, WIDTH):
                        tally(sums, load(buffer, 0, j), load(buffer, 1, j), load(buffer, 2, j))


@compiled
def _edges_between(blocks: Blocks, a: int, b: int, edges: Floats) -> tuple[int, int]:
    near = far = 0.0
    for axis in range(len(blocks.lower)):
        one, other = blocks.lower[axis, b] - blocks.upper[axis, a], blocks.lower[axis, a] - blocks.upper[axis, b]
        near, far = near + max(one, other, 0.0) ** 2, far + min(one, other) ** 2
    low = high = 0
    for edge in edges:
        low, high = low + (edge < math.sqrt(near) * (1 - 1e-9)), high + (edge < math.sqrt(far) * (1 + 1e-9))
    return low, high


@compiled
def _measure(
    origin: Origin,
    columns: Floats,
    i: int,
    start: int,
    edges: Floats,
    low: int,
    high: int,
    sector: Sector | None,
    term: Term,
    out: Floats,
) -> int:
    """Write the lag, distance and term of point i with each point of a block.

    Return 0 if all those pairs are left out.
    """
    dim, counted = len(origin), full(0.0)
    for j in range(0, BLOCK, WIDTH):
        square = full(0.0)
        for axis in range(dim):
            square += _difference(columns, axis, i, start + j) * _difference(columns, axis, i, start + j)
        distance, lag = sqrt(square), full(low)
        for edge in range(low, high):
            lag += where(distance > edges[np.uintp(edge)], 1.0, 0.0)

        side = full(0.0)
        if sector is not None:
            side = across(_side, sector, origin, columns, i, start + j)
            side = where(distance <= edges[-1], side, 0.0)  # so a user's function is not called on far pairs
            lag = where(abs(side) > 0, lag + (abs(side) - 1) * (len(edges) + 1), 0.0)
        a_start, b_start = full(columns[dim, np.uintp(i)]), full(columns[dim + 1, np.uintp(i)])
        a_end, b_end = load(columns, dim, start + j), load(columns, dim + 1, start + j)
        value = term(side, a_start, a_end, b_start, b_end)

        lag = where((_difference(columns, dim + 2, i, start + j) > 0) & (value == value), lag, 0.0)
        counted += where(distance <= edges[-1], lag, 0.0)
        store(lag, out, 0, j)
        store(distance, out, 1, j)
        store(value, out, 2, j)
    return bits(counted > 0)


@compiled
def _side(lane: int, sector: Sector, origin: Origin, columns: Floats, i: int, start: int) -> float:
    lag = tail = origin
    for axis in range(len(origin)):
        tail = with_coordinate(tail, axis, columns[axis, np.uintp(i)])
        lag = with_coordinate(lag, axis, columns[axis, np.uintp(start + lane)] - columns[axis, np.uintp(i)])
    return sector(lag, tail)


@compiled
def _difference(columns: Floats, row: int, i: int, start: int) -> Vector:
    return load(columns, row, start) - columns[row, np.uintp(i)]
