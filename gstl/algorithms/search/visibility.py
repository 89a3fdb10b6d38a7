"""The rule for which elements of a domain each target may have as neighbors.

Every element has a *rank*, and a target sees the ranks below some limit, but for its own. That one rule hides missing
data, the fold that is left out, and whatever comes later on a path. So one compiled search serves them all.
"""

from dataclasses import field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gstl.algorithms.search.boxes import ALL_OPEN, NO_RANGES, Ranges
from gstl.algorithms.search.neighborhoods import checked_index
from gstl.concepts import Flags, Indices, Ranks
from gstl.jit import SHARED, kernel, model
from gstl.jit.lanes import bits, load

ALWAYS, NEVER = -1, np.iinfo(np.int32).max  # the ranks of data, and of elements that have no value and get none
LATER, SOON, KNOWN = 0, 1, 3
NO_STAGES = np.zeros(0, np.uint8)


class Schedule(NamedTuple):
    """When each element becomes known.

    Along a long path, `stages` nearly always decides whether an element is visible. It stays in the cache, where
    `ranks` would not.
    """

    ranks: Ranks  # the step of its first visit, or its fold
    stages: NDArray[np.uint8] = NO_STAGES  # two bits each: LATER, SOON (among the steps being searched) or KNOWN
    boxes: Ranges = NO_RANGES  # of the ranks, where these are folds that may fill whole boxes of the search's index


class Turns(NamedTuple):
    """When each target looks for its neighbors."""

    before: Indices  # it sees lower ranks
    own: Indices  # but not this one


def ranks_of_data(known: Flags) -> Ranks:
    ranks = np.full(known.shape, NEVER, np.int32)
    ranks[known] = ALWAYS
    return ranks


def after_all(count: int) -> Turns:
    """Return the Turns of targets that see every element that has a value."""
    last = np.full(count, NEVER, np.int64)
    return Turns(last, last)


@model
class Visible:
    """The Usable of one target."""

    schedule: Schedule = field(metadata=SHARED)
    before: int
    own: int

    def __call__(self, index: int) -> bool:
        ranks, stages, _ = self.schedule
        at = checked_index(index, len(ranks))
        if not len(stages):
            return (ranks[at] < self.before) & (ranks[at] != self.own)
        stage = int(stages[at >> np.uintp(2)]) >> 2 * (index & 3) & 3
        rank = ranks[at * np.uintp(stage == SOON)]
        return (stage == KNOWN) | ((stage == SOON) & (rank < self.before))

    def _open_boxes(self, node: int) -> int:
        lower, upper = self.schedule.boxes
        if node >= len(lower):
            return ALL_OPEN
        return ~bits((load(lower, node, 0) == self.own) & (load(upper, node, 0) == self.own))


@kernel
def rank_along(path: Indices, ranks: Ranks) -> int:
    """Rank the elements of a path, which were NEVER, by their first visit. Returns how many steps are revisits."""
    revisits = 0
    for step in range(len(path)):
        element = np.uintp(path[step])
        revisits += ranks[element] != NEVER
        ranks[element] = min(ranks[element], step)
    return revisits


@kernel
def advance(stages: NDArray[np.uint8], size: int, elements: Indices, stage: int) -> None:
    """Move elements on to a stage. `stages` has a row for each variable, of `size` nodes."""
    for element in elements:
        variable, node = divmod(element, size) if element >= size else (0, element)
        stages[variable, node >> 2] |= stage << 2 * (node & 3)
