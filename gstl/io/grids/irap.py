"""The surfaces of Irap and RMS, as text or binary, through xtgeo."""

import io
import math
import struct

import numpy as np

from gstl import checks
from gstl.io.grids import geometry
from gstl.io.grids.grid_tables import GridFile
from gstl.io.paths import FilePath, checked_path, file_error, read_by
from gstl.io.remarks import remark
from gstl.io.text.lines import decoded, open_text
from gstl.io.text.numerals import to_number

_HEADER_WORDS, _HEADER_BYTES = 19, 100


def read(path: FilePath, max_expansion: float) -> GridFile:
    xtgeo = checks.optional_module("xtgeo", "reservoir", "An Irap surface")
    with checked_path(path).open("rb") as file:
        is_binary = file.read(4) == b"\0\0\0 "
    if is_binary:
        content = checked_path(path).read_bytes()
        pivot = _pivot_in_binary(path, content)
    else:
        content, pivot = _checked_text(path, max_expansion)
    with read_by("xtgeo", path):
        surface = xtgeo.surface_from_file(io.BytesIO(content), "irap_binary" if is_binary else "irap_ascii")
    if surface.rotation % 360 and not np.allclose(pivot, (surface.xori, surface.yori), rtol=1e-6):
        remark(f"The grid is turned about its first node, as xtgeo has it, and not about the header's {pivot}.")

    turn = math.radians(surface.rotation)
    along_x = surface.xinc * np.array([math.cos(turn), math.sin(turn)])
    along_y = surface.yinc * surface.yflip * np.array([-math.sin(turn), math.cos(turn)])
    corner = (surface.xori, surface.yori) - (along_x + along_y) / 2
    transform = tuple(np.column_stack([along_x, along_y, corner]).ravel())
    grid, flips = geometry.placed_by(path, transform, surface.ncol, surface.nrow)
    return GridFile(grid, {"value": np.flip(checks.floats(surface.values, "the surface"), flips).copy()})


def _pivot_in_binary(path: FilePath, content: bytes) -> tuple[float, ...]:
    """Return the point that the grid is turned about. Refuse a file that Fortran's records do not fill."""
    position = 0
    while position + 4 <= len(content):
        position += 8 + struct.unpack_from(">I", content, position)[0]
    if position != len(content) or position <= _HEADER_BYTES:
        raise file_error(path, None, "it ends within a record, so it is cut short")
    return struct.unpack_from(">2f", content, 52)


def _checked_text(path: FilePath, max_expansion: float) -> tuple[bytes, tuple[float, ...]]:
    """Return the file's words, and the point that the grid is turned about.

    Refuse words that are not numbers, and a wrong count of values, which xtgeo would pass over.
    """
    with open_text(path, max_expansion) as text:
        words = b"".join(text.blocks(0)).split()
    try:
        numbers = np.fromiter(map(float, words), float, len(words))
    except ValueError:
        word = next((decoded(word) for word in words if b"," in word or to_number(decoded(word)) is None), "")
        raise file_error(path, None, f"it holds {word[:40]!r}, which is not a number") from None
    needed = numbers[1] * numbers[8] if len(numbers) > _HEADER_WORDS else 1
    if (count := max(len(numbers) - _HEADER_WORDS, 0)) != needed:
        raise file_error(path, None, f"the grid needs {needed:,.0f} values, but there are {count:,}")
    return b" ".join(words), tuple(numbers[10:12].tolist())
