"""Reading grids in NetCDF."""

import math
import re
from typing import TYPE_CHECKING

import numpy as np

from gstl.io.grids import attributes, geometry
from gstl.io.grids.grid_tables import GridFile
from gstl.io.netcdf import variables
from gstl.io.paths import FilePath, file_error
from gstl.io.remarks import remark, remark_on
from gstl.labels import conventions
from gstl.labels.axes import Axes, axes_of
from gstl.labels.crs import has_pyproj, parsed
from gstl.labels.rasters import layers_of, raster_of, values_of
from gstl.models.domains import Grid
from gstl.models.domains.nodes import domain_with

if TYPE_CHECKING:
    from xarray import DataArray, Dataset, Variable

_NOT_APPLIED = ("formula_terms", "compress", "coordinate_interpolation", "month_lengths", "mesh", "geometry")
_COORDINATE = re.compile(r"[xy]|(nav_|x)?(lon|long|lat)|longitude|latitude|easting|northing", re.I)
_PROJECTION = re.compile(r"proj(ection|4|4string|_string)?|map_proj|crs|srs|epsg|spatial_ref|esri_pe_string", re.I)


def read(path: FilePath, max_expansion: float) -> GridFile:
    """Read the variables that have the most dimensions of space. Any other dimensions come first in their arrays."""
    with variables.opened(path) as dataset:
        stated = geometry.from_text(dataset.attrs.get(geometry.TAG))
        dim = stated.dim if stated else None
        layers = _widest(layers_of(dataset, dim or 2), dim)
        if not layers:
            as_stored, dataset = dataset, _with_undeclared_coordinates(dataset)
            if not (layers := _widest(layers_of(dataset, dim or 2), dim)):
                raise file_error(path, None, _why_no_grid(path, as_stored))
        variables.require_room(path, sum(math.prod(layer.shape) for layer in layers), max_expansion)

        arrays = {}
        for layer in layers:
            array, axes, layout = raster_of(variables.with_meant_values(path, layer), str(layer.name), dim)
            values = values_of(array, axes, str(layer.name))
            spatial = range(len(axes.dims))
            arrays[str(layer.name)] = np.array(np.moveaxis(values, spatial, range(-len(spatial), 0)), order="C")
        assert layout is not None
        domain = domain_with(layout, crs := variables.system_of(array))
        _remark_on_rest(path, dataset, layers, axes)
        if crs is None:
            _remark_on_placement(dataset, layers[0], axes)
        else:
            _remark_on_system(layers, axes, crs)
    classes = [str(layer.name) for layer in layers if layer.dtype == bool or conventions.has_flags(layer.attrs)]
    return GridFile(geometry.exact(domain, stated) if isinstance(domain, Grid) else domain, arrays, classes=classes)


def _widest(layers: list["DataArray"], dim: int | None) -> list["DataArray"]:
    placed = [(axes, layer) for layer in layers if (axes := axes_of(layer, dim)).labels and layer.dtype.kind in "biuf"]
    widest = max((axes for axes, _ in placed), key=lambda axes: len(axes.dims), default=None)
    return [layer for axes, layer in placed if axes == widest]


def _with_undeclared_coordinates(dataset: "Dataset") -> "Dataset":
    """Return the dataset with x and y as coordinates, and with plain names for dimensions that have no values.

    Some programs store x and y as ordinary variables, as WRF does for each time, and give no values to a time.
    """
    named = {name: own for name, own in dataset.variables.items() if own.ndim and _COORDINATE.fullmatch(str(name))}
    dataset = dataset.assign_coords({name: _without_time(own) for name, own in named.items()})
    along = {own.dims[0]: name for name, own in named.items() if own.ndim == 1}
    if len(along) == len(named) > 1:
        dataset = dataset.swap_dims({dim: name for dim, name in along.items() if dim != name})
    placing = {dim for name in named for dim in dataset[name].dims}
    bare = [dim for dim in dataset.dims if dim not in dataset.coords and dim not in placing]
    return dataset.rename_dims({dim: f"axis{place}" for place, dim in enumerate(bare)})


def _without_time(coordinate: "Variable") -> "Variable":
    is_repeated = coordinate.ndim == 3 and bool((coordinate == coordinate[0]).all())
    return coordinate[0] if is_repeated else coordinate


def _why_no_grid(path: FilePath, dataset: "Dataset") -> str:
    dims = ", ".join(map(str, dataset.dims)) or "none"
    cause = f"no variable has coordinates such as x and y. The dimensions are {dims}"
    if groups := variables.groups_in(path):
        return f"{cause}. Its groups are not read ({', '.join(groups)}): pass xarray's Dataset of one to gstl instead"
    return f"{cause}. For stations or other points, use read_points"


def _remark_on_rest(path: FilePath, dataset: "Dataset", layers: list["DataArray"], axes: Axes) -> None:
    read = {layer.name for layer in layers}
    others = (str(name) for name, own in dataset.data_vars.items() if name not in read and own.ndim > 1)
    remark_on(
        (name for name in others if not re.search("b(ou)?nds", name)),
        "These variables are on another grid or none, and are left out",
    )
    remark_on(variables.groups_in(path), "These groups are left out")

    used = [*layers, *(dataset[label] for label in axes.labels)]
    special = (f"{key} of {own.name}" for own in used for key in _NOT_APPLIED if key in own.encoding | own.attrs)
    of_file = (f"{key}={text[:30]}" for key, text in attributes.doubtful(dataset.attrs, of_values=False).items())
    remark_on([*special, *of_file], "These attributes are not applied")
    for label in axes.labels:
        variables.remark_on_time(label, dataset[label].variable)
    leading = [dataset[dim] for dim in layers[0].dims if dim not in axes.dims and dim in dataset.coords]
    of_space = (str(own.name) for own in leading if own.size > 1 and _is_height_or_time(own) and not axes.is_curved)
    remark_on(of_space, "These heights or times have names that gstl does not know, and come first in the arrays")


def _is_height_or_time(coordinate: "DataArray") -> bool:
    return "positive" in coordinate.attrs or "since" in str((coordinate.encoding | coordinate.attrs).get("units"))


def _remark_on_system(layers: list["DataArray"], axes: Axes, crs: str) -> None:
    others = (str(layer.name) for layer in layers if variables.system_of(layer) not in (crs, None))
    remark_on(others, f"The coordinate system is that of {layers[-1].name}, although these state another")
    units = {str(layers[0][label].attrs.get("units", "m")) for label in axes.labels[:2]}
    if has_pyproj() and parsed(crs).is_projected:
        unknown = (unit for unit in units if unit and not unit.startswith("rad") and not conventions.metres_in(unit))
        remark_on(unknown, "These units of x or y are not known, and are taken for the system's")


def _remark_on_placement(dataset: "Dataset", layer: "DataArray", axes: Axes) -> None:
    """Remark on the attributes and coordinates that may place a grid whose coordinate system is not known."""
    stated = (str(key) for key in dataset.attrs | layer.attrs if _PROJECTION.fullmatch(str(key)))
    curved = (str(name) for name, own in layer.coords.items() if own.ndim and re.search("lon|lat", str(name), re.I))
    unused = [*stated, *(name for name in curved if name not in axes.labels)]
    remark_on(unused, "It has no coordinate system that gstl can read, and these are not applied")
    if (unit := str(dataset[axes.labels[0]].attrs.get("units"))).lower().startswith(("km", "kilomet")):
        remark(f"{axes.labels[0]} stays in {unit}, since no coordinate system has another unit.")
