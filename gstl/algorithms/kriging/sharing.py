"""Finding the targets that have the same neighbors, so that one system is assembled and factored for all of them.

Every system has its rows in the order of their indices. So a target's bits do not depend on which others share it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gstl.algorithms.kriging.systems import LAST, Sharing
from gstl.concepts import Floats, Indices
from gstl.jit import compiled, kernel
from gstl.jit.lanes import WIDTH, full, load, store, where

_MOST_SHARERS = 32  # more would save little, and would leave the other lanes idle meanwhile
_WINDOW = 256  # systems that are ordered by their number of targets, and whose results stay in the cache meanwhile


class _Sorted(NamedTuple):
    members: Indices  # (m, k): each target's neighbors, in order
    rows: NDArray[np.int32]  # (m, k): as in Sharing
    codes: Indices  # (m,): a hash of each set


class _Sets(NamedTuple):
    """The distinct sets of neighbors so far. There is room for one for each target."""

    first: Indices  # (m,): one of its targets
    sizes: NDArray[np.uint8]  # (m,): the number of its targets
    slots: NDArray[np.int32]  # a hash table of the sets, with -1 where it is empty


def shared_systems(tables: list[Indices]) -> tuple[Sharing, list[Indices]]:
    """Return which targets share each system, and the tables with each row in the order of the system's rows."""
    table = tables[0] if len(tables) == 1 else np.hstack(tables)
    (m, k), widths = table.shape, [each.shape[1] for each in tables]
    keys = np.zeros((2 * WIDTH + 1, k + WIDTH))
    keys[-1, :k] = np.arange(k)  # so that no two tie, and each table keeps its own columns
    if len(tables) > 1:
        keys[-1, :k] += np.repeat(np.arange(len(tables)), widths) * k * (table.max(initial=0) + 2)

    ordered = _Sorted(np.empty_like(table), np.empty((m, k), np.int32), np.empty(m, np.int64))
    sets = _Sets(np.empty(m, np.int64), np.zeros(m, np.uint8), np.full(2 << m.bit_length(), -1, np.int32))
    following = np.empty(m, np.int64)
    count = _find_sets(table, keys, ordered, sets, following)

    # Systems that lie side by side in the lanes should have equally many targets, so that no lane idles.
    ranks = (np.arange(count) // _WINDOW * _MOST_SHARERS + sets.sizes[:count]).astype(np.uint16)
    sharing = Sharing(sets.first.take(np.argsort(ranks, kind="stable")), following, ordered.rows)
    parts = [ordered.members] if len(tables) == 1 else np.split(ordered.members, np.cumsum(widths[:-1]), axis=1)
    return sharing, list(map(np.ascontiguousarray, parts))


@kernel
def _find_sets(table: Indices, keys: Floats, ordered: _Sorted, sets: _Sets, following: Indices) -> int:
    """Fill in the last three arguments, and return the number of sets."""
    count = 0
    for first in range(0, len(table), WIDTH):
        targets = min(WIDTH, len(table) - first)
        _sort_rows(table, first, targets, keys, ordered)
        for t in range(first, first + targets):
            slot = _slot_of(t, ordered, sets)
            known = sets.slots[slot]
            if known < 0 or sets.sizes[known] == _MOST_SHARERS:
                sets.slots[slot] = known = count
                sets.first[count] = LAST
                count += 1
            following[t], sets.first[known] = sets.first[known], t
            sets.sizes[known] += 1
    return count


@compiled
def _sort_rows(table: Indices, first: int, count: int, keys: Floats, out: _Sorted) -> None:
    """Sort each row by counting the lesser keys.

    Each step goes through all the rows, so that it need not wait for the stores of the step before.

    `keys` has room for the keys and then for the ranks of WIDTH rows. Its last row has what to add to each column.
    """
    k = table.shape[1]
    for row in range(count):
        code = 0
        for i in range(k):
            element = table[np.uintp(first + row), i]
            keys[row, i] = element * k + keys[2 * WIDTH, i]
            code += (element * 0x2545F491 & 0xFFFFFFF) ** 2 >> 24
        out.codes[first + row] = code

    for row in range(count):
        for start in range(0, k, 2 * WIDTH):  # two vectors at a time, since each sum waits for its last step
            middle = min(start + WIDTH, k)
            one, other = load(keys, row, start), load(keys, row, middle)
            below_one, below_other = full(0.0), full(0.0)
            for j in range(k):
                below_one += where(one > keys[row, j], 1.0, 0.0)
                below_other += where(other > keys[row, j], 1.0, 0.0)
            store(below_one, keys, WIDTH + row, start)
            store(below_other, keys, WIDTH + row, middle)

    for row in range(count):
        t = np.uintp(first + row)
        for i in range(k):
            out.rows[t, i] = rank = int(keys[WIDTH + row, i])
            out.members[t, np.uintp(rank)] = table[t, i]


@compiled
def _slot_of(t: int, ordered: _Sorted, sets: _Sets) -> int:
    """Return the slot that holds this target's set, or else the empty one where that belongs."""
    slot = ordered.codes[t] & len(sets.slots) - 1
    while sets.slots[slot] >= 0:
        other = np.uintp(sets.first[np.uintp(sets.slots[slot])])
        if ordered.codes[other] == ordered.codes[t]:
            differences = 0
            for i in range(ordered.members.shape[1]):
                differences |= ordered.members[other, i] ^ ordered.members[np.uintp(t), i]
            if not differences:
                break
        slot = slot + 1 & len(sets.slots) - 1
    return slot
