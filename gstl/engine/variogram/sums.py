"""Sums over all pairs of data by lag, shared among the threads."""

from collections.abc import Sequence

import numpy as np

from gstl.algorithms.variogram import pairs
from gstl.concepts import Floats
from gstl.engine.threads import for_each
from gstl.jit.lanes import WIDTH
from gstl.models.neighborhoods.tree import spatial_order

_PAIRS_PER_TASK = 2**23  # at most


def lag_sums(
    coords: Floats, first: Floats, second: Floats, edges: Floats, cones: Sequence[pairs.Cone | None], threads: int
) -> Floats:
    """The number of pairs, their distances and the products of their differences: shape (3, cones, lags)."""
    order = spatial_order(coords)
    blocks = pairs.in_blocks(coords[order], first[order], second[order])
    sums = np.array([_within(cone, blocks, len(coords), edges, threads) for cone in cones])
    return np.moveaxis(sums, -1, 0)


def _within(cone: pairs.Cone | None, blocks: pairs.Blocks, n: int, edges: Floats, threads: int) -> Floats:
    """Partial sums are added in a fixed order, so the result does not depend on the threads."""
    count = -(-n // pairs.BLOCK)
    origin = (0.0,) * len(blocks.lower)
    size = max(_PAIRS_PER_TASK // (pairs.BLOCK * max(n, 1)), count // 4096, 1)
    starts = range(0, count, size)
    parts = np.zeros((len(starts), len(edges) - 1, 3))

    def task(start: int) -> None:
        sums = np.zeros((WIDTH, len(edges) + 1, 4))
        pairs.sum_pairs(origin, blocks, start, min(start + size, count), edges, cone, np.empty((3, pairs.BLOCK)), sums)
        parts[start // size] = sums[:, 1:-1, :3].sum(axis=0)

    for_each(task, starts, threads)
    return parts.sum(axis=0)
