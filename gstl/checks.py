"""Turning what users pass into float64 arrays and plain numbers, or into errors that name the argument."""

import importlib
import inspect
import math
import numbers
from collections.abc import Callable, Sequence
from types import ModuleType
from typing import Any, TypeVar

import numpy as np

from gstl.concepts import Flags, Floats, Indices
from gstl.machine import free_memory

Item = TypeVar("Item")

LARGEST = 1e100  # of coordinates and values, so that their squares and products stay finite
MISSING_LABELS = ("None", "nan", "<NA>")


class TooLargeError(ValueError, MemoryError):
    """The work would not fit in this machine's memory."""


def flag(value: object, name: str) -> bool:
    if not isinstance(value, bool | np.bool_ | int):
        raise TypeError(f"{name} must be True or False, got {value!r}")
    return bool(value)


def choice(value: object, name: str, *options: Item) -> Item:
    if not isinstance(value, str | None) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, got {value!r}")
    return next(option for option in options if option == value)


def rectangular(value: object, name: str) -> np.ndarray:
    """Return the value as an array of any type, and refuse a ragged one."""
    try:
        return np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} must be a rectangular array") from None


def shape(value: object, name: str) -> tuple[int, ...]:
    """Return the shape of anything like an array. An object that knows its shape, as a lazy array does, is not read."""
    own = getattr(value, "shape", None)
    return own if isinstance(own, tuple) else rectangular(value, name).shape


def floats(value: Any, name: str) -> Floats:
    """Return a C-contiguous float64 array, with NaN for masked items. It may share memory with `value`."""
    if type(value) is float or (type(value) is np.ndarray and value.dtype == float and value.flags.aligned):
        return np.asarray(value, order="C")  # the usual case, for which the checks below would be slow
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
        if type(array) is not np.ndarray:  # tested first, since np.ma is slow to import
            array = np.ma.filled(array, np.nan)
        return np.require(array, float, ["C", "A", "E"])
    except (TypeError, OverflowError) as error:
        raise TypeError(f"{name} must hold real numbers: {error}") from None
    except ValueError:
        raise ValueError(f"{name} must be a rectangular array of numbers") from None


def coordinates(value: object, name: str) -> Floats:
    """Return finite coordinates of shape (n, dim).

    A flat array is one-dimensional. `labels.frames` reads frames and dates.
    """
    coords = floats(value, name)
    if coords.ndim == 1:
        coords = coords[:, None]
    if coords.ndim != 2 or coords.shape[1] == 0:
        raise ValueError(f"{name} must have shape (n, dim), got {coords.shape}")
    if not -LARGEST < coords.min(initial=0) <= coords.max(initial=0) < LARGEST:
        row = int(np.argmin((np.abs(coords) < LARGEST).all(axis=1)))
        rule = f"below {LARGEST:g}" if np.isfinite(coords[row]).all() else "finite"
        raise ValueError(f"{name} must be {rule}, but row {row} is {coords[row].tolist()}. Drop or correct that row")
    return coords


def vector(value: object, name: str, length: int | None = None) -> Floats:
    """Return a flat array of one or more finite numbers."""
    array = np.atleast_1d(floats(value, name))
    if array.ndim > 1 or not len(array) or length not in (None, len(array)):
        raise ValueError(f"{name} must be a list of {length or 'one or more'} numbers, got shape {array.shape}")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite, but item {np.argmin(np.isfinite(array))} is not")
    return array


def weighted(sample: object, given_weights: object) -> tuple[Floats, Floats]:
    """Return the values that are not missing and have weight, and their weights, which sum to 1."""
    values = floats(sample, "values")
    weights = np.ones(values.shape) if given_weights is None else floats(given_weights, "weights")
    if weights.shape != values.shape:
        raise ValueError(f"weights has shape {weights.shape}, but values has shape {values.shape}")
    weights, values = weights[~np.isnan(values)], values[~np.isnan(values)]
    if np.isinf(values).any() or not (np.isfinite(weights) & (weights >= 0)).all():
        raise ValueError("values must be finite or NaN, and their weights finite and not negative")
    if not weights.any():
        raise ValueError("there are no values: they are empty, missing or without weight")
    weights = weights / weights.max()
    return values[weights > 0], weights[weights > 0] / weights.sum()


