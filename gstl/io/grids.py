"""Files of regular grids. GSLIB and SGeMS list the nodes with x fastest, with no standard place for the geometry."""

import math
import re
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.concepts import Floats
from gstl.io import esri, geoeas, numerals
from gstl.io.fields import Fields, as_columns, named_arrays, require_finite
from gstl.io.text import FilePath, Text, checked_path
from gstl.models.domains import Grid

_SGEMS_MISSING = -9966699.0
_FORMATS = {".asc": "esri", ".sgems": "sgems"}


def read_grid(
    path: FilePath,
    *,
    grid: Grid | None = None,
    missing: ArrayLike | None = None,
    decimal: Literal[".", ","] | None = None,
) -> tuple[Grid, dict[str, Floats]]:
    """Read a GSLIB, SGeMS or ESRI ASCII file, whichever it is: its grid, and its arrays by name.

    `grid` is needed where the file does not describe its own, and otherwise takes that one's place. Realizations that
    follow one another add a first axis. An ESRI raster's array is named "value". The rest is as for `read_points`.
    """
    if not isinstance(grid, Grid | None):
        raise TypeError(f"grid must be a gstl.Grid, got {type(grid).__name__}")
    checks.choice(decimal, "decimal", ".", ",", None)
    text, codes = Text(path), numerals.checked_codes(missing)
    if esri.first_line(text) is not None:
        raster, values = esri.read(text, codes, decimal)
        return _chosen(text, raster, grid), {"value": values}
    if not (header := geoeas.find_header(text)):
        raise text.error(1, "expected ESRI's header, or the number of columns followed by as many names")
    if len(set(header.names)) < len(header.names):
        raise text.error(header.line, f"two columns have the same name: {', '.join(header.names[:40])}")
    own, sets = _described(text, header)
    grid, (lines, cells), width = _chosen(text, own, grid), geoeas.rows(text, header), len(header.names)
    if not lines or len(lines) % grid.size or (sets and len(lines) != math.prod(sets) * grid.size):
        claimed = math.prod(sets) * grid.size
        raise text.error(
            lines[-1] if lines else header.line, f"the grid needs {claimed:,} rows, but there are {len(lines):,}"
        )
    table = numerals.to_numbers(text, cells, lambda i: (lines[i // width], header.names[i % width]), decimal)
    arrays, stacked = {}, sets or len(lines) > grid.size
    for name, column in zip(header.names, table.reshape(-1, width).T):
        column = numerals.blank_out(column, codes, f"Column {name} of {text.name}", header.codes or [_SGEMS_MISSING])
        array = np.moveaxis(column.reshape((*grid.shape, -1), order="F"), -1, 0)
        arrays[name] = np.ascontiguousarray(array if stacked else array[0])
    return grid, arrays


def _chosen(text: Text, own: Grid | None, given: Grid | None) -> Grid:
    if own and given and [n for n in own.shape if n > 1] != [n for n in given.shape if n > 1]:
        raise text.error(None, f"it holds a grid of shape {own.shape}, not {given.shape}")
    if not (grid := given or own):
        raise text.error(0, "the header does not describe the grid. Pass grid=gstl.Grid(shape, origin, spacing)")
    return grid


def _described(text: Text, header: geoeas.Header) -> tuple[Grid | None, list[int]]:
    """The grid in the header, and the number of realizations if it gives them an axis."""
    title, extra = header.title.lower(), header.after_count
    stated = {
        key: [numerals.to_number(x) for x in items.split()] for key, items in re.findall(r"(\w+)=\(([^()]*)\)", title)
    }
    leading = [numerals.to_number(word) for word in title.split()[:9]]
    try:
        if "shape" in stated:
            grid = Grid(_whole(stated["shape"]), stated["origin"], stated["spacing"], angles=stated.get("angles", ()))  # type: ignore[arg-type]
            return grid, _whole(stated.get("realizations", []))
        geometry: Any = [0.0] * 3, [1.0] * 3
        if len(extra) >= 3:
            shape, geometry = _whole(extra[:3]), (extra[3:6], extra[6:9]) if len(extra) >= 9 else geometry
        elif match := re.search(r"\(\s*(\d+)\s*x\s*(\d+)\s*x\s*(\d+)\s*\)", title):
            shape = list(map(int, match.groups()))
        elif len(leading) >= 3 and None not in leading[:3]:
            shape = _whole(leading[:3])
            if len(leading) == 9 and None not in leading:  # the spacing, then the grid's corner
                geometry = np.add(leading[6:], np.divide(leading[3:6], 2)), leading[3:6]  # type: ignore[arg-type]
        else:
            return None, []
        dim = 2 if shape[2] == 1 else 3
        return Grid(shape[:dim], geometry[0][:dim], geometry[1][:dim]), [n for n in _whole(extra[9:10]) if n > 1]
    except (ValueError, TypeError, KeyError) as error:
        raise text.error(header.line if len(extra) >= 3 else 0, f"the header gives no valid grid: {error}") from None


def _whole(values: Any) -> list[int]:
    if any(value is None or not value >= 1 or value % 1 for value in values):
        raise ValueError("counts must be whole numbers from 1")
    return list(map(int, values))


def write_grid(
    path: FilePath, fields: Fields, grid: Grid | None = None, *, format: Literal["gslib", "sgems", "esri"] | None = None
) -> None:
    """Write arrays on a Grid, so that `read_grid` gives back every bit of them and the grid's geometry.

    `fields` is a result of kriging or, with the `grid`, an array or a dict of them. The format is ESRI ASCII for a path
    in .asc, SGeMS for .sgems, and else GSLIB. In GSLIB, realizations follow one another; in SGeMS each is a column.
    """
    checks.choice(format, "format", "gslib", "sgems", "esri", None)
    chosen = format or _FORMATS.get(checked_path(path).suffix.lower(), "gslib")
    nodes, arrays = named_arrays(fields, grid)
    if not isinstance(grid := nodes.domain, Grid) or grid.dim > 3:
        raise ValueError("write_grid takes a Grid of up to 3 dimensions. Elsewhere, use write_points or write_mesh")
    require_finite(arrays)
    if chosen == "esri":
        return esri.write(path, grid, arrays)
    facts: dict[str, Any] = {"shape": grid.shape, "origin": grid.origin, "spacing": grid.spacing, "angles": grid.angles}
    sets = {array.shape[: -grid.dim] for array in arrays.values()}
    if chosen == "gslib" and len(sets) == 1 and len(stack := sets.pop()) == 1 and stack[0]:
        columns = {name: np.moveaxis(array, 0, -1).ravel(order="F") for name, array in arrays.items()}
        facts["realizations"] = stack
    else:
        columns = {name: flat.reshape(grid.shape).ravel(order="F") for name, flat in as_columns(arrays, nodes).items()}
    shape, origin, spacing = (
        (*facts[k], fill, fill)[:3] for k, fill in (("shape", 1), ("origin", 0.0), ("spacing", 1.0))
    )
    title = "grid ({}x{}x{}) ".format(*shape) + " ".join(
        f"{k}=({' '.join(map(repr, v))})" for k, v in facts.items() if v
    )
    if chosen == "sgems":
        return geoeas.write(path, title, columns, _SGEMS_MISSING)
    definition = "".join(f" {x!r}" for x in (*shape, *origin, *spacing, *facts.get("realizations", [1])))
    geoeas.write(path, title, columns, -999.0, definition)
