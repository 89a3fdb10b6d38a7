"""GeoTIFF and GDAL's other grids, through rasterio."""

import contextlib
import io
import os
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

import numpy as np

from gstl import checks
from gstl.concepts import Floats
from gstl.io import formats, side_files
from gstl.io.compression import require_expansion
from gstl.io.drafts import replacing
from gstl.io.fields import as_columns
from gstl.io.formats import Format
from gstl.io.grids import geometry
from gstl.io.grids.grid_tables import GridFile
from gstl.io.missing import unused_code
from gstl.io.paths import FilePath, checked_path, file_error, read_by
from gstl.io.text.lines import open_text
from gstl.labels.crs import Crs, checked_crs
from gstl.models.domains import Grid
from gstl.models.domains.nodes import Nodes

if TYPE_CHECKING:
    from rasterio.io import DatasetReader  # type: ignore[import-untyped]

_SURFER_BLANK = 1.701410009187828e38
_WITHOUT_POINT = re.compile(rb" ([+-]?\d+)((?:[Ee][+-]?\d+)?)(?=\s|$)")
_ZMAP_NODES = "ZMAP_PIXEL_IS_POINT"
_MOST_BANDS = 2**16 - 1


def read(path: FilePath, kind: Format, max_expansion: float) -> GridFile:
    rasterio = checks.optional_module("rasterio", "raster", f"The format {kind.name}")
    source = checked_path(path).resolve()  # so that GDAL takes it for nothing but a file
    with read_by("rasterio", path), _opened(rasterio, source, kind, max_expansion) as file:
        count = file.count * file.height * file.width
        require_expansion(path, 2 * count, sum(map(_size, {str(source), *file.files})), max_expansion)
        checks.require_memory(8.0 * count + 20.0 * file.height * file.width, f"Reading {path}", "Use rioxarray")
        if not count or any(name.startswith("complex") for name in file.dtypes):
            raise file_error(path, None, "it has no band of real numbers")
        try:
            grid, flips = geometry.from_transform(tuple(file.transform)[:6], file.width, file.height)
        except ValueError as error:
            raise file_error(path, None, f"its transform gives no valid grid: {error}") from None

        arrays = {name: _band(file, band, flips) for band, name in enumerate(_names(file.descriptions), 1)}
        grid = geometry.exact(grid, geometry.from_text(file.tags().get(geometry.TAG)))
        arrays = {name: array.reshape(grid.shape) for name, array in arrays.items()}
        return GridFile(grid, arrays, (), checked_crs(file.crs or _crs_beside(rasterio, source) or None))


def _crs_beside(rasterio: ModuleType, source: Path) -> Crs:
    """GDAL keeps the system in a second file for formats that have none, and a tidy copy has lost that."""
    if not Path(f"{source}.aux.xml").is_file():
        return None
    with rasterio.open(source) as file:
        return file.crs


def _size(name: str) -> int:
    return os.path.getsize(name) if os.path.isfile(name) else 0


@contextlib.contextmanager
def _opened(rasterio: ModuleType, source: Path, kind: Format, max_expansion: float) -> Iterator["DatasetReader"]:
    """GDAL gets a tidy copy of any text that it would stumble over."""
    settings: dict[str, bool] = {}
    copy = None
    if kind == formats.ZMAP or (kind == formats.SURFER and not _is_binary_surfer(source)):
        with open_text(source, max_expansion) as text:
            content = b"".join(line.rstrip() + b"\n" for block in text.blocks(0) for line in block.splitlines())
        if kind == formats.ZMAP:
            content, settings = _mended_zmap(content)
        copy = None if content == source.read_bytes().replace(b"\r\n", b"\n") else io.BytesIO(content)
    with rasterio.Env(**settings), rasterio.open(copy or source) as file:
        yield file


def _is_binary_surfer(source: Path) -> bool:
    with source.open("rb") as file:
        return file.read(4) in (b"DSBB", b"DSRB")


