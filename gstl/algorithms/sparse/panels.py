"""How the factor is stored: each supernode is cut into panels, which are dense blocks in row-major order.

A panel's first rows are those of its own columns. Only the lower triangle of that square has a meaning. LAPACK is
column-major, so it sees each panel transposed.
"""

from typing import NamedTuple

import numpy as np

from gstl.algorithms.sparse.graph import Vertices
from gstl.algorithms.sparse.supernodes import Supernodes
from gstl.concepts import Floats, Indices
from gstl.jit import compiled

WIDEST = 192  # columns of a panel
TILE = 384  # rows of a panel that are worked on at once; at least WIDEST


class Layout(NamedTuple):
    columns: Indices  # the first of each panel, and then the number of all
    offsets: Indices  # of each panel's values, and then the number of all
    row_starts: Indices  # the panels of one supernode share the end of their rows
    row_ends: Indices
    owners: Vertices  # the panel of each column
    rows: Vertices


class Panel(NamedTuple):
    first: int  # column
    width: int
    rows: Vertices
    values: Floats


def cut_into_panels(supernodes: Supernodes) -> Layout:
    """Return the factor's Layout.

    Its `rows` are left empty, so that the factor's size is known before anything large is made.
    """
    counts = -(-supernodes.widths // WIDEST)
    supernode = np.repeat(np.arange(len(counts)), counts)
    rank = np.arange(len(supernode)) - (np.cumsum(counts) - counts)[supernode]
    skipped, reached = (supernodes.widths[supernode] * each // counts[supernode] for each in (rank, rank + 1))
    widths, heights = reached - skipped, supernodes.heights[supernode] - skipped

    row_ends = np.cumsum(supernodes.heights)[supernode]
    owners = np.repeat(np.arange(len(widths), dtype=np.uint32), widths)
    columns, offsets = (np.append(0, np.cumsum(sizes)) for sizes in (widths, widths * heights))
    return Layout(columns, offsets, row_ends - heights, row_ends, owners, np.empty(0, np.uint32))


def diagonal_places(layout: Layout) -> Indices:
    """Return where the diagonal lies among the values."""
    ranks = np.arange(len(layout.owners)) - layout.columns[layout.owners]
    return layout.offsets[layout.owners] + ranks * (np.diff(layout.columns)[layout.owners] + 1)


@compiled
def rows_of(layout: Layout, index: int) -> Vertices:
    return layout.rows[layout.row_starts[index] : layout.row_ends[index]]


@compiled
def panel_at(layout: Layout, values: Floats, index: int) -> Panel:
    first, own = layout.columns[index], values[layout.offsets[index] : layout.offsets[index + 1]]
    return Panel(first, layout.columns[index + 1] - first, rows_of(layout, index), own)


@compiled
def row_of(panel: Panel, place: int) -> Floats:
    return panel.values[place * panel.width : (place + 1) * panel.width]


@compiled
def from_row(panel: Panel, place: int) -> Floats:
    return panel.values[place * panel.width :]


@compiled
def search(rows: Vertices, row: int, low: int) -> int:
    """Return the first place from `low` on that has this row or a later one."""
    high = len(rows)
    if low < high and rows[low] >= row:  # rows mostly come in runs
        return low
    while low < high:
        middle = (low + high) >> 1
        if rows[middle] < row:
            low = middle + 1
        else:
            high = middle
    return low
