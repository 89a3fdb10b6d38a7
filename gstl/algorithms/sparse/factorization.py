"""The numbers of the factor. Each panel takes its part of the matrix, subtracts what earlier panels contribute to it,
and is then factored, as in Ng and Peyton, Block sparse Cholesky algorithms on advanced uniprocessor computers.
"""

import math
from typing import NamedTuple

import numpy as np

from gstl.algorithms.sparse.graph import Graph, Vertices
from gstl.algorithms.sparse.panels import TILE, WIDEST, Layout, Panel, from_row, panel_at, row_of, rows_of, search
from gstl.algorithms.sparse.schedule import Schedule
from gstl.calls.threads import for_each
from gstl.concepts import Floats, Indices
from gstl.jit import compiled, kernel, lapack
from gstl.jit.lapack import LEFT, NO, TRANSPOSED, UPPER

_LOOPED_PRODUCTS = 256  # up to so many, a loop is faster than a call of BLAS
_LOOPED_WIDTH = 4  # a loop is also faster for a panel of up to so many columns
_LEAST_SYMMETRIC = 32  # columns of a product, for it to be worth skipping the upper triangle


class Matrix(NamedTuple):
    graph: Graph
    values: Floats  # one for each of the graph's neighbors
    order: Vertices  # the row of the matrix for each of the factor
    positions: Vertices  # the inverse of that


class Updates(NamedTuple):
    """The panels that have rows among the columns of panel p are `sources[starts[p] : starts[p + 1]]`."""

    starts: Indices
    sources: Indices
    places: Indices  # of the first such row in each


class _Scratch(NamedTuple):
    places: Vertices  # of each row within the tile at hand. Other rows have any value
    columns: Vertices
    product: Floats
    status: Indices


def list_updates(layout: Layout) -> Updates:
    ends, nothing = np.zeros(len(layout.columns) + 1, np.int64), np.empty(0, np.int64)
    _file_updates(layout, ends[2:], nothing, nothing)
    ends = np.cumsum(ends)
    sources, places = np.empty((2, ends[-1]), np.int64)
    _file_updates(layout, ends[1:], sources, places)
    return Updates(ends[:-1], sources, places)


@kernel
def _file_updates(layout: Layout, ends: Indices, sources: Indices, places: Indices) -> None:
    """List the updates that each panel gets. If `sources` is empty, only count them in `ends`."""
    for source in range(len(layout.row_starts)):
        rows, place = rows_of(layout, source), layout.columns[source + 1] - layout.columns[source]
        while place < len(rows):
            target = layout.owners[rows[place]]
            if len(sources):
                sources[ends[target]], places[ends[target]] = source, place
            ends[target] += 1
            place = search(rows, layout.columns[target + 1], place + 1)


def factorize(matrix: Matrix, layout: Layout, updates: Updates, schedule: Schedule) -> Floats:
    """Return the values of the panels.

    A pivot that is not positive leaves NaN on the diagonal, and spoils later ones.
    """
    values, heights = np.empty(layout.offsets[-1]), layout.row_ends - layout.row_starts

    def scratch() -> _Scratch:
        places, columns = np.empty(len(layout.owners), np.uint32), np.empty(WIDEST, np.uint32)
        return _Scratch(places, columns, np.empty(TILE * WIDEST), np.zeros(1, np.int64))

    for_each(lambda panels: _factor_panels(matrix, layout, updates, values, panels, scratch()), schedule.subtrees)
    for level in schedule.levels:
        tiles = [(panel, top) for panel in level for top in range(0, heights[panel], TILE)]
        for_each(lambda tile: _assemble_tile(matrix, layout, updates, values, *tile, scratch()), tiles)
        for_each(lambda tile: _divide_tile(layout, values, *tile), tiles)
    return values


@kernel
def _factor_panels(
    matrix: Matrix, layout: Layout, updates: Updates, values: Floats, panels: Indices, scratch: _Scratch
) -> None:
    for index in panels:
        for top in range(0, len(rows_of(layout, index)), TILE):
            _assemble_tile(matrix, layout, updates, values, index, top, scratch)
            _divide_tile(layout, values, index, top)


