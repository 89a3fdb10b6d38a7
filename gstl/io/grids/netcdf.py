"""NetCDF. xarray finds the coordinates, cftime counts the days, and netCDF4 masks and unpacks the values."""

import contextlib
import importlib.util
import math
import os
import re
import warnings
from collections.abc import Hashable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from gstl import checks
from gstl.io import labelled
from gstl.io.compression import require_expansion
from gstl.io.drafts import replacing, written_by
from gstl.io.fields import Arrays
from gstl.io.grids import attributes, geometry
from gstl.io.grids.grid_tables import GridFile
from gstl.io.paths import FilePath, checked_path, file_error, read_by
from gstl.io.remarks import remark, remark_on
from gstl.labels import conventions
from gstl.labels.axes import Axes, axes_of, crs_of_raster, grid_mapping
from gstl.labels.rasters import layers_of, raster_of, values_of
from gstl.models.domains import Grid
from gstl.models.domains.grid import is_lattice
from gstl.models.domains.nodes import Nodes, domain_with

if TYPE_CHECKING:
    import netCDF4
    from pandas import Series  # type: ignore[import-untyped]
    from xarray import DataArray, Dataset

_UNPACKING = (*conventions.NO_DATA[:2], *conventions.LIMITS, "scale_factor", "add_offset", "_Unsigned")
_NOT_APPLIED = ("formula_terms", "compress", "coordinate_interpolation", "month_lengths", "mesh", "geometry")
_COORDINATE = re.compile(r"[xy]|(nav_|x)?(lon|long|lat)|longitude|latitude|easting|northing", re.I)
_PROJECTION = re.compile(r"proj(ection|4|4string|_string)?|map_proj|crs|srs|epsg|spatial_ref|esri_pe_string", re.I)


def read(path: FilePath, max_expansion: float) -> GridFile:
    """Read the variables that have the most dimensions of space. Any other dimensions come first in their arrays."""
    with opened(path) as dataset:
        stated = geometry.from_text(dataset.attrs.get(geometry.TAG))
        dim = stated.dim if stated else None
        layers = _widest(layers_of(dataset, dim or 2), dim)
        if not layers:
            dataset = _with_undeclared_coordinates(dataset)
            layers = _widest(layers_of(dataset, dim or 2), dim)
        if not layers:
            raise file_error(path, None, _why_no_grid(path, dataset))
        require_room(path, sum(math.prod(layer.shape) for layer in layers), max_expansion)

        arrays = {}
        for layer in layers:
            array, axes, layout = raster_of(with_meant_values(path, layer), str(layer.name), dim)
            values = values_of(array, axes, str(layer.name))
            spatial = range(len(axes.dims))
            arrays[str(layer.name)] = np.array(np.moveaxis(values, spatial, range(-len(spatial), 0)), order="C")
        assert layout is not None
        domain = domain_with(layout, crs := _system(array))
        _remark_on_rest(path, dataset, layers, axes)
        if crs is None:
            _remark_on_placement(dataset, layers[0], axes)
    classes = [str(layer.name) for layer in layers if layer.dtype == bool or conventions.has_flags(layer.attrs)]
    return GridFile(geometry.exact(domain, stated) if isinstance(domain, Grid) else domain, arrays, classes=classes)


@contextlib.contextmanager
def opened(path: FilePath) -> Iterator["Dataset"]:
    """The Dataset, in which times that can be decoded are dates. The libraries' warnings become remarks."""
    xarray = checks.optional_module("xarray", "raster", "A NetCDF file")
    source = checked_path(path).resolve()
    with source.open("rb") as file:
        if file.read(3) != b"CDF":
            checks.optional_module("netCDF4", "raster", "A NetCDF-4 file")
    with read_by("xarray", path), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        warnings.simplefilter("ignore", xarray.SerializationWarning)  # of several fill values, and of early dates
        with xarray.open_dataset(source, decode_coords="all", decode_times=False, decode_timedelta=False) as dataset:
            times = [name for name, own in dataset.coords.items() if " since " in str(own.attrs.get("units")).lower()]
            yield dataset.assign_coords({name: _as_dates(dataset, name) for name in times})
    for warning in caught:
        if warning.category is UserWarning and not re.search("bounds|cell_measures|ancillary", str(warning.message)):
            remark(" ".join(str(warning.message).removeprefix("WARNING: ").split()).rstrip(".") + ".")


