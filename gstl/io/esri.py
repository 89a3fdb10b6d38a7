"""ESRI's ASCII raster: a header of keys, then rows from north to south."""

import bisect
import itertools
from typing import Any

import numpy as np

from gstl.concepts import Floats
from gstl.io import numerals
from gstl.io.text import FilePath, Text, replacing
from gstl.models.domains import Grid

_KEYS = {"ncols", "nrows", "xllcorner", "yllcorner", "xllcenter", "yllcenter", "cellsize", "dx", "dy", "nodata_value"}


def first_line(text: Text) -> int | None:
    keys = (
        line
        for line, content in itertools.islice(text.filled(), 12)
        if content.split()[0].lower() in _KEYS and len(content.split()) == 2
    )
    return next(keys, None)


def read(text: Text, codes: Floats | None, decimal: str | None) -> tuple[Grid, Floats]:
    header: dict[str, float] = {}
    cells, lines, ends = list[str](), [], []
    for line, content in text.filled(start := first_line(text) or 0):
        words = content.split()
        if not cells and (key := words[0].lower()) in _KEYS:
            value = numerals.to_number(words[-1]) if len(words) == 2 and key not in header else None
            if value is None or (value != value and key != "nodata_value"):
                raise text.error(line, f"{key} must come once, with one number after it")
            header[key] = value
        else:
            cells += words
            lines.append(line)
            ends.append(len(cells))
    grid = _grid(text, start, header)
    if len(cells) != grid.size:
        raise text.error(
            lines[-1] if lines else start, f"the header claims {grid.size:,} values, but there are {len(cells):,}"
        )
    values = numerals.to_numbers(text, cells, lambda i: (lines[bisect.bisect(ends, i)], "the raster"), decimal)
    values = numerals.blank_out(values, codes, text.name, [header["nodata_value"]] if "nodata_value" in header else [])
    return grid, values.reshape(grid.shape[::-1])[::-1].T.copy()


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


def write(path: FilePath, grid: Grid, arrays: dict[str, Any]) -> None:
    values = next(iter(arrays.values()))
    if grid.dim != 2 or any(grid.angles) or len(arrays) > 1 or np.shape(values) != grid.shape:
        raise ValueError("ESRI ASCII holds one array on an unrotated 2-D grid. Pass one, or use another format")
    code, (dx, dy) = repr(numerals.unused_code([values], -9999.0)).removesuffix(".0"), grid.spacing
    header: dict[str, Any] = {
        "ncols": grid.shape[0],
        "nrows": grid.shape[1],
        "xllcenter": grid.origin[0],
        "yllcenter": grid.origin[1],
    }
    header |= ({"cellsize": dx} if dx == dy else {"dx": dx, "dy": dy}) | {"NODATA_value": code}
    with replacing(path) as draft, draft.open("w", encoding="ascii", newline="\n") as file:
        file.writelines(f"{key} {value}\n" for key, value in header.items())
        for row in values.T[::-1]:
            file.write(" ".join(code if x != x else repr(x) for x in row.tolist()) + "\n")
