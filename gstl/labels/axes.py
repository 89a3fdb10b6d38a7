"""What the labels of an xarray DataArray or Dataset say: which dimensions are space, and in which system."""

import functools
import re
from collections.abc import Hashable
from typing import Any, NamedTuple, TypeGuard

import numpy as np

from gstl import checks
from gstl.concepts import Floats
from gstl.labels import conventions
from gstl.labels.crs import DEGREES, checked_crs, has_pyproj, parsed
from gstl.labels.kinds import Labelled, is_dataset, is_labelled
from gstl.labels.times import in_days

_LONGITUDES, LATITUDES = ("lon", "long", "longitude"), ("lat", "latitude")
AXIS_NAMES = {  # in order of preference
    "X": ("x", "easting", "east", "xc", "x0", *_LONGITUDES, "rlon"),
    "Y": ("y", "northing", "north", "yc", "x1", *LATITUDES, "rlat"),
    "Z": ("z", "x2", "depth", "elevation", "height", "altitude", "level", "lev"),
    "T": ("time", "t", "date", "x3"),
}
_UNITS = {"lon": r"degrees?_?e(ast)?", "lat": r"degrees?_?n(orth)?"}  # by which the CF conventions know an axis


class Axes(NamedTuple):
    """The dimensions of space, from x on, and the coordinate that labels each. No labels mean bare dimensions."""

    dims: tuple[Hashable, ...]
    labels: tuple[Hashable, ...]

    @property
    def is_curved(self) -> bool:
        """True if the coordinates vary along all the dimensions, as on a turned grid."""
        return bool(self.labels) and self.labels != self.dims


def is_raster(value: object, dim: int = 2) -> TypeGuard[Labelled]:
    """Return whether a value is an xarray object with dimensions of space. One is enough if `dim` is 1."""
    return is_labelled(value) and len(axes_of(value).dims) >= min(dim, 2)


def has_rasters(value: object, dim: int = 2) -> bool:
    """Return whether a value is a raster, or a list of nothing but rasters."""
    if isinstance(value, list | tuple):
        return bool(value) and all(is_raster(item, dim) for item in value)
    return is_raster(value, dim)


def is_placed(value: object) -> TypeGuard[Labelled]:
    """Return whether a value is a raster that has coordinates."""
    return is_raster(value) and bool(axes_of(value).labels)


def require_known_axes(value: object, name: str) -> None:
    """Refuse a map whose dimensions have unknown names, since it would be taken by position."""
    if is_labelled(value) and len(value.dims) > 1 and "GeoTransform" in grid_mapping(value):
        dims = ", ".join(map(str, value.dims))
        raise ValueError(f"{name} is a raster, but its dimensions are {dims}. Rename those of space to x and y")


def axes_of(raster: Labelled, dim: int | None = None) -> Axes:
    """Find up to `dim` dimensions of space. Without `dim`, a single height or time does not count."""
    dims = _by_role(raster, list(raster.dims), section=dim in (None, 2))
    if dim is None:
        dims = dims[:2] + [name for name in dims[2:] if raster.sizes[name] > 1]
    dims = dims[:dim]
    if dims and all(name in raster.coords for name in dims):
        return Axes(tuple(dims), tuple(dims))

    labels = _by_role(raster, [name for name, coord in raster.coords.items() if coord.ndim > 1])
    if len(labels) > 1:
        spanned = raster.coords[labels[-1]].dims
        named = _by_role(raster, list(spanned))
        return Axes(tuple(named if len(named) == len(spanned) else spanned), tuple(labels))
    return Axes(tuple(dims), ())


def _by_role(raster: Labelled, names: list[Hashable], section: bool = False) -> list[Hashable]:
    """Return the names that stand for x, y, a height and a time, in that order.

    A vertical `section` has z in place of y.
    """
    words = {name: _words_for(raster, name) for name in names}
    stated = {name: _stated_role(raster, name) for name in names}
    found: dict[str, Hashable] = {}
    for role, known in AXIS_NAMES.items():
        ranked = [name for word in known for name in names if word == str(name).lower()]
        ranked += [name for name in names if words[name] & set(known) or _attribute(raster, name, "axis") == role]
        if ranked := [name for name in ranked if name not in found.values() and stated[name] in ("", role)]:
            found[role] = ranked[0]

    if "X" in found and "Y" in found:
        return list(found.values())
    if section and "Z" in found and len(found.keys() - {"T"}) == 2:
        return list(found.values())[:2]
    return [found["X"]] if "X" in found else []


def _stated_role(raster: Labelled, name: Hashable) -> str:
    """Return "X" or "Y" if a coordinate's attributes state that axis, and otherwise "". They overrule its name."""
    axis = _attribute(raster, name, "axis")
    return {"lon": "X", "lat": "Y"}.get(_word_for_units(raster, name), axis if axis in ("X", "Y") else "")


def _word_for_units(raster: Labelled, name: Hashable) -> str:
    """Return "lon" or "lat" if the coordinate is in degrees east or north, and otherwise ""."""
    units = _attribute(raster, name, "units").lower()
    return next((word for word, pattern in _UNITS.items() if re.fullmatch(pattern, units)), "")


def is_longitude(raster: Labelled, name: Hashable) -> bool:
    """Return whether a coordinate is a true longitude in degrees, and not that of a rotated pole."""
    words, units = _words_for(raster, name), _attribute(raster, name, "units").lower()
    return bool(words & set(_LONGITUDES)) and not words & {"grid", "rlon"} and not re.match("rad|k?m", units)


