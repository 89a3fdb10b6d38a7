"""A user's `search` argument, bound to its domain and run for many targets."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, cast

import numpy as np

from gstl.algorithms.search.neighborhoods import AnySearch, bind, is_quick, min_points_of, require_search, room_of
from gstl.algorithms.search.tables import fill_table
from gstl.algorithms.search.visibility import Schedule, Turns
from gstl.calls.threads import checkpoint
from gstl.concepts import Domain, Floats, Indices, Neighborhood, Origin
from gstl.engine.chunks import Paced, evenly
from gstl.models.covariance.structure import Structure
from gstl.models.domains import PointSet
from gstl.models.neighborhoods import AllData, Search, nearest_in_lanes
from gstl.models.neighborhoods.ellipsoid import TreeSearch
from gstl.models.neighborhoods.search import is_plain_search

Searches = AnySearch | Sequence[AnySearch | None] | None  # one for all variables, or one for each; None finds all

FIRST_WIDTH = 128  # room for neighbors until a search finds more
_ENTRIES_PER_BATCH = 3 * 2**17  # entries of about 16 bytes: enough to make Python's share of the time small
_ENTRIES_PER_TARGET = 8  # what a target takes besides its neighbors
MANY_TARGETS = 2**10  # fewer are seldom dense enough to be searched in groups
_LOOKS = 10**8  # the most elements that are examined between two checks of the stop flag
_FEW_TARGETS = 256  # up to this many, a good tree takes longer to build than it saves
_SHORT_PATH = 2048  # up to this many steps, one index of all the nodes serves from the start
_SPARSE_START = 1 / 32  # the first share of a path, where a grid's own search would look far for every neighbor
_QUICK_STRETCH = 8192  # up to this many, searching a sparse index costs less than building another


class Found(NamedTuple):
    table: Indices  # unfinished if it is narrower than `largest`
    largest: int  # the most neighbors that any target has


class NeighborFinder:
    """A Neighborhood, with the Schedule that says which of its elements each target sees."""

    def __init__(self, neighborhood: Neighborhood, schedule: Schedule, origin: Origin) -> None:
        self.neighborhood = neighborhood
        self.schedule = schedule
        self.min_points = min_points_of(neighborhood)
        self.first_width = min(int(neighborhood.max_points), FIRST_WIDTH)
        self._room = room_of(neighborhood)
        self._origin = origin
        most = min(max(_LOOKS // (len(schedule.ranks) + 1), 256), 2048)
        self._pace = None if is_quick(neighborhood) else Paced(evenly(most))

    def find(self, centers: Floats, turns: Turns, width: int) -> Found:
        table = np.empty((len(centers), width), np.int64)
        found, scratch = np.zeros(self._room, np.int64), np.zeros(self._room)
        largest = 0
        for rows in self._pace.slices(len(table)) if self._pace else [slice(None)]:
            own = centers[rows], self.schedule, Turns(turns.before[rows], turns.own[rows])
            largest = max(largest, fill_table(self.neighborhood, self._origin, *own, found, scratch, table[rows]))
            if largest > width:
                break
        return Found(table, largest)

    @property
    def _tree_search(self) -> TreeSearch | None:
        """The neighborhood, if it is a TreeSearch of this dimension. A user's `over` could give one of another."""
        search = self.neighborhood
        return search if type(search) is TreeSearch and len(search.shift) == len(self._origin) else None

    @property
    def scales(self) -> Floats | None:
        """What a step along each axis adds to the search's measure of distance, if that is known."""
        search = self._tree_search
        return None if search is None else np.hypot.reduce(abs(search.frame))

    def for_many(self, targets: int) -> "NeighborFinder":
        """Return a finder with the same answers that is quicker for many targets in spatial order, or else this one."""
        search = self._tree_search
        if search is None or search.sectors > 1 or not 0 < search.max_points <= FIRST_WIDTH:
            return self
        if targets < MANY_TARGETS or len(search.tree.indices) > min(2 * targets, nearest_in_lanes.MOST_POINTS):
            return self
        return _FinderInLanes(search, self.schedule, self._origin)


