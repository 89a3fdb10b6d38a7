"""Putting locations in a rough spatial order, in a few passes over them."""

import functools

import numpy as np
from numpy.typing import NDArray

from gstl.concepts import Floats, Indices

_BITS = 16  # of a cell's number, which NumPy then sorts by counting


def along_z_curve(coords: Floats, scales: Floats | None = None) -> Indices:
    """The order of one or more locations along a Z-order curve through their box.

    Its cells are about as wide as long once the axes are multiplied by `scales`, or else shaped like the whole.
    """
    columns = np.ascontiguousarray(coords.T) / 2  # so that no difference overflows
    columns -= columns.min(axis=1, keepdims=True)
    extents = columns.max(axis=1)
    sides = (np.sign(extents) if scales is None else extents * scales).tolist()

    halved = []  # the axis of each bit, from the highest on
    for _ in range(_BITS):
        halved.append(sides.index(max(sides)))
        sides[halved[-1]] /= 2

    keys = np.zeros(len(coords), np.uint16)
    for axis, spread in _spreads(tuple(halved)).items():
        columns[axis] /= extents[axis] or 1
        columns[axis] *= len(spread) - 0.001
        keys |= spread.take(columns[axis].astype(np.intp))
    return np.argsort(keys, kind="stable")


@functools.lru_cache(maxsize=16)
def _spreads(halved: tuple[int, ...]) -> dict[int, NDArray[np.uint16]]:
    """For each axis, the bits that each of its levels sets in a cell's number."""
    spreads = {}
    for axis in set(halved):
        places = [bit for bit, own in enumerate(reversed(halved)) if own == axis]
        levels = np.arange(2 ** len(places), dtype=np.uint16)
        spreads[axis] = np.bitwise_or.reduce([(levels >> bit & 1) << place for bit, place in enumerate(places)])
    return spreads
