"""Dates and durations as coordinates. The unit is always the day, so that data and targets cannot disagree."""

import datetime
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from gstl.labels.kinds import is_instance

if TYPE_CHECKING:
    from pandas import Series  # type: ignore[import-untyped]

_EPOCH = np.datetime64("1970-01-01")
_DAY = np.timedelta64(1, "D")
_TIMES = (datetime.date, datetime.timedelta, np.datetime64, np.timedelta64)


def in_days(value: Any) -> ArrayLike:
    """Dates as days since 1970 began in UTC, and durations in days. Anything without those is returned as it is."""
    if is_instance(value, "pandas.DataFrame"):  # each of its columns has a type of its own
        if all(dtype.kind in "biuf" for dtype in value.dtypes):
            return value
        return np.column_stack([_column(column) for _, column in value.items()])
    try:
        array = np.asarray(value)
    except ValueError:
        return value
    if array.dtype.kind == "M":
        return (array - _EPOCH) / _DAY
    if array.dtype.kind == "m":
        return array.astype("m8[us]") / _DAY
    if array.dtype.kind == "O" and any(isinstance(item, _TIMES) for item in array.flat):
        return np.array([_item(item) for item in array.flat], object).reshape(array.shape)
    return value


def _column(column: "Series") -> np.ndarray:
    if column.dtype.kind == "M" and column.dt.tz:
        column = column.dt.tz_convert(None)
    return np.where(column.isna(), np.nan, np.asarray(in_days(column.to_numpy())))


def _item(item: object) -> object:
    if not isinstance(item, _TIMES):
        return item
    if item != item:  # pandas' NaT
        return np.nan
    if isinstance(item, datetime.datetime) and item.tzinfo:
        item = item.astimezone(datetime.UTC).replace(tzinfo=None)
    if isinstance(item, datetime.date | datetime.timedelta):
        item = np.datetime64(item) if isinstance(item, datetime.date) else np.timedelta64(item)
    return float(np.asarray(in_days(item)))
