"""Reading grids."""

from collections.abc import Sequence
from typing import Any, Literal

from numpy.typing import ArrayLike

from gstl import checks
from gstl.calls.call import public_call
from gstl.concepts import Floats
from gstl.docstrings import documented
from gstl.io import formats
from gstl.io.compression import MAX_EXPANSION, checked_expansion
from gstl.io.grids import esri, geone, grid_tables, gslib_grids
from gstl.io.grids.grid_tables import GridFile, Request
from gstl.io.missing import blank_out, checked_codes
from gstl.io.paths import FileFormatError, FilePath
from gstl.io.remarks import accounting_for, remark
from gstl.io.text.lines import open_text
from gstl.io.text.numerals import Mark
from gstl.labels.crs import Crs, checked_crs, common_crs, crs_of, with_crs
from gstl.models.domains import CellCenters, Grid


@documented
@public_call
def read_grid(
    path: FilePath,
    *,
    grid: Grid | CellCenters | None = None,
    coords: Sequence[str] | None = None,
    missing: ArrayLike | None = None,
    decimal: Mark = None,
    first_row: Literal["north", "south"] | None = None,
    crs: Crs = None,
    max_expansion: float | None = MAX_EXPANSION,
) -> tuple[Grid | Any, dict[str, Floats]]:
    """Read a grid and its arrays from a file, whose format is found from its content.

    It reads GSLIB, SGeMS, ESRI ASCII, ZMAP, Irap, geone's text, CSV and GRDECL. It also reads GeoTIFF, NetCDF and
    GDAL's other grids.

    Args:
        path: {read_path}
        grid: The Grid of the values. It is needed if the file does not describe its own, and otherwise replaces the
            file's. For a GRDECL file of properties, it may be the cells that `read_grid` gave.
        coords: The names of the two or three columns that place the rows of a table. None looks for the usual names.
        missing: {missing_codes}
        decimal: {decimal_mark}
        first_row: "north" or "south", which says where the first line lies. It is needed for a file that is a bare
            matrix with a column for each x.
        crs: {file_crs}
        max_expansion: {max_expansion}

    Returns:
        A tuple of the grid and a dict of its arrays by name. The arrays are indexed `[ix, iy, iz]` with y rising, and
        realizations add a first axis. An array without a name is "value". For GRDECL, the grid is the CellCenters of
        its cells.

    Raises:
        FileFormatError: {bad_file}

    Warns:
        FileFormatWarning: {unapplied_content}
        MissingValueWarning: {likely_code}

    Example:
        >>> gstl.write_grid("depth.asc", [[1, 2, 3], [4, 5, 6]], gstl.Grid((2, 3), origin=100, spacing=10))
        >>> grid, arrays = gstl.read_grid("depth.asc")
        >>> grid.shape, grid.origin, arrays["value"].tolist()
        ((2, 3), (100.0, 100.0), [[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]])
    """
    if not isinstance(grid, Grid | CellCenters | None):
        raise TypeError(f"grid must be a gstl.Grid, got {type(grid).__name__}")
    checks.choice(decimal, "decimal", ".", ",", None)
    checks.choice(first_row, "first_row", "north", "south", None)
    if coords is not None and not _are_axis_names(coords):
        raise TypeError(f"coords must list the names of two or three different columns, got {coords!r}")
    regular = grid if isinstance(grid, Grid) else None
    request = Request(regular, checked_codes(missing), decimal, first_row, tuple(coords or ()))
    found = read_file(path, request, grid, checked_crs(crs), checked_expansion(max_expansion))
    return found.grid, found.arrays


def read_file(
    path: FilePath,
    request: Request,
    grid: Grid | CellCenters | None = None,
    crs: str | None = None,
    max_expansion: float = MAX_EXPANSION,
) -> GridFile:
    """Read a grid as `read_grid` does, and also return what else the file says of its arrays."""
    with accounting_for(path):
        is_on_cells = isinstance(grid, CellCenters)
        found = _read_on_cells(path, grid, max_expansion) if is_on_cells else _read(path, request, max_expansion)
        if not {name.casefold() for name in request.coords} <= {name.casefold() for name in found.arrays}:
            remark("It has no such columns as coords names, so that is not used.")
    domain = grid_tables.chosen(path, found.grid, grid)
    system = common_crs({str(path): found.crs or crs_of(found.grid), "grid": domain.crs, "crs": crs})
    for name, array in found.arrays.items():
        if grid is not None and found.grid is not None:  # they differ at most by axes of length 1
            own = found.grid.shape
            found.arrays[name] = array = array.reshape(*array.shape[: array.ndim - len(own)], *grid.shape)
        where = str(path) if list(found.arrays) == ["value"] else f"Column {name} of {path}"
        blank_out(array, request.codes, where, found.codes)
    return found._replace(grid=with_crs(domain, system))


def _are_axis_names(coords: object) -> bool:
    return (
        isinstance(coords, list | tuple)
        and all(isinstance(name, str) for name in coords)
        and len(set(coords)) == len(coords) in (2, 3)
    )


def _read_on_cells(path: FilePath, cells: Grid | CellCenters | None, max_expansion: float) -> GridFile:
    if formats.format_of(path) not in (None, formats.GRDECL):
        raise TypeError("grid must be a gstl.Grid, unless the file is GRDECL")
    from gstl.io.grids.grdecl import reading as grdecl

    return grdecl.read(path, cells, max_expansion)


def _read(path: FilePath, request: Request, max_expansion: float) -> GridFile:
    kind = formats.format_of(path)
    if kind is None:
        try:
            return _read_text(path, request, max_expansion)
        except FileFormatError:
            if (kind := formats.unmarked_format(path)) is None:
                raise

    # These formats are loaded only when they are needed, since every script that reads a file would wait for them.
    from gstl.io.grids import gdal, irap, zmap
    from gstl.io.grids.grdecl import reading as grdecl
    from gstl.io.netcdf import grids as netcdf

    if kind in (formats.GEOTIFF, formats.SURFER, formats.GDAL):
        return gdal.read(path, kind, max_expansion)
    if kind == formats.NETCDF:
        return netcdf.read(path, max_expansion)
    if kind == formats.GRDECL:
        return grdecl.read(path, request.grid, max_expansion)
    if kind == formats.IRAP:
        return irap.read(path, max_expansion)
    if kind == formats.ZMAP:
        with open_text(path, max_expansion) as text:
            return zmap.read(text, request)
    raise formats.wrong_reader(path, kind)


def _read_text(path: FilePath, request: Request, max_expansion: float) -> GridFile:
    with open_text(path, max_expansion) as text:
        if esri.first_line(text) is not None:
            return esri.read(text, request)
        found = geone.read(text, request) or gslib_grids.read(text, request, max_expansion)
        return found or grid_tables.read(text, request)
