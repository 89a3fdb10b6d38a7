"""Supernodes: runs of columns that are stored with the same rows, so that dense routines can work on them.

A few zeros are stored for the sake of wider ones, as in Ashcraft and Grimes, The influence of relaxed supernode
partitions on the multifrontal method.
"""

from typing import NamedTuple

import numpy as np

from gstl.algorithms.sparse.elimination import Elimination
from gstl.algorithms.sparse.graph import NONE, Graph, Vertices, neighbors_in_turn, positions_in
from gstl.concepts import Indices
from gstl.jit import kernel

_FREE_ZEROS = 48  # a supernode may store so many zeros, which cost less than the overhead of another one
_ZERO_SHARE = 0.04  # it may also store this share of its entries as zeros


class Supernodes(NamedTuple):
    """The supernodes of a factor, in postorder."""

    order: Vertices  # the vertex of each column
    widths: Indices
    heights: Indices  # the number of rows, those of its own columns included
    parents: Indices  # the number of supernodes stands for no parent


def find_supernodes(elimination: Elimination) -> Supernodes:
    order, parents, counts = elimination
    size = len(order)

    # A column continues a chain if it has just the rows of the column before it.
    is_last = np.ones(size, np.bool_)
    is_last[:-1] = (parents[:-1] != np.arange(1, size)) | (counts[:-1] != counts[1:] + 1)
    lasts = np.flatnonzero(is_last)
    chain_of = np.append(np.cumsum(is_last) - is_last, len(lasts))
    widths, below, chain_parents = np.diff(lasts, prepend=-1), counts[lasts] - 1, chain_of[parents[lasts]]

    tops = np.arange(len(lasts))
    _merge_chains(chain_parents, below, widths, np.zeros_like(widths), tops)
    is_top = tops == np.arange(len(tops))
    supernode_of = np.append((np.cumsum(is_top) - 1)[tops], np.count_nonzero(is_top))
    columns = np.argsort(supernode_of[chain_of[:-1]], kind="stable")
    return Supernodes(order[columns], widths[is_top], (widths + below)[is_top], supernode_of[chain_parents[is_top]])


def list_rows(graph: Graph, supernodes: Supernodes) -> Vertices:
    """Return the rows of each supernode in turn, in ascending order."""
    order, widths, heights, parents = supernodes
    rows, ends = np.empty(heights.sum(), np.uint32), np.cumsum(heights) - heights
    owners = np.repeat(np.arange(len(widths), dtype=np.uint32), widths)
    _append_rows(graph, order, owners[positions_in(order)], parents, np.full(len(widths), NONE), ends, rows)
    return rows


@kernel
def _merge_chains(parents: Indices, below: Indices, widths: Indices, zeros: Indices, tops: Indices) -> None:
    """Merge each chain into its parent if that adds few zeros. `tops` gets the highest chain that each has joined."""
    for child in range(len(parents)):
        parent = parents[child]
        if parent == len(parents):
            continue
        width = widths[child] + widths[parent]
        stored = zeros[child] + zeros[parent] + widths[child] * (widths[parent] + below[parent] - below[child])
        if stored <= _FREE_ZEROS + _ZERO_SHARE * width * (width / 2 + below[parent]):
            widths[parent], zeros[parent], tops[child] = width, stored, parent
    for child in range(len(parents) - 1, -1, -1):
        tops[child] = tops[tops[child]]


@kernel
def _append_rows(
    graph: Graph, order: Vertices, owners: Vertices, parents: Indices, latest: Indices, ends: Indices, rows: Vertices
) -> None:
    """Add each row to the supernodes on the paths from its entries up to its own. `owners` is indexed by vertex."""
    for row in range(len(order)):
        own = owners[order[row]]
        rows[ends[own]] = row
        ends[own] += 1
        for neighbor in neighbors_in_turn(graph, order, row):
            supernode = np.int64(owners[neighbor])
            while (supernode < own) & (latest[supernode] != row):
                rows[ends[supernode]] = latest[supernode] = row
                ends[supernode] += 1
                supernode = parents[supernode]