@kernel
def _assemble_tile(
    matrix: Matrix, layout: Layout, updates: Updates, values: Floats, index: int, top: int, scratch: _Scratch
) -> None:
    """Load a tile of a panel and subtract its updates. The first tile also factors the square on the diagonal."""
    panel = panel_at(layout, values, index)
    tile = Panel(panel.first, panel.width, panel.rows[top : top + TILE], from_row(panel, top)[: TILE * panel.width])
    for place in range(len(tile.rows)):
        scratch.places[tile.rows[place]] = place
    _load(matrix, tile, scratch.places)
    for update in range(updates.starts[index], updates.starts[index + 1]):
        source = panel_at(layout, values, updates.sources[update])
        _subtract_update(source, updates.places[update], tile, scratch)
    if top == 0:
        _factor_square(panel, scratch.status)


@compiled
def _load(matrix: Matrix, tile: Panel, places: Vertices) -> None:
    for entry in range(len(tile.values)):
        tile.values[entry] = 0.0
    lowest, highest = tile.rows[0], tile.rows[-1]
    for column in range(tile.width):
        vertex = matrix.order[tile.first + column]
        for entry in range(matrix.graph.starts[vertex], matrix.graph.starts[vertex + 1]):
            row = matrix.positions[matrix.graph.neighbors[entry]]
            if lowest <= row <= highest:
                tile.values[places[row] * tile.width + column] += matrix.values[entry]


@compiled
def _subtract_update(source: Panel, left: int, tile: Panel, scratch: _Scratch) -> None:
    """Subtract the products of the source's rows in the tile with its rows from `left` on in the tile's columns."""
    top = search(source.rows, tile.rows[0], left)
    height = search(source.rows, tile.rows[-1] + 1, top) - top
    width = search(source.rows, tile.first + tile.width, left) - left
    if height == 0:
        return
    _multiply(source, top, height, left, width, scratch.product)

    columns = scratch.columns[:width]
    for j in range(width):
        columns[j] = source.rows[left + j] - tile.first
    for i in range(height):
        row, product = row_of(tile, scratch.places[source.rows[top + i]]), scratch.product[i * width :]
        for j in range(min(width, top + i - left + 1)):
            row[columns[j]] -= product[j]


@compiled
def _multiply(source: Panel, top: int, height: int, left: int, width: int, product: Floats) -> None:
    """Multiply `height` rows from `top` on with `width` rows from `left` on. Only the lower part is needed."""
    depth, columns = source.width, from_row(source, left)
    if height * width * depth <= _LOOPED_PRODUCTS:
        for i in range(height):
            row = row_of(source, top + i)
            for j in range(width):
                total = 0.0
                for k in range(depth):
                    total += row[k] * columns[j * depth + k]
                product[i * width + j] = total
        return

    done = width if top == left and width >= _LEAST_SYMMETRIC else 0
    if done:
        lapack.dsyrk(UPPER, TRANSPOSED, width, depth, 1.0, columns, depth, 0.0, product, width)
    rows, rest = from_row(source, top + done), product[done * width :]
    lapack.dgemm(TRANSPOSED, NO, width, height - done, depth, 1.0, columns, depth, rows, depth, 0.0, rest, width)


@compiled
def _factor_square(panel: Panel, status: Indices) -> None:
    if panel.width > _LOOPED_WIDTH:
        status[0] = 0
        lapack.dpotrf(UPPER, panel.width, panel.values, panel.width, status)
        if status[0]:
            panel.values[(status[0] - 1) * (panel.width + 1)] = np.nan
        return
    for i in range(panel.width):
        row = row_of(panel, i)
        _divide_row(panel, row[:i])
        for j in range(i):
            row[i] -= row[j] * row[j]
        row[i] = math.sqrt(row[i]) if row[i] > 0 else np.nan


@kernel
def _divide_tile(layout: Layout, values: Floats, index: int, top: int) -> None:
    """Divide the tile's rows below the square by the square's factor."""
    panel = panel_at(layout, values, index)
    width, start, end = panel.width, max(top, panel.width), min(top + TILE, len(panel.rows))
    if width > _LOOPED_WIDTH:
        rows = from_row(panel, start)
        lapack.dtrsm(LEFT, UPPER, TRANSPOSED, NO, width, end - start, 1.0, panel.values, width, rows, width)
        return
    for place in range(start, end):
        _divide_row(panel, row_of(panel, place))


@compiled
def _divide_row(panel: Panel, row: Floats) -> None:
    for j in range(len(row)):
        factors = row_of(panel, j)
        for k in range(j):
            row[j] -= row[k] * factors[k]
        row[j] /= factors[j]
