"""The grids of GSLIB and SGeMS. They list the nodes with x fastest, and have no standard place for the geometry."""

import itertools
import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gstl.concepts import Floats
from gstl.io.compression import FREE_BYTES
from gstl.io.fields import Arrays, as_columns
from gstl.io.grids import grid_tables
from gstl.io.grids.grid_tables import GridFile, Request, grid_of
from gstl.io.missing import SGEMS_MISSING
from gstl.io.paths import FilePath
from gstl.io.remarks import remark
from gstl.io.text import geoeas, numerals
from gstl.io.text.lines import Text
from gstl.io.text.tables import Table
from gstl.labels.crs import checked_crs
from gstl.models.domains import Grid
from gstl.models.domains.nodes import Nodes


class _Geometry(NamedTuple):
    grid: Grid | None = None
    realizations: int | None = None  # if the header gives them an axis
    is_guess: bool = False  # from numbers in a title, which may be a date


def read(text: Text, request: Request, max_expansion: float) -> GridFile | None:
    """Read a grid of GSLIB's or SGeMS's, or return None if it is no such file."""
    extended, start = _extended(text)
    if not (header := geoeas.find_header(text, start)):
        return None
    stated = extended or _described(text, header)
    own, given = stated.grid, request.grid
    is_overruled = stated.is_guess and own and given and not grid_tables.fits(own, given)
    if is_overruled:
        stated = _Geometry()
    grid = grid_tables.chosen(text.name, stated.grid, given) if stated.grid else given

    table = _rows(text, header, stated, max_expansion)
    if own and is_overruled and len(table) % own.size == 0:  # the rows bear out the title after all
        grid_tables.chosen(text.name, own, given)
    columns, crs = grid_tables.numbers_in(table, request), _crs(text, header)

    may_be_placed = "shape=(" not in header.title and (stated.grid is None or len(table) == stated.grid.size)
    may_be_placed = may_be_placed or bool(request.coords)
    if may_be_placed and (found := grid_tables.placed(table, columns, grid, request.coords)):
        return GridFile(found.grid, found.arrays, header.codes, crs)
    if request.coords:
        raise text.error(
            header.line, f"the columns {list(request.coords)} do not put the rows at distinct nodes of a grid"
        )
    grid = grid_tables.chosen(text.name, None, grid)
    count = stated.realizations or max(round(len(table) / grid.size), 1)
    grid_tables.require_rows(text, table, count * grid.size, header.line)

    table.columns.clear()  # so that each column is freed once it is unravelled
    is_stacked = bool(stated.realizations) or count > 1
    arrays = {name: _unravelled(columns.pop(name), grid, is_stacked) for name in header.names}
    return GridFile(grid, arrays, header.codes, crs)


def _rows(text: Text, header: geoeas.Header, stated: _Geometry, max_expansion: float) -> Table:
    """Read the rows. Realizations that the header does not state may follow, up to the limit of expansion."""
    most = math.inf
    if stated.grid and stated.realizations:
        most = stated.realizations * stated.grid.size
    elif stated.grid:
        most = max(max_expansion * stated.grid.size, FREE_BYTES / 2 / len(header.names))
    table = grid_tables.read_columns(text, header.first_row, geoeas.dialect_of(text, header), header.names, most)
    if len(table) > most and not stated.realizations:
        raise text.error(
            header.line,
            f"it holds over {max_expansion:g} times the rows of its grid. If those are realizations, "
            "pass a larger max_expansion, or None",
        )
    return table


def _unravelled(column: Floats, grid: Grid, is_stacked: bool) -> Floats:
    array = np.moveaxis(column.reshape((*grid.shape, -1), order="F"), -1, 0)
    return np.ascontiguousarray(array if is_stacked else array[0])


def _crs(text: Text, header: geoeas.Header) -> str | None:
    try:
        return checked_crs(header.crs)
    except ValueError as error:
        raise text.error(0, str(error)) from None


def _extended(text: Text) -> tuple[_Geometry | None, int]:
    """Return the geometry of an extended header, or None, and the number of the line after it.

    Such a header has the word grid, and then a line each for the shape, the first node and the spacing.
    """
    top = list(itertools.islice(text.filled(), 8))
    for i, (line, content) in enumerate(top[:-3]):
        rows = [[numerals.to_number(word) for word in row.split()] for _, row in top[i + 1 : i + 4]]
        is_geometry = len(rows[0]) in (2, 3) and all(len(row) == len(rows[0]) and None not in row for row in rows)
        if content.lower() == "grid" and is_geometry:
            try:
                return _Geometry(grid_of(_whole(rows[0]), *np.array(rows[1:], float))), top[i + 3][0] + 1
            except ValueError as error:
                raise text.error(line + 1, f"the header gives no valid grid: {error}") from None
    return None, 0


