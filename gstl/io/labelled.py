"""Results as xarray Datasets."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from gstl.checks import optional_module
from gstl.concepts import Floats
from gstl.docstrings import documented
from gstl.engine.frozen import frozen
from gstl.io.fields import Arrays, Fields, Where, axis_names, coordinate_columns, named_arrays
from gstl.io.grids import geometry
from gstl.labels.conventions import flags_of
from gstl.labels.crs import DEGREES, crs_of, has_pyproj, is_in_degrees, parsed
from gstl.labels.rasters import reordered
from gstl.models.domains import LonLatGrid, RectilinearGrid
from gstl.models.domains.grid import is_lattice
from gstl.models.domains.nodes import Nodes

if TYPE_CHECKING:
    from xarray import Dataset

_LEADING = {
    "probabilities": "indicator",
    "raw": "indicator",
    "quantiles": "quantile",
    "probability_above": "cutoff",
    "coefficients": "term",
    "estimate": "variable",
}
_MAPPING = "spatial_ref"


@documented
def to_xarray(fields: Fields, domain: Where = None) -> "Dataset":
    """Convert data or results to an xarray Dataset with coordinates, in gstl's order of axes.

    For maps and GIS programs, use `to_raster`.

    Args:
        fields: {named_fields} Dask arrays stay lazy.
        domain: {fields_domain}

    Returns:
        A Dataset with a variable for each array. Where the domain's axes are those of space, its dimensions are x, y
        and z, or lon and lat. Otherwise they are i, j and k, or point, and x, y and z are coordinates over them.

    Example:
        >>> dataset = gstl.to_xarray({"grade": np.zeros((5, 2, 3))}, gstl.Grid((2, 3), spacing=10))
        >>> dataset["grade"].dims, dataset["y"].values.tolist()
        (('realization', 'x', 'y'), [0.0, 10.0, 20.0])
    """
    return as_dataset(*named_arrays(frozen(fields), domain, lazy=True))


def as_dataset(nodes: Nodes, arrays: Arrays) -> "Dataset":
    """Return the Dataset that `to_xarray` gives, without a copy of the arrays."""
    coords: Mapping[str, object] = _ticks(nodes.domain)
    dims = list(coords) or (["point"] if len(nodes.shape) == 1 else list("ijklmnopqrstuv"[: len(nodes.shape)]))
    coords = coords or {name: (dims, x.reshape(nodes.shape)) for name, x in coordinate_columns(nodes).items()}
    variables, shared = {}, next((_LEADING[name] for name in arrays if name in _LEADING), "realization")
    for name, array in arrays.items():
        extra = [_LEADING.get(name, shared), "variable", *(f"axis_{i}" for i in range(2, array.ndim))]
        variables[name] = (extra[: array.ndim - len(dims)] + dims, array, flags_of(arrays.legends.get(name, ())))
        coords = {**coords, extra[0]: list(arrays.layers[name])} if name in arrays.layers else coords
    dataset = optional_module("xarray", "frames").Dataset(variables, coords)
    crs = crs_of(nodes.domain)
    return _with_mapping(dataset, _description(crs)) if crs else dataset


def _ticks(domain: object) -> dict[str, Floats]:
    """Return the coordinates along each axis, by name. The dict is empty unless the axes are those of space."""
    if is_lattice(domain) and not any(domain.angles):
        axes = [start + np.arange(n) * step for n, start, step in zip(domain.shape, domain.origin, domain.spacing)]
        return dict(zip(axis_names(domain.dim), domain.labels or axes))
    if isinstance(domain, RectilinearGrid) and type(domain).location is RectilinearGrid.location:
        return dict(zip(axis_names(domain.dim), domain.axes))
    return {"lon": domain.lon, "lat": domain.lat} if isinstance(domain, LonLatGrid) else {}


def has_raster_form(domain: object) -> bool:
    return len(_ticks(domain)) in (2, 3) or (is_lattice(domain) and domain.dim == 2)


@documented
def to_raster(fields: Fields, domain: Where = None) -> "Dataset":
    """Convert results on a grid to a north-up xarray Dataset, as rioxarray, GDAL and `.plot()` take it.

    Args:
        fields: {named_fields} Dask arrays stay lazy.
        domain: A Grid in 2-D, an unrotated Grid in 3-D, a RectilinearGrid or a LonLatGrid. None takes it from `fields`.

    Returns:
        A Dataset whose last dimensions are y and x, or lat and lon, with y falling. Any z comes before them. The
        coordinate system and the transform are in the coordinate `spatial_ref`. A turned grid has the coordinates xc
        and yc, as in rioxarray.

    Raises:
        ValueError: When the domain is none of those grids.

    Example:
        >>> raster = gstl.to_raster({"grade": np.zeros((2, 3))}, gstl.Grid((2, 3), spacing=10))
        >>> raster["grade"].dims, raster["y"].values.tolist()
        (('y', 'x'), [20.0, 10.0, 0.0])
    """
    return as_raster(*named_arrays(frozen(fields), domain, lazy=True))


def as_raster(nodes: Nodes, arrays: Arrays) -> "Dataset":
    """Return the Dataset that `to_raster` gives, without a copy of the arrays."""
    if not has_raster_form(nodes.domain):
        raise ValueError(
            "a raster is a Grid in 2-D, an unrotated one in 3-D, a RectilinearGrid or a LonLatGrid. Use to_xarray"
        )
    dataset = as_dataset(nodes, arrays)
    crs = DEGREES if isinstance(nodes.domain, LonLatGrid) else crs_of(nodes.domain)
    if dims := list(_ticks(nodes.domain)):
        for dim, role in zip(dims, "XYZ"):
            order = np.argsort(dataset[dim].values)[:: -1 if role == "Y" else 1]
            dataset = reordered(dataset, dim, order)
            dataset[dim].attrs.update(_axis_attributes(role, crs))
    else:
        dims = ["x", "y"]
        dataset = dataset.rename(x="xc", y="yc").rename(i="x", j="y").isel(y=slice(None, None, -1))

    mapping = _description(crs) if crs else {}
    if grid := geometry.as_regular(nodes.domain)[0]:
        a, b, c, d, e, f = geometry.transform_of(grid)
        mapping["GeoTransform"] = " ".join(map(repr, (c, a, b, f, d, e)))
    dataset = dataset.transpose(..., *reversed(dims))
    return _with_mapping(dataset, mapping) if mapping else dataset


def _axis_attributes(role: str, crs: str | None) -> dict[str, str]:
    """Return the attributes that the CF conventions give to an axis."""
    if role == "Z":
        return {"axis": role}
    if not is_in_degrees(crs):
        return {"axis": role, "standard_name": f"projection_{role.lower()}_coordinate"}
    name, units = ("longitude", "degrees_east") if role == "X" else ("latitude", "degrees_north")
    return {"axis": role, "standard_name": name, "units": units}


def _description(crs: str) -> dict[str, object]:
    described = parsed(crs).to_cf() if has_pyproj() else {"crs_wkt": crs}
    return described | {"spatial_ref": described["crs_wkt"]}


def _with_mapping(dataset: "Dataset", mapping: dict[str, object]) -> "Dataset":
    if _MAPPING in dataset.data_vars:
        raise ValueError(f"no field can be named {_MAPPING!r}, which holds the coordinate system. Rename it")
    dataset = dataset.assign_coords({_MAPPING: ((), 0, mapping)})
    for variable in dataset.data_vars.values():
        variable.encoding["grid_mapping"] = _MAPPING
    return dataset
