"""The cells of a deck, in double precision and in the file's own unit. z stays a depth."""

import math

import numpy as np

from gstl import checks
from gstl.concepts import Floats
from gstl.io.grids.grdecl.deck import WITH_ROWS_OF_NUMBERS, WITHOUT_RECORDS, Deck, Keyword, items_of
from gstl.io.grids.grdecl.properties import EDITS, Properties
from gstl.io.grids.grid_tables import AnyGrid, GridFile, long_sides
from gstl.io.paths import FilePath, checked_path, file_error
from gstl.io.remarks import remark, remark_on
from gstl.models.domains.cells import DEFAULT_ORDER, CellCenters, measure

_GEOMETRY = {"SPECGRID", "DIMENS", "COORD", "ZCORN", "DXV", "DYV", "DZV", "MAPAXES", "MAPUNITS", "GRIDUNIT", "GDORIENT"}
_SECTIONS = ("RUNSPEC", "GRID", "EDIT", "PROPS", "REGIONS", "SOLUTION")
_SETTINGS = {"COORDSYS", "PINCH", "PINCHXY", "GRIDFILE", "RPTGRID", "MESSAGES"}  # their numbers are not by cell
_HARMLESS = {  # they concern the flow between cells, or a simulator's reports
    *WITHOUT_RECORDS - EDITS,
    *("TITLE", "FAULTS", "MULTFLT", "MULTREGT", "THPRESFT", "NNC", "EDITNNC", "EDITNNCR", "FILEUNIT", *_SETTINGS),
}
_THRESHOLDS = ("MINPV", "MINPORV")
RESERVED = {*_GEOMETRY, *_SETTINGS, *_THRESHOLDS, *WITH_ROWS_OF_NUMBERS, "ACTNUM", "BOX", "INCLUDE", "SKIP"}
_METRES = {"METRES": 1.0, "FEET": 0.3048, "CM": 0.01}
_UNIT_OF_SYSTEM = {"METRIC": "METRES", "FIELD": "FEET", "LAB": "CM"}


def read(path: FilePath, given: AnyGrid | None, max_expansion: float) -> GridFile:
    """Read the cells and their properties. A file of properties alone is on the `given` grid."""
    deck = Deck(checked_path(path), max_expansion)
    keywords = list(deck.keywords())
    named = {keyword.name: keyword for keyword in keywords if keyword.name in _GEOMETRY or not keyword.is_numeric}
    shape = _shape(path, named, given)
    arrays = _properties(deck, keywords, shape)
    is_active = arrays.pop("ACTNUM", np.ones(())) > 0

    if not named.keys() & {"COORD", "ZCORN"} and "TOPS" not in arrays:
        if given is None:
            raise file_error(path, None, "it has neither COORD and ZCORN nor TOPS to place its cells. Pass grid=")
        if not arrays and not is_active.ndim:
            raise file_error(path, None, f"it has no keyword of GRDECL with a value for each of {len(given):,} cells")
        is_active = is_active & (True if given.active is None else given.active.reshape(shape))
        return GridFile(None, {name: _masked(own, is_active).reshape(given.shape) for name, own in arrays.items()})

    checks.require_memory(800.0 * math.prod(shape), f"The cells of {path}", "Split the model")
    has_pillars = named.keys() & {"COORD", "ZCORN"}
    corners = _on_pillars(path, deck, named, shape) if has_pillars else _of_blocks(path, deck, named, arrays)
    vertices = _on_map(deck, named, corners.reshape(-1, 3))
    if not (np.abs(vertices) < checks.LARGEST).all():
        raise file_error(
            path, None, "the keywords that place its cells leave out a number, or hold one that is too large"
        )

    indices = np.arange(len(vertices)).reshape(-1, 8)
    is_sound = measure(vertices, indices)[1].reshape(shape) > 0
    if lost := np.count_nonzero(is_active & ~is_sound):
        remark(f"{lost:,} active cell(s) are pinched out or folded, and are masked.")
    cells = CellCenters(None, vertices, indices, shape, DEFAULT_ORDER, is_active & is_sound)
    return GridFile(cells, {name: _masked(values, is_active) for name, values in arrays.items()})


