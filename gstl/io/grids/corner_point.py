"""Corner-point grids in Eclipse's GRDECL, through xtgeo. z is left as it is in the file, where it is a depth."""

import itertools
import math
import re
import tempfile
import warnings
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from gstl import checks
from gstl.calls.warnings import warn
from gstl.concepts import Flags, Floats
from gstl.io.compression import require_expansion
from gstl.io.drafts import replacing
from gstl.io.grids.grid_tables import GridFile
from gstl.io.paths import FilePath, checked_path, file_error, read_by
from gstl.io.text.lines import decoded, open_text
from gstl.models.domains import CellCenters, Grid
from gstl.models.domains.cells import measure
from gstl.models.domains.nodes import Nodes

_KEYWORD = re.compile(rb"^[ \t]*([A-Za-z][\w+-]*)(?=\s)", re.MULTILINE)
_COMMENT, _REPEAT = re.compile(rb"--.*"), re.compile(rb"(?<![\w.])(\d+)\*")
_INCLUDE = re.compile(rb"""^[ \t]*INCLUDE\s+(?:'([^'\n]+)'|"([^"\n]+)"|(\S+))\s*/""", re.MULTILINE)
_GEOMETRY = ("MAPUNITS", "MAPAXES", "GRIDUNIT", "SPECGRID", "GDORIENT", "COORD", "ZCORN", "ACTNUM")
_NO_PROPERTIES = {*_GEOMETRY, "COORDSYS", "PINCH", "MINPV", "DIMENS"}
_EDITS = {"BOX", "EQUALS", "ADD", "MULTIPLY", "COPY", "OPERATE"}
_KEYWORD_LENGTH = 8
_SIDES = list(itertools.product((0, 1), repeat=2))


def read(path: FilePath, max_expansion: float) -> GridFile:
    xtgeo = checks.optional_module("xtgeo", "reservoir", "A GRDECL file")
    sizes: dict[Path, int] = {}
    records = _records(path, _with_includes(checked_path(path), sizes, max_expansion))
    counts = {key: _count(body) for key, body in records.items()}
    require_expansion(path, 2 * sum(counts.values()), sum(sizes.values()), max_expansion)
    shape = _shape(path, records, counts)
    names = [key for key, count in counts.items() if count == math.prod(shape) and key not in _NO_PROPERTIES]

    with read_by("xtgeo", path), tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # of numbers that are refused below
        warnings.filterwarnings("ignore", ".*(MAPAXES|[Uu]nit)", UserWarning)

        def tidy(*keys: str) -> Path:
            """xtgeo is strict about the layout, and goes through all of a file for each property."""
            part = Path(folder, "part.grdecl")
            part.write_bytes(b"".join(b"%s\n%s\n/\n" % (key.encode(), records[key]) for key in keys if key in records))
            return part

        grid = xtgeo.grid_from_file(tidy(*_GEOMETRY), fformat="grdecl")
        is_active = np.asarray(grid.actnum_array) > 0
        grid.activate_all()
        corners = np.stack([np.ma.getdata(each.values) for each in grid.get_xyz_corners()], axis=-1)
        properties = [xtgeo.gridproperty_from_file(tidy(name), "grdecl", name=name, grid=grid) for name in names]

    # xtgeo's corners run with i fastest, and gstl's with k.
    vertices = corners.reshape(-1, 2, 2, 2, 3).transpose(0, 3, 2, 1, 4).reshape(-1, 3)
    if not (np.abs(vertices) < checks.LARGEST).all():
        raise file_error(path, None, "COORD or ZCORN holds a number that is not finite")
    arrays = {
        name: np.where(is_active, checks.floats(each.values, name), np.nan) for name, each in zip(names, properties)
    }
    return GridFile(_cells(path, vertices, shape, is_active), arrays)


