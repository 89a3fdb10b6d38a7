"""Block models as tables, with a row for each block."""

from typing import Literal

import numpy as np

from gstl import checks
from gstl.concepts import Floats, Indices
from gstl.docstrings import documented
from gstl.io import formats
from gstl.io.fields import Categories, Fields, Where, as_columns, named_arrays, require_finite
from gstl.io.paths import FilePath
from gstl.io.text import delimited
from gstl.models.domains import Grid
from gstl.models.domains.grid import is_lattice

_BLOCKS_AT_A_TIME = 2**16


@documented
def write_blocks(
    path: FilePath,
    fields: Fields,
    grid: Where = None,
    *,
    style: Literal["centroids", "datamine"] = "centroids",
    missing: float | None = None,
    categories: Categories = None,
) -> None:
    """Write a block model as a CSV table that mining programs import, with a row for each block that is not masked.

    Args:
        path: A .csv or .tsv file, which a last .gz, .bz2 or .xz compresses.
        fields: A result of kriging, an array of the grid's shape, or a dict of such arrays by name. An array may hold
            names, such as those of zones.
        grid: A Grid in three dimensions. None takes it from `fields`.
        style: The columns before the fields. "centroids" has x, y, z, the sizes dx, dy, dz, the indices i, j, k from 0,
            and a turned grid's azimuth, dip and plunge. "datamine" has IJK, XC, YC, ZC, XINC, YINC, ZINC, XMORIG,
            YMORIG, ZMORIG, NX, NY and NZ, and takes no turned grid.
        missing: The number to write for NaN, such as -99. By default the cell is empty.
        categories: {category_names}

    Raises:
        ValueError: When the grid is not a Grid in three dimensions, or a field holds the number `missing`.
        OSError: {failed_write}

    Example:
        >>> import pathlib
        >>> gstl.write_blocks("blocks.csv", {"cu": [[[0.4, 0.7]]]}, gstl.Grid((1, 1, 2), origin=5, spacing=10))
        >>> print(pathlib.Path("blocks.csv").read_text().replace('"', ""), end="")
        x,y,z,dx,dy,dz,i,j,k,cu
        5,5,5,10,10,10,0,0,0,0.4
        5,5,15,10,10,10,0,0,1,0.7
    """
    checks.choice(style, "style", "centroids", "datamine")
    if formats.format_to_write(path, "write_blocks", (formats.CSV,)) != formats.CSV:
        raise ValueError(f"path must end in .csv or .tsv, got {str(path)!r}")
    nodes, arrays = named_arrays(fields, grid, categories)
    if not is_lattice(model := nodes.domain) or nodes.dim != 3:
        raise ValueError("a block model needs a Grid in three dimensions. For other locations, use write_points")
    if style == "datamine" and any(model.angles):
        raise ValueError('style="datamine" takes no turned grid. Use "centroids", and give the angles on import')
    require_finite(arrays)
    columns = as_columns(arrays, nodes).spelled_out()
    headings = list(_geometry(model, np.arange(0), style))
    if taken := [name for name in columns if name.lower() in map(str.lower, headings)]:
        raise ValueError(f"a field is named {taken[0]!r}, as a column of the blocks' geometry is. Rename it")
    if missing is not None:
        missing = checks.number(missing, "missing")
        if holders := [name for name, own in columns.items() if own.dtype != object and (own == missing).any()]:
            raise ValueError(f"{holders[0]} holds {missing:g}, which is to stand for a missing value. Choose another")

    def rows(start: int) -> list[np.ndarray]:
        blocks = np.arange(start, min(start + _BLOCKS_AT_A_TIME, nodes.size))
        blocks = blocks if nodes.active is None else blocks[nodes.active[blocks]]
        values = [column[blocks] for column in columns.values()]
        if missing is not None:
            values = [np.nan_to_num(own, nan=missing) if own.dtype.kind == "f" else own for own in values]
        return [*_geometry(model, blocks, style).values(), *values]

    delimited.write_in_parts(path, [*headings, *columns], map(rows, range(0, nodes.size, _BLOCKS_AT_A_TIME)))


def _geometry(grid: Grid, blocks: Indices, style: str) -> dict[str, Floats]:
    centers, corner = grid.locations(blocks).T, np.subtract(grid.origin, np.divide(grid.spacing, 2))
    if style == "datamine":
        names = "IJK XC YC ZC XINC YINC ZINC XMORIG YMORIG ZMORIG NX NY NZ"
        columns = [blocks, *centers, *grid.spacing, *corner, *grid.shape]
    else:
        names = "x y z dx dy dz i j k" + " azimuth dip plunge" * any(grid.angles)
        columns = [*centers, *grid.spacing, *np.unravel_index(blocks, grid.shape), *grid.angles, 0, 0]
    return {name: np.broadcast_to(column, blocks.shape) for name, column in zip(names.split(), columns)}
