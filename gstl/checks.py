"""Turning what users pass into float64 arrays and plain numbers, or into errors that name the argument."""

import importlib
import math
import numbers
from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np

from gstl.concepts import Floats, Indices
from gstl.machine import free_memory
from gstl.times import in_days

Item = TypeVar("Item")

LARGEST = 1e100  # of coordinates and values, so that their squares and products stay finite
MISSING_LABELS = ("None", "nan", "<NA>")


class TooLargeError(ValueError, MemoryError):
    """The work would not fit in this machine's memory."""


def flag(value: Any, name: str) -> bool:
    if not isinstance(value, bool | np.bool_ | int):
        raise TypeError(f"{name} must be True or False, got {value!r}")
    return bool(value)


def choice(value: Any, name: str, *options: str | None) -> Any:
    if not isinstance(value, str | None) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, got {value!r}")
    return value


def rectangular(value: Any, name: str) -> Any:
    """An array of any type."""
    try:
        return np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} must be a rectangular array") from None


def floats(value: Any, name: str) -> Floats:
    """A C-contiguous float64 array, with NaN for masked items. It may share memory with `value`."""
    try:
        if hasattr(value, "isna") and hasattr(value, "to_numpy"):  # pandas, whose NA is no float
            missing = np.asarray(value.isna())
            value = np.where(missing, np.nan, value.to_numpy()) if missing.any() else value.to_numpy()
        array = np.asanyarray(value)
        if array.dtype.kind not in "biufO" or (array.dtype.kind == "O" and any(type(v) is str for v in array.flat)):
            raise TypeError(f"found {'text' if array.dtype.kind in 'OSU' else array.dtype}")
        if value is None:
            raise TypeError("found None")
        array = array.astype(float, copy=False)
        return np.require(array.filled(np.nan) if hasattr(array, "filled") else array, float, ["C", "A", "E"])
    except (TypeError, OverflowError) as error:
        raise TypeError(f"{name} must hold real numbers: {error}") from None
    except ValueError:
        raise ValueError(f"{name} must be a rectangular array of numbers") from None


def coordinates(value: Any, name: str) -> Floats:
    """Finite coordinates of shape (n, dim). A flat array is one-dimensional, and times are in days."""
    coords = floats(_of_geometry(value, name) if hasattr(type(value), "geom_type") else in_days(value), name)
    if coords.ndim == 1:
        coords = coords[:, None]
    if coords.ndim != 2 or coords.shape[1] == 0:
        raise ValueError(f"{name} must have shape (n, dim), got {coords.shape}")
    if not -LARGEST < coords.min(initial=0) <= coords.max(initial=0) < LARGEST:
        row = int(np.argmin((np.abs(coords) < LARGEST).all(axis=1)))
        rule = f"below {LARGEST:g}" if np.isfinite(coords[row]).all() else "finite"
        raise ValueError(f"{name} must be {rule}, but row {row} is {coords[row].tolist()}. Drop or correct that row")
    return coords


def _of_geometry(frame: Any, name: str) -> Floats:
    """The points of a GeoSeries or a GeoDataFrame."""
    if not hasattr(frame, "crs") or not (frame.geom_type == "Point").all() or frame.is_empty.any():
        raise ValueError(f"{name} must be a GeoSeries or GeoDataFrame with a point in every row")
    if frame.crs is not None and frame.crs.is_geographic:
        raise ValueError(
            f"{name} is in degrees. Project it with to_crs, or use gstl.on_sphere(frame.get_coordinates())"
        )
    return frame.get_coordinates(include_z=bool(frame.has_z.any()))


def vector(value: Any, name: str, length: int | None = None) -> Floats:
    """One or more finite numbers."""
    array = np.atleast_1d(floats(value, name))
    if array.ndim > 1 or not len(array) or length not in (None, len(array)):
        raise ValueError(f"{name} must be a list of {length or 'one or more'} numbers, got shape {array.shape}")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite, but item {np.argmin(np.isfinite(array))} is not")
    return array


