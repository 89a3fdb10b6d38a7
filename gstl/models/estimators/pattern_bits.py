"""A training image's patterns as rows of bits, and those of them that fit a data event.

The distinct patterns are sorted as the leaves of Strebelle's tree are. A row of bits for each node of the window and
each category marks the patterns that have that category there. Narrowing a data event by one node is then an AND over
the vectors of words that are still alive, so that uninformed nodes, at which a tree must branch, cost nothing.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gstl.concepts import Floats, Indices
from gstl.jit import compiled, kernel
from gstl.jit.lane_bits import common_bits, load_words, nonzero_words, store_words
from gstl.jit.lanes import WIDTH, aligned_zeros
from gstl.jit.scalars import lowest_bit

Codes = NDArray[np.uint8]
Counts = NDArray[np.int32]

MOST_CATEGORIES = 64
_AT_ONCE = 4  # nodes that narrow the patterns together, until that leaves too few
_WORD_BITS = 63  # the sign bit stays clear, so that Python's integers and compiled ones agree
_WHOLE_WORD = 2**_WORD_BITS - 1


class _Alive(NamedTuple):
    """The patterns that fit so far. Only the vectors that hold any are listed."""

    firsts: Indices  # of each listed vector: its first word in a row of bits
    words: Indices  # WIDTH for each


def index_patterns(codes: Codes, offsets: Indices, kinds: int) -> tuple[Indices, Counts]:
    """Return the rows of bits, and how often each pattern has each category at its center."""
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


def in_vectors(bits: Indices) -> Indices:
    """Return a read-only copy whose rows are whole, aligned vectors."""
    padded = aligned_zeros(*bits.shape[:2], -(-bits.shape[2] // WIDTH) * WIDTH).view(np.int64)
    padded[:, :, : bits.shape[2]] = bits
    padded.flags.writeable = False
    return padded


@compiled
def _place_in_key(slot: int, width: int) -> tuple[int, int]:
    """Return which of a pattern's integers holds this node, and from which bit. The nearest nodes have the top bits."""
    each = _WORD_BITS // width
    return slot // each, (each - 1 - slot % each) * width


@kernel
def _pack(image: Codes, starts: Indices, deltas: Indices, width: int, keys: Indices) -> None:
    """Pack the pattern around each node into a few integers. `keys` has the shape (integers, lines, line length)."""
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
    """Write into `out` the proportions of the categories at the patterns that fit the start of `event`.

    It takes the longest start that occurs `fewest` times, and leaves `out` alone if there is none. Each item of `event`
    is `slot * MOST_CATEGORIES + category`. `room` has the shape (4, words), and is to work in.
    """
    alive, narrowed, live = _Alive(room[0], room[1]), _Alive(room[2], room[3]), room.shape[1] // WIDTH
    for vector in range(live):
        alive.firsts[vector] = vector * WIDTH
    for word in range(len(alive.words)):
        alive.words[word] = _WHOLE_WORD

    used, end, stride = 0, len(event), _AT_ONCE
    while used < end:
        nodes = event[used : min(used + stride, end)]
        kept = _narrow(bits, nodes, alive, live, narrowed)
        if kept < fewest and _replicates(counts, narrowed, kept, fewest) < fewest:
            end, stride = used + len(nodes) - 1, len(nodes) // 2
        else:
            used, live, alive, narrowed = used + len(nodes), kept, narrowed, alive

    if used:
        _proportions(counts, alive, live, out)


@compiled
def _row(bits: Indices, nodes: Indices, position: int) -> Indices:
    node = np.uintp(nodes[np.uintp(min(position, len(nodes) - 1))])
    return bits[node // np.uintp(MOST_CATEGORIES), node % np.uintp(MOST_CATEGORIES)]


@compiled
def _narrow(bits: Indices, nodes: Indices, alive: _Alive, live: int, out: _Alive) -> int:
    """List the patterns of the `live` vectors that fit up to four nodes. Return how many vectors have any."""
    a, b, c, d = _row(bits, nodes, 0), _row(bits, nodes, 1), _row(bits, nodes, 2), _row(bits, nodes, 3)
    kept = 0
    for vector in range(live):
        first = alive.firsts[vector]
        fitting = common_bits(load_words(alive.words, vector * WIDTH), load_words(a, first))
        fitting = common_bits(common_bits(fitting, load_words(b, first)), load_words(c, first))
        fitting = common_bits(fitting, load_words(d, first))
        out.firsts[np.uintp(kept)] = first
        store_words(fitting, out.words, kept * WIDTH)
        kept += nonzero_words(fitting) != 0
    return kept


@compiled
def _replicates(counts: Counts, alive: _Alive, live: int, enough: int) -> int:
    total = 0
    for word in range(live * WIDTH):
        bits, first = int(alive.words[word]), _first_pattern(alive, word)
        while bits and total < enough:
            total += counts[first + lowest_bit(bits), -1]
            bits &= bits - 1
    return total


@compiled
def _first_pattern(alive: _Alive, word: int) -> int:
    return (alive.firsts[np.uintp(word // WIDTH)] + word % WIDTH) * _WORD_BITS


@compiled
def _proportions(counts: Counts, alive: _Alive, live: int, out: Floats) -> None:
    for category in range(0, len(out), 2):  # two at a time, so that the sums stay in registers
        one = other = total = 0
        for vector in range(live):
            lanes = nonzero_words(load_words(alive.words, vector * WIDTH))
            while lanes:
                word, lanes = vector * WIDTH + lowest_bit(lanes), lanes & lanes - 1
                bits, first = int(alive.words[np.uintp(word)]), _first_pattern(alive, word)
                while bits:
                    own = counts[np.uintp(first + lowest_bit(bits))]
                    one, other, total = one + own[category], other + own[category + 1], total + own[len(out)]
                    bits &= bits - 1
        out[category] = one / total
        if category + 1 < len(out):
            out[category + 1] = other / total
