"""Dates and durations as coordinates. The unit is always the day, so that data and targets cannot disagree."""

import datetime
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import ArrayLike

from gstl.calls.warnings import warn_once
from gstl.labels.kinds import is_instance

if TYPE_CHECKING:
    from pandas import DataFrame, Series  # type: ignore[import-untyped]

_EPOCH = np.datetime64("1970-01-01")
_DAY = np.timedelta64(1, "D")
_TIMES = (datetime.date, datetime.timedelta, np.datetime64, np.timedelta64)
_OF_PANDAS = ("pandas.Period", "pandas.BaseOffset")


class _MonthsWarning(UserWarning):
    """A duration in months or years is taken at their mean length."""


def in_days(value: Any) -> ArrayLike:
    """Return dates as days since 1970 began in UTC, and durations in days. Anything else is returned as it is.

    A period, such as a month, stands for its first moment.
    """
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
        if isinstance(value, list | tuple):  # NumPy gives plain numbers the unit of a duration beside them
            return np.array(list(map(in_days, value)), float)
        return _durations(array)
    if array.dtype.kind == "O" and _has_times(array):
        return np.array([_item(item) for item in array.flat], object).reshape(array.shape)
    return value


def columns_of_times(value: object) -> list[int]:
    """Return the columns of a frame, or of a table of objects, whose first row has a date or a duration."""
    if is_instance(value, "pandas.DataFrame"):
        first = [column.iloc[0] for _, column in cast("DataFrame", value).items() if len(column)]
    elif isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.dtype.kind == "O"):
        first = list(value[0]) if len(value) and np.iterable(value[0]) else []
    else:
        return []
    return [column for column, item in enumerate(first) if isinstance(item, _TIMES) or is_instance(item, *_OF_PANDAS)]


def _has_times(array: np.ndarray) -> bool:
    one_of_each = {type(item): item for item in array.flat}.values()
    return any(isinstance(item, _TIMES) or is_instance(item, *_OF_PANDAS) for item in one_of_each)


def _durations(array: np.ndarray) -> np.ndarray:
    if np.datetime_data(array.dtype)[0] in ("M", "Y"):
        warn_once(
            "Months and years differ in length, so one is taken as 30.44 or 365.24 days, and steps of it drift off the "
            "calendar. For nodes on dates, give those as an axis of a RectilinearGrid.",
            _MonthsWarning,
        )
    return array.astype("m8[us]") / _DAY


def _column(column: "Series") -> np.ndarray:
    if is_instance(column.dtype, "pandas.PeriodDtype"):
        column = column.dt.start_time
    if column.dtype.kind == "M" and column.dt.tz:
        column = column.dt.tz_convert(None)
    return np.where(column.isna(), np.nan, np.asarray(in_days(column.to_numpy())))


def _item(item: Any) -> object:
    if is_instance(item, "pandas.BaseOffset"):
        raise TypeError(
            f"{item!r} is a step in the calendar. Give a Timedelta, or the dates as an axis of a RectilinearGrid"
        )
    item = item.start_time if is_instance(item, "pandas.Period") else item
    if not isinstance(item, _TIMES):
        return item
    if item != item:  # pandas' NaT
        return np.nan
    if isinstance(item, datetime.datetime) and item.tzinfo:
        item = item.astimezone(datetime.UTC).replace(tzinfo=None)
    if isinstance(item, datetime.date | datetime.timedelta):
        item = np.datetime64(item) if isinstance(item, datetime.date) else np.timedelta64(item)
    return float(np.asarray(in_days(item)))