def scalar(value: object, name: str) -> float:
    """Return one number, which need not be finite."""
    array = floats(value, name)
    if array.ndim:
        raise TypeError(f"{name} must be one number, got an array of shape {array.shape}")
    return float(array)


def number(value: object, name: str, *, at_least: float = -math.inf, above: float = -math.inf) -> float:
    result = scalar(value, name)
    if not (math.isfinite(result) and result >= at_least and result > above):
        bound = f" and at least {at_least:g}" if at_least > -math.inf else ""
        bound += f" and above {above:g}" if above > -math.inf else ""
        raise ValueError(f"{name} must be finite{bound}, got {result:g}")
    return result


def count(value: object, name: str, *, at_least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be an integer, got {value!r}")
    if not at_least <= int(value) < 2**62:
        raise ValueError(f"{name} must be at least {at_least} and below 2**62, got {value}")
    return int(value)


def counts(value: object, name: str) -> tuple[int, ...]:
    """Return one positive integer per axis."""
    items = tuple(count(item, name) for item in (value if np.iterable(value) else [value]))
    if not items:
        raise ValueError(f"{name} needs one integer per axis, got none")
    return items


def indices(value: object, size: int, name: str) -> Indices:
    """Return a flat array of indices into something of this size."""
    array = rectangular(value, name)
    if array.ndim != 1 or (array.dtype.kind not in "iu" and array.size):
        raise TypeError(f"{name} must be a flat array of integers, got {array.dtype} of shape {array.shape}")
    if array.size and not 0 <= array.min() <= array.max() < size:
        raise ValueError(
            f"{name} holds {array[(array < 0) | (array >= size)][0]}, but indices run from 0 to {size - 1}"
        )
    return np.ascontiguousarray(array, np.int64)


def mask(active: object, shape: tuple[int, ...]) -> Flags | None:
    if active is None:
        return None
    flags = rectangular(active, "active")
    if flags.dtype != bool or flags.shape != shape:
        raise ValueError(f"active must be a boolean array of shape {shape}, got {flags.dtype} of shape {flags.shape}")
    return flags


def labels(value: object, name: str) -> Indices:
    """Return names or numbers as integer codes from 0. Equal labels get equal codes."""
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


def per_axis(value: object, dim: int, name: str, *, above: float = -math.inf) -> tuple[float, ...]:
    array = floats(value, name)
    if array.shape not in ((), (dim,)):
        raise ValueError(f"{name} must be a number or {dim} numbers, one per axis, got shape {array.shape}")
    return tuple(number(item, name, above=above) for item in np.full(dim, array).tolist())


def takes(function: Callable[..., object], count: int, *, follow_wrapped: bool = True) -> bool | None:
    """Return whether a plain or a compiled function can be called with this many arguments.

    The result is None if the function has no signature.
    """
    try:
        inspect.signature(getattr(function, "py_func", function), follow_wrapped=follow_wrapped).bind(*range(count))
    except TypeError:
        return False
    except ValueError:  # a built-in
        return None
    return True


def optional_module(name: str, extra: str, purpose: str = "this") -> ModuleType:
    try:
        return importlib.import_module(name)
    except ImportError as error:
        raise ImportError(
            f"{purpose} needs {name.partition('.')[0]}: install it, or gstl with its extra [{extra}]"
        ) from error


def require_memory(size: float, work: str, remedy: str) -> None:
    if size > 1e8 and size > (available := free_memory()):
        raise TooLargeError(f"{work} would take {size / 1e9:,.1f} GB, and {available / 1e9:.1f} GB are free. {remedy}")
