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
    """Write a row per location, with its coordinates first.

    `fields` is a PointSet or a result of kriging or, with the `domain` that they are on, an array or a dict of them.
    The suffix names the format: .csv, .tsv, .xlsx, .parquet, .shp, .gpkg, .fgb, .geojson, .nc, .vtu or .vtk. One that
    names none gives GeoEAS, and "plain" is the GeoEAS that geone and MPSlib read. A last .gz, .bz2 or .xz
    compresses text. If the write fails, it raises OSError and the old files stay as they were.

    An array may hold the names of categories. `categories` names the codes 0, 1 and so on of realizations, as
    `marginal.names` does, and may be a dict by field.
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

    `fields` is a result of kriging, a raster or, with the `grid`, an array or a dict of them. The suffix names the
    format: .tif, .nc, .asc, .grd (Surfer), .zmap, .sgems, .grdecl, or any of those of `write_points`. One that names
    none gives GSLIB's, and "plain" is the GSLIB that geone and MPSlib read.

    A GeoTIFF has a band for each array, with the estimate first. Realizations get a band or a column each, but follow
    one another in GSLIB, and are a dimension in NetCDF. `categories` is as for `write_points`.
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
    """These formats are loaded only when they are needed, since every script that uses files would wait for them."""
    from gstl.io.grids import gdal_writing, zmap
    from gstl.io.grids.grdecl import writing as grdecl

    if kind == formats.GRDECL:
        grdecl.write(path, nodes, arrays)
    elif kind == formats.ZMAP:
        zmap.write(path, nodes, arrays)
    else:
        gdal_writing.write(path, kind, nodes, arrays)
