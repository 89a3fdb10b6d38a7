"""Letting a search pass over whole boxes of its index, where a Usable hides all that is in them.

Without that, a search that cannot fill its quota would look at every element. Whoever makes such a Usable keeps the
Ranges of what it judges by, and gives it a method `_open_boxes(node)`, with a bit set for each child that may hold a
usable element. A Usable that wraps another hands the question on.
"""

from typing import NamedTuple

import numpy as np

from gstl.concepts import Floats, Usable
from gstl.jit import compiled
from gstl.jit.lanes import ALL_LANES, WIDTH, bits, load

ALL_OPEN = ALL_LANES


class Ranges(NamedTuple):
    """The least and the greatest of some numbers in each child of each node. It has no nodes if there is no index."""

    lower: Floats  # (nodes, numbers, WIDTH), with NaN for a child that is unused
    upper: Floats


NO_RANGES = Ranges(np.zeros((0, 0, WIDTH)), np.zeros((0, 0, WIDTH)))


@compiled
def _every_box(node: int) -> int:
    return ALL_OPEN


@compiled
def open_boxes(usable: Usable, node: int) -> int:
    return getattr(usable, "_open_boxes", _every_box)(node)


@compiled
def boxes_around(ranges: Ranges, node: int, place: int) -> int:
    """Return, as a bit, the child that holds the element at this place in the tree.

    The first of the numbers in `ranges` must be the places.
    """
    return bits((load(ranges.lower, node, 0) <= place) & (load(ranges.upper, node, 0) >= place))
