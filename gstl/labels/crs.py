"""Coordinate systems. A domain keeps its own as text, so that pyproj is needed only to compare or convert two."""

import copy
import functools
import importlib.util
import numbers
from collections.abc import Mapping
from typing import TYPE_CHECKING, Protocol, TypeVar, runtime_checkable

import numpy as np

from gstl import checks
from gstl.concepts import Floats
from gstl.labels.kinds import has_geometry

if TYPE_CHECKING:
    from pyproj import CRS

Thing = TypeVar("Thing")

DEGREES = "EPSG:4326"


class Georeferenced:
    """The base of gstl's data and domains, which may state a coordinate system."""

    crs: str | None


@runtime_checkable
class _HasWkt(Protocol):
    def to_wkt(self) -> str: ...


Crs = str | int | _HasWkt | None


def checked_crs(crs: Crs) -> str | None:
    """A code such as "EPSG:28992" where the system has one, and otherwise its description."""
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
        raise ValueError(f'crs {crs[:80]!r} is no known coordinate system. Give one such as "EPSG:28992"') from None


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
    """Compare in plan: a height system or a datum shift that only one of them states moves nothing."""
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
    """The system that all the named arguments share. Those that state none do not count, and two that differ raise."""
    stated = [(name, crs) for name, crs in named.items() if crs]
    for name, crs in stated[1:]:
        first_name, first = stated[0]
        if not _is_same(first, crs):
            raise ValueError(
                f"{first_name} is in {name_of(first)}, but {name} is in {name_of(crs)}. Convert one to the other's "
                "system: a PointSet or a frame with to_crs, and a raster with rio.reproject"
            )
    return stated[0][1] if stated else None


def is_in_degrees(crs: str | None) -> bool:
    return crs is not None and (parsed(crs).is_geographic if has_pyproj() else crs == DEGREES)


def crs_of(value: object) -> str | None:
    """The system of one of gstl's domains, a GeoSeries or a GeoDataFrame. Anything else has None."""
    if isinstance(value, Georeferenced):
        return value.crs
    return checked_crs(getattr(value, "crs", None)) if has_geometry(value) else None


def with_crs(domain: Thing, crs: str | None) -> Thing:
    """A copy in this system, if it is one of gstl's domains and states none. Anything else stays as it is."""
    if crs is None or not isinstance(domain, Georeferenced) or vars(domain).get("crs", crs):
        return domain
    located = copy.copy(domain)
    vars(located)["crs"] = crs
    return located


def converted(coords: Floats, source: str, target: str) -> Floats:
    """Convert the first two coordinates, with east or longitude first. Any others stay."""
    if coords.shape[1] < 2:
        raise ValueError("a coordinate system needs two coordinates, and there is one")
    pyproj = checks.optional_module("pyproj", "geo")
    try:
        transformer = pyproj.Transformer.from_crs(parsed(source), parsed(target), always_xy=True)
    except pyproj.exceptions.ProjError:
        raise ValueError(f"there is no conversion from {name_of(source)} to {name_of(target)}") from None
    moved = coords.copy()
    moved[:, :2] = np.column_stack(transformer.transform(coords[:, 0].tolist(), coords[:, 1].tolist()))
    if (lost := np.flatnonzero(~np.isfinite(moved).all(axis=1))).size:
        raise ValueError(f"row {lost[0]}, at {coords[lost[0]].tolist()}, has no place in {name_of(target)}")
    return moved
