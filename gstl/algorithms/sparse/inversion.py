"""The selected inverse: the entries of the matrix's inverse Z wherever the factor L has one.

Take a panel with the columns c and the rows r below them, and let Y = L[r, c] inv(L[c, c]). Then Z[r, c] = -Z[r, r] Y
and Z[c, c] = inv(L[c, c] L[c, c]') - Y' Z[r, c], where all of Z[r, r] lies in later panels. See Takahashi, Fagan and
Chin, Formation of a sparse bus impedance matrix and its application to short circuit study.
"""

from typing import NamedTuple

import numpy as np

from gstl.algorithms.sparse.graph import Vertices
from gstl.algorithms.sparse.panels import TILE, Layout, from_row, panel_at, row_of, search
from gstl.algorithms.sparse.schedule import Schedule
from gstl.calls.threads import for_each
from gstl.concepts import Floats, Indices
from gstl.jit import compiled, kernel, lapack
from gstl.jit.lapack import LEFT, NO, RIGHT, TRANSPOSED, UPPER


class _Scratch(NamedTuple):
    block: Floats
    columns: Vertices


def invert(layout: Layout, schedule: Schedule, factor: Floats, inverse: Floats) -> None:
    """Fill `inverse` with the selected inverse. It has the layout of `factor`, and the two may be the same array."""
    widths, sizes = np.diff(layout.columns), np.diff(layout.offsets)
    below = layout.row_ends - layout.row_starts - widths

    def scratch() -> _Scratch:
        return _Scratch(np.empty(TILE * TILE), np.empty(TILE, np.uint32))

    def invert_level(level: list[int]) -> None:
        products = {panel: np.empty(sizes[panel]) for panel in level}
        tiles = [(panel, top, products[panel]) for panel in level for top in range(0, below[panel], TILE)]
        for_each(lambda tile: _multiply_tile(layout, inverse, *tile, scratch()), tiles)
        for_each(lambda panel: _finish(layout, inverse, panel, products[panel]), level)

    def invert_subtrees(panels: Indices) -> None:
        _invert_panels(layout, factor, inverse, panels, np.empty(sizes[panels].max()), scratch())

    for_each(lambda panel: _prepare(layout, factor, inverse, panel), [p for level in schedule.levels for p in level])
    for level in reversed(schedule.levels):
        invert_level(level)
    for_each(invert_subtrees, schedule.subtrees)


@kernel
def _invert_panels(
    layout: Layout, factor: Floats, inverse: Floats, panels: Indices, product: Floats, scratch: _Scratch
) -> None:
    for place in range(len(panels) - 1, -1, -1):
        index = panels[place]
        panel = panel_at(layout, inverse, index)
        _prepare(layout, factor, inverse, index)
        for top in range(0, len(panel.rows) - panel.width, TILE):
            _multiply_tile(layout, inverse, index, top, product, scratch)
        _finish(layout, inverse, index, product)


@kernel
def _prepare(layout: Layout, factor: Floats, inverse: Floats, index: int) -> None:
    """Put the first term of Z[c, c] in the square, and Y below it."""
    panel = panel_at(layout, inverse, index)
    width, below = panel.width, len(panel.rows) - panel.width
    _copy(panel_at(layout, factor, index).values, panel.values)
    lapack.dtrsm(LEFT, UPPER, NO, NO, width, below, 1.0, panel.values, width, from_row(panel, width), width)
    lapack.dpotri(UPPER, width, panel.values, width, 0)  # it cannot fail, since the pivots are positive


@kernel
def _multiply_tile(layout: Layout, inverse: Floats, index: int, top: int, product: Floats, scratch: _Scratch) -> None:
    """Put the tile of Z[r, c] that begins at `top` in its place in `product`."""
    panel = panel_at(layout, inverse, index)
    width, rows, block = panel.width, panel.rows[panel.width :], scratch.block
    own, out = rows[top : top + TILE], product[top * width :]
    height = len(own)
    for start in range(0, len(rows), TILE):
        others, y, kept = rows[start : start + TILE], from_row(panel, width + start), 1.0 if start else 0.0
        later, earlier = (own, others) if start < top else (others, own)
        _gather(layout, inverse, later, earlier, scratch)
        if start == top:
            lapack.dsymm(RIGHT, UPPER, width, height, -1.0, block, height, y, width, kept, out, width)
        else:
            form = NO if start < top else TRANSPOSED
            lapack.dgemm(NO, form, width, height, len(others), -1.0, y, width, block, len(earlier), kept, out, width)


@compiled
def _gather(layout: Layout, inverse: Floats, rows: Vertices, columns: Vertices, scratch: _Scratch) -> None:
    """Copy the part of Z[rows, columns] that is on or below the diagonal into the block, from one panel at a time."""
    left = 0
    while left < len(columns):
        source = panel_at(layout, inverse, layout.owners[columns[left]])
        within = scratch.columns[: search(columns, source.first + source.width, left) - left]
        for j in range(len(within)):
            within[j] = columns[left + j] - source.first
        place = 0
        for i in range(search(rows, columns[left], 0), len(rows)):
            place = search(source.rows, rows[i], place)
            row, out = row_of(source, place), scratch.block[i * len(columns) + left :]
            for j in range(len(within)):
                out[j] = row[within[j]]
            place += 1
        left += len(within)


@kernel
def _finish(layout: Layout, inverse: Floats, index: int, product: Floats) -> None:
    panel = panel_at(layout, inverse, index)
    width, below, y = panel.width, len(panel.rows) - panel.width, from_row(panel, panel.width)
    lapack.dgemm(NO, TRANSPOSED, width, width, below, -1.0, product, width, y, width, 1.0, panel.values, width)
    _copy(product, y)


@compiled
def _copy(source: Floats, target: Floats) -> None:
    for entry in range(len(target)):
        target[entry] = source[entry]


@kernel
def quadratic_forms(
    layout: Layout, inverse: Floats, starts: Indices, columns: Vertices, weights: Floats, out: Floats
) -> None:
    """Fill `out` with a' Z a for each row a of a CSR matrix, whose columns are the factor's.

    The result is NaN where Z lacks an entry that it needs.
    """
    for row in range(len(out)):
        start, end = starts[row], starts[row + 1]
        out[row] = _quadratic_form(layout, inverse, columns[start:end], weights[start:end])


@compiled
def _quadratic_form(layout: Layout, inverse: Floats, columns: Vertices, weights: Floats) -> float:
    total = 0.0
    for j in range(len(columns)):
        panel = panel_at(layout, inverse, layout.owners[columns[j]])
        for i in range(len(columns)):
            if columns[i] >= columns[j] and weights[i] != 0 and weights[j] != 0:
                place = search(panel.rows, columns[i], 0)
                if place == len(panel.rows) or panel.rows[place] != columns[i]:
                    return np.nan
                term = weights[i] * weights[j] * row_of(panel, place)[columns[j] - panel.first]
                total += term if columns[i] == columns[j] else 2 * term
    return total
