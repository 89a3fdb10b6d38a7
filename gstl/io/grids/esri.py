"""ESRI's ASCII raster: a header of keys, then rows from north to south."""

import itertools
import re

import numpy as np

from gstl.io import side_files
from gstl.io.drafts import open_to_write, replacing
from gstl.io.fields import Arrays
from gstl.io.grids import grid_tables
from gstl.io.grids.grid_tables import GridFile, Request
from gstl.io.missing import unused_code
from gstl.io.paths import FilePath
from gstl.io.remarks import quoted_line, remark, remark_on
from gstl.io.text import numerals
from gstl.io.text.lines import Text
from gstl.io.text.rows import Dialect
from gstl.io.text.tables import Table, read_table
from gstl.models.domains import Grid

_KEYS = {"ncols", "nrows", "xllcorner", "yllcorner", "xllcenter", "yllcenter", "cellsize", "dx", "dy", "nodata_value"}


def first_line(text: Text) -> int | None:
    keys = (
        line
        for line, content in itertools.islice(text.filled(), 12)
        if content.split()[0].lower() in _KEYS and len(content.split()) == 2
    )
    return next(keys, None)


def read(text: Text, request: Request) -> GridFile:
    header: dict[str, float] = {}
    start = end = first_line(text) or 0
    for line, content in text.filled(start):
        words = content.split(maxsplit=2)
        if (key := words[0].lower()) not in _KEYS:
            break
        value = numerals.to_number(words[-1]) if len(words) == 2 and key not in header else None
        if value is None or (value != value and key != "nodata_value"):
            raise text.error(line, f"{key} must come once, with one number after it")
        header[key], end = value, line + 1
    grid = _grid(text, start, header)
    _remark_on_header(text, start, header)
    side_files.remark_on_notes(text.name)

    table = read_table(text, text.blocks(end), end, Dialect(" ", 0, start), {0: "the raster"}, grid.size)
    if _has_trailer(table, grid.size):
        remark(f"The text that follows the values, from line {table.line_of(grid.size) + 1} on, is left out.")
        table.columns[0].keep(grid.size)
    grid_tables.require_rows(text, table, grid.size, start, "values")
    (values,) = grid_tables.numbers_in(table, request).values()
    codes = [header["nodata_value"]] if "nodata_value" in header else []
    return GridFile(grid, {"value": values.reshape(grid.shape[::-1])[::-1].T.copy()}, codes, _projection(text.name))


def _remark_on_header(text: Text, start: int, header: dict[str, float]) -> None:
    """Remark on unknown or overruled keys. A line before the header is a title, unless it looks like a key."""
    before = itertools.takewhile(lambda pair: pair[0] < start, text.filled())
    keys = (quoted_line(*pair) for pair in before if re.fullmatch(r"[A-Za-z_]+\s+[-+.\d]\S*", pair[1]))
    remark_on(keys, "These lines are not keys of the format, and are left out")
    rivals = {"xllcorner": "xllcenter", "yllcorner": "yllcenter", "cellsize": "dx"}
    remark_on((key for key in rivals if {key, rivals[key]} <= set(header)), "These keys are overruled by others")


def _has_trailer(table: Table, size: int) -> bool:
    """Return whether the values are followed by a line that starts with a word."""
    column = table.columns[0]
    following = [column.words[code] for code in column.codes[column.rows == size]]
    return (
        bool(following) and numerals.to_number(following[0]) is None and table.line_of(size) > table.line_of(size - 1)
    )


def _projection(path: FilePath) -> str | None:
    if not (beside := side_files.with_suffix(path, ".prj")).is_file():
        return side_files.noted_crs(path)
    try:
        return side_files.crs_in(beside)
    except ValueError:
        remark(f"{beside.name} describes no coordinate system that pyproj knows, and is left out. Pass crs.")
        return None


def _grid(text: Text, line: int, header: dict[str, float]) -> Grid:
    try:
        shape = header["ncols"], header["nrows"]
        spacing = [header[key] if key in header else header["cellsize"] for key in ("dx", "dy")]
        origin = [
            header[f"{x}llcenter"] if f"{x}llcenter" in header else header[f"{x}llcorner"] + step / 2
            for x, step in zip("xy", spacing)
        ]
        if shape[0] % 1 or shape[1] % 1:
            raise ValueError("ncols and nrows must be whole numbers")
        return Grid([int(side) for side in shape], origin, spacing)
    except KeyError as key:
        raise text.error(line, f"the header lacks {key}") from None
    except ValueError as error:
        raise text.error(line, f"the header gives no valid grid: {error}") from None


def write(path: FilePath, grid: Grid, arrays: Arrays) -> None:
    values = next(iter(arrays.values()))
    if grid.dim != 2 or any(grid.angles) or len(arrays) > 1 or np.shape(values) != grid.shape:
        raise ValueError("ESRI ASCII holds one array on an unrotated 2-D grid. Pass one, or use another format")
    code, (dx, dy) = repr(unused_code([[values]], -9999.0)).removesuffix(".0"), grid.spacing
    header: dict[str, object] = dict(zip(["ncols", "nrows", "xllcenter", "yllcenter"], [*grid.shape, *grid.origin]))
    header |= ({"cellsize": dx} if dx == dy else {"dx": dx, "dy": dy}) | {"NODATA_value": code}
    with replacing(path) as draft, open_to_write(draft) as file:
        if grid.crs:
            side_files.with_suffix(draft, ".prj").write_text(side_files.as_wkt(grid.crs), "utf-8")
        side_files.write_notes(draft, None, dict(enumerate(arrays.legends.values(), 1)))
        file.writelines(f"{key} {value}\n" for key, value in header.items())
        for row in values.T[::-1]:
            file.write(" ".join(code if x != x else repr(x) for x in row.tolist()) + "\n")
