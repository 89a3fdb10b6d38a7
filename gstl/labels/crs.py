"""Coordinate systems. A domain keeps its own as text, so that pyproj is needed only to compare or convert two."""

import copy
import functools
import importlib.util
import numbers
from collections.abc import Mapping
from typing import TYPE_CHECKING, Protocol, TypeVar, runtime_checkable

import numpy as np

from gstl import checks
from gstl.calls.warnings import warn, warn_once
from gstl.concepts import Floats
from gstl.labels.kinds import has_geometry

if TYPE_CHECKING:
    from pyproj import CRS, Transformer

Thing = TypeVar("Thing")

DEGREES = "EPSG:4326"


class _HeightsWarning(UserWarning):
    """Arguments share a horizontal system, but measure their heights differently."""


class Georeferenced:
    """The base of gstl's data and domains, which may state a coordinate system."""

    crs: str | None


@runtime_checkable
class _HasWkt(Protocol):
    def to_wkt(self) -> str: ...


Crs = str | int | _HasWkt | None


def checked_crs(crs: Crs) -> str | None:
    """Return a code such as "EPSG:28992" where the system has one, and otherwise its description."""
    if crs is None:
        return None
    if isinstance(crs, numbers.Integral) and not isinstance(crs, bool):
        return _canonical(f"EPSG:{crs}")
    text = crs.to_wkt() if isinstance(crs, _HasWkt) else crs
    if not isinstance(text, str):
        raise TypeError(f"crs must be an EPSG code, text or a pyproj.CRS, got {type(crs).__name__}")
    return _canonical(text.strip())


def has_pyproj() -> bool:
    return importlib.util.find_spec("pyproj") is not None


@functools.lru_cache(64)
def parsed(crs: str) -> "CRS":
    pyproj = checks.optional_module("pyproj", "geo")
    try:
        return pyproj.CRS.from_user_input(crs)
    except pyproj.exceptions.CRSError:
        raise ValueError(f'crs {crs[:80]!r} is not a known coordinate system. Give one such as "EPSG:28992"') from None


@functools.lru_cache(64)
def _canonical(text: str) -> str:
    if not has_pyproj():
        return text.upper() if text.lower().startswith("epsg:") else text
    authority = parsed(text).to_authority(min_confidence=100)
    return ":".join(authority) if authority else text


def name_of(crs: str) -> str:
    if not has_pyproj():
        return crs[:80]
    name = parsed(crs).name
    return f"{crs} ({name})" if len(crs) <= 80 else name


@functools.lru_cache(64)
def _is_same(a: str, b: str) -> bool:
    """Return whether two systems agree horizontally.

    A height system or a datum shift that only one of them states makes no difference.
    """
    if a == b or not has_pyproj():
        return a == b
    first, second = _in_plan(parsed(a)), _in_plan(parsed(b))
    if first.equals(second, ignore_axis_order=True):
        return True
    code = first.to_epsg()
    return code is not None and code == second.to_epsg()


def _in_plan(system: "CRS") -> "CRS":
    system = system.sub_crs_list[0] if system.is_compound else system
    return (system.source_crs or system) if system.is_bound else system


def common_crs(named: Mapping[str, str | None]) -> str | None:
    """Return the system that all the named arguments share, or raise ValueError if two differ.

    Arguments that state none do not count.
    """
    stated = [(name, crs) for name, crs in named.items() if crs]
    for name, crs in stated[1:]:
        first_name, first = stated[0]
        if not _is_same(first, crs):
            raise ValueError(
                f"{first_name} is in {name_of(first)}, but {name} is in {name_of(crs)}. Convert one to the other's "
                "system: a PointSet or a frame with to_crs, and a raster with rio.reproject"
            )
    if len({crs for _, crs in stated}) > 1:
        _warn_of_heights([(name, vertical) for name, crs in stated if (vertical := _vertical(crs))])
    return stated[0][1] if stated else None


@functools.lru_cache(64)
def _vertical(crs: str) -> "CRS | None":
    return next((part for part in parsed(crs).sub_crs_list if part.is_vertical), None)


def _warn_of_heights(stated: list[tuple[str, "CRS"]]) -> None:
    for name, vertical in stated[1:]:
        first_name, first = stated[0]
        if not first.equals(vertical):
            warn_once(
                f"{first_name} has its heights in {first.name}, but {name} in {vertical.name}. They are taken as they "
                "are. To convert those of a PointSet, use to_crs.",
                _HeightsWarning,
            )


def is_in_degrees(crs: str | None) -> bool:
    return crs is not None and (parsed(crs).is_geographic if has_pyproj() else crs == DEGREES)


