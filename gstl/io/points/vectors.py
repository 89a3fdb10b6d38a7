"""Reading shapefiles, GeoPackage, GeoJSON and Parquet, through GeoPandas and PyArrow."""

import os
import zipfile
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from gstl.checks import optional_module
from gstl.concepts import Floats
from gstl.io.compression import require_expansion, require_sound_archive
from gstl.io.formats import Format
from gstl.io.paths import FilePath, checked_path, file_error, read_by, suffix_of
from gstl.io.remarks import remark
from gstl.io.text.delimited import Selector, position_of
from gstl.labels.crs import crs_of, is_in_degrees
from gstl.labels.kinds import has_geometry

if TYPE_CHECKING:
    from geopandas import GeoDataFrame  # type: ignore[import-untyped]
    from pandas import DataFrame  # type: ignore[import-untyped]
    from pyarrow import Schema  # type: ignore[import-untyped]


def read(path: FilePath, kind: Format, layer: str | int | None, max_expansion: float) -> "GeoDataFrame":
    """Read a layer. By default it is the one that has points."""
    geopandas = optional_module("geopandas", "geo", f"The format {kind.name}")
    source = checked_path(path).resolve()  # so that GDAL takes it for nothing but a file
    if zipfile.is_zipfile(source):
        require_sound_archive(path, max_expansion)
    with read_by("GeoPandas", path):
        layers = geopandas.list_layers(source)
        names = layers.name.tolist()
        if layer is None:
            chosen = [name for name, held in zip(names, layers.geometry_type) if "Point" in str(held)] or names
        else:
            chosen = [name for i, name in enumerate(names) if layer in (name, i, i - len(names))]
        if len(chosen) != 1:
            raise file_error(path, None, f"pass one of its layers as layer=. They are {', '.join(names) or 'none'}")
        return geopandas.read_file(source, layer=chosen[0])


def plain_parquet_columns(path: FilePath) -> list[str] | None:
    """Return the names of the columns, or None if the file has a geometry."""
    parquet = optional_module("pyarrow.parquet", "tables", "A Parquet file")
    with read_by("PyArrow", path), checked_path(path).open("rb") as stream:
        schema = parquet.read_schema(stream)
    return None if _has_geometry(schema) else schema.names


def _has_geometry(schema: "Schema") -> bool:
    return b"geo" in (schema.metadata or {})


def read_parquet(path: FilePath, wanted: Sequence[Selector], max_expansion: float) -> "DataFrame":
    """Return a data frame that has at least the columns that are wanted."""
    parquet = optional_module("pyarrow.parquet", "tables", "A Parquet file")
    optional_module("pandas", "tables", "A Parquet file")
    with read_by("PyArrow", path), checked_path(path).open("rb") as stream:
        file = parquet.ParquetFile(stream)
        names = file.schema_arrow.names
        require_expansion(path, 2 * file.metadata.num_rows * len(wanted), os.path.getsize(path), max_expansion)
        if _has_geometry(file.schema_arrow):
            return optional_module("geopandas", "geo", "A GeoParquet file").read_parquet(stream)
        is_named = all(isinstance(column, str) and position_of(column, names) for column in wanted)
        needed = sorted({i for column in wanted for i in position_of(column, names)})
        return file.read([names[i] for i in needed] if is_named else None).to_pandas(ignore_metadata=True)


def split_geometry(
    path: FilePath, frame: "DataFrame", required: bool
) -> tuple["DataFrame", dict[str, Floats], str | None]:
    """Return the frame without its geometry, the coordinates of its points by name, and their system."""
    if not has_geometry(frame):
        if required:
            raise file_error(path, None, "it has no geometry. Name the columns of coordinates as coords")
        return frame, {}, None
    shapely, geometry = optional_module("shapely", "geo"), frame.geometry
    others = frame.drop(columns=geometry.name)

    points = np.array(geometry, object)
    is_single = (geometry.geom_type == "MultiPoint").to_numpy() & (shapely.get_num_geometries(points) == 1)
    points[is_single] = shapely.get_geometry(points[is_single], 0)
    points[shapely.is_empty(points)] = None
    if (wrong := np.flatnonzero(shapely.get_type_id(points) > 0)).size:
        if not required:
            return others, {}, None
        kind = points[wrong[0]].geom_type
        raise file_error(path, None, f"row {wrong[0]} is a {kind}, not a point. Use geopandas.read_file")

    coords = {"x": shapely.get_x(points), "y": shapely.get_y(points)}
    coords |= {"z": shapely.get_z(points)} if shapely.has_z(points).any() else {}
    crs = crs_of(frame)
    is_mislabelled = is_in_degrees(crs) and (np.abs(coords["y"]) > 90).any()  # as GeoJSON is, by default
    if is_mislabelled and suffix_of(path) not in (".geojson", ".json"):
        remark("Its coordinate system is in degrees, but y is beyond 90, so the system is left out.")
    return others, coords, None if is_mislabelled else crs
