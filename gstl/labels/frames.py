"""Matching a data frame's columns by name, to the axes and to the columns that the data were made from."""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.calls.warnings import warn_once
from gstl.concepts import Floats
from gstl.labels.axes import AXIS_NAMES, LATITUDES, is_raster
from gstl.labels.kinds import has_geometry, is_arrow_table, is_data_array, is_dataset, is_frame, is_instance, is_series
from gstl.labels.times import columns_of_times, in_days

if TYPE_CHECKING:
    from pandas import DataFrame  # type: ignore[import-untyped]

Given = TypeVar("Given")
Names = tuple[str, ...]

_AXES = {word: axis for axis, words in AXIS_NAMES.items() for word in words} | {"lng": "X", "elev": "Z", "rl": "Z"}
_LETTER = re.compile(r"(?:[dh]|lag|utm|coord)?([xyz])(?:loc|location|coords?|pos|utm|m)?")  # such as dx or xloc
_TIME_WORDS = {"t", "time", "date", "datetime", "timestamp", "year", "month", "week", "day", "hour", "minute"}


class _OrderWarning(UserWarning):
    """The names of some columns leave their order in doubt."""


class Headings(NamedTuple):
    """The names of the columns that data were made from. Columns that had no names have an empty tuple."""

    coords: Names = ()
    drift: Names = ()
    attributes: Names = ()
    values: Names = ()  # where there are several at each location, as soft data have
    were_sorted: bool = False  # whether the coordinates came in another order than x, y, z
    times: tuple[int, ...] = ()  # the coordinates that came as dates or durations, or are named as a time


class Headed:
    """The base of models that keep their Headings. They keep a plain dict, so that a pickle names no private class."""

    _headings: Mapping[str, Any]


def headings_of(thing: Headed) -> Headings:
    return Headings(**thing._headings)


def column_names(value: object) -> Names:
    """Return the names along the last axis of a frame or of rasters. Labels that merely count from 0 are no names."""
    if value is None or isinstance(value, np.ndarray):
        return ()
    if is_frame(value):
        labels = list(value.columns)
    elif is_arrow_table(value):
        labels = value.column_names
    elif is_dataset(value):
        labels = [name for name, layer in value.data_vars.items() if layer.ndim]
    elif is_data_array(value):
        dims = value.dims if is_raster(value) else value.dims[-1:]
        labels = next((value[dim].values.tolist() for dim in dims if value[dim].dtype.kind in "OU"), [])
    elif isinstance(value, list | tuple) and all(map(is_data_array, value)):
        labels = [layer.name for layer in value]
    else:
        return ()
    names = tuple(map(str, labels))
    return () if names == counting(len(names)) else names


def counting(count: int) -> Names:
    return tuple(map(str, range(count)))


def as_row(value: Given) -> "Given | DataFrame":
    """Return a Series as a frame of one row, so that its index names the columns. Anything else stays as it is."""
    return value.to_frame().T if is_series(value) else value


def read_coordinates(value: object, name: str) -> tuple[Floats, Headings]:
    """Return finite coordinates (n, dim) with times in days, and their names.

    Columns that are named as an axis are put in the order x, y, z.
    """
    if has_geometry(value) or is_instance(value, "shapely.BaseGeometry"):
        return checks.coordinates(_points_in(value, name), name), Headings()
    coords, names = checks.coordinates(in_days(value), name), column_names(value)
    dated = columns_of_times(value)
    if len(names) != coords.shape[1]:
        return coords, Headings(times=tuple(dated))
    order = axis_order(names)
    names = tuple(names[column] for column in order)
    times = time_columns(names, map(order.index, dated))
    return taken_in(order, coords), Headings(names, were_sorted=order != sorted(order), times=times)


def time_columns(names: Names, dated: Iterable[int] = ()) -> tuple[int, ...]:
    """Return the columns that hold dates or, if there are none, those that are named as a time."""
    named = (column for column, name in enumerate(names) if {word.rstrip("s") for word in _words(name)} & _TIME_WORDS)
    return tuple(dated) or tuple(named)


def coordinates(value: object, name: str) -> Floats:
    """Return the coordinates that `read_coordinates` gives, without their names."""
    return read_coordinates(value, name)[0]


def by_axes(value: object, name: str) -> Floats:
    """Return an array of any shape, such as lags. Columns that are named as an axis are put in the order x, y, z."""
    return taken_in(axis_order(column_names(value)), checks.floats(value, name))


