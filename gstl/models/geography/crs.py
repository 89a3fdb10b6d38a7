"""Coordinate systems. A domain keeps its own as text, so that pyproj is needed only to compare or convert two."""

import copy
import functools
import importlib.util
import numbers
from collections.abc import Mapping
from typing import Any, Protocol, TypeVar

import numpy as np

from gstl import checks
from gstl.concepts import Floats

Located = TypeVar("Located")

DEGREES = "EPSG:4326"


class _HasWkt(Protocol):
    def to_wkt(self) -> str: ...


Crs = str | int | _HasWkt | None


def checked_crs(crs: Crs) -> str | None:
    """A code such as "EPSG:28992" where the system has one, and otherwise its description."""
    if crs is None:
        return None
    if isinstance(crs, numbers.Integral) and not isinstance(crs, bool):
        return _canonical(f"EPSG:{crs}")
    text = crs.to_wkt() if hasattr(crs, "to_wkt") else crs
    if not isinstance(text, str):
        raise TypeError(f"crs must be an EPSG code, text or a pyproj.CRS, got {type(crs).__name__}")
    return _canonical(text.strip())


def has_pyproj() -> bool:
    return importlib.util.find_spec("pyproj") is not None


@functools.lru_cache(64)
def parsed(crs: str) -> Any:
    """The `pyproj.CRS`."""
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
    """In plan: a height system or a datum shift that only one of them states moves nothing."""
    if a == b or not has_pyproj():
        return a == b
    first, second = _in_plan(parsed(a)), _in_plan(parsed(b))
    if first.equals(second, ignore_axis_order=True):
        return True
    code = first.to_epsg()
    return code is not None and code == second.to_epsg()


def _in_plan(system: Any) -> Any:
    system = system.sub_crs_list[0] if system.is_compound else system
    return system.source_crs if system.is_bound else system


def common_crs(named: Mapping[str, str | None]) -> str | None:
    """The one system of those that state theirs."""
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
    """Of one of gstl's domains, or of a GeoSeries or GeoDataFrame."""
    package = type(value).__module__.partition(".")[0]
    if package == "gstl":
        return getattr(value, "crs", None)
    return checked_crs(getattr(value, "crs", None)) if hasattr(type(value), "geom_type") else None


def with_crs(domain: Located, crs: str | None) -> Located:
    """One of gstl's domains that states no system takes this one. Anything else stays as it is."""
    if crs is None or type(domain).__module__.partition(".")[0] != "gstl" or vars(domain).get("crs", crs):
        return domain
    located = copy.copy(domain)
    vars(located)["crs"] = crs
    return located


def converted(coords: Floats, source: str, target: str) -> Floats:
    """The first two coordinates, with east or longitude first. Any others stay."""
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