def _with_includes(path: Path, sizes: dict[Path, int], max_expansion: float) -> bytes:
    """The content of a file and of those that it includes, without comments. `sizes` gets each file that is read."""
    if path.resolve() in sizes or not path.is_file():
        raise file_error(path, None, "it is to be included, but is not there or has been included before")
    sizes[path.resolve()] = path.stat().st_size
    with open_text(path, max_expansion) as text:
        content = _COMMENT.sub(b"", b"".join(text.blocks(0)).replace(b"\r", b"\n"))

    def included(match: re.Match[bytes]) -> bytes:
        name = decoded(match[1] or match[2] or match[3]).replace("\\", "/")
        return _with_includes(path.parent / name, sizes, max_expansion)

    return _INCLUDE.sub(included, content)


def _records(path: FilePath, content: bytes) -> dict[str, bytes]:
    """What follows each keyword, up to its slash."""
    records, position = {}, 0
    while match := _KEYWORD.search(content, position):
        key, end = match[1].decode().upper(), content.find(b"/", match.end())
        following = content[match.end() : match.end() + 1000].lstrip()
        if key not in (*_GEOMETRY, *_EDITS) and (not following or _KEYWORD.match(following)):  # such as NOECHO
            position = match.end()
        elif end < 0:
            raise file_error(path, None, f"{key} does not end with a slash, so the file is cut short")
        else:
            records[key], position = content[match.end() : end].strip(), end
    if edits := sorted(_EDITS & set(records)):
        warn(f"{path} changes its properties with {edits[0]}, which is not applied.", UserWarning)
    return records


def _count(body: bytes) -> int:
    """A repeat such as 1000*0.2 expands as compression does."""
    repeats = [float(count) for count in _REPEAT.findall(body)]
    return len(body.split()) + int(min(sum(repeats), 1e18)) - len(repeats)


def _shape(path: FilePath, records: dict[str, bytes], counts: dict[str, int]) -> tuple[int, ...]:
    words = records.setdefault("SPECGRID", records.get("DIMENS", b"")).split()[:3]
    if len(words) < 3 or not all(re.fullmatch(rb"[1-9]\d{0,8}", word) for word in words):
        raise file_error(path, None, "it has no SPECGRID with the grid's shape")
    ni, nj, nk = shape = tuple(map(int, words))
    needed = {"COORD": 6 * (ni + 1) * (nj + 1), "ZCORN": 8 * ni * nj * nk}
    for key, count in (needed | {"ACTNUM": ni * nj * nk} if "ACTNUM" in counts else needed).items():
        if counts.get(key) != count:
            raise file_error(
                path, None, f"the grid needs {count:,} values of {key}, but there are {counts.get(key, 0):,}"
            )
    return shape


def _cells(path: FilePath, vertices: Floats, shape: tuple[int, ...], is_active: Flags) -> CellCenters:
    corners = np.arange(len(vertices)).reshape(-1, 8)
    is_sound = measure(vertices, corners)[1].reshape(shape) > 0
    if lost := np.count_nonzero(is_active & ~is_sound):
        warn(f"{lost} active cell(s) of {path} are pinched out or folded, and are masked.", UserWarning)
    return CellCenters(None, vertices, corners, shape, 3, is_active & is_sound)


def write(path: FilePath, nodes: Nodes, columns: dict[str, Floats]) -> None:
    xtgeo = checks.optional_module("xtgeo", "reservoir", "A GRDECL file")
    keywords = _keywords(columns)
    is_active = np.ones(nodes.size, bool) if nodes.active is None else nodes.active.copy()
    for name, column in columns.items():
        if (gaps := np.isnan(column) & is_active).any():
            raise ValueError(f"GRDECL has no missing values, and {name} lacks {gaps.sum()}. Fill or mask those cells")
    corners = _corners(nodes)
    grid = xtgeo.Grid(_pillars(corners), _depths(corners), is_active.reshape(nodes.shape).astype(np.int32))

    with replacing(path) as draft:
        grid.to_file(Path(draft), fformat="grdecl")
        for keyword, column in zip(keywords, columns.values()):
            values = np.nan_to_num(column).astype(float).reshape(nodes.shape)
            made = xtgeo.GridProperty(ncol=nodes.shape[0], nrow=nodes.shape[1], nlay=nodes.shape[2], values=values)
            made.to_file(draft, fformat="grdecl", name=keyword, append=True, dtype=np.float64, fmt="%.17g")


