"""Data from pandas and GeoPandas, and results as data frames and xarray."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gstl.checks import optional_module
from gstl.io.fields import Fields, as_columns, axis_names, coordinate_columns, named_arrays
from gstl.models.domains import Grid, LonLatGrid, PointSet, RectilinearGrid

_LEADING = {
    "probabilities": "indicator",
    "raw": "indicator",
    "quantiles": "quantile",
    "probability_above": "cutoff",
    "coefficients": "term",
    "estimate": "variable",
}


def from_dataframe(
    frame: Any,
    *,
    value: str,
    coords: str | Sequence[str] | None = None,
    error_variance: str | None = None,
    drift: str | Sequence[str] | None = None,
    attributes: str | Sequence[str] | None = None,
    **options: Any,
) -> PointSet:
    """A PointSet from columns of a data frame. A GeoDataFrame of points in a projected CRS needs no `coords`.

    `options` go to PointSet.
    """
    if not hasattr(frame, "columns"):
        raise TypeError(f"frame must be a data frame, got {type(frame).__name__}")
    if coords is None and not hasattr(type(frame), "geom_type"):
        raise TypeError("coords must name the columns of coordinates, unless frame is a GeoDataFrame")

    def columns(names: Any) -> Any:
        listed = list(names) if isinstance(names, list | tuple) else [names]
        if lacking := [
            name for name in listed if names is not None and not (isinstance(name, str | int) and name in frame.columns)
        ]:
            raise ValueError(f"there is no column {lacking[0]!r}. The columns are {', '.join(map(str, frame.columns))}")
        return None if names is None else frame[listed if isinstance(names, list | tuple) else names]

    places = frame if coords is None else columns(coords)
    options |= {"error_variance": columns(error_variance), "drift": columns(drift), "attributes": columns(attributes)}
    return PointSet(places, columns(value), **options)


def to_dataframe(fields: Fields, domain: Any = None) -> Any:
    """A pandas DataFrame with a row per location: its coordinates, then the fields. Realizations get a column each.

    `fields` is a PointSet or a result of kriging or, with the `domain` that they are on, an array or a dict of them.
    """
    nodes, arrays = named_arrays(fields, domain)
    return optional_module("pandas", "frames").DataFrame(as_columns(arrays, nodes, coordinate_columns(nodes)))


def to_xarray(fields: Fields, domain: Any = None) -> Any:
    """An xarray Dataset with coordinates. Arguments are as for `to_dataframe`.

    Where the domain's axes are those of space, the dimensions are x, y and z, or lon and lat. Otherwise they are i, j
    and k, or point, and x, y and z are coordinates over them.
    """
    nodes, arrays = named_arrays(fields, domain)
    grid, coords = nodes.domain, dict[str, Any]()
    if isinstance(grid, Grid) and not any(grid.angles):
        axes = [start + np.arange(n) * step for n, start, step in zip(grid.shape, grid.origin, grid.spacing)]
        coords = dict(zip(axis_names(grid.dim), axes))
    elif isinstance(grid, RectilinearGrid):
        coords = dict(zip(axis_names(grid.dim), grid.axes))
    elif isinstance(grid, LonLatGrid):
        coords = {"lon": grid.lon, "lat": grid.lat}
    dims = list(coords) or (["point"] if len(nodes.shape) == 1 else list("ijklmnopqrstuv"[: len(nodes.shape)]))
    coords = coords or {name: (dims, x.reshape(nodes.shape)) for name, x in coordinate_columns(nodes).items()}
    variables, shared = {}, next((_LEADING[name] for name in arrays if name in _LEADING), "realization")
    for name, array in arrays.items():
        extra = [_LEADING.get(name, shared), "variable", *(f"axis_{i}" for i in range(2, array.ndim))]
        variables[name] = (extra[: array.ndim - len(dims)] + dims, array)
    return optional_module("xarray", "frames").Dataset(variables, coords)
