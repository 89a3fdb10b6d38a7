"""Finding equal locations, and moving locations onto the data that they miss by round-off, as `3 * 0.1` misses 0.3.

For the latter, a hash table holds each datum under its height along a skew direction, in slabs far thicker than that.
"""

from typing import NamedTuple

import numpy as np

from gstl.concepts import Floats, Indices
from gstl.jit import compiled, kernel

_SLAB = 64  # tolerances along every axis


class Places(NamedTuple):
    coords: Floats  # (n, dim)
    tolerances: Floats  # (dim,)
    slopes: Floats  # (dim,): of the height, in slabs
    first: Indices  # of each bucket: a datum, or -1
    following: Indices  # of each datum: the next in its bucket, or -1


def coincident(coords: Floats, rows: Indices) -> tuple[Indices, Indices]:
    """Those of `rows` that share their location with another, and for each the first row there."""
    places = coords.take(rows, axis=0) + 0.0  # -0.0 becomes 0.0
    hashes = np.zeros(len(rows), np.uint64)
    for column in places.view(np.uint64).T:  # sorting hashes is many times faster than sorting rows
        hashes = (hashes ^ column ^ (column >> 32)) * np.uint64(0x9E3779B97F4A7C15)
        hashes ^= hashes >> 29
    ordered = np.sort(hashes)
    repeated = ordered[1:][ordered[1:] == ordered[:-1]]
    if not len(repeated):
        return rows[:0], rows[:0]

    suspects = np.isin(hashes, repeated)
    rows = rows[suspects]
    _, first, group, sizes = np.unique(
        places[suspects], return_index=True, return_inverse=True, return_counts=True, axis=0
    )
    shared = sizes[group.ravel()] > 1
    return rows[shared], rows[first[group.ravel()]][shared]


def places_of(coords: Floats, tolerances: Floats) -> Places:
    """The tolerances must be at least 1e-15 of the coordinates."""
    n, dim = coords.shape
    slopes = 1 / np.sqrt(np.arange(dim) + np.pi) / (_SLAB * dim * tolerances)
    places = Places(coords, tolerances, slopes, np.full(2 << n.bit_length(), -1), np.empty(n, np.int64))
    _fill(places)
    return places


@compiled
def _height(places: Places, points: Floats, row: int) -> float:
    """A point too far away for an integer is near no datum, so any height will do for it."""
    height = 0.0
    for axis in range(len(places.slopes)):
        height += points[row, axis] * places.slopes[axis]
    return height + 2.0**44 if abs(height) < 2.0**44 else 1.0


@compiled
def _bucket(places: Places, slab: int) -> int:
    return ((slab ^ (slab >> 21)) & 0x7FFFFFFF) * 0x9E3779B1 >> 20 & len(places.first) - 1


@kernel
def _fill(places: Places) -> None:
    """Of the data at one location, only the last enters."""
    for row in range(len(places.following) - 1, -1, -1):
        bucket = _bucket(places, int(_height(places, places.coords, row)))
        datum, is_new = places.first[bucket], True
        while datum >= 0 and is_new:
            is_new = False
            for axis in range(len(places.slopes)):
                is_new |= places.coords[datum, axis] != places.coords[row, axis]
            datum = places.following[datum]
        if is_new:
            places.following[row] = places.first[bucket]
            places.first[bucket] = row


@compiled
def _closest(places: Places, points: Floats, row: int) -> int:
    """Of the data within the tolerances, or -1."""
    height, best, least = _height(places, points, row), -1, 1.0
    for slab in range(int(height - 2 / _SLAB), int(height + 2 / _SLAB) + 1):
        datum = places.first[_bucket(places, slab)]
        while datum >= 0:
            miss = 0.0
            for axis in range(len(places.slopes)):
                miss = max(miss, abs(points[row, axis] - places.coords[datum, axis]) / places.tolerances[axis])
            if miss < least:
                best, least = datum, miss
            datum = places.following[datum]
    return best


@kernel
def snap(places: Places, points: Floats) -> None:
    """Each point that has data within the tolerances moves to the closest."""
    for row in range(len(points)):
        best = _closest(places, points, row)
        for axis in range(len(places.slopes) if best >= 0 else 0):
            points[row, axis] = places.coords[best, axis]


@kernel
def find_data(places: Places, points: Floats, out: Indices) -> None:
    """The datum that each point lies on, or -1."""
    for row in range(len(points)):
        out[row] = _closest(places, points, row)