def _described(text: Text, header: geoeas.Header) -> _Geometry:
    title, extra = header.title.lower(), header.after_count
    pairs = re.findall(r"\b(\w+)=\(([^()]*)\)", title)
    stated: dict[str, Any] = {key: [numerals.to_number(x) for x in items.split()] for key, items in pairs}
    try:
        if "shape" in stated:
            grid = Grid(_whole(stated["shape"]), stated["origin"], stated["spacing"], angles=stated.get("angles", ()))
            return _Geometry(grid, next(iter(_whole(stated.get("realizations", []))), None))
        if len(extra) in (5, 6, 7, 8):
            remark(
                f"Line {header.line + 1} has too few numbers for an origin and a spacing, so it gives the shape alone."
            )
        if len(extra) >= 3:
            placing = (extra[3:6], extra[6:9]) if len(extra) >= 9 else ()
            several = [count for count in _whole(extra[9:10]) if count > 1]
            return _Geometry(grid_of(_whole(extra[:3]), *placing), next(iter(several), None))
        if match := re.search(r"\(\s*(\d+)\s*x\s*(\d+)\s*x\s*(\d+)\s*\)", title):
            return _Geometry(grid_of(list(map(int, match.groups()))))
    except (ValueError, TypeError, KeyError) as error:
        raise text.error(header.line if len(extra) >= 3 else 0, f"the header gives no valid grid: {error}") from None
    return _guessed(title)


def _guessed(title: str) -> _Geometry:
    """Guess the shape, and perhaps the spacing and the grid's corner, from the numbers that begin a title."""
    words = map(numerals.to_number, title.split()[:9])
    leading = np.array(list(itertools.takewhile(lambda x: x is not None, words)), float)
    spacing = leading[3:6] if len(leading) == 9 or len(title.split()) == len(leading) == 6 else None
    try:
        if spacing is None:
            return _Geometry(grid_of(_whole(leading[:3])) if len(leading) >= 3 else None, is_guess=True)
        corner = leading[6:] if len(leading) == 9 else 0.0
        return _Geometry(grid_of(_whole(leading[:3]), corner + spacing / 2, spacing), is_guess=True)
    except ValueError:
        return _Geometry()


def _whole(values: Sequence[float | None] | Floats) -> list[int]:
    if any(value is None or not value >= 1 or value % 1 for value in values):
        raise ValueError("counts must be whole numbers from 1")
    return [int(value or 0) for value in values]


def _in_three(grid: Grid) -> tuple[tuple[float, ...], ...]:
    """Return the shape, the origin and the spacing, each padded to three axes."""
    return tuple((*own, fill, fill)[:3] for own, fill in ((grid.shape, 1), (grid.origin, 0.0), (grid.spacing, 1.0)))


def _side_by_side(grid: Grid, arrays: Arrays) -> Arrays:
    columns = as_columns(arrays, Nodes(grid))
    columns |= {name: flat.reshape(grid.shape).ravel(order="F") for name, flat in columns.items()}
    return columns


def write(path: FilePath, grid: Grid, arrays: Arrays, is_sgems: bool) -> None:
    facts: dict[str, Sequence[float]] = {
        "shape": grid.shape,
        "origin": grid.origin,
        "spacing": grid.spacing,
        "angles": grid.angles,
    }
    sets = {array.shape[: -grid.dim] for array in arrays.values()}
    if not is_sgems and len(sets) == 1 and len(stack := sets.pop()) == 1 and stack[0]:
        columns, facts["realizations"] = arrays, stack
    else:
        columns = _side_by_side(grid, arrays)

    shape, origin, spacing = _in_three(grid)
    stated = " ".join(f"{key}=({' '.join(map(repr, items))})" for key, items in facts.items() if items)
    title = "grid ({}x{}x{}) ".format(*shape) + stated + geoeas.stating(grid.crs)
    if is_sgems:
        return geoeas.write(path, title, columns, SGEMS_MISSING)
    definition = "".join(f" {x!r}" for x in (*shape, *origin, *spacing, *facts.get("realizations", [1])))
    geoeas.write(path, title, columns, -999.0, definition, is_stacked="realizations" in facts)


def write_plain(path: FilePath, grid: Grid, arrays: Arrays) -> None:
    """Write the plain form. Its title is the shape, then the spacing and the corner unless the nodes count from 0."""
    if any(grid.angles):
        raise ValueError("the plain form holds no turned grid. Leave out format")
    shape, origin, spacing = _in_three(grid)
    corner = [first - step / 2 for first, step in zip(origin, spacing)]
    numbers = shape if grid == Grid(grid.shape, active=grid.active) else (*shape, *spacing, *corner)
    geoeas.write(path, " ".join(map(repr, numbers)), _side_by_side(grid, arrays), None)
