"""The dual form of kriging for many sets of values at once, leaving out the data that are beyond the range."""

from typing import NamedTuple

import numpy as np

from gstl.concepts import CovarianceSet, Floats, Indices, Origin
from gstl.jit import compiled, kernel, location_at, with_coordinate
from gstl.jit.lanes import WIDTH, across, full, load, store
from gstl.jit.transposing import load_column, store_column

_RUN = 16 * WIDTH  # targets that share one list of the data in reach


class DualData(NamedTuple):
    coords: Floats  # (n, dim)
    variables: Indices
    weights: Floats  # (n, sets)
    reach: Floats  # along each axis, beyond which every covariance is 0


class Room(NamedTuple):
    near: Indices  # (n,)
    columns: Floats  # (dim, WIDTH)
    sums: Floats  # (sets, WIDTH)


@compiled
def _entry(lane: int, covariance: CovarianceSet, i: int, j: int, datum: Origin, columns: Floats) -> float:
    target = datum
    for axis in range(len(datum)):
        target = with_coordinate(target, axis, columns[axis, np.uintp(lane)])
    return covariance(i, j, datum, target)


@compiled
def _list_near(data: DualData, origin: Origin, targets: Floats, near: Indices) -> int:
    low = high = location_at(origin, targets, 0)
    for t in range(len(targets)):
        for axis in range(len(origin)):
            low = with_coordinate(low, axis, min(low[axis], targets[t, axis]))
            high = with_coordinate(high, axis, max(high[axis], targets[t, axis]))

    count = 0
    for row in range(len(data.variables)):
        inside = True
        for axis in range(len(origin)):
            x = data.coords[row, axis]
            inside &= max(low[axis] - x, x - high[axis]) <= data.reach[axis]
        near[np.uintp(count)] = row
        count += inside
    return count


@kernel
def sum_duals(
    covariance: CovarianceSet, origin: Origin, data: DualData, variable: int, targets: Floats, room: Room, out: Floats
) -> None:
    """Fill `out` (targets, sets) with the sums of the data's covariances times their dual weights.

    Each sum runs in the data's order, so leaving out zeros changes no bit of it.
    """
    for start in range(0, len(targets), _RUN):
        count = _list_near(data, origin, targets[start : start + _RUN], room.near)
        for first in range(start, min(start + _RUN, len(targets)), WIDTH):
            for axis in range(len(origin)):
                store(load_column(targets, first, axis), room.columns, axis)
            for r in range(out.shape[1]):
                store(full(0.0), room.sums, r)

            for k in range(count):
                row = np.uintp(room.near[k])
                datum = location_at(origin, data.coords, row)
                entries = across(_entry, covariance, data.variables[row], variable, datum, room.columns)
                for r in range(out.shape[1]):
                    store(load(room.sums, r) + data.weights[row, r] * entries, room.sums, r)

            for r in range(out.shape[1]):
                store_column(load(room.sums, r), out, first, r)