def _words_for(raster: Labelled, name: Hashable) -> set[str]:
    """Return the words in a coordinate's names, so that x_utm and projection_x_coordinate both stand for x."""
    words = set(re.findall("[a-z0-9]+", f"{name} {_attribute(raster, name, 'standard_name')}".lower()))
    return words | {word} if (word := _word_for_units(raster, name)) else words


def _attribute(raster: Labelled, name: Hashable, key: str) -> str:
    return str(raster.coords[name].attrs.get(key, "")) if name in raster.coords else ""


def ticks_of(raster: Labelled, label: Hashable, name: str) -> Floats:
    """Return the values of a coordinate, with dates in days and lengths in the unit of the coordinate system."""
    stored = raster.coords[label].values
    numbers = conventions.in_calendar_days(stored) if conventions.calendar_of(stored) else in_days(stored)
    ticks = checks.floats(numbers, f"the coordinate {label} of {name}") * unit_factor(raster, label)
    if not ticks.size or not np.isfinite(ticks).all():
        raise ValueError(f"the coordinate {label} of {name} must have values, all of them finite")
    return ticks


def unit_factor(raster: Labelled, label: Hashable) -> float:
    """Return the factor that brings a raster's x or y from its own unit, such as km, to that of its projection."""
    labels = axes_of(raster).labels[:2] if _attribute(raster, label, "units") else ()
    return length_factor(raster, label, labels[0]) if label in labels else 1.0


def length_factor(raster: Labelled, label: Hashable, x: Hashable) -> float:
    """Return the `unit_factor` of a coordinate that is known to be x or y."""
    unit = _attribute(raster, label, "units")
    if not unit or unit.startswith("deg"):
        return 1.0
    try:
        crs = stated_crs(raster, x)
    except (ValueError, ImportError):
        return 1.0  # `crs_of_raster` raises the error for callers that need the system
    if crs is None or not has_pyproj() or not parsed(crs).is_projected:
        return 1.0
    height = conventions.numbers_in(grid_mapping(raster), "perspective_point_height")
    metres = height[0] if height.size and unit.startswith("rad") else conventions.metres_in(unit)
    factor = metres / parsed(crs).axis_info[0].unit_conversion_factor if metres else 1.0
    return 1.0 if abs(factor - 1) < 1e-5 else float(factor)  # "feet" also stands for the US survey foot


def grid_mapping(raster: Labelled) -> dict[str, Any]:
    """Return the attributes in which the CF conventions and rioxarray keep the system and the transform."""
    holders = [*raster.coords.values(), *(raster.data_vars.values() if is_dataset(raster) else ())]
    keys = {"crs_wkt", "spatial_ref", "grid_mapping_name", "GeoTransform"}
    mappings = {holder.name: holder.attrs for holder in holders if holder.size == 1 and keys & set(holder.attrs)}
    stated = str((raster.encoding | raster.attrs).get("grid_mapping"))
    listed = re.findall(r"(\w+):((?:\s+\w+\b(?!:))+)", stated)  # each system with its coordinates
    named = next((name for name, coords in listed if set(coords.split()) <= set(raster.dims)), stated.partition(":")[0])
    return mappings.get(named) or next(iter(mappings.values()), {})


def stated_crs(raster: Labelled, x: Hashable | None) -> str | None:
    """Return the coordinate system that the attributes state, or None. `x` names the first coordinate."""
    mapping = grid_mapping(raster)
    if stated := mapping.get("crs_wkt") or mapping.get("spatial_ref"):
        return checked_crs(stated)
    if "grid_mapping_name" in mapping:
        unit = _attribute(raster, x, "units")
        return _from_parameters(tuple((key, _hashable(value)) for key, value in mapping.items()), unit)
    try:
        return checked_crs(raster.attrs.get("crs") or None)
    except (TypeError, ValueError):
        return None  # an attribute may be any remark


def _hashable(value: object) -> object:
    return tuple(value) if isinstance(value, np.ndarray | list) else value


@functools.lru_cache(16)
def _from_parameters(parameters: tuple[tuple[str, Any], ...], unit: str) -> str | None:
    """Return the coordinate system of a CF grid mapping.

    The false easting and northing are converted, since they are in the `unit` of the axes and pyproj takes them for
    metres.
    """
    pyproj, mapping = checks.optional_module("pyproj", "geo"), dict(parameters)
    for key in mapping.keys() & {"false_easting", "false_northing"}:
        mapping[key] = float(mapping[key]) * (conventions.metres_in(unit) or 1)
    try:
        return checked_crs(pyproj.CRS.from_cf(mapping))
    except (pyproj.exceptions.CRSError, KeyError) as error:
        raise ValueError(f"pyproj cannot build the grid mapping {mapping['grid_mapping_name']} ({error})") from None


def crs_of_raster(raster: Labelled) -> str | None:
    """Return the system of a raster's coordinates.

    A raster that has only longitudes and latitudes is in degrees, even if it states a projection or a rotated pole.
    """
    labels = axes_of(raster).labels
    stated = stated_crs(raster, next(iter(labels), None))
    if len(labels) < 2 or not is_longitude(raster, labels[0]):
        return stated
    if np.abs(ticks_of(raster, labels[1], "the raster")).max() > 90:
        return stated
    is_derived = stated and has_pyproj() and parsed(stated).is_derived and _stated_role(raster, labels[0]) == "X"
    return DEGREES if is_derived or not stated else stated