class _FinderInLanes(NeighborFinder):
    def __init__(self, search: TreeSearch, schedule: Schedule, origin: Origin) -> None:
        super().__init__(search, schedule, origin)
        self._search = search
        self._labels = nearest_in_lanes.label_points(search, schedule.ranks)

    def find(self, centers: Floats, turns: Turns, width: int) -> Found:
        dim, k = len(self._search.shift), self._search.max_points
        table, counts = np.empty((len(centers), k), np.int64), np.full(len(centers), nearest_in_lanes.LEFT_OPEN)
        work = nearest_in_lanes.new_workspace(dim, k)
        nearest_in_lanes.fill_table_in_lanes(
            self._search, self._labels, (0.0,) * dim, centers, turns, work, table, counts
        )

        largest, rest = int(counts.max(initial=0)), np.flatnonzero(counts == nearest_in_lanes.LEFT_OPEN)
        if not len(rest):
            return Found(table, largest)
        table[rest], of_rest = super().find(centers[rest], Turns(turns.before[rest], turns.own[rest]), k)
        return Found(table, max(largest, of_rest))


def neighborhood_over(
    search: AnySearch | None, domain: Domain, members: Indices, targets: int | None = None
) -> Neighborhood:
    """Bind the search to the `members` of the domain. If `targets` is a small number, a rough tree is enough."""
    if targets is not None and targets <= _FEW_TARGETS and is_plain_search(search) and isinstance(domain, PointSet):
        return search._over_tree(domain, members, roughly=len(members) > _FEW_TARGETS)
    return AllData(len(domain)) if search is None else bind(search, domain, members)


def search_shaped_like(structure: Structure | None, count: int, flattest: float = 1e3) -> Search:
    """Return a search for the nearest neighbors as the structure measures distance, with no limit of distance."""
    if structure is None or not isinstance(structure.range, tuple):
        return Search(count)
    lengths = np.minimum(structure.range, flattest * min(structure.range))
    return Search(count, tuple(lengths * 2.0**40), angles=structure.angles)


def table_capacity(width: int) -> int:
    """Return how many targets to search for at once."""
    return max(_ENTRIES_PER_BATCH // (width + _ENTRIES_PER_TARGET), 1)


def neighbor_tables(
    finders: Sequence[NeighborFinder], centers: Floats, turns: Turns, capacity: Callable[[int], int] = table_capacity
) -> Iterator[tuple[slice, list[Indices]]]:
    """Yield parts of the centers, each with a table of neighbors from every finder.

    A search without a limit may find any number, so the parts shrink as the tables widen: `capacity` gives their length
    from the total width.
    """
    widths = [finder.first_width for finder in finders]
    start = 0
    while start < len(centers):
        checkpoint()
        rows = slice(start, min(start + capacity(sum(widths)), len(centers)))
        own_turns = Turns(turns.before[rows], turns.own[rows])
        found = [finder.find(centers[rows], own_turns, width) for finder, width in zip(finders, widths)]

        if any(each.largest > width for each, width in zip(found, widths)):
            widths = [each.largest * 5 // 4 if each.largest > width else width for each, width in zip(found, widths)]
        else:
            yield rows, [np.ascontiguousarray(table[:, :largest]) for table, largest in found]
            start = rows.stop


def table_width(finder: NeighborFinder, members: int) -> int | None:
    """Return the search's `max_points`, or None if that limit is too large to allocate room for."""
    limit = int(finder.neighborhood.max_points)
    return limit if limit < members and limit <= FIRST_WIDTH else None


def counts_in(table: Indices) -> Indices:
    return np.count_nonzero(table >= 0, axis=1)


def stretches(steps: int, data: int) -> list[range]:
    """Cut a path into stretches that double in length, each to have a search of what is known by its end.

    Half of what an index holds is then usable, however long the path.
    """
    ends = [steps]
    while ends[-1] > max(_SHORT_PATH, 2 * data):
        ends.append(ends[-1] // (2 if ends[-1] > _QUICK_STRETCH else 4))
    if ends[-1] / 4 > _SPARSE_START * steps > _SHORT_PATH / 8:  # among many data, the first nodes still have few others
        ends.append(int(_SPARSE_START * steps))
    ends.reverse()
    return [range(start, end) for start, end in zip([0, *ends], ends)]


def per_variable(search: Searches, variables: int) -> list[AnySearch | None]:
    """Return a search for each variable: the items of a list, or else the one search repeated."""
    searches: list[AnySearch | None] = (
        list(search) if isinstance(search, list | tuple) else [cast(AnySearch | None, search)] * variables
    )
    for item in searches:
        if item is not None:
            require_search(item)
    return searches
