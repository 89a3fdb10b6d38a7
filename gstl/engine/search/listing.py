"""Listing every target's neighbors, when nothing is solved."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gstl import checks
from gstl.algorithms.search.neighborhoods import AnySearch
from gstl.algorithms.search.visibility import NEVER, Schedule, Turns, after_all, ranks_of_data
from gstl.calls.progress import reporting
from gstl.calls.threads import for_each
from gstl.concepts import Flags, Indices, Ranks, Statuses
from gstl.engine.chunks import nearby_together, split
from gstl.engine.search.finder import (
    NeighborFinder,
    counts_in,
    neighbor_tables,
    neighborhood_over,
    stretches,
    table_capacity,
    table_width,
)
from gstl.engine.search.ragged import RaggedTable
from gstl.models.domains import PointSet
from gstl.models.domains.nodes import Nodes


class Round(NamedTuple):
    """Some targets, and the search that serves them."""

    finder: NeighborFinder
    indices: Indices
    turns: Callable[[Indices], Turns]


def among_data(data: Nodes, targets: Nodes, search: AnySearch | None) -> Iterator[Round]:
    known = has_value(data)
    finder = finder_over(data, search, ranks_of_data(known), known)
    yield Round(finder, _nearby_first(targets, targets.active), lambda indices: after_all(len(indices)))


def among_the_others(data: Nodes, search: AnySearch | None) -> Iterator[Round]:
    known = has_value(data)
    ranks = np.where(known, np.arange(data.size), NEVER).astype(np.int32)
    finder = finder_over(data, search, ranks, known)
    yield Round(finder, _nearby_first(data, known), lambda indices: after_all(len(indices))._replace(own=indices))


def among_earlier_ones(data: Nodes, order: Indices, search: AnySearch | None) -> Iterator[Round]:
    order = order[has_value(data)[order]]
    ranks = np.full(data.size, NEVER, np.int32)
    ranks[order] = np.arange(len(order))
    every = _nearby_first(data, None)

    def turns(indices: Indices) -> Turns:
        steps = ranks[indices].astype(np.int64)
        return Turns(steps, steps)

    for stretch in reversed(stretches(len(order), 0)):  # the first search is then the widest
        inside = (ranks[every] >= stretch.start) & (ranks[every] < stretch.stop)
        yield Round(finder_over(data, search, ranks, ranks < stretch.stop), every[inside], turns)


def list_neighbors(rounds: Iterable[Round], targets: Nodes, members: int) -> Indices:
    """Return a table of every target's neighbors. A target in no round has none. `members` counts the data."""
    table: RaggedTable | None = None
    unlisted = np.ones(targets.size, bool)
    with reporting(targets.size, "targets") as advance:
        for each in rounds:
            table = table or RaggedTable(targets.size, table_width(each.finder, members), -1)
            _search(each, targets, table.put, advance)
            unlisted[each.indices] = False

        assert table is not None
        if (rest := np.flatnonzero(unlisted)).size:
            table.put(rest, np.zeros((len(rest), 0)))
            advance(len(rest))
    return table.finished()


def passes_of(data: Nodes, targets: Nodes, searches: Sequence[AnySearch]) -> Statuses:
    """Return, for each target, the number from 1 of the first search that finds enough data, or 0 if none does."""
    checks.require_memory(18.0 * targets.size, f"The passes of {targets.size:,} targets", "Use fewer targets at a time")
    passes = np.zeros(targets.size, np.uint8)
    for number, search in enumerate(searches, 1):
        (each,) = among_data(data, targets, search)

        def mark(indices: Indices, found: Indices, number: int = number, least: int = each.finder.min_points) -> None:
            passes[indices[counts_in(found) >= max(least, 1)]] = number

        _search(each._replace(indices=each.indices[passes[each.indices] == 0]), targets, mark, lambda done: None)
    return passes.reshape(targets.shape)


def _search(
    each: Round, targets: Nodes, put: Callable[[Indices, Indices], None], advance: Callable[[int], None]
) -> None:
    finder = each.finder.for_many(len(each.indices))

    def task(part: range) -> None:
        indices = each.indices[part.start : part.stop]
        centers = targets.wide_locations(indices)
        for rows, (found,) in neighbor_tables([finder], centers, each.turns(indices)):
            put(indices[rows], found)
        advance(len(indices))

    parts = split(range(len(each.indices)), table_capacity(finder.first_width))
    for_each(task, parts[:1])  # compiles in this thread, where Ctrl-C reaches it
    for_each(task, parts[1:])


def has_value(data: Nodes) -> Flags:
    """Return flags for the data that are neither missing nor masked."""
    if isinstance(data.domain, PointSet):
        return ~np.isnan(data.domain.values)
    return np.ones(data.size, bool) if data.active is None else data.active


def finder_over(data: Nodes, search: AnySearch | None, ranks: Ranks, members: Flags) -> NeighborFinder:
    neighborhood = neighborhood_over(search, data.located, np.flatnonzero(members))
    return NeighborFinder(neighborhood, Schedule(ranks), data.origin)


def _nearby_first(nodes: Nodes, chosen: Flags | None) -> Indices:
    order = nearby_together(nodes, chosen=chosen)
    return np.arange(nodes.size) if isinstance(order, range) else order
