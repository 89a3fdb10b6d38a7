"""Triangular solves with the factor, in place.

Each lane of a vector holds one right side, and all lanes take the same steps. So a result does not depend on which
others come with it, as it would in BLAS. A lone right side costs no more, because reading the factor takes the time.
"""

from gstl.algorithms.sparse.panels import Layout, Panel, panel_at, row_of
from gstl.concepts import Floats
from gstl.jit import compiled, kernel
from gstl.jit.lanes import load, store


@kernel
def forward(layout: Layout, values: Floats, sides: Floats) -> None:
    """Multiply by the inverse of the factor. `sides` has a vector for each row."""
    for index in range(len(layout.row_starts)):
        panel = panel_at(layout, values, index)
        own, place = sides[panel.first : panel.first + panel.width], 0
        while place < len(panel.rows):
            if panel.width <= place <= len(panel.rows) - 4:
                _reduce_four(panel, place, own, sides)
                place += 4
            else:
                _reduce_one(panel, place, own, sides)
                place += 1


@kernel
def backward(layout: Layout, values: Floats, sides: Floats) -> None:
    """Multiply by the inverse of the factor's transpose."""
    for index in range(len(layout.row_starts) - 1, -1, -1):
        panel = panel_at(layout, values, index)
        own, end = sides[panel.first : panel.first + panel.width], len(panel.rows)
        while end:
            if end - 4 >= panel.width:
                end -= 4
                _spread_four(panel, end, own, sides)
            else:
                end -= 1
                _spread_one(panel, end, own, sides)


@compiled
def _reduce_one(panel: Panel, place: int, own: Floats, sides: Floats) -> None:
    row, total = row_of(panel, place), load(sides, panel.rows[place])
    for j in range(min(place, panel.width)):
        total -= row[j] * load(own, j)
    store(total / row[place] if place < panel.width else total, sides, panel.rows[place])


@compiled
def _reduce_four(panel: Panel, place: int, own: Floats, sides: Floats) -> None:
    """Reduce four rows at once. That keeps the processor busy, where one sum would wait for each of its additions."""
    rows, factors, width = panel.rows[place:], panel.values[place * panel.width :], panel.width
    a, b, c, d = load(sides, rows[0]), load(sides, rows[1]), load(sides, rows[2]), load(sides, rows[3])
    for j in range(width):
        known = load(own, j)
        a -= factors[j] * known
        b -= factors[j + width] * known
        c -= factors[j + 2 * width] * known
        d -= factors[j + 3 * width] * known
    store(a, sides, rows[0])
    store(b, sides, rows[1])
    store(c, sides, rows[2])
    store(d, sides, rows[3])


@compiled
def _spread_one(panel: Panel, place: int, own: Floats, sides: Floats) -> None:
    row, known = row_of(panel, place), load(sides, panel.rows[place])
    if place < panel.width:
        known /= row[place]
        store(known, own, place)
    for j in range(min(place, panel.width)):
        store(load(own, j) - row[j] * known, own, j)


@compiled
def _spread_four(panel: Panel, place: int, own: Floats, sides: Floats) -> None:
    rows, factors, width = panel.rows[place:], panel.values[place * panel.width :], panel.width
    a, b, c, d = load(sides, rows[0]), load(sides, rows[1]), load(sides, rows[2]), load(sides, rows[3])
    for j in range(width):
        total = load(own, j) - factors[j] * a - factors[j + width] * b
        store(total - factors[j + 2 * width] * c - factors[j + 3 * width] * d, own, j)
