"""Dates and durations as coordinates. The unit is always the day, so that data and targets cannot disagree."""

import datetime
from typing import Any

import numpy as np

_EPOCH = np.datetime64("1970-01-01")
_DAY = np.timedelta64(1, "D")
_TIMES = (datetime.date, datetime.timedelta, np.datetime64, np.timedelta64)


def in_days(value: Any) -> Any:
    """Dates as days since 1970 began in UTC, and durations in days. Anything without those is returned as it is."""
    if hasattr(value, "columns") and hasattr(value, "dtypes"):  # a data frame, whose columns have types of their own
        if all(getattr(dtype, "kind", "O") in "biuf" for dtype in value.dtypes):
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


def _column(column: Any) -> Any:
    if getattr(column.dtype, "tz", None):
        column = column.dt.tz_convert(None)
    return np.where(column.isna(), np.nan, np.asarray(in_days(column.to_numpy())))


def _item(item: Any) -> Any:
    if not isinstance(item, _TIMES):
        return item
    if item != item:  # pandas' NaT
        return np.nan
    if isinstance(item, datetime.datetime) and item.tzinfo:
        item = item.astimezone(datetime.UTC).replace(tzinfo=None)
    if isinstance(item, datetime.date | datetime.timedelta):
        item = np.datetime64(item) if isinstance(item, datetime.date) else np.timedelta64(item)
    return float(in_days(item))
