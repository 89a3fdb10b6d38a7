"""Sums over all pairs of data by lag, shared among the threads."""

from typing import NamedTuple, Protocol

import numpy as np

from gstl.algorithms.variogram import pairs
from gstl.algorithms.variogram.sectors import Sector
from gstl.algorithms.variogram.terms import Term
from gstl.calls.threads import for_each
from gstl.concepts import Floats
from gstl.jit.lanes import WIDTH, aligned_zeros
from gstl.models.neighborhoods.tree import spatial_order

_PAIRS_PER_TASK = 2**23  # at most, unless the tasks' sums would then take too much room
_MOST_TASKS, _MOST_SUMS = 4096, 2**20


class Bins(NamedTuple):
    """The bins of pairs.

    In each part of each sector, bin k holds the distances above `edges[k]`, up to the next edge.
    """

    edges: Floats
    sectors: list[Sector | None]  # None takes every direction


class Pairs(Protocol):
    def sums(self, bins: Bins, term: Term, a: Floats, b: Floats) -> Floats:
        """Return the count of pairs and the sums of their distances and terms, shaped (3, sectors' parts, bins)."""


def round_off(coords: Floats) -> float:
    """Return the round-off in the differences between these coordinates."""
    return 8 * float(np.finfo(float).eps * np.abs(coords).max(initial=0))


class ScatteredPairs:
    def __init__(self, coords: Floats) -> None:
        self._order = spatial_order(coords)
        self._coords = coords[self._order]

    def sums(self, bins: Bins, term: Term, a: Floats, b: Floats) -> Floats:
        blocks = pairs.in_blocks(self._coords, a[self._order], b[self._order])
        sums = np.concatenate([self._within(sector, blocks, bins.edges, term) for sector in bins.sectors])
        return np.moveaxis(sums, -1, 0)

    def _within(self, sector: Sector | None, blocks: pairs.Blocks, edges: Floats, term: Term) -> Floats:
        """Return the sums within one sector. Partial sums are added in a fixed order, whatever the threads."""
        (n, dim), parts = self._coords.shape, 1 if sector is None else sector.parts
        count, most = -(-n // pairs.BLOCK), min(max(_MOST_SUMS // (parts * len(edges)), 16), _MOST_TASKS)
        size = max(_PAIRS_PER_TASK // (pairs.BLOCK * max(n, 1)), count // most, 1)
        starts = range(0, count, size)
        partial = np.zeros((len(starts), parts, len(edges) - 1, 3))

        def task(start: int) -> None:
            sums, buffer = aligned_zeros(parts * (len(edges) + 1), WIDTH, 4), aligned_zeros(3, pairs.BLOCK)
            pairs.sum_pairs((0.0,) * dim, blocks, start, min(start + size, count), edges, sector, term, buffer, sums)
            partial[start // size] = sums.sum(axis=1).reshape(parts, -1, 4)[:, 1:-1, :3]

        for_each(task, starts)
        return partial.sum(axis=0)
