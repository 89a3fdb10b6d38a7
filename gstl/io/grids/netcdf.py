"""NetCDF, through xarray."""

import math
import os
from typing import TYPE_CHECKING

import numpy as np

from gstl import checks
from gstl.concepts import Floats
from gstl.io import labelled
from gstl.io.compression import require_expansion
from gstl.io.drafts import replacing, written_by
from gstl.io.grids import geometry
from gstl.io.grids.grid_tables import GridFile
from gstl.io.paths import FilePath, checked_path, file_error, read_by
from gstl.labels.axes import axes_of, crs_of_raster
from gstl.labels.rasters import layers_of, raster_of, values_of
from gstl.models.domains import Grid
from gstl.models.domains.grid import is_lattice
from gstl.models.domains.nodes import Nodes, domain_with

if TYPE_CHECKING:
    from xarray import DataArray


def read(path: FilePath, max_expansion: float) -> GridFile:
    """The variables that have the most dimensions of space. Any other dimensions come first in their arrays."""
    xarray = checks.optional_module("xarray", "raster", "A NetCDF file")
    source = checked_path(path).resolve()
    with source.open("rb") as file:
        if file.read(3) != b"CDF":
            checks.optional_module("netCDF4", "raster", "A NetCDF-4 file")
    with read_by("xarray", path), xarray.open_dataset(source, decode_coords="all") as dataset:
        stated = geometry.from_text(dataset.attrs.get(geometry.TAG))
        dim = stated.dim if stated else None
        layers = _widest(layers_of(dataset, dim or 2), dim)
        if not layers:
            names = ", ".join(map(str, dataset.dims)) or "none"
            raise file_error(path, None, f"no variable has coordinates such as x and y. The dimensions are {names}")
        count = sum(math.prod(layer.shape) for layer in layers)
        require_expansion(path, 2 * count, os.path.getsize(source), max_expansion)
        checks.require_memory(16.0 * count, f"Reading {path}", "Use xarray")

        arrays = {}
        for layer in layers:
            array, axes, layout = raster_of(layer, str(layer.name), dim)
            values = values_of(array, axes, str(layer.name))
            spatial = range(len(axes.dims))
            arrays[str(layer.name)] = np.array(np.moveaxis(values, spatial, range(-len(spatial), 0)), order="C")
        assert layout is not None
        domain = domain_with(layout, crs_of_raster(array))
    return GridFile(geometry.exact(domain, stated) if isinstance(domain, Grid) else domain, arrays)


def _widest(layers: list["DataArray"], dim: int | None) -> list["DataArray"]:
    placed = [(axes, layer) for layer in layers if (axes := axes_of(layer, dim)).labels and layer.dtype.kind in "biuf"]
    widest = max((axes for axes, _ in placed), key=lambda axes: len(axes.dims), default=None)
    return [layer for axes, layer in placed if axes == widest]


def write(path: FilePath, nodes: Nodes, arrays: dict[str, Floats]) -> None:
    checks.optional_module("xarray", "raster", "A NetCDF file")
    convert = labelled.as_raster if labelled.has_raster_form(nodes.domain) else labelled.as_dataset
    dataset = convert(nodes, arrays).assign_attrs(Conventions="CF-1.8")
    if is_lattice(nodes.domain):
        dataset.attrs[geometry.TAG] = geometry.as_text(nodes.domain)
    with replacing(path) as draft, written_by("netCDF4", RuntimeError):
        dataset.to_netcdf(draft, encoding={name: {"_FillValue": None} for name in dataset.coords})