def _keywords(columns: dict[str, Floats]) -> list[str]:
    """A long name with a number, such as estimate_12, keeps the number."""
    keywords: list[str] = []
    for name in columns:
        stem, number = re.fullmatch(r"(.*?)(_\d+)?", name.upper()).groups("")  # type: ignore[union-attr]
        keyword = stem[: _KEYWORD_LENGTH - len(number)] + number
        if not re.fullmatch(r"[A-Z][A-Z0-9_]{0,7}", keyword) or keyword in (*keywords, *_NO_PROPERTIES, "INCLUDE"):
            raise ValueError(f"{name!r} makes no keyword of its own, which has up to 8 letters and digits. Rename it")
        keywords.append(keyword)
    return keywords


def _corners(nodes: Nodes) -> Floats:
    """The corners of the cells, of shape (ni, nj, nk, 2, 2, 2, 3)."""
    domain = nodes.domain
    if len(nodes.shape) != 3 or nodes.dim != 3 or not isinstance(domain, Grid | CellCenters):
        raise ValueError("GRDECL holds the cells of a grid in 3-D: a Grid, cell_centers(), or what read_grid gave")
    if isinstance(domain, CellCenters):
        return domain.vertices[domain.corners].reshape(*nodes.shape, 2, 2, 2, 3)
    offsets = (np.array(list(itertools.product((-0.5, 0.5), repeat=3))) * domain.spacing) @ domain.axes
    return (domain.locations()[:, None] + offsets).reshape(*nodes.shape, 2, 2, 2, 3)


def _pillars(corners: Floats) -> Floats:
    """The pillars (ni + 1, nj + 1, 6), each through the least and the greatest z of its corners."""
    ni, nj, nk = corners.shape[:3]
    on_pillars = np.full((ni + 1, nj + 1, 4, 2 * nk, 3), np.nan)
    for side, (i, j) in enumerate(_SIDES):
        on_pillars[i : ni + i, j : nj + j, side] = corners[:, :, :, i, j].reshape(ni, nj, -1, 3)
    points = on_pillars.reshape(ni + 1, nj + 1, -1, 3)
    top, bottom = (
        np.take_along_axis(points, find(points[..., 2], axis=2)[..., None, None], 2)
        for find in (np.nanargmin, np.nanargmax)
    )
    bottom[..., 2] += bottom[..., 2] == top[..., 2]

    along = (points - top)[..., 2:] / (bottom - top)[..., 2:]
    if np.nanmax(np.abs(top + along * (bottom - top) - points)) > 1e-6 * np.abs(corners).max():
        raise ValueError("GRDECL needs the corners of each column on straight pillars. Use write_mesh")
    return np.concatenate([top, bottom], axis=-1)[:, :, 0]


def _depths(corners: Floats) -> NDArray[np.float32]:
    """The depths (ni + 1, nj + 1, nk + 1, 4): at each pillar, those of the cells to its SW, SE, NW and NE."""
    z = corners[..., 2]
    surfaces = np.concatenate([z[..., 0], z[:, :, -1:, ..., 1]], axis=2)
    doubled = surfaces.transpose(0, 3, 1, 4, 2).reshape(2 * z.shape[0], 2 * z.shape[1], -1)
    padded = np.pad(doubled, ((1, 1), (1, 1), (0, 0)), "edge")
    return np.stack([padded[i::2, j::2] for j, i in _SIDES], axis=-1).astype(np.float32)
