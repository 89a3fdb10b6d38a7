"""Writing fields in the format that a path's suffix names."""

from typing import Literal, cast

import numpy as np

from gstl import checks
from gstl.concepts import Domain
from gstl.docstrings import documented
from gstl.engine.spilling import Spill
from gstl.io import formats
from gstl.io.fields import (
    Arrays,
    Categories,
    Fields,
    Where,
    as_columns,
    coordinate_columns,
    named_arrays,
    require_finite,
)
from gstl.io.formats import Format, format_to_write
from gstl.io.grids import esri, geometry, gslib_grids
from gstl.io.meshes.files import write_vtk
from gstl.io.netcdf import writing as netcdf
from gstl.io.paths import FilePath, is_compressed, suffix_of
from gstl.io.points import spreadsheets
from gstl.io.text import delimited, geoeas
from gstl.io.text.lines import checked_name
from gstl.labels.crs import crs_of
from gstl.models.domains import Grid, PointSet
from gstl.models.domains.grid import require_grid
from gstl.models.domains.nodes import Nodes

_OF_TABLES = (formats.CSV, formats.XLSX, formats.PARQUET, *formats.VECTORS)
_OF_MAPS = (formats.GEOTIFF, formats.SURFER, formats.ZMAP)
_OF_GRIDS = (*_OF_MAPS, formats.NETCDF, formats.ESRI, formats.SGEMS, formats.GRDECL, formats.VTK)
_BY_NAME = {"csv": formats.CSV, "esri": formats.ESRI, "sgems": formats.SGEMS}


@documented
def write_points(
    path: FilePath,
    fields: Fields,
    domain: Where = None,
    *,
    format: Literal["csv", "gslib", "plain"] | None = None,
    categories: Categories = None,
) -> None:
    """Write data or results as a table with a row for each location, and the coordinates first.

    Args:
        path: The name of the file. Its suffix chooses the format, among .csv, .tsv, .xlsx, .parquet, .shp, .gpkg, .fgb,
            .geojson, .nc, .vtu and .vtk. A suffix that names no format, such as .dat, gives GeoEAS. A last .gz, .bz2 or
            .xz compresses text.
        fields: {named_fields}
        domain: {fields_domain}
        format: "csv", "gslib" for GeoEAS, or "plain" for the GeoEAS that geone and MPSlib read. None goes by the
            suffix.
        categories: {category_names}

    Raises:
        ValueError: When the suffix names a format that is not written, or the format cannot hold the values.
        OSError: {failed_write}

    Warns:
        FileFormatWarning: When the format loses something, such as the names of categories.

    Example:
        >>> import pathlib
        >>> gstl.write_points("zinc.csv", {"zinc": [1.5, 2.5]}, [[0, 5], [10, 5]])
        >>> print(pathlib.Path("zinc.csv").read_text(), end="")
        "x","y","zinc"
        0,5,1.5
        10,5,2.5
    """
    checks.choice(format, "format", "csv", "gslib", "plain", None)
    offered = (*_OF_TABLES, formats.NETCDF, formats.SGEMS, formats.VTK)
    kind = _BY_NAME.get(format) if format else format_to_write(path, "write_points", offered)
    _write_anywhere(path, kind, *named_arrays(fields, domain, categories), is_plain=format == "plain")


def _write_anywhere(path: FilePath, kind: Format | None, nodes: Nodes, arrays: Arrays, is_plain: bool = False) -> None:
    """Write one of the formats that take any domain."""
    if kind == formats.NETCDF:
        return netcdf.write(path, nodes, arrays)
    if kind == formats.VTK:
        return write_vtk(path, nodes, arrays)

    require_finite(arrays)
    columns = as_columns(arrays, nodes, coordinate_columns(nodes))
    if kind in _OF_TABLES:
        _write_table(path, kind, columns.spelled_out(), nodes)
    elif is_plain:
        geoeas.write(path, str(nodes.size), columns, None)
    else:
        crs = crs_of(nodes.domain)  # MPSlib takes a title of three words for a grid's shape
        geoeas.write(path, f"scattered points{geoeas.stating(crs)}" if crs else "points", columns, -999.0)


def _write_table(path: FilePath, kind: Format, columns: dict[str, np.ndarray], nodes: Nodes) -> None:
    if kind == formats.CSV:
        return delimited.write(path, columns)
    if kind == formats.XLSX:
        return spreadsheets.write(path, columns)
    from gstl.io.points import vector_writing

    if kind == formats.PARQUET:
        vector_writing.write_parquet(path, columns, nodes)
    else:
        vector_writing.write(path, kind, columns, nodes)


