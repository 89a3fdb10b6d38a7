"""Stations, profiles and other points in NetCDF, in any of the layouts of the CF conventions."""

import math
from collections.abc import Hashable
from typing import TYPE_CHECKING

import numpy as np

from gstl import checks
from gstl.io.netcdf import variables
from gstl.io.paths import FilePath, file_error
from gstl.labels import conventions
from gstl.labels.axes import grid_mapping, is_longitude, length_factor
from gstl.labels.crs import DEGREES

if TYPE_CHECKING:
    from xarray import DataArray, Dataset, Variable


def read(
    path: FilePath, dataset: "Dataset", names: list[str], dim: int, max_expansion: float
) -> tuple[list[np.ndarray], str | None]:
    """Return a column for each variable, and the coordinate system. The first `dim` variables are coordinates."""
    variables.require_room(path, sum(dataset[name].size for name in names), max_expansion)
    meant = [_meant(path, dataset, name, is_coordinate=place < dim) for place, name in enumerate(names)]
    columns = [_on_samples(dataset, array, meant[dim].dims) for array in meant]
    sizes = dict(max(columns, key=lambda column: column.ndim).sizes)
    if strays := [str(column.name) for column in columns if not set(column.dims) <= set(sizes)]:
        raise file_error(path, None, f"{strays[0]} does not vary along {', '.join(map(str, sizes))}, as the others do")
    variables.require_room(path, len(names) * math.prod(sizes.values()), max_expansion)
    flat = [column.variable.to_base_variable().set_dims(sizes).values.ravel() for column in columns]

    located = dataset.set_coords(names[:dim])
    if dim < 2 or not grid_mapping(located):
        return flat, None
    if is_longitude(located, names[0]) or is_longitude(located, names[1]):
        return flat, DEGREES
    for axis in range(2):
        factor = length_factor(located, names[axis], names[0])
        flat[axis] = flat[axis] if factor == 1 else flat[axis] * factor
    return flat, variables.system_of(located, names[0])


def _meant(path: FilePath, dataset: "Dataset", name: str, is_coordinate: bool) -> "DataArray":
    xarray = checks.optional_module("xarray", "raster")
    variable = dataset[name].variable.to_base_variable()
    if is_coordinate:
        variable = variables.as_dates(variable) if variables.is_time(variable) else variable
        variables.remark_on_time(name, variable)
    values = variable.values
    if conventions.calendar_of(values):
        values = conventions.in_calendar_days(values)
    elif values.dtype.kind in "iuf":
        layer = variables.with_meant_values(path, dataset[name].reset_coords(drop=True))
        values = conventions.unpacked(layer.values, layer.attrs, layer.encoding, name)
    return xarray.DataArray(values, dims=variable.dims, name=name)


def _on_samples(dataset: "Dataset", array: "DataArray", dims: tuple[Hashable, ...]) -> "DataArray":
    """Repeat a station's value for each of its samples, which run along `dims` in a ragged or gathered layout."""
    xarray = checks.optional_module("xarray", "raster")
    links = [link for variable in dataset.variables.values() for link in _links(dataset, variable)]
    for _ in range(2):  # samples may belong to profiles, and those to stations
        for along, indices in links:
            own = {dim: index for dim, index in indices.items() if dim in array.dims and dim not in dims}
            array = array.isel({dim: xarray.Variable(along, index) for dim, index in own.items()})
    return array


def _links(dataset: "Dataset", variable: "Variable") -> list[tuple[Hashable, dict[Hashable, np.ndarray]]]:
    """Return the link that this variable makes, as a list of at most one item.

    A link is the dimension of the samples, and each sample's index along other dimensions.
    """
    stated = variable.attrs
    if variable.ndim != 1 or not stated.keys() & {"sample_dimension", "instance_dimension", "compress"}:
        return []
    own, numbers = variable.dims[0], variable.values.astype(np.int64)
    if "sample_dimension" in stated:
        if numbers.sum() != dataset.sizes[stated["sample_dimension"]]:
            raise ValueError(f"the counts do not add up to the length of {stated['sample_dimension']}")
        return [(stated["sample_dimension"], {own: np.repeat(np.arange(len(numbers)), numbers)})]
    dims = str(stated.get("instance_dimension") or stated["compress"]).split()
    return [(own, dict(zip(dims, np.unravel_index(numbers, [dataset.sizes[dim] for dim in dims]))))]