def _as_dates(dataset: "Dataset", name: Hashable) -> object:
    xarray, variable = checks.optional_module("xarray", "raster"), dataset[name].variable
    try:
        return xarray.decode_cf(xarray.Dataset({"dates": variable.to_base_variable()}))["dates"].variable.load()
    except (ValueError, OverflowError):
        return variable  # `_remark_on_rest` says so if it is an axis


def require_room(path: FilePath, count: int, max_expansion: float) -> None:
    require_expansion(path, 2 * count, os.path.getsize(path), max_expansion)
    checks.require_memory(24.0 * count, f"Reading {path}", "Use xarray")


def with_meant_values(path: FilePath, layer: "DataArray") -> "DataArray":
    """The variable as netCDF4 masks and unpacks it. That also leaves out the values that were never written."""
    stated = layer.encoding | layer.attrs
    applied = {*_UNPACKING, "nodata"}
    unknown = attributes.doubtful({key: own for key, own in layer.attrs.items() if key not in applied}, of_values=True)
    unknown |= {key: layer.attrs[key] for key in applied if isinstance(layer.attrs.get(key), str)}
    remark_on(
        (f"{key}={text[:30]}" for key, text in unknown.items()), f"These attributes of {layer.name} are not applied"
    )

    stored_as = np.dtype(stated.get("dtype", layer.dtype))
    is_plain_byte = stored_as.itemsize == 1 and "_FillValue" not in stated  # netCDF4 would take 255 for no data
    if is_plain_byte or conventions.has_unpacked_limits(stated, stored_as) or not importlib.util.find_spec("netCDF4"):
        return layer
    # netCDF4 warns of limits in another type, which `values_of` then applies.
    with _natively(path) as file, warnings.catch_warnings(action="ignore"):
        values = file.variables[str(layer.name)][...]
    return layer.copy(data=checks.floats(values, str(layer.name)))


def _natively(path: FilePath) -> "netCDF4.Dataset":
    return checks.optional_module("netCDF4", "raster").Dataset(checked_path(path).resolve())


def as_series(
    path: FilePath, dataset: "Dataset", names: list[str], max_expansion: float
) -> tuple[list["Series"], str | None]:
    """These variables spread over all of their dimensions, and their coordinate system if one is stated."""
    pandas = checks.optional_module("pandas", "raster")
    sizes = {dim: size for name in names for dim, size in dataset[name].sizes.items()}
    require_room(path, len(names) * math.prod(sizes.values()), max_expansion)
    series = []
    for name in names:
        variable = dataset[name].variable.to_base_variable()
        if variable.dtype.kind in "iuf":
            meant = with_meant_values(path, dataset[name].reset_coords(drop=True))
            variable = variable.copy(data=conventions.unpacked(meant.values, meant.attrs, meant.encoding, name))
        series.append(pandas.Series(variable.set_dims(sizes).values.ravel()))
    return series, _system(dataset) if grid_mapping(dataset) else None


def _widest(layers: list["DataArray"], dim: int | None) -> list["DataArray"]:
    placed = [(axes, layer) for layer in layers if (axes := axes_of(layer, dim)).labels and layer.dtype.kind in "biuf"]
    widest = max((axes for axes, _ in placed), key=lambda axes: len(axes.dims), default=None)
    return [layer for axes, layer in placed if axes == widest]