@documented
def write_grid(
    path: FilePath,
    fields: Fields,
    grid: Where = None,
    *,
    format: Literal["gslib", "sgems", "esri", "plain"] | None = None,
    categories: Categories = None,
) -> None:
    """Write arrays on a Grid, with its geometry and its coordinate system.

    A GeoTIFF has a band for each array, with the estimate first. Realizations get a band or a column each. In GSLIB's
    format they follow one another, and in NetCDF they are a dimension.

    Args:
        path: The name of the file. Its suffix chooses the format, among .tif, .nc, .asc, .grd (Surfer), .zmap, .sgems,
            .grdecl, .vtu, .vtk, and tables such as .csv, .xlsx, .parquet and .gpkg. A suffix that names no format, such
            as .dat, gives GSLIB's. A last .gz, .bz2 or .xz compresses CSV, ESRI ASCII, SGeMS and GSLIB.
        fields: {named_fields}
        grid: The Grid of the values. None takes it from `fields`.
        format: "gslib", "sgems", "esri", or "plain" for the GSLIB that geone and MPSlib read. None goes by the suffix.
        categories: {category_names}

    Raises:
        ValueError: When the suffix names a format that is not written, or the format cannot hold the grid or the
            values.
        OSError: {failed_write}

    Warns:
        FileFormatWarning: When the format loses something, such as the names of categories.

    Example:
        >>> data, covariance = gstl.datasets.coal_ash(), gstl.Nugget(1.1) + gstl.Spherical(0.6, 14)
        >>> gstl.write_grid("ash.dat", gstl.krige(data, gstl.Grid((16, 23), origin=1), covariance))
        >>> grid, arrays = gstl.read_grid("ash.dat")
        >>> grid.shape, list(arrays)
        ((16, 23), ['estimate', 'variance', 'status'])
    """
    checks.choice(format, "format", "gslib", "sgems", "esri", "plain", None)
    kind = _BY_NAME.get(format) if format else format_to_write(path, "write_grid", (*_OF_GRIDS, *_OF_TABLES))
    nodes, arrays = named_arrays(fields, grid, categories)
    if kind in (*_OF_TABLES, formats.NETCDF, formats.VTK):
        return _write_anywhere(path, kind, nodes, arrays)

    require_finite(arrays)
    if kind in (formats.GRDECL, *_OF_MAPS):
        return _write_map_or_cells(path, kind, nodes, arrays)
    if kind == formats.ESRI and not isinstance(nodes.domain, Grid):
        regular, flips = geometry.map_grid(nodes.domain, kind.name)
        arrays |= {name: np.flip(array, tuple(axis - regular.dim for axis in flips)) for name, array in arrays.items()}
        return esri.write(path, regular, arrays)
    if not isinstance(nodes.domain, Grid) or nodes.dim > 3:
        raise ValueError("this format takes a Grid of up to 3 dimensions. Elsewhere, use write_points or write_mesh")
    require_grid(nodes.domain)
    if kind == formats.ESRI:
        esri.write(path, nodes.domain, arrays)
    elif format == "plain":
        gslib_grids.write_plain(path, nodes.domain, arrays)
    else:
        gslib_grids.write(path, nodes.domain, arrays, is_sgems=kind == formats.SGEMS)


def write_realizations(path: FilePath, name: str, fields: Spill, domain: Domain) -> None:
    """Write as `write_grid` or `write_points` does, in bounded memory where the format lists realizations in turn."""
    nodes, is_grid = Nodes(domain), isinstance(domain, Grid) and domain.dim <= 3
    if suffix_of(path) in formats.NETCDF.suffixes and not is_compressed(path):
        return netcdf.write_in_turn(path, nodes, checked_name(name), fields)
    if is_grid and not formats.names_a_format(suffix_of(path)):
        for field in fields:
            require_finite({name: field})
        return gslib_grids.write(path, cast(Grid, domain), Arrays({checked_name(name): fields}), is_sgems=False)
    write = write_points if isinstance(domain, PointSet) else write_grid
    write(path, {name: fields.whole("Write NetCDF, or a grid in GSLIB's format")}, domain)


def _write_map_or_cells(path: FilePath, kind: Format, nodes: Nodes, arrays: Arrays) -> None:
    """Write GRDECL or a map.

    These formats are imported here, since every script that uses files would wait for them.
    """
    from gstl.io.grids import gdal_writing, zmap
    from gstl.io.grids.grdecl import writing as grdecl

    if kind == formats.GRDECL:
        grdecl.write(path, nodes, arrays)
    elif kind == formats.ZMAP:
        zmap.write(path, nodes, arrays)
    else:
        gdal_writing.write(path, kind, nodes, arrays)
