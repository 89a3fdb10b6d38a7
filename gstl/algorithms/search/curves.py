"""Putting locations in a rough spatial order, in a few passes over them."""

import numpy as np
from numpy.typing import NDArray

from gstl.concepts import Floats, Indices
from gstl.jit import compiled, kernel

Cells = NDArray[np.uint16]

_MOST_BITS = 16  # of a cell's number


def along_z_curve(coords: Floats, scales: Floats | None = None) -> Indices:
    """Return the order of one or more locations along a Z-order curve through their box.

    The curve's cells are about as wide as long once the axes are multiplied by `scales`, or else shaped like the box.
    """
    count, dim = coords.shape
    size = 1 << min(count.bit_length(), _MOST_BITS)
    box, spreads = np.empty((4, dim)), np.empty((dim, size), np.uint16)
    cells, starts, order = np.zeros(count, np.uint16), np.zeros(size + 1, np.int64), np.empty(count, np.int64)
    _sort_by_cell(coords, np.zeros(0) if scales is None else scales, box, spreads, cells, starts, order)
    return order


@kernel
def _sort_by_cell(
    coords: Floats, scales: Floats, box: Floats, spreads: Cells, cells: Cells, starts: Indices, order: Indices
) -> None:
    """Fill in `order` by a counting sort. The four arrays before it are room to work in, and `scales` may be empty."""
    lows, extents, sides, levels = box[0], box[1], box[2], box[3]
    for axis in range(len(lows)):
        low = high = coords[0, axis]
        for row in range(len(coords)):
            low, high = min(low, coords[row, axis]), max(high, coords[row, axis])
        lows[axis], extents[axis] = low / 2, high / 2 - low / 2  # halved, so that no difference overflows
        sides[axis] = extents[axis] * scales[axis] if len(scales) else float(extents[axis] > 0)
    _spread_bits(sides, levels, spreads)

    for axis in range(len(lows)):
        low, last = lows[axis], int(levels[axis]) - 1
        factor = levels[axis] / max(extents[axis], 1e-300)
        for row in range(len(coords)):
            level = int((coords[row, axis] / 2 - low) * factor)
            cells[row] |= spreads[axis, np.uintp(max(min(level, last), 0))]

    for row in range(len(cells)):
        starts[np.uintp(cells[row] + 1)] += 1
    total = 0
    for cell in range(len(starts)):
        total += starts[cell]
        starts[cell] = total
    for row in range(len(cells)):
        order[np.uintp(starts[cells[row]])] = row
        starts[cells[row]] += 1


@compiled
def _spread_bits(sides: Floats, levels: Floats, spreads: Cells) -> None:
    """Give each bit of a cell's number, from the highest on, to the axis along which the cells are then longest.

    This leaves each axis's number of `levels`, and in `spreads` the bits that each of those sets.
    """
    for axis in range(len(sides)):
        levels[axis], spreads[axis, 0] = 1, 0
    bit = spreads.shape[1] // 2
    while bit:
        longest = 0
        for axis in range(len(sides)):
            longest = axis if sides[axis] > sides[longest] else longest
        own = spreads[longest]
        for level in range(int(levels[longest]) - 1, -1, -1):
            own[2 * level], own[2 * level + 1] = own[level], own[level] | bit
        sides[longest] /= 2
        levels[longest] *= 2
        bit //= 2