def crs_of(value: object) -> str | None:
    """Return the system of one of gstl's domains, a GeoSeries or a GeoDataFrame, and None for anything else."""
    if isinstance(value, Georeferenced):
        return value.crs
    return checked_crs(getattr(value, "crs", None)) if has_geometry(value) else None


def with_crs(domain: Thing, crs: str | None) -> Thing:
    """Return a copy of one of gstl's domains in this system, if it states none. Anything else is returned as it is."""
    if crs is None or not isinstance(domain, Georeferenced) or vars(domain).get("crs", crs):
        return domain
    located = copy.copy(domain)
    vars(located)["crs"] = crs
    return located


def transformer(source: str, target: str) -> "Transformer":
    """Return pyproj's conversion, with east or longitude first."""
    pyproj = checks.optional_module("pyproj", "geo")
    try:
        return pyproj.Transformer.from_crs(parsed(source), parsed(target), always_xy=True)
    except pyproj.exceptions.ProjError:
        raise ValueError(f"there is no conversion from {name_of(source)} to {name_of(target)}") from None


def projected(lonlat: Floats, crs: str) -> Floats:
    """Project longitudes and latitudes. Far locations that the projection folds onto other places become NaN."""
    conversion = transformer(DEGREES, crs)
    coords = np.column_stack(conversion.transform(*lonlat.T.tolist()))
    lon, lat = conversion.transform(coords[:, 0].tolist(), coords[:, 1].tolist(), direction="INVERSE")
    with np.errstate(invalid="ignore"):
        eastward = ((lon - lonlat[:, 0] + 180) % 360 - 180) * np.cos(np.radians(lonlat[:, 1]))
        return np.where((np.hypot(eastward, lat - lonlat[:, 1]) < 0.01)[:, None], coords, np.nan)


def converted(coords: Floats, source: str, target: str, height: int | None) -> Floats:
    """Convert the first two coordinates, and the column `height` if both systems have heights. Any others stay."""
    if coords.shape[1] < 2:
        raise ValueError("a coordinate system needs two coordinates, and there is one")
    is_geocentric = any(parsed(crs).is_geocentric for crs in (source, target))
    if is_geocentric and height is None:
        raise ValueError("a geocentric system needs three coordinates in space")
    conversion = transformer(source, target)
    has_heights = height is not None and all(len(parsed(crs).axis_info) > 2 for crs in (source, target))
    columns = [0, 1, height] if height is not None and (has_heights or is_geocentric) else [0, 1]
    moved = coords.copy()
    moved[:, columns] = np.column_stack(conversion.transform(*coords[:, columns].T.tolist()))
    if (lost := np.flatnonzero(~np.isfinite(moved).all(axis=1))).size:
        raise ValueError(f"row {lost[0]}, at {coords[lost[0]].tolist()}, has no place in {name_of(target)}")

    if has_heights and len(coords) and _lacks_vertical_model(conversion):
        factor = _upward_meters(source) / _upward_meters(target)  # PROJ may skip even this
        moved[:, height] = coords[:, height] * factor
        warn(
            f"pyproj has no model of the offset between the heights of {name_of(source)} and {name_of(target)}, so "
            "only their unit is converted. Its grids are installed with `pyproj sync`.",
            UserWarning,
        )
    elif height is not None and len(columns) == 2:
        _warn_of_kept_heights(source, target)
    return moved


def _lacks_vertical_model(conversion: "Transformer") -> bool:
    """Return whether PROJ took two vertical datums for one, as it does without a grid of their offset."""
    has_several = conversion.description.startswith("unavailable")  # it then chooses an operation for each point
    used = conversion.get_last_used_operation() if has_several else conversion
    return "ballpark vertical" in used.description


def _upward_meters(crs: str) -> float:
    """Return how many meters up one unit of the system's third axis leads."""
    axis = parsed(crs).axis_info[2]
    return axis.unit_conversion_factor * (-1 if axis.direction == "down" else 1)


def _warn_of_kept_heights(source: str, target: str) -> None:
    """Warn that the third coordinate is not converted, where the two systems may measure it differently.

    A system without heights is taken to have them in its horizontal unit, unless that is an angle.
    """
    systems = parsed(source), parsed(target)
    units = {each.axis_info[-1].unit_name for each in systems if len(each.axis_info) > 2 or not each.is_geographic}
    if len(units) > 1 or len(systems[1].axis_info) > 2:
        warn(
            f"The third coordinate is not converted from {name_of(source)} to {name_of(target)}, and keeps its unit. "
            'If it is a height, convert it yourself, or give both systems with heights, as in "EPSG:2263+6360".',
            UserWarning,
        )