def _masked(values: Floats, is_active: np.ndarray) -> Floats:
    return np.where(is_active, values, np.nan)


def _items(named: dict[str, Keyword], name: str, count: int) -> list[str]:
    return items_of(b"".join(named[name].records).upper() if name in named else b"", count)


def _shape(path: FilePath, named: dict[str, Keyword], given: AnyGrid | None) -> tuple[int, ...]:
    keyword = named.get("SPECGRID") or named.get("DIMENS")
    if keyword is None and (given is None or len(given.shape) > 3):
        raise file_error(path, None, "it has no SPECGRID with the grid's shape. For properties alone, pass grid=")
    if keyword is None:
        return (*given.shape, 1, 1)[:3]  # type: ignore[union-attr]
    *sides, reservoirs, radial = _items(named, keyword.name, 5)
    if not all(side.isdecimal() and 0 < int(side) < 10**9 for side in sides):
        raise keyword.error("must begin with the grid's shape, as three whole numbers")
    if reservoirs not in ("", "1") or radial.startswith("T") or "RADIAL" in named:
        raise keyword.error("describes a radial grid or several reservoirs, which gstl does not read")
    shape = tuple(map(int, sides))
    if given is not None and long_sides(shape) != long_sides(given.shape):
        raise file_error(path, None, f"it holds a grid of shape {shape}, not {given.shape}")
    return shape


def _properties(deck: Deck, keywords: list[Keyword], shape: tuple[int, ...]) -> dict[str, Floats]:
    properties, unknown = Properties(deck, shape), list[str]()
    for keyword, following in zip(keywords, [*keywords[1:], None]):
        name = keyword.name
        if keyword.is_numeric and name not in RESERVED - {"ACTNUM"}:
            unknown += filter(None, [properties.assign(keyword)])
        elif name in EDITS:
            properties.edit(keyword)
        elif name in _SECTIONS:
            properties.begin(name)
        elif name in _HARMLESS or name in _GEOMETRY:
            continue
        elif name == "ACTNUM":
            raise keyword.error(f"must have numbers alone, and has {keyword.first_word()!r}")
        elif keyword.records and keyword.records[0].strip()[:1].isdigit() and keyword.first_word():
            unknown.append(f"{keyword.label} with the word {keyword.first_word()!r}")
        elif not keyword.records and following and following.is_numeric:  # the numbers may be this keyword's
            unknown.append(f"{keyword.label} before {following.name}")
        else:
            unknown.append(keyword.label)
    remark_on(unknown, "These keywords are not applied")
    return properties.arrays


def _numbers(path: FilePath, deck: Deck, named: dict[str, Keyword], name: str, count: int) -> Floats:
    values = deck.numbers(named[name]) if name in named else np.zeros(0)
    if len(values) != count:
        raise file_error(path, None, f"the grid needs {count:,} values of {name}, but there are {len(values):,}")
    return values


@np.errstate(over="ignore", invalid="ignore")  # the caller refuses what is not finite
def _on_pillars(path: FilePath, deck: Deck, named: dict[str, Keyword], shape: tuple[int, ...]) -> Floats:
    """Return the corners, of shape (ni, nj, nk, 2, 2, 2, 3). Each lies on its pillar, at its depth."""
    ni, nj, nk = shape
    pillars = _numbers(path, deck, named, "COORD", 6 * (ni + 1) * (nj + 1)).reshape(nj + 1, ni + 1, 2, 3)
    depths = _numbers(path, deck, named, "ZCORN", 8 * ni * nj * nk).reshape(nk, 2, nj, 2, ni, 2)
    depths = depths.transpose(4, 2, 0, 5, 3, 1)

    top, run = pillars[:, :, 0], pillars[:, :, 1] - pillars[:, :, 0]
    slope = np.divide(run, run[..., 2:], out=np.zeros_like(run), where=run[..., 2:] != 0)
    i, j, _, side_i, side_j, _ = np.ix_(*map(range, depths.shape))
    own = j + side_j, i + side_i
    corners = top[own] + (depths - top[own][..., 2])[..., None] * slope[own]
    corners[..., 2] = depths
    return corners