def weighted(values: Any, weights: Any) -> tuple[Floats, Floats]:
    """The values that are not missing and have weight, and their weights, which sum to 1."""
    values = floats(values, "values")
    weights = np.ones(values.shape) if weights is None else floats(weights, "weights")
    if weights.shape != values.shape:
        raise ValueError(f"weights has shape {weights.shape}, but values has shape {values.shape}")
    weights, values = weights[~np.isnan(values)], values[~np.isnan(values)]
    if np.isinf(values).any() or not (np.isfinite(weights) & (weights >= 0)).all():
        raise ValueError("values must be finite or NaN, and their weights finite and not negative")
    if not weights.any():
        raise ValueError("there are no values: they are empty, missing or without weight")
    weights = weights / weights.max()
    return values[weights > 0], weights[weights > 0] / weights.sum()


def number(value: Any, name: str, *, at_least: float = -math.inf, above: float = -math.inf) -> float:
    array = floats(value, name)
    if array.ndim:
        raise TypeError(f"{name} must be one number, got an array of shape {array.shape}")
    result = float(array)
    if not (math.isfinite(result) and result >= at_least and result > above):
        bound = f" and at least {at_least:g}" if at_least > -math.inf else ""
        bound += f" and above {above:g}" if above > -math.inf else ""
        raise ValueError(f"{name} must be finite{bound}, got {result:g}")
    return result


def count(value: Any, name: str, *, at_least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be an integer, got {value!r}")
    if not at_least <= int(value) < 2**62:
        raise ValueError(f"{name} must be at least {at_least} and below 2**62, got {value}")
    return int(value)


def counts(value: Any, name: str) -> tuple[int, ...]:
    """One positive integer per axis."""
    items = tuple(count(item, name) for item in (value if np.iterable(value) else [value]))
    if not items:
        raise ValueError(f"{name} needs one integer per axis, got none")
    return items


def indices(value: Any, size: int, name: str) -> Indices:
    """A flat array of indices into something of this size."""
    array = rectangular(value, name)
    if array.ndim != 1 or (array.dtype.kind not in "iu" and array.size):
        raise TypeError(f"{name} must be a flat array of integers, got {array.dtype} of shape {array.shape}")
    if array.size and not 0 <= array.min() <= array.max() < size:
        raise ValueError(
            f"{name} holds {array[(array < 0) | (array >= size)][0]}, but indices run from 0 to {size - 1}"
        )
    return np.ascontiguousarray(array, np.int64)


def labels(value: Any, name: str) -> Indices:
    """Names or numbers, as integers from 0 that are equal where they are."""
    array = rectangular(value, name)
    if array.ndim != 1:
        raise ValueError(f"{name} must have one name or number per datum, got shape {array.shape}")
    if array.dtype.kind in "fO" and (missing := [i for i, x in enumerate(array) if str(x) in MISSING_LABELS]):
        raise ValueError(f"{name} is missing in row {missing[0]}")
    return np.unique(array.astype(str) if array.dtype.kind == "O" else array, return_inverse=True)[1].astype(np.int64)


def listed(items: Sequence[Item] | None, name: str) -> list[Item]:
    if items is not None and not isinstance(items, list | tuple):
        raise TypeError(f"{name} must be a list with one item per variable, got {type(items).__name__}")
    return list(items or ())


def per_axis(value: Any, dim: int, name: str, *, above: float = -math.inf) -> tuple[float, ...]:
    array = floats(value, name)
    if array.shape not in ((), (dim,)):
        raise ValueError(f"{name} must be a number or {dim} numbers, one per axis, got shape {array.shape}")
    return tuple(number(item, name, above=above) for item in np.broadcast_to(array, dim))


def optional_module(name: str, extra: str, purpose: str = "this") -> Any:
    try:
        return importlib.import_module(name)
    except ImportError as error:
        raise ImportError(
            f"{purpose} needs {name.partition('.')[0]}: install it, or gstl with its extra [{extra}]"
        ) from error


def require_memory(size: float, work: str, remedy: str) -> None:
    if size > 1e8 and size > (available := free_memory()):
        raise TooLargeError(f"{work} would take {size / 1e9:,.1f} GB, and {available / 1e9:.1f} GB are free. {remedy}")
