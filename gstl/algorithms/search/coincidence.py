"""Finding equal locations, and moving locations onto the data that they miss by round-off, as `3 * 0.1` misses 0.3.

To find near misses, a hash table holds each datum under its height along a skew direction, in slabs far thicker than
round-off.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gstl.concepts import Floats, Indices
from gstl.jit import compiled, kernel

_ROUND_OFF = 1e-13  # of the largest coordinate along an axis: a location this close to a datum is on it
_SLAB = 64  # the least thickness of a slab along every axis, in tolerances
_MARKS = 4  # bytes for each bucket


class Places(NamedTuple):
    coords: Floats  # (n, dim)
    tolerances: Floats  # (dim,)
    slopes: Floats  # (dim,): of the height, in slabs
    first: Indices  # of each bucket: a datum, or -1
    following: Indices  # of each datum: the next in its bucket, or -1
    marks: NDArray[np.uint8]  # a bit for each hash that some datum has, which spares most walks through a bucket
    has_repeats: bool = False


def coincident(coords: Floats, rows: Indices) -> tuple[Indices, Indices]:
    """Return those of `rows` that share their location with another, and for each the first row there."""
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


def round_off_of(coords: Floats) -> Floats:
    """Return the distance along each axis within which another location counts as one of these."""
    largest = np.abs(coords.T, order="C").max(axis=1).tolist()
    return np.array([_ROUND_OFF * max(size or max(largest), 1e-150) for size in largest])


def places_of(coords: Floats, tolerances: Floats) -> Places:
    """Put the locations in a hash table. The tolerances must be at least 1e-15 of the coordinates."""
    n, dim = coords.shape
    slopes = np.array([1 / (_SLAB * dim * math.sqrt(axis + math.pi)) for axis in range(dim)]) / tolerances
    buckets = 1 << n.bit_length()
    table = np.full(buckets, -1), np.empty(n, np.int64), np.zeros(_MARKS * buckets, np.uint8)
    places = Places(coords, tolerances, slopes, *table)
    return places._replace(has_repeats=True) if _fill(places) < n else places


@compiled
def _height(places: Places, points: Floats, row: int) -> float:
    """Return a point's height along the skew direction, in slabs.

    A point too far away for an integer is near no datum, so any height will do for it.
    """
    height = 0.0
    for axis in range(len(places.slopes)):
        height += points[np.uintp(row), axis] * places.slopes[axis]
    return height + 2.0**44 if abs(height) < 2.0**44 else 1.0


@compiled
def _hash(slab: int) -> int:
    return ((slab ^ (slab >> 21)) & 0x7FFFFFFF) * 0x9E3779B1 >> 20


@compiled
def _first_suspect(places: Places, code: int) -> int:
    """Return the first datum in the bucket of this hash, or -1 if no datum can have the hash."""
    if places.marks[np.uintp(code >> 3 & len(places.marks) - 1)] >> (code & 7) & 1:
        return places.first[np.uintp(code & len(places.first) - 1)]
    return -1


@kernel
def _fill(places: Places) -> int:
    """Enter the last datum of each location, and return their number."""
    count = 0
    for row in range(len(places.following) - 1, -1, -1):
        code = _hash(int(_height(places, places.coords, row)))
        datum, is_new = _first_suspect(places, code), True
        while datum >= 0 and is_new:
            is_new = False
            for axis in range(len(places.slopes)):
                is_new |= places.coords[datum, axis] != places.coords[row, axis]
            datum = places.following[datum]
        if is_new:
            bucket = np.uintp(code & len(places.first) - 1)
            places.following[np.uintp(row)], places.first[bucket] = places.first[bucket], row
            places.marks[np.uintp(code >> 3 & len(places.marks) - 1)] |= 1 << (code & 7)
            count += 1
    return count


@compiled
def _closest(places: Places, points: Floats, row: int) -> int:
    """Return the closest datum within the tolerances of a point, or -1."""
    height, best, least = _height(places, points, row), -1, 1.0
    for slab in range(int(height - 2 / _SLAB), int(height + 2 / _SLAB) + 1):
        datum = _first_suspect(places, _hash(slab))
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
    """Move each point onto the closest datum within the tolerances, if there is one."""
    for row in range(len(points)):
        best = _closest(places, points, row)
        for axis in range(len(places.slopes) if best >= 0 else 0):
            points[row, axis] = places.coords[best, axis]


@kernel
def find_data(places: Places, points: Floats, out: Indices) -> None:
    """Fill `out` with the datum that each point lies on, or -1."""
    for row in range(len(points)):
        out[row] = _closest(places, points, row)