def _with_undeclared_coordinates(dataset: "Dataset") -> "Dataset":
    """Some programs store x and y as ordinary variables, which no attribute names as coordinates."""
    named = [name for name, own in dataset.data_vars.items() if own.ndim and _COORDINATE.fullmatch(str(name))]
    along = {dataset[name].dims[0]: name for name in named if dataset[name].ndim == 1}
    dataset = dataset.set_coords(named)
    return dataset.swap_dims(along) if len(along) == len(named) > 1 else dataset


def _groups(path: FilePath) -> list[str]:
    if not importlib.util.find_spec("netCDF4"):
        return []
    with _natively(path) as file:
        return list(file.groups)


def _why_no_grid(path: FilePath, dataset: "Dataset") -> str:
    cause = (
        f"no variable has coordinates such as x and y. The dimensions are {', '.join(map(str, dataset.dims)) or 'none'}"
    )
    if groups := _groups(path):
        return f"{cause}. Its groups are not read ({', '.join(groups)}): pass xarray's Dataset of one to gstl instead"
    return f"{cause}. For stations or other points, use read_points"


def _system(array: "DataArray | Dataset") -> str | None:
    try:
        return crs_of_raster(array)
    except ValueError as error:
        remark(f"Its coordinate system is left out: {error}.")
        return None


def _remark_on_rest(path: FilePath, dataset: "Dataset", layers: list["DataArray"], axes: Axes) -> None:
    read = {layer.name for layer in layers}
    others = (str(name) for name, own in dataset.data_vars.items() if name not in read and own.ndim > 1)
    remark_on(
        (name for name in others if not re.search("b(ou)?nds", name)),
        "These variables are on another grid or none, and are left out",
    )
    remark_on(_groups(path), "These groups are left out")

    variables = [*layers, *(dataset[label] for label in axes.labels)]
    special = (f"{key} of {own.name}" for own in variables for key in _NOT_APPLIED if key in own.encoding | own.attrs)
    of_file = (f"{key}={text[:30]}" for key, text in attributes.doubtful(dataset.attrs, of_values=False).items())
    remark_on([*special, *of_file], "These attributes are not applied")
    for label in axes.labels:
        units = str(dataset[label].attrs.get("units"))
        if " since " in units.lower():
            remark(f"{label} cannot be made into dates, and stays in {units}.")
        elif conventions.is_model_calendar(ticks := dataset[label].values):
            remark(f"{label} counts the days since 1970 in the calendar {conventions.calendar_of(ticks)}.")


def _remark_on_placement(dataset: "Dataset", layer: "DataArray", axes: Axes) -> None:
    """Name what may place a grid whose coordinate system is not known."""
    stated = (str(key) for key in dataset.attrs | layer.attrs if _PROJECTION.fullmatch(str(key)))
    curved = (str(name) for name, own in layer.coords.items() if own.ndim > 1 and re.search("lon|lat", str(name), re.I))
    unused = [*stated, *(name for name in curved if name not in axes.labels)]
    remark_on(unused, "It has no coordinate system that gstl can read, and these are not applied")
    if (unit := str(dataset[axes.labels[0]].attrs.get("units"))).lower().startswith(("km", "kilomet")):
        remark(f"{axes.labels[0]} stays in {unit}, since no coordinate system has another unit.")


def write(path: FilePath, nodes: Nodes, arrays: Arrays) -> None:
    checks.optional_module("xarray", "raster", "A NetCDF file")
    convert = labelled.as_raster if labelled.has_raster_form(nodes.domain) else labelled.as_dataset
    dataset = convert(nodes, arrays).assign_attrs(Conventions="CF-1.8")
    if is_lattice(nodes.domain):
        dataset.attrs[geometry.TAG] = geometry.as_text(nodes.domain)
    with replacing(path) as draft, written_by("netCDF4", RuntimeError):
        dataset.to_netcdf(draft, encoding={name: {"_FillValue": None} for name in dataset.coords})
