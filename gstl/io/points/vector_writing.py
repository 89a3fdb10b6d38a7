"""Writing shapefiles, GeoPackage, FlatGeobuf, GeoJSON and Parquet, through GeoPandas and PyArrow.

GDAL may report a full disk late or not at all. So it writes to memory where it can, and otherwise its work is checked.
"""

import contextlib
import io
import shutil
import struct
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from gstl.calls.warnings import warn
from gstl.checks import optional_module
from gstl.io import formats, side_files
from gstl.io.drafts import incomplete, replacing, written_by
from gstl.io.formats import Format
from gstl.io.paths import FileFormatWarning, FilePath
from gstl.labels.crs import DEGREES, crs_of
from gstl.models.domains import LonLatGrid
from gstl.models.domains.nodes import Nodes
from gstl.models.domains.polygons import Polygons

if TYPE_CHECKING:
    from geopandas import GeoDataFrame  # type: ignore[import-untyped]

_SHAPEFILE_NAME = 10  # bytes
_SHAPEFILE_NUMBERS = 1e-9, 1e23  # its cells have 24 characters and 15 decimals


def write(path: FilePath, kind: Format, columns: Mapping[str, np.ndarray], nodes: Nodes) -> None:
    frame = _with_geometry(kind, columns, nodes)
    if kind == formats.GEOJSON and frame.crs is None:
        raise ValueError("GeoJSON without a coordinate system is taken for degrees. State the crs, or use .gpkg")
    if kind == formats.SHAPEFILE:
        _require_room_in_shapefile(columns)

    with replacing(path) as draft, warnings.catch_warnings(record=True, action="always") as caught:
        warnings.filterwarnings("ignore", "'crs' was not provided")
        if kind == formats.SHAPEFILE:
            _write_shapefile(draft, frame)
        elif kind == formats.GEOPACKAGE:
            _write_package(draft, frame, Path(path))
        else:
            options = {"SPATIAL_INDEX": "NO"} if kind == formats.FLATGEOBUF else {}  # an index would sort the rows
            frame.to_file(memory := io.BytesIO(), driver=kind.name, layer=draft.stem, **options)
            draft.write_bytes(memory.getbuffer())
    # GDAL's warnings are held back, since on a full disk it gives one for each row and blames the wrong cause.
    for warning in [each for each in caught if issubclass(each.category, RuntimeWarning | UserWarning)][:1]:
        warn(f"{path}: {warning.message}", FileFormatWarning)


def _require_room_in_shapefile(columns: Mapping[str, np.ndarray]) -> None:
    for name, column in columns.items():
        if len(name.encode()) > _SHAPEFILE_NAME:
            raise ValueError(f"a shapefile would cut the name {name!r} to {_SHAPEFILE_NAME} letters. Use .gpkg")
        largest = np.fmax.reduce(np.abs(column), initial=0) if column.dtype.kind == "f" else 0
        if largest and not _SHAPEFILE_NUMBERS[0] < largest < _SHAPEFILE_NUMBERS[1]:
            warn(f"A shapefile loses the digits of {name}, which reaches {largest:.3g}. Use .gpkg.", FileFormatWarning)


def _write_shapefile(draft: Path, frame: "GeoDataFrame") -> None:
    with written_by("GDAL", RuntimeError, struct.error):
        frame.to_file(draft, driver="ESRI Shapefile")
        main, index, table = (side_files.with_suffix(draft, suffix) for suffix in (".shp", ".shx", ".dbf"))
        rows, start, width = struct.unpack("<4xIHH", _start_of(table, 12))
        stated = {part: 2 * struct.unpack(">24xI", _start_of(part, 28))[0] for part in (main, index)}
        stated[table] = start + rows * width + 1
        if rows != len(frame) or any(part.stat().st_size != size for part, size in stated.items()):
            raise incomplete("its parts are shorter than their headers say")
        _require_rows(main, frame)
    side_files.with_suffix(draft, ".cpg").write_text("UTF-8")
    if frame.crs is not None:
        description = frame.crs.to_wkt("WKT1_ESRI") or frame.crs.to_wkt()
        side_files.with_suffix(draft, ".prj").write_text(description, "utf-8")


def _start_of(path: Path, count: int) -> bytes:
    with path.open("rb") as file:
        return file.read(count)


def _write_package(draft: Path, frame: "GeoDataFrame", old: Path) -> None:
    """Write a layer of a GeoPackage. The other layers of the `old` GeoPackage stay."""
    import sqlite3

    journals = Path(f"{old}-wal"), Path(f"{old}-journal")
    if any(journal.is_file() and journal.stat().st_size for journal in journals):
        raise PermissionError(f"cannot write {old}: another program has it open. Close it there, or use another name")
    if old.is_file() and formats.format_of(old) == formats.GEOPACKAGE:
        shutil.copyfile(old, draft)
    with written_by("GDAL", RuntimeError, sqlite3.Error):
        frame.to_file(draft, driver="GPKG")
        with contextlib.closing(sqlite3.connect(draft)) as database:
            if database.execute("PRAGMA quick_check").fetchall() != [("ok",)]:
                raise incomplete("SQLite finds its pages inconsistent")
        _require_rows(draft, frame, draft.stem)


def _require_rows(draft: Path, frame: "GeoDataFrame", layer: str | None = None) -> None:
    """Read the file back. A shapefile rounds its numbers, so they need only be close."""
    again = optional_module("geopandas", "geo").read_file(draft, layer=layer)
    if len(again) != len(frame) or not np.allclose(again.bounds, frame.bounds, equal_nan=True):
        raise incomplete("its rows do not read back")
    for name, column in frame.select_dtypes(float).items():
        is_kept = column.abs() < _SHAPEFILE_NUMBERS[1]
        if name in again and not np.allclose(again[name][is_kept].astype(float), column[is_kept]):
            raise incomplete(f"{name} does not read back")


def write_parquet(path: FilePath, columns: Mapping[str, np.ndarray], nodes: Nodes) -> None:
    """Write GeoParquet if there are polygons or a coordinate system, and otherwise plain Parquet."""
    arrow = optional_module("pyarrow", "tables", "A Parquet file")
    with replacing(path) as draft:
        if isinstance(nodes.domain, Polygons) or (crs_of(nodes.domain) and nodes.dim in (2, 3)):
            _with_geometry(formats.PARQUET, columns, nodes).to_parquet(draft)
        else:
            optional_module("pyarrow.parquet", "tables").write_table(arrow.table(dict(columns)), draft)


def _with_geometry(kind: Format, columns: Mapping[str, np.ndarray], nodes: Nodes) -> "GeoDataFrame":
    """Return the columns as a GeoDataFrame. The first columns are the coordinates."""
    geopandas = optional_module("geopandas", "geo", f"The format {kind.name}")
    if nodes.dim not in (2, 3):
        raise ValueError(f"the format {kind.name} holds 2 or 3 coordinates, and there are {nodes.dim}. Use .csv")
    if "geometry" in columns:
        raise ValueError(f"in the format {kind.name}, no field can be named 'geometry'")
    domain = nodes.domain
    if isinstance(domain, Polygons):
        geometry, crs = list(domain.geometries), domain.crs
    elif isinstance(domain, LonLatGrid):
        geometry, crs = geopandas.points_from_xy(columns["lon"], columns["lat"]), DEGREES
    else:
        geometry, crs = geopandas.points_from_xy(*list(columns.values())[: nodes.dim]), crs_of(domain)
    return geopandas.GeoDataFrame(columns, geometry=geometry, crs=crs)