def _mended_zmap(content: bytes) -> tuple[bytes, dict[str, bool]]:
    """The content as GDAL can read it, and the settings that GDAL needs for it."""
    header, mark, body = content.rpartition(b"@")
    # The extent runs from node to node. GDAL writes and reads it from edge to edge, unless it is told.
    settings = {} if _ZMAP_NODES in os.environ else {_ZMAP_NODES: not re.search(rb"Created\W+by\W+GDAL", header)}
    # GDAL misreads a number that has no point, such as the usual null, 1E+30.
    return header + mark + _WITHOUT_POINT.sub(rb"\1.\2", body), settings


def _names(descriptions: tuple[str | None, ...]) -> list[str]:
    if all(descriptions) and len(set(descriptions)) == len(descriptions):
        return [str(name) for name in descriptions]
    return ["value"] if len(descriptions) == 1 else [f"band_{band + 1}" for band in range(len(descriptions))]


def _band(file: "DatasetReader", band: int, flips: tuple[int, ...]) -> Floats:
    values = checks.floats(file.read(band, masked=True), "the raster")
    scale, offset = file.scales[band - 1], file.offsets[band - 1]
    return np.ascontiguousarray(np.flip((values if (scale, offset) == (1, 0) else values * scale + offset).T, flips))


def write(path: FilePath, kind: Format, nodes: Nodes, arrays: dict[str, Floats]) -> None:
    rasterio = checks.optional_module("rasterio", "raster", f"The format {kind.name}")
    grid, flips = geometry.as_regular(nodes.domain)
    if grid is None or grid.dim not in (2, 3) or grid.shape[2:] > (1,) or any(grid.angles[1:]):
        raise ValueError(f"the format {kind.name} holds a level, evenly spaced grid in 2-D. Use .nc for any other")
    bands = as_columns(arrays, nodes)
    nodata, options = _options(kind, grid, bands)
    width, height = grid.shape[:2]
    options |= {"width": width, "height": height, "count": len(bands), "dtype": "float64", "crs": grid.crs}

    # GDAL may report a full disk late or not at all, so it writes to memory.
    with rasterio.Env(GDAL_PAM_ENABLED="NO"), rasterio.MemoryFile() as memory, warnings.catch_warnings():
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)  # of a unit grid
        with memory.open(nodata=nodata, transform=rasterio.Affine(*geometry.transform_of(grid)), **options) as file:
            for band, (name, flat) in enumerate(bands.items(), 1):
                values = np.flip(flat.reshape(width, height), flips).T[::-1].astype(float)
                file.write(np.where(np.isnan(values), nodata, values), band)
                if kind == formats.GEOTIFF:
                    file.set_band_description(band, name)
            if kind == formats.GEOTIFF:
                file.update_tags(**{geometry.TAG: geometry.as_text(grid)})
        with replacing(path) as draft:
            draft.write_bytes(memory.getbuffer())
            side_files.write_notes(draft, None if kind == formats.GEOTIFF else grid.crs, {})


def _options(kind: Format, grid: Grid, bands: dict[str, Floats]) -> tuple[float, dict[str, object]]:
    """The code for a missing value, and the options of GDAL's driver."""
    if kind == formats.GEOTIFF:
        if not 0 < len(bands) <= _MOST_BANDS:
            raise ValueError(f"a GeoTIFF holds 1 to {_MOST_BANDS:,} bands, and there are {len(bands):,}. Use .nc")
        layout = {"compress": "deflate", "predictor": 3, "interleave": "band", "bigtiff": "if_safer"}
        return np.nan, {"driver": "GTiff", **layout}
    if len(bands) != 1 or any(grid.angles) or min(grid.shape[:2]) < 2:
        raise ValueError(
            f"the format {kind.name} holds one array on an unrotated grid of 2 x 2 nodes or more. "
            "Pass one, as in write_grid(path, result.estimate, result.domain), or use .tif"
        )
    if kind == formats.SURFER:
        return _SURFER_BLANK, {"driver": "GS7BG"}
    return unused_code(list(bands.values()), -99999.0), {"driver": "ZMap"}
