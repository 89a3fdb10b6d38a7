"""Sorting networks, which put numbers in order in every SIMD lane at once, by minima and maxima alone."""

from gstl.concepts import Floats
from gstl.jit import compiled
from gstl.jit.lanes import Vector, load, maximum, minimum, store

BLOCK = 8  # vectors that are ordered together, in registers

Four = tuple[Vector, Vector, Vector, Vector]


@compiled
def keep_lowest(keys: Floats, first: int, best: Floats) -> None:
    """Merge BLOCK keys, from `first` on, into `best`, which is in order and has whole blocks. The highest drop out."""
    lower, upper = _merged(_sorted(_four_at(keys, first)), _sorted(_four_at(keys, first + 4)))
    for start in range(0, len(best), BLOCK):
        low_front, high_front = _crossed(_four_at(best, start), upper)
        low_back, high_back = _crossed(_four_at(best, start + 4), lower)
        front, back = _unfolded(low_front, low_back)
        for i in range(4):
            store(front[i], best, start + i)
            store(back[i], best, start + 4 + i)
        if start + BLOCK < len(best):
            lower, upper = _unfolded(high_front, high_back)


@compiled
def _four_at(vectors: Floats, first: int) -> Four:
    return load(vectors, first), load(vectors, first + 1), load(vectors, first + 2), load(vectors, first + 3)


@compiled
def _ordered(a: Vector, b: Vector) -> tuple[Vector, Vector]:
    return minimum(a, b), maximum(a, b)


@compiled
def _sorted(four: Four) -> Four:
    (a, b), (c, d) = _ordered(four[0], four[1]), _ordered(four[2], four[3])
    (a, c), (b, d) = _ordered(a, c), _ordered(b, d)
    b, c = _ordered(b, c)
    return a, b, c, d


@compiled
def _merged(one: Four, other: Four) -> tuple[Four, Four]:
    """Merge two ordered sets of four into the lower four and the higher four, each in order."""
    low, high = _crossed(one, other)
    return _straightened(low), _straightened(high)


@compiled
def _crossed(one: Four, other: Four) -> tuple[Four, Four]:
    """Pair one with the other reversed. If both were in order, the lesser rise and then fall: they are bitonic."""
    return _paired(one, (other[3], other[2], other[1], other[0]))


@compiled
def _paired(one: Four, other: Four) -> tuple[Four, Four]:
    """Return the lesser of each pair, and the greater."""
    (a, e), (b, f) = _ordered(one[0], other[0]), _ordered(one[1], other[1])
    (c, g), (d, h) = _ordered(one[2], other[2]), _ordered(one[3], other[3])
    return (a, b, c, d), (e, f, g, h)


@compiled
def _unfolded(front: Four, back: Four) -> tuple[Four, Four]:
    """Put eight bitonic numbers in order."""
    low, high = _paired(front, back)
    return _straightened(low), _straightened(high)


@compiled
def _straightened(four: Four) -> Four:
    """Put four bitonic numbers in order."""
    (a, c), (b, d) = _ordered(four[0], four[2]), _ordered(four[1], four[3])
    (a, b), (c, d) = _ordered(a, b), _ordered(c, d)
    return a, b, c, d
