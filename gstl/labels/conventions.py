"""The attributes of the CF conventions that change what a raster's numbers mean."""

import functools
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from gstl import checks
from gstl.concepts import Flags, Floats
from gstl.labels.kinds import is_instance

Attributes = Mapping[Any, Any]

NO_DATA = ("_FillValue", "missing_value", "nodata")
LIMITS = ("valid_range", "valid_min", "valid_max")
_REAL_CALENDARS = ("standard", "gregorian", "proleptic_gregorian", "julian")


def numbers_in(attributes: Attributes, key: str) -> np.ndarray:
    """Return the numbers of an attribute, which may be spelled as text.

    There are none if it is absent or other text.
    """
    numbers = np.ravel(attributes.get(key, []))
    if numbers.dtype.kind in "iuf":
        return numbers
    try:
        return np.array(" ".join(map(str, numbers)).replace(",", " ").split(), float)
    except ValueError:
        return np.zeros(0)


def limits_in(attributes: Attributes) -> np.ndarray:
    return np.concatenate([numbers_in(attributes, key) for key in LIMITS if key in attributes] or [np.zeros(0)])


def unpacked(stored: np.ndarray, attributes: Attributes, encoding: Attributes, name: str) -> Floats:
    """Return the values that the stored numbers stand for, with NaN for no data.

    `encoding` has what xarray has applied already.
    """
    is_missing = np.zeros((), bool)
    for codes in (numbers_in(attributes, key) for key in NO_DATA):
        if codes.size and stored.dtype != bool:
            with np.errstate(over="ignore"):
                is_missing = is_missing | np.isin(
                    stored, codes.astype(stored.dtype) if stored.dtype.kind == "f" else codes
                )

    packing = {"dtype": stored.dtype, **encoding, **attributes}
    if _is_unsigned(attributes) and stored.dtype.kind == "i":
        stored = stored.astype(f"u{stored.itemsize}")
    values = checks.floats(stored, name)
    scale, offset = _scale_and_offset(attributes)
    values = values if (scale, offset) == (1, 0) else values * scale + offset

    if "missing_value" in encoding:
        is_missing = is_missing | _has_overlooked_code(values, encoding)
    if any(key in attributes for key in LIMITS):
        low, high = _valid_range(packing)
        is_missing = is_missing | (values < low) | (values > high)
    return np.where(is_missing, np.nan, values) if is_missing.any() else values


def _has_overlooked_code(values: Floats, encoding: Attributes) -> Flags:
    """Flag the missing values that xarray and netCDF4 pass over, since the code's type is not the variable's."""
    codes, stored_as = numbers_in(encoding, "missing_value").astype(float), np.dtype(encoding.get("dtype", float))
    if _is_unsigned(encoding) and stored_as.kind == "i":
        codes %= 2.0 ** (8 * stored_as.itemsize)
    scale, offset = _scale_and_offset(encoding)
    rtol, atol = (0.0, abs(scale) / 4) if stored_as.kind in "iu" else (1e-7, 0.0)
    return np.isclose(values[..., None], codes * scale + offset, rtol, atol).any(axis=-1)


def _is_unsigned(attributes: Attributes) -> bool:
    return str(attributes.get("_Unsigned")).lower() == "true"


def _scale_and_offset(attributes: Attributes) -> tuple[float, float]:
    scale, offset = numbers_in(attributes, "scale_factor"), numbers_in(attributes, "add_offset")
    return float(scale[0]) if scale.size else 1.0, float(offset[0]) if offset.size else 0.0


def has_unpacked_limits(attributes: Attributes, stored_as: np.dtype) -> bool:
    """Return whether the valid limits are in the values' own unit.

    They are normally limits of the stored numbers, but older files such as NCEP's give floats in the values' unit.
    """
    limits = limits_in(attributes)
    is_of_other_type = stored_as.kind in "iu" and limits.dtype.kind == "f" and limits.size > 0
    return is_of_other_type and bool((limits % 1).any() or _scale_and_offset(attributes)[1])


def _valid_range(packing: Attributes) -> tuple[float, float]:
    """Return the least and the greatest valid value, widened by the round-off of unpacking."""
    both, stored_as = numbers_in(packing, "valid_range"), np.dtype(packing["dtype"])
    low, high = [*numbers_in(packing, "valid_min"), -np.inf][0], [*numbers_in(packing, "valid_max"), np.inf][0]
    limits = np.array(both if both.size == 2 else [low, high], float)
    if stored_as.kind in "iu" and (_is_unsigned(packing) or limits[0] > limits[1]):
        limits[np.isfinite(limits) & (limits < 0)] += 2.0 ** (8 * stored_as.itemsize)

    scale, offset = _scale_and_offset(packing)
    if not has_unpacked_limits(packing, stored_as):
        limits = np.sort(limits * scale + offset)
    margins = np.full(2, abs(scale) / 2) if stored_as.kind in "iu" else 1e-7 * np.abs(limits)
    return limits[0] - margins[0], limits[1] + margins[1]


@functools.lru_cache(64)
def metres_in(unit: str) -> float | None:
    """Return the length of a unit such as "km" or "US_survey_foot", or None if pyproj knows no such length."""
    database = checks.optional_module("pyproj.database", "geo")
    number, name = re.fullmatch(r"(\d+\.?\d*(?:e[-+]?\d+)?)?\s*(.*)", unit.strip().lower(), re.DOTALL).groups()  # type: ignore[union-attr]
    name = re.sub(r"meter", "metre", name.replace("_", " ").replace("feet", "foot")).removesuffix("s")
    for known in database.get_units_map(auth_name="EPSG", category="linear").values():
        if name in (known.name.lower(), known.proj_short_name):
            return float(number or 1) * known.conv_factor
    return None


def calendar_of(dates: np.ndarray) -> str | None:
    """Return the calendar of cftime's dates, or None if the array holds something else."""
    first = dates.flat[0] if dates.size else None
    return first.calendar if is_instance(first, "cftime.datetime") else None  # type: ignore[union-attr]


def is_model_calendar(dates: np.ndarray) -> bool:
    return calendar_of(dates) not in (None, *_REAL_CALENDARS)


def in_calendar_days(dates: np.ndarray) -> Floats:
    """Return the days since 1970 began. A model's calendar, such as one of 360 days, counts its own days."""
    cftime, calendar = checks.optional_module("cftime", "raster"), calendar_of(dates)
    epoch = cftime.datetime(1970, 1, 1, calendar=calendar if is_model_calendar(dates) else "standard")
    epoch = epoch if is_model_calendar(dates) else epoch.change_calendar(calendar)
    return np.asarray(cftime.date2num(dates, f"days since {epoch:%Y-%m-%d}", calendar), float)


def has_flags(attributes: Attributes) -> bool:
    """Return whether the attributes say that the values are classes."""
    return not {"flag_values", "flag_masks", "flag_meanings"}.isdisjoint(attributes)


def flags_of(names: Sequence[str]) -> dict[str, object]:
    """Return the attributes that name the codes 0, 1 and so on. A name must be one word there."""
    meanings = " ".join("_".join(name.split()) for name in names)
    return {"flag_values": np.arange(float(len(names))), "flag_meanings": meanings} if names else {}


def legend_of(attributes: Attributes) -> tuple[str, ...]:
    """Return the names that the attributes give to the codes 0, 1 and so on, or () if they give none."""
    names = tuple(str(attributes.get("flag_meanings", "")).split())
    return names if numbers_in(attributes, "flag_values").tolist() == list(range(len(names))) else ()