def _of_blocks(path: FilePath, deck: Deck, named: dict[str, Keyword], arrays: dict[str, Floats]) -> Floats:
    """Return the corners of boxes, from their sizes and the depths of their tops. Those leave `arrays`."""
    tops = arrays.pop("TOPS")
    sizes = np.empty((*tops.shape, 3))
    for axis, name in enumerate(["DX", "DY", "DZ"]):
        if name in arrays:
            sizes[..., axis] = arrays.pop(name)
        else:
            np.moveaxis(sizes[..., axis], axis, -1)[...] = _numbers(path, deck, named, f"{name}V", tops.shape[axis])

    for k in range(1, tops.shape[2]):  # a layer that has no values of its own continues the one above
        np.copyto(sizes[:, :, k], sizes[:, :, k - 1], where=np.isnan(sizes[:, :, k]))
        np.copyto(tops[:, :, k], tops[:, :, k - 1] + sizes[:, :, k - 1, 2], where=np.isnan(tops[:, :, k]))
    starts = [sizes[..., axis].cumsum(axis) - sizes[..., axis] for axis in (0, 1)]
    first = np.stack([*starts, tops], axis=-1)
    return first[..., None, None, None, :] + np.moveaxis(np.indices((2, 2, 2)), 0, -1) * sizes[..., None, None, None, :]


def _on_map(deck: Deck, named: dict[str, Keyword], vertices: Floats) -> Floats:
    """Apply MAPAXES, which has a point on the y axis, the origin and a point on the x axis."""
    *orders, direction = _items(named, "GDORIENT", 4)
    if set(orders) - {"", "INC"} or direction not in ("", "DOWN"):
        remark(f"{named['GDORIENT'].label} is not applied: the indices and z run as they do in the file.")
    grid_unit, frame = _items(named, "GRIDUNIT", 2)
    if "MAPAXES" not in named or frame == "MAP":
        return vertices

    points = deck.numbers(named["MAPAXES"])
    if len(points) != 6:
        raise named["MAPAXES"].error(f"needs 6 numbers, but there are {len(points)}")
    on_y, origin, on_x = points.reshape(3, 2)
    axes = np.array([on_x - origin, on_y - origin])
    if not abs(np.linalg.det(axes)) > 0:
        remark(f"{named['MAPAXES'].label} spans no plane, and is not applied.")
        return vertices
    origin = origin * _map_unit(named, grid_unit) if origin.any() else origin
    vertices[:, :2] = origin + vertices[:, :2] @ (axes / np.linalg.norm(axes, axis=1, keepdims=True))
    return vertices


def _map_unit(named: dict[str, Keyword], grid_unit: str) -> float:
    """Return the length of the map's unit in the grid's."""
    grid_unit = grid_unit or next((unit for system, unit in _UNIT_OF_SYSTEM.items() if system in named), "")
    map_unit = _items(named, "MAPUNITS", 1)[0] or grid_unit
    if grid_unit in ("", map_unit):
        return 1.0
    if not {grid_unit, map_unit} <= _METRES.keys():
        remark(f"The map's unit {map_unit} is not converted to the grid's, {grid_unit}.")
        return 1.0
    remark(f"The map is in {map_unit} and the grid in {grid_unit}. All coordinates are given in {grid_unit}.")
    return _METRES[map_unit] / _METRES[grid_unit]
