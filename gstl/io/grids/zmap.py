"""ZMAP+: a header between two lines with @, then the columns from west to east, each from north to south.

It is parsed here, since xtgeo keeps single precision, and GDAL misreads comments and numbers without a point.
"""

import itertools
import os
import re
from collections.abc import Iterator

import numpy as np

from gstl.io import formats, side_files
from gstl.io.drafts import open_to_write, replacing
from gstl.io.fields import Arrays, as_columns
from gstl.io.grids import geometry, grid_tables
from gstl.io.grids.grid_tables import GridFile, Request
from gstl.io.missing import unused_code
from gstl.io.paths import FilePath
from gstl.io.remarks import quoted_line, remark, remark_on
from gstl.io.text.lines import Text
from gstl.io.text.numerals import to_number
from gstl.io.text.rows import Dialect
from gstl.io.text.tables import read_table
from gstl.models.domains import Grid
from gstl.models.domains.nodes import Nodes

_WIDTH, _PER_LINE = 25, 3
_HEADER_LINES = 1000
_COMMENT = re.compile(rb"^(?:[ \t]*!|\+(?![\d.])).*", re.MULTILINE)
_JOINED = re.compile(rb"^.*(?:\.\d*+(?:[Ee][-+]\d\d)?\d*+\.|[\d.]-).*", re.MULTILINE)  # a line whose numbers touch


def read(text: Text, request: Request) -> GridFile:
    lines, end = _header(text)
    if not re.search(r",\s*GRID", lines[0][1], re.IGNORECASE):
        raise text.error(lines[0][0], "it holds points or lines, and no grid. Use read_points")
    cells = [cell.strip() for _, content in lines[1:] for cell in content.removesuffix(",").split(",")]
    numbers = np.array([to_number(cell) for cell in cells[:11]], float)
    if len(cells) < 11 or np.isnan(numbers[[0, *range(5, 11)]]).any() or (numbers[5:7] % 1).any() or numbers[0] < 1:
        raise text.error(lines[0][0], "the header must give the fields' width, the null, the shape and the extent")
    if any(to_number(cell) != 0 for cell in cells[11:] if cell):
        remark_on((quoted_line(*line) for line in lines[3:]), "These lines of the header are not applied")

    try:
        grid = _grid(numbers[[6, 5]], numbers[7:].reshape(2, 2), _runs_to_edges(text, lines[0][0]))
    except ValueError as error:
        raise text.error(lines[0][0], f"the header gives no valid grid: {error}") from None
    blocks = _separated(text.blocks(end + 1), int(min(numbers[0], 100)))
    table = read_table(text, blocks, end + 1, Dialect(" ", 0, end), {0: "the grid"}, grid.size)
    grid_tables.require_rows(text, table, grid.size, end, "values")
    (values,) = grid_tables.numbers_in(table, request).values()
    if numbers[3] > 0 and not any("." in content for _, content in itertools.islice(text.filled(end + 1), 100)):
        remark(f"The values have no decimal point, and are not divided for the header's {numbers[3]:g} decimals.")

    side_files.remark_on_notes(text.name)
    falling = np.flatnonzero([numbers[7] > numbers[8], numbers[9] <= numbers[10]])
    array = np.ascontiguousarray(np.flip(values.reshape(grid.shape), tuple(falling)))
    return GridFile(grid, {"value": array}, numbers[1:3].tolist(), side_files.noted_crs(text.name))


def _header(text: Text) -> tuple[list[tuple[int, str]], int]:
    """Return the header's lines, and the number of the line that closes it."""
    lines: list[tuple[int, str]] = []
    for line, content in itertools.islice(text.filled(), _HEADER_LINES):
        if content.startswith("@") and lines:
            return lines, line
        if content.startswith("@") or (lines and not content.startswith(("!", "+"))):
            lines.append((line, content))
        elif not content.startswith(("!", "+")):
            remark(f"The text in {quoted_line(line, content)} is not a comment, and is left out.")
    raise text.error(None, "it has no header between two lines that begin with @")


def _runs_to_edges(text: Text, start: int) -> bool:
    """Return whether the extent runs from edge to edge, and not from node to node as is usual.

    GDAL writes it from edge to edge, unless its option says otherwise.
    """
    if option := os.environ.get("ZMAP_PIXEL_IS_POINT"):
        return option.upper() in ("NO", "FALSE", "OFF", "0")
    return any(re.search(r"Created\W+by\W+GDAL", line) for line in text.lines[:start])


def _grid(counts: np.ndarray, extents: np.ndarray, to_edges: bool) -> Grid:
    steps = counts if to_edges else counts - 1
    spacing = np.where(steps > 0, np.ptp(extents, axis=1) / steps.clip(1), 1)
    return Grid([int(count) for count in counts], extents.min(axis=1) + to_edges * spacing / 2, spacing)


def _separated(blocks: Iterator[bytearray], width: int) -> Iterator[bytearray]:
    """Return the values without comments, and with blanks between those that fill their fields."""

    def cut(line: re.Match[bytes]) -> bytes:
        return b" ".join(line[0][start : start + width] for start in range(0, len(line[0]), width))

    for block in blocks:
        yield bytearray(_JOINED.sub(cut, _COMMENT.sub(b"", block.replace(b"\r\n", b"\n").replace(b"\r", b"\n"))))


def write(path: FilePath, nodes: Nodes, arrays: Arrays) -> None:
    grid, flips = geometry.map_grid(nodes.domain, formats.ZMAP.name)
    bands = as_columns(arrays, nodes)
    geometry.require_one_surface(grid, len(bands), formats.ZMAP.name)
    (flat,) = bands.values()
    values, null = np.flip(flat.reshape(grid.shape[:2]), flips), unused_code([[flat]], -99999.0)
    (west, south), (east, north) = grid.locations([0, grid.size - 1])[:, :2].tolist()

    with replacing(path) as draft, open_to_write(draft) as file:
        side_files.write_notes(draft, grid.crs, dict(enumerate(bands.legends.values(), 1)))
        file.write(f"! Written by gstl\n@GRID FILE, GRID, {_PER_LINE}\n{_WIDTH}, {_with_point(null)}, , 7, 1\n")
        extent = ", ".join(map(_with_point, [west, east, south, north]))
        file.write(f"{grid.shape[1]}, {grid.shape[0]}, {extent}\n0.0, 0.0, 0.0\n@\n")
        for column in np.where(np.isnan(values), null, values)[:, ::-1].tolist():
            fields = [_with_point(value).rjust(_WIDTH) for value in column]
            file.writelines("".join(fields[at : at + _PER_LINE]) + "\n" for at in range(0, len(fields), _PER_LINE))


def _with_point(value: float) -> str:
    """Format a number with a decimal point, since Fortran would scale one that has none."""
    text = repr(float(value)).upper()
    return text if "." in text else text.replace("E", ".0E")
