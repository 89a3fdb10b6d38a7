"""A training image's patterns as rows of bits, and those of them that fit a data event.

The distinct patterns are sorted as the leaves of Strebelle's tree are. A row of bits for each node of the window and
each category marks the patterns that have that category there. Narrowing a data event by one node is then an AND over
the words that are still alive, so that uninformed nodes, at which a tree must branch, cost nothing.
"""

import numpy as np
from numpy.typing import NDArray

from gstl.concepts import Floats, Indices
from gstl.jit import compiled, kernel
from gstl.jit.scalars import lowest_bit

Codes = NDArray[np.uint8]
Counts = NDArray[np.int32]

MOST_CATEGORIES = 64
_AT_ONCE = 4  # nodes that narrow the patterns together, until that leaves too few
_SPARSE = 4  # words are listed once fewer than one in so many hold patterns
_WORD_BITS = 63  # the sign bit stays clear, so that Python's integers and compiled ones agree
_WHOLE_WORD = 2**_WORD_BITS - 1


def index_patterns(codes: Codes, offsets: Indices, kinds: int) -> tuple[Indices, Counts]:
    """The rows of bits, and how often each pattern has each category at its center."""
    margins = np.minimum(np.abs(offsets).max(axis=0, initial=0), codes.shape)
    padded = np.pad(np.ascontiguousarray(codes), np.column_stack([margins, margins]), constant_values=kinds)
    strides = np.array(padded.strides)
    deltas = (np.clip(offsets, -margins, margins) * strides).sum(axis=1)
    lines = np.indices((*codes.shape[:-1], 1)).reshape(codes.ndim, -1)
    starts = strides @ (lines + margins[:, None])

    width = kinds.bit_length()
    keys = np.zeros((len(deltas) // (_WORD_BITS // width) + 1, len(starts), codes.shape[-1]), np.int64)
    _pack(padded.ravel(), starts, deltas, width, keys)
    known = np.flatnonzero(codes < kinds)
    keys = keys.reshape(len(keys), -1).take(known, axis=1)

    digits = [(key >> shift).astype(np.uint16) for key in keys[::-1] for shift in (0, 16, 32, 48)]
    order = np.lexsort(digits)  # NumPy sorts such short integers by radix, several times faster
    keys = keys.take(order, axis=1)
    is_new = np.append(True, (keys[:, 1:] != keys[:, :-1]).any(axis=0))
    pattern, patterns = np.cumsum(is_new) - 1, np.count_nonzero(is_new)
    counts = np.bincount(pattern * (kinds + 1) + codes.ravel()[known[order]], minlength=patterns * (kinds + 1))
    counts = counts.reshape(-1, kinds + 1)
    counts[:, -1] = np.bincount(pattern)

    bits = np.zeros((len(deltas), kinds, -(-patterns // _WORD_BITS)), np.int64)
    _mark(keys.compress(is_new, axis=1), width, bits)
    return bits, counts.astype(np.int32)


@compiled
def _place_in_key(slot: int, width: int) -> tuple[int, int]:
    """Which of a pattern's integers holds this node, and from which bit. The nearest nodes have the highest."""
    each = _WORD_BITS // width
    return slot // each, (each - 1 - slot % each) * width


@kernel
def _pack(image: Codes, starts: Indices, deltas: Indices, width: int, keys: Indices) -> None:
    """The pattern around each node, as a few integers. `keys` is (integers, lines of the image, nodes in a line)."""
    for line in range(len(starts)):
        for slot in range(len(deltas)):
            part, shift = _place_in_key(slot, width)
            own, codes = keys[part, line], image[starts[line] + deltas[slot] :]
            for i in range(len(own)):
                own[i] |= int(codes[i]) << shift


@kernel
def _mark(keys: Indices, width: int, bits: Indices) -> None:
    for slot in range(len(bits)):
        part, shift = _place_in_key(slot, width)
        for word in range(bits.shape[2]):
            own = keys[part, word * _WORD_BITS : (word + 1) * _WORD_BITS]
            for category in range(bits.shape[1]):
                marks = 0
                for i in range(len(own)):
                    marks |= int(own[i] >> shift & (1 << width) - 1 == category) << i
                bits[slot, category, word] = marks


@compiled
def count_matches(bits: Indices, counts: Counts, event: Indices, fewest: int, room: Indices, out: Floats) -> None:
    """The proportions at the patterns that fit the longest start of `event` that occurs `fewest` times, if one does.

    Each item of `event` is `slot * MOST_CATEGORIES + category`. `room` is (3, words), to work in.
    """
    listed, alive, narrowed = room[0], room[1], room[2]
    for word in range(len(listed)):
        listed[word], alive[word] = word, _WHOLE_WORD

    used, stride, live = 0, _AT_ONCE, len(listed)
    while stride and used < len(event):
        nodes = event[used : used + stride]
        kept = _narrow(bits, nodes, listed, alive, live, narrowed)
        if kept < fewest and _replicates(counts, listed, narrowed, live, fewest) < fewest:
            stride = len(nodes) // 2
            continue
        used, alive, narrowed = used + len(nodes), narrowed, alive
        if kept * (_SPARSE if live == len(listed) else 2) < live:
            live = _drop_empty(listed, alive, live)

    if used:
        _proportions(counts, listed, alive, live, out)


@compiled
def _row(bits: Indices, nodes: Indices, position: int) -> Indices:
    node = np.uintp(nodes[np.uintp(min(position, len(nodes) - 1))])
    return bits[node // np.uintp(MOST_CATEGORIES), node % np.uintp(MOST_CATEGORIES)]


@compiled
def _narrow(bits: Indices, nodes: Indices, listed: Indices, alive: Indices, live: int, out: Indices) -> int:
    """Of the patterns alive in the listed words, those that fit up to four nodes. Returns how many words have any."""
    a, b, c, d = _row(bits, nodes, 0), _row(bits, nodes, 1), _row(bits, nodes, 2), _row(bits, nodes, 3)
    kept = 0
    if live == len(a):  # all words, in turn, make a loop of vectors
        for i in range(live):
            out[i] = fitting = alive[i] & a[i] & b[i] & c[i] & d[i]
            kept += fitting != 0
    else:
        for i in range(live):
            word = np.uintp(listed[i])
            out[i] = fitting = alive[i] & a[word] & b[word] & c[word] & d[word]
            kept += fitting != 0
    return kept


@compiled
def _drop_empty(listed: Indices, alive: Indices, live: int) -> int:
    kept = 0
    for first in range(0, live, _WORD_BITS):
        marks = 0
        for i in range(min(_WORD_BITS, live - first)):
            marks |= int(alive[np.uintp(first + i)] != 0) << i
        while marks:
            source, marks = np.uintp(first + lowest_bit(marks)), marks & marks - 1
            listed[np.uintp(kept)], alive[np.uintp(kept)] = listed[source], alive[source]
            kept += 1
    return kept


@compiled
def _replicates(counts: Counts, listed: Indices, alive: Indices, live: int, enough: int) -> int:
    total = 0
    for i in range(live):
        bits = int(alive[i])
        while bits and total < enough:
            total += counts[listed[i] * _WORD_BITS + lowest_bit(bits), -1]
            bits &= bits - 1
    return total


@compiled
def _proportions(counts: Counts, listed: Indices, alive: Indices, live: int, out: Floats) -> None:
    for category in range(0, len(out), 2):  # two at a time, so that the sums stay in registers
        one = other = total = 0
        for i in range(live):
            bits = int(alive[i])
            while bits:
                own = counts[np.uintp(listed[i] * _WORD_BITS + lowest_bit(bits))]
                one, other, total = one + own[category], other + own[category + 1], total + own[len(out)]
                bits &= bits - 1
        out[category] = one / total
        if category + 1 < len(out):
            out[category + 1] = other / total