def _points_in(frame: object, name: str) -> ArrayLike:
    if not has_geometry(frame) or not (frame.geom_type == "Point").all() or frame.is_empty.any():
        raise ValueError(f"{name} must be a GeoSeries or GeoDataFrame with a point in every row")
    if frame.crs is not None and frame.crs.is_geographic:
        raise ValueError(
            f"{name} is in degrees. Project it with to_crs, or use gstl.on_sphere(frame.get_coordinates())"
        )
    return frame.get_coordinates(include_z=bool(frame.has_z.any()))


def _words(name: str) -> list[str]:
    return re.findall("[a-z0-9]+", name.lower())


def _axis_of(name: str) -> str:
    """Return X, Y, Z or T if a name means one axis, as "Easting (m)" does. Any other name stands for itself."""
    words = [match[1] if (match := _LETTER.fullmatch(word)) else word for word in _words(name)]
    axes = {_AXES[word] for word in words if word in _AXES}
    return axes.pop() if len(axes) == 1 else _spelling(name)


def _spelling(name: str) -> str:
    return name.strip().casefold().removesuffix(".0")


def axis_order(names: Names) -> list[int]:
    """Return the order of the columns that sorts x, y and z among their places.

    A time or an unknown name keeps its place.
    """
    axes = list(map(_axis_of, names))
    spatial = [column for column, axis in enumerate(axes) if axis in ("X", "Y", "Z")]
    if len({axes[column] for column in spatial}) < len(spatial):
        spatial = []
    moves = dict(zip(spatial, sorted(spatial, key=axes.__getitem__)))
    return [moves.get(column, column) for column in range(len(names))]


def height_column(names: Names, dim: int) -> int | None:
    """Return the coordinate that is named as a height, or else the first after x and y that is not named as a time."""
    axes = list(map(_axis_of, names)) or [""] * dim
    others = [column for column in range(2, dim) if axes[column] != "T"]
    return next((column for column in others if axes[column] == "Z"), others[0] if others else None)


def matching_order(names: Names, wanted: Names, key: Callable[[str], str] = _spelling) -> list[int]:
    """Return the place of each wanted name among `names`. The list is empty unless they match one to one."""
    for spelled in str, key:
        own, others = list(map(spelled, names)), list(map(spelled, wanted))
        if len(set(own)) == len(own) and sorted(own) == sorted(others):
            return [own.index(other) for other in others]
    return []


def checked_order(names: Names, wanted: Names, name: str, key: Callable[[str], str] = _spelling) -> list[int]:
    """Return the `matching_order`, and warn if there is none and two or more columns may be mixed up."""
    order = matching_order(names, wanted, key)
    pairs = [(own, other) for own, other in zip(names, wanted) if own[:1].isalpha() and other[:1].isalpha()]
    if not order and len(names) == len(wanted) and sum(key(own) != key(other) for own, other in pairs) > 1:
        warn_once(
            f"The columns of {name} are {list(names)}, where {list(wanted)} are expected. They are taken in the order "
            "that they have. Rename them, or pass an array, to say that this is right.",
            _OrderWarning,
        )
    return order


def order_of_axes(own: Headings, of_data: Headings, name: str, *, is_bare: bool) -> list[int]:
    """Return the order that gives some coordinates the axes of the data.

    `is_bare` says that they came as a plain array.
    """
    if is_bare and of_data.were_sorted:
        warn_once(
            f"The data's columns were put in the order {list(of_data.coords)}, and {name} has no names, so it is taken "
            "in that order too. Pass a frame, or give the data's columns in that order.",
            _OrderWarning,
        )
    had_latitude_first = own.were_sorted and any(word in LATITUDES for each in own.coords for word in _words(each))
    if not of_data.coords and (_has_x_later(own) or had_latitude_first):
        warn_once(
            f"The columns of {name} are taken in the order {list(own.coords)}, but the data's have no names to confirm "
            "that. Make the data from a frame, or pass an array in their order.",
            _OrderWarning,
        )
    return checked_order(own.coords, of_data.coords, name, _axis_of)


def doubt_map(of_data: Headings, name: str) -> None:
    """Warn that a raster or a geometry has x first, if the data were made with x elsewhere."""
    if _has_x_later(of_data):
        warn_once(
            f"The data's axes are {list(of_data.coords)}, but those of {name} begin with x or the longitude. "
            "They are paired in that order. If that is wrong, give the data's coordinates with x first.",
            _OrderWarning,
        )


def _has_x_later(headings: Headings) -> bool:
    return "X" in map(_axis_of, headings.coords[1:])


def taken_in(order: list[int], array: Floats) -> Floats:
    """Return the array with its last axis in this order. It is not copied if that changes nothing."""
    return array if order == sorted(order) or array.shape[-1:] != (len(order),) else array.take(order, axis=-1)
