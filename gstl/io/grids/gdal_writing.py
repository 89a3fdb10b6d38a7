"""Writing GeoTIFF and Surfer's grids, through rasterio."""

import warnings

import numpy as np

from gstl import checks
from gstl.io import formats, side_files
from gstl.io.drafts import replacing
from gstl.io.fields import Arrays, as_columns
from gstl.io.formats import Format
from gstl.io.grids import geometry
from gstl.io.paths import FilePath
from gstl.labels.conventions import flags_of
from gstl.models.domains import Grid
from gstl.models.domains.nodes import Nodes

_SURFER_BLANK = 1.701410009187828e38
_MOST_BANDS = 2**16 - 1


def write(path: FilePath, kind: Format, nodes: Nodes, arrays: Arrays) -> None:
    rasterio = checks.optional_module("rasterio", "raster", f"The format {kind.name}")
    grid, flips = geometry.map_grid(nodes.domain, kind.name)
    bands = as_columns(arrays, nodes)
    nodata, options = _options(kind, grid, len(bands))
    width, height = grid.shape[:2]
    options |= {"width": width, "height": height, "count": len(bands), "dtype": "float64", "crs": grid.crs}
    legends = {band: bands.legends[name] for band, name in enumerate(bands, 1) if name in bands.legends}

    # GDAL may report a full disk late or not at all, so it writes to memory.
    with rasterio.Env(GDAL_PAM_ENABLED="NO"), rasterio.MemoryFile() as memory, warnings.catch_warnings():
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)  # a unit grid draws it
        with memory.open(nodata=nodata, transform=rasterio.Affine(*geometry.transform_of(grid)), **options) as file:
            for band, (name, flat) in enumerate(bands.items(), 1):
                values = np.flip(flat.reshape(width, height), flips).T[::-1].astype(float)
                file.write(np.where(np.isnan(values), nodata, values), band)
                file.set_band_description(band, name)
            for band, names in legends.items():
                codes = " ".join(map(str, range(len(names))))
                file.update_tags(band, **flags_of(names) | {"flag_values": codes})
            file.update_tags(**{geometry.TAG: geometry.as_text(grid)})
        with memory.open() as file:
            has_crs = bool(file.crs)  # GeoTIFF's keys cannot express every system
        with replacing(path) as draft:
            draft.write_bytes(memory.getbuffer())
            side_files.write_notes(draft, None if has_crs else grid.crs, legends)


def _options(kind: Format, grid: Grid, bands: int) -> tuple[float, dict[str, object]]:
    """Return the code for a missing value, and the options of GDAL's driver."""
    if kind == formats.SURFER:
        geometry.require_one_surface(grid, bands, kind.name)
        return _SURFER_BLANK, {"driver": "GS7BG"}
    if not 0 < bands <= _MOST_BANDS:
        raise ValueError(f"a GeoTIFF holds 1 to {_MOST_BANDS:,} bands, and there are {bands:,}. Use .nc")
    layout = {"compress": "deflate", "predictor": 3, "interleave": "band", "bigtiff": "if_safer"}
    return np.nan, {"driver": "GTiff", **layout}
