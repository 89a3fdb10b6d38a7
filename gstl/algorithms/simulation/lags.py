"""A covariance on a lattice of lags."""

from collections.abc import Sequence

import numpy as np

from gstl.concepts import Covariance, Floats, Indices, Origin
from gstl.jit import compiled, kernel, location_at, with_coordinate
from gstl.jit.lanes import WIDTH, across, lane, store


def tabulate_lags(
    covariance: Covariance, origin: Origin, shift: Floats, steps: Floats, lags: Sequence[Indices], out: Floats
) -> None:
    """Set `out[i, j, ...]` to the covariance at the lag `shift + lags[0][i] * steps[0] + ...` from `origin`."""
    starts = np.array([shift])
    for along, step in zip(lags[:-1], steps):
        starts = (starts[:, None] + np.outer(along, step)).reshape(-1, len(origin))
    last = np.pad(np.outer(steps[-1], lags[-1]), ((0, 0), (0, WIDTH)), "edge")
    _tabulate(covariance, origin, starts, last, out.reshape(len(starts), -1))


@compiled
def _entry(offset: int, covariance: Covariance, origin: Origin, start: Origin, last: Floats, first: int) -> float:
    point = origin
    for axis in range(len(origin)):
        point = with_coordinate(point, axis, origin[axis] + (start[axis] + last[axis, np.uintp(first + offset)]))
    return covariance(origin, point)


@kernel
def _tabulate(covariance: Covariance, origin: Origin, starts: Floats, last: Floats, out: Floats) -> None:
    for row in range(out.shape[0]):
        start = location_at(origin, starts, row)
        for first in range(0, out.shape[1], WIDTH):
            entries = across(_entry, covariance, origin, start, last, first)
            if first + WIDTH <= out.shape[1]:
                store(entries, out, row, first)
            else:
                for offset in range(out.shape[1] - first):
                    out[row, first + offset] = lane(entries, offset)
