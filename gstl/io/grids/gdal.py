"""Reading GeoTIFF and GDAL's other grids, through rasterio."""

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
from gstl.io.formats import Format
from gstl.io.grids import attributes, geometry
from gstl.io.grids.grid_tables import GridFile
from gstl.io.paths import FilePath, checked_path, file_error, note_as_read, read_by
from gstl.io.remarks import remark, remark_on
from gstl.io.text.lines import decoded, open_text
from gstl.labels.conventions import has_flags
from gstl.labels.crs import Crs, checked_crs
from gstl.models.domains import Grid

if TYPE_CHECKING:
    from rasterio.io import DatasetReader  # type: ignore[import-untyped]

_SURFER_BLANK = 1.7014e38  # and anything larger
_DROPPED = {  # what GDAL's drivers pass over in text
    "GXF": rb"#ROTATION\s+-?0*\.?0*[1-9]\S*|#TRANSFORM\s+(?!1\.?0*[\s,]+0\.?0*\s)[^\r\n]+",
    "GRASSASCIIGrid": rb"multiplier:\s*\S+|(?<!\S)(?<!null: )\*(?!\S)",
}
_ON_PLACE = 0.1  # pixels; control points are used if an affine transform meets them this closely


def read(path: FilePath, kind: Format, max_expansion: float) -> GridFile:
    rasterio = checks.optional_module("rasterio", "raster", f"The format {kind.name}")
    source = checked_path(path).resolve()  # so that GDAL takes it for nothing but a file
    with read_by("rasterio", path), _opened(rasterio, source, kind, max_expansion) as file:
        note_as_read(*file.files)
        count = file.count * file.height * file.width
        require_expansion(path, 2 * count, sum(map(_size, {str(source), *file.files})), max_expansion)
        checks.require_memory(8.0 * count + 20.0 * file.height * file.width, f"Reading {path}", "Use rioxarray")
        if not count or any(name.startswith("complex") for name in file.dtypes):
            raise file_error(path, None, "it has no band of real numbers")

        transform, crs = _placement(file)
        grid, flips = geometry.placed_by(path, transform, file.width, file.height)
        if isinstance(grid, Grid):
            grid = geometry.exact(grid, geometry.from_text(file.tags().get(geometry.TAG)))
        names = _names(file.descriptions)
        arrays = {name: _band(file, band, flips).reshape(grid.shape) for band, name in enumerate(names, 1)}
        for array in arrays.values() if kind == formats.SURFER else ():
            array[array >= _SURFER_BLANK] = np.nan
        _remark_on_tags(file)
        classes = [name for band, name in enumerate(names, 1) if _has_classes(file, band)]
        return GridFile(grid, arrays, (), checked_crs(crs or None) or side_files.noted_crs(source), classes)


def _size(name: str) -> int:
    return os.path.getsize(name) if os.path.isfile(name) else 0


@contextlib.contextmanager
def _opened(rasterio: ModuleType, source: Path, kind: Format, max_expansion: float) -> Iterator["DatasetReader"]:
    """Open the raster. GDAL gets a tidy copy of any Surfer text that it would misread."""
    copy = None
    if kind == formats.SURFER and not _is_binary_surfer(source):
        with open_text(source, max_expansion) as text:
            content = b"".join(line.rstrip() + b"\n" for block in text.blocks(0) for line in block.splitlines())
        _require_numbers(source, content.split()[1:])
        copy = None if content == source.read_bytes().replace(b"\r\n", b"\n") else io.BytesIO(content)
    with contextlib.ExitStack() as stack:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)  # `_placement` remarks on it
            file = stack.enter_context(rasterio.open(copy or source))
        yield file


def _is_binary_surfer(source: Path) -> bool:
    with source.open("rb") as file:
        return file.read(4) in (b"DSBB", b"DSRB")


def _require_numbers(path: Path, words: list[bytes]) -> None:
    """Refuse words and a wrong count of values in Surfer's text, which GDAL would pass over."""
    try:
        numbers = np.fromiter(map(float, words), float, len(words))
    except ValueError as error:
        raise file_error(path, None, f"it must hold numbers alone ({error})") from None
    if len(numbers) > 8 and len(numbers) - 8 != (needed := numbers[0] * numbers[1]):
        raise file_error(path, None, f"the grid needs {needed:,.0f} values, but there are {len(numbers) - 8:,}")


def _placement(file: "DatasetReader") -> tuple[tuple[float, ...], Crs]:
    """Return the affine transform from a pixel's column and row, and its coordinate system."""
    if not file.transform.is_identity or geometry.TAG in file.tags():
        return tuple(file.transform)[:6], file.crs
    points, crs = file.gcps
    pixels = np.array([(point.col, point.row, 1) for point in points]).reshape(-1, 3)
    if len(points) > 2 and np.linalg.matrix_rank(pixels) == 3:
        places = np.array([(point.x, point.y) for point in points])
        transform = np.linalg.lstsq(pixels, places, rcond=None)[0]
        if np.abs(pixels @ transform - places).max() <= _ON_PLACE * np.linalg.norm(transform[:2], axis=1).min():
            return tuple(transform.T.ravel()), crs

    if points or file.rpcs:
        remark(
            "Its control points or sensor model are not a regular grid and are not applied, so the coordinates count "
            "pixels. Warp it first, as with gdalwarp."
        )
    elif not file.crs:
        remark("It is not georeferenced, so the coordinates count pixels, and y runs from the picture's top down.")
    return tuple(file.transform)[:6], None if points else file.crs


def _remark_on_tags(file: "DatasetReader") -> None:
    remark_on((name.rpartition(":")[0] for name in file.subdatasets[1:]), "Only the first image is read, and not")
    if file.driver in _DROPPED:
        with open(file.files[0], "rb") as text:
            dropped = re.findall(_DROPPED[file.driver], text.read())
        remark_on((" ".join(decoded(entry).split()) for entry in dropped), "GDAL does not apply these entries")
    unknown = attributes.doubtful(file.tags(), of_values=False)
    for band in file.indexes:
        unknown |= attributes.doubtful(file.tags(band), of_values=True)
    applied = {"nodata": file.nodata, "scale": file.scales[0], "offset": file.offsets[0]}
    labels = (f"{key}={value[:30]}" for key, value in unknown.items() if not attributes.repeats(key, value, applied))
    remark_on(labels, "These tags are not applied")


def _has_classes(file: "DatasetReader", band: int) -> bool:
    return file.colorinterp[band - 1].name == "palette" or has_flags(file.tags(band))


def _names(descriptions: tuple[str | None, ...]) -> list[str]:
    if all(descriptions) and len(set(descriptions)) == len(descriptions):
        return [str(name) for name in descriptions]
    return ["value"] if len(descriptions) == 1 else [f"band_{band + 1}" for band in range(len(descriptions))]


def _band(file: "DatasetReader", band: int, flips: tuple[int, ...]) -> Floats:
    values = checks.floats(file.read(band, masked=True), "the raster")
    if (code := file.nodatavals[band - 1]) is not None:  # GDAL ignores this code if the file has a mask too
        values = np.where(values == code, np.nan, values)
    scale, offset = file.scales[band - 1], file.offsets[band - 1]
    return np.ascontiguousarray(np.flip((values if (scale, offset) == (1, 0) else values * scale + offset).T, flips))
