"""Opening a NetCDF file, and what its variables' numbers mean."""

import contextlib
import importlib.util
import os
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from gstl import checks
from gstl.io.compression import require_expansion
from gstl.io.grids import attributes
from gstl.io.paths import FilePath, checked_path, file_error, read_by
from gstl.io.remarks import remark, remark_on
from gstl.labels import conventions
from gstl.labels.axes import crs_of_raster, stated_crs

if TYPE_CHECKING:
    import netCDF4
    from xarray import DataArray, Dataset, Variable

_APPLIED = (*conventions.NO_DATA, *conventions.LIMITS, "scale_factor", "add_offset")


@contextlib.contextmanager
def opened(path: FilePath) -> Iterator["Dataset"]:
    """Open the Dataset, with dates for the coordinates that are times. The libraries' warnings become remarks."""
    xarray = checks.optional_module("xarray", "raster", "A NetCDF file")
    source = checked_path(path).resolve()
    with source.open("rb") as file:
        start = file.read(4)
    if not start.startswith(b"CDF"):
        checks.optional_module("netCDF4", "raster", "A NetCDF-4 file")
    elif start[3] < 3 and _is_cut_short(source):
        raise file_error(path, None, "it is shorter than its header says, so it is cut short")

    with read_by("xarray", path), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        warnings.simplefilter("ignore", xarray.SerializationWarning)  # about several fill values, or early dates
        with xarray.open_dataset(source, decode_coords="all", decode_times=False, decode_timedelta=False) as dataset:
            times = {name: as_dates(own.variable) for name, own in dataset.coords.items() if is_time(own.variable)}
            yield dataset.assign_coords(times)
    for message in (str(each.message) for each in caught if issubclass(each.category, UserWarning)):
        if not re.search("bounds|cell_measures|ancillary", message):
            remark(" ".join(message.split()).rstrip(".") + ".")


def _is_cut_short(source: Path) -> bool:
    """Return whether a classic file is shorter than its header says.

    netCDF4 would read zeros beyond the end. SciPy maps the file, and so finds that it is too short.
    """
    from scipy.io import netcdf_file

    with warnings.catch_warnings(action="ignore"), source.open("rb") as file:
        try:
            netcdf_file(file, mmap=True).close()
        except Exception as error:  # any other fault is for netCDF4 to judge
            return bool(re.search("cannot reshape|total size|larger dtype|of the last axis", str(error)))
    return False


def is_time(variable: "Variable") -> bool:
    """Return whether the variable holds times that are not decoded into dates."""
    return " since " in str(variable.attrs.get("units")).lower()


def as_dates(variable: "Variable") -> "Variable":
    """Decode times into dates. A time that cannot be decoded, such as one in months, stays as it is."""
    xarray = checks.optional_module("xarray", "raster")
    try:
        return xarray.decode_cf(xarray.Dataset({"dates": variable.to_base_variable()}))["dates"].variable.load()
    except (ValueError, OverflowError):
        return variable


def remark_on_time(name: object, variable: "Variable") -> None:
    if is_time(variable):
        remark(f"{name} cannot be made into dates, and stays in {variable.attrs['units']}.")
    elif conventions.is_model_calendar(dates := variable.values):
        remark(f"{name} counts the days since 1970 in the calendar {conventions.calendar_of(dates)}.")


def require_room(path: FilePath, count: int, max_expansion: float) -> None:
    require_expansion(path, 2 * count, os.path.getsize(path), max_expansion)
    checks.require_memory(24.0 * count, f"Reading {path}", "Use xarray")


def with_meant_values(path: FilePath, layer: "DataArray") -> "DataArray":
    """Return the variable as netCDF4 masks and unpacks it. Values that were never written are masked too."""
    stated = layer.encoding | layer.attrs
    stored_as = np.dtype(stated.get("dtype", layer.dtype))
    unknown = attributes.doubtful(layer.attrs, of_values=True)
    labels = (f"{key}={text[:30]}" for key, text in unknown.items() if key not in _APPLIED)
    remark_on(labels, f"These attributes of {layer.name} are not applied")

    limits, are_unpacked = conventions.limits_in(stated), conventions.has_unpacked_limits(stated, stored_as)
    is_packed = stored_as.kind in "iu" and "scale_factor" in stated
    if is_packed and limits.size and limits.dtype.kind == "f" and not are_unpacked:
        remark(f"{layer.name} has floats as limits of packed integers. They are taken as those of the stored numbers.")
    is_reversed = (np.diff(conventions.numbers_in(stated, "valid_range")) < 0).any()
    is_plain_byte = stored_as.itemsize == 1 and "_FillValue" not in stated  # netCDF4 would take 255 for no data
    if are_unpacked or is_reversed or is_plain_byte or not importlib.util.find_spec("netCDF4"):
        return layer
    # netCDF4 warns of attributes in another type, which `conventions.unpacked` then applies.
    with _natively(path) as file, warnings.catch_warnings(action="ignore"):
        values = file.variables[str(layer.name)][...]
    return layer.copy(data=checks.floats(values, str(layer.name)))


def _natively(path: FilePath) -> "netCDF4.Dataset":
    return checks.optional_module("netCDF4", "raster").Dataset(checked_path(path).resolve())


def groups_in(path: FilePath) -> list[str]:
    if not importlib.util.find_spec("netCDF4"):
        return []
    with _natively(path) as file:
        return list(file.groups)


def system_of(array: "DataArray | Dataset", x: str | None = None) -> str | None:
    """Return the system of a raster, or of points whose first coordinate is named `x`."""
    try:
        return crs_of_raster(array) if x is None else stated_crs(array, x)
    except ValueError as error:
        remark(f"Its coordinate system is left out: {error}.")
        return None
