"""geone's text: the geometry in comments, a line of names, then a row for each cell."""

import itertools
import re

import numpy as np

from gstl.io.grids import grid_tables
from gstl.io.grids.grid_tables import GridFile, Request
from gstl.io.text import delimited, numerals
from gstl.io.text.lines import Text
from gstl.io.text.rows import Dialect
from gstl.models.domains import Grid

_ENTRY = re.compile(r"#+\s*([NSO][XYZ]|SORTING)\s+(\S+)", re.IGNORECASE)


def read(text: Text, request: Request) -> GridFile | None:
    """Read a file of geone's, or return None if it is no such file."""
    comments = list(itertools.takewhile(lambda pair: pair[1].startswith("#"), itertools.islice(text.filled(), 200)))
    entries = {match[1].upper(): match[2].upper() for _, content in comments if (match := _ENTRY.fullmatch(content))}
    if "NX" not in entries:
        return None
    own, order = _geometry(text, entries)
    grid = grid_tables.chosen(text.name, own, request.grid)

    line, heading = next(text.filled(comments[-1][0] + 1), (comments[-1][0], "value"))
    separator = next((mark for mark in delimited.SEPARATORS if mark in heading), " ")
    names = delimited.cells_of(heading, separator) or ["value"]
    table = grid_tables.read_columns(text, line + 1, Dialect(separator, len(names), line), names, grid.size)
    grid_tables.require_rows(text, table, grid.size, line)

    axes = ["XYZ".index(letter) for _, letter in order]  # the fastest first
    falling = tuple(axis for (sign, _), axis in zip(order, axes) if sign == "-")
    sides = [(*own.shape, 1)[axis] for axis in axes]
    arrays = {}
    for name, column in grid_tables.numbers_in(table, request).items():
        array = np.flip(column.reshape(sides, order="F").transpose(np.argsort(axes)), falling)
        arrays[name] = np.ascontiguousarray(array).reshape(grid.shape)
    return GridFile(grid, arrays)


def _geometry(text: Text, entries: dict[str, str]) -> tuple[Grid, list[tuple[str, str]]]:
    def numbers(letter: str, default: str) -> list[float]:
        found = [entries.get(letter + axis, default) for axis in "XYZ"]
        if not all(map(numerals.is_number, found)):
            raise ValueError(f"{letter}X, {letter}Y and {letter}Z must be numbers")
        return [numerals.to_number(word) or 0.0 for word in found]

    order = re.findall(r"([+-])([XYZ])", entries.get("SORTING", "+X+Y+Z"))
    order += [("+", "Z")] * (len(order) == 2)
    try:
        shape, spacing, corner = numbers("N", "1"), np.array(numbers("S", "1")), numbers("O", "0")
        if any(side % 1 for side in shape) or sorted(letter for _, letter in order) != ["X", "Y", "Z"]:
            raise ValueError("the counts must be whole numbers, and SORTING such as +X+Y+Z")
        return grid_tables.grid_of(list(map(int, shape)), corner + spacing / 2, spacing), order
    except ValueError as error:
        raise text.error(0, f"the header gives no valid grid: {error}") from None
