"""Reading grids."""

from typing import Any, Literal

from numpy.typing import ArrayLike

from gstl import checks
from gstl.calls.call import public_call
from gstl.concepts import Floats
from gstl.io import formats
from gstl.io.compression import MAX_EXPANSION, checked_expansion
from gstl.io.grids import corner_point, esri, gdal, geone, grid_tables, gslib_grids, netcdf
from gstl.io.grids.grid_tables import GridFile, Request
from gstl.io.missing import blank_out, checked_codes
from gstl.io.paths import FileFormatError, FilePath
from gstl.io.text.lines import open_text
from gstl.io.text.numerals import Mark
from gstl.labels.crs import Crs, checked_crs, common_crs, crs_of, with_crs
from gstl.models.domains import Grid


@public_call
def read_grid(
    path: FilePath,
    *,
    grid: Grid | None = None,
    missing: ArrayLike | None = None,
    decimal: Mark = None,
    first_row: Literal["north", "south"] | None = None,
    crs: Crs = None,
    max_expansion: float | None = MAX_EXPANSION,
) -> tuple[Grid | Any, dict[str, Floats]]:
    """Read a grid, whatever its format: the Grid, and its arrays by name, indexed `[ix, iy, iz]` with y rising.

    It reads GSLIB, SGeMS, ESRI ASCII, geone's text and CSV; GeoTIFF, NetCDF and GDAL's other grids; and GRDECL, whose
    domain is the CellCenters of a corner-point grid. Realizations add a first axis. An array without a name is "value".

    Args:
        grid: Needed where the file does not describe its own, and otherwise takes that one's place.
        first_row: Where the first line lies, in a file that is a bare matrix with a column for each x.

    The rest is as for `read_points`.
    """
    if not isinstance(grid, Grid | None):
        raise TypeError(f"grid must be a gstl.Grid, got {type(grid).__name__}")
    checks.choice(decimal, "decimal", ".", ",", None)
    checks.choice(first_row, "first_row", "north", "south", None)
    request, declared = Request(grid, checked_codes(missing), decimal, first_row), checked_crs(crs)

    own, arrays, known, stated = _read(path, request, checked_expansion(max_expansion))
    domain = grid_tables.chosen(path, own, grid)
    system = common_crs({str(path): stated or crs_of(own), "grid": domain.crs, "crs": declared})
    for name, array in arrays.items():
        where = str(path) if list(arrays) == ["value"] else f"Column {name} of {path}"
        blank_out(array, request.codes, where, known)
    return with_crs(domain, system), arrays


def _read(path: FilePath, request: Request, max_expansion: float) -> GridFile:
    kind = formats.format_of(path)
    if kind is None:
        try:
            return _read_text(path, request, max_expansion)
        except FileFormatError:
            if (kind := formats.unmarked_format(path)) is None:
                raise

    if kind in (formats.GEOTIFF, formats.SURFER, formats.ZMAP, formats.GDAL):
        return gdal.read(path, kind, max_expansion)
    if kind == formats.NETCDF:
        return netcdf.read(path, max_expansion)
    if kind == formats.GRDECL:
        return corner_point.read(path, max_expansion)
    raise formats.wrong_reader(path, kind)


def _read_text(path: FilePath, request: Request, max_expansion: float) -> GridFile:
    with open_text(path, max_expansion) as text:
        if esri.first_line(text) is not None:
            return esri.read(text, request)
        found = geone.read(text, request) or gslib_grids.read(text, request, max_expansion)
        return found or grid_tables.read(text, request)
