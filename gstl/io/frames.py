"""Data from pandas and GeoPandas, and results as data frames."""

import numbers
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from gstl import checks
from gstl.docstrings import documented
from gstl.io.fields import Fields, Where, as_columns, coordinate_columns, named_arrays
from gstl.io.labelled import to_xarray  # noqa: F401  (older pickles name it here)
from gstl.labels.axes import has_rasters
from gstl.labels.frames import Headings, column_names, doubt_map, headings_of
from gstl.labels.kinds import has_geometry
from gstl.labels.times import in_days
from gstl.models.domains import PointSet
from gstl.models.domains.points import headed

if TYPE_CHECKING:
    from pandas import DataFrame  # type: ignore[import-untyped]


@documented
def from_dataframe(
    frame: "DataFrame",
    *,
    value: str,
    coords: str | Sequence[str] | None = None,
    error_variance: str | None = None,
    drift: str | Sequence[str] | None = None,
    attributes: str | Sequence[str] | None = None,
    **options: Any,
) -> PointSet:
    """Build a PointSet from the columns of a data frame.

    The PointSet keeps the names of the columns, and frames at the targets are later matched with those names.

    Args:
        frame: A pandas DataFrame or a GeoDataFrame.
        value: The name of the column of values.
        coords: The names of the columns of coordinates, in the order of the axes. None uses the geometry of a
            GeoDataFrame of points in a projected coordinate system.
        error_variance: The name of the column of error variances, or None.
        drift: The names of the columns of external drifts, or rasters to read them from, or None.
        attributes: The names of the columns of attributes, or rasters to read them from, or None.
        **options: Further keywords of PointSet. `lower` and `upper` may be the names of columns.

    Returns:
        A PointSet with a row for each row of the frame.

    Raises:
        ValueError: When the frame lacks one of the columns.

    Example:
        >>> import pandas as pd
        >>> frame = pd.DataFrame({"x": [0, 10], "y": [5, 5], "zinc": [120, 340]})
        >>> data = gstl.from_dataframe(frame, value="zinc", coords=["x", "y"])
        >>> data.coords.tolist(), data.values.tolist()
        ([[0.0, 5.0], [10.0, 5.0]], [120.0, 340.0])
    """
    if not hasattr(frame, "columns"):
        raise TypeError(f"frame must be a data frame, got {type(frame).__name__}")
    if coords is None and not has_geometry(frame):
        raise TypeError("coords must name the columns of coordinates, unless frame is a GeoDataFrame")

    def columns(names: Any) -> Any:
        if names is None or has_rasters(names):
            return names
        is_several = np.iterable(names) and not isinstance(names, str)
        listed = list(names) if is_several else [names]
        for name in listed:
            if not (isinstance(name, str | numbers.Integral) and name in frame.columns):
                raise ValueError(f"there is no column {name!r}. The columns are {', '.join(map(str, frame.columns))}")
        return frame[listed if is_several else names]

    options |= {name: columns(options[name]) for name in ("lower", "upper") if isinstance(options.get(name), str)}
    options |= {"error_variance": columns(error_variance), "drift": columns(drift), "attributes": columns(attributes)}
    if has_geometry(places := frame if coords is None else columns(coords)):
        return PointSet(places, columns(value), **options)
    points = PointSet(checks.floats(in_days(places), "coords"), columns(value), **options)
    if has_rasters(drift) or has_rasters(attributes):
        doubt_map(Headings(column_names(places)), "the rasters")
    elif points.crs:
        doubt_map(Headings(column_names(places)), "the coordinate system")
    return headed(points, headings_of(points)._replace(coords=column_names(places)))


@documented
def to_dataframe(fields: Fields, domain: Where = None) -> "DataFrame":
    """Convert data or results to a pandas DataFrame with a row for each location.

    Args:
        fields: {named_fields}
        domain: {fields_domain}

    Returns:
        A DataFrame with the coordinates first, and then a column for each array. Realizations get a column each.

    Example:
        >>> data, covariance = gstl.datasets.coal_ash(), gstl.Nugget(1.1) + gstl.Spherical(0.6, 14)
        >>> frame = gstl.to_dataframe(gstl.krige(data, gstl.Grid((16, 23), origin=1), covariance))
        >>> len(frame), list(frame.columns)
        (368, ['x', 'y', 'estimate', 'variance', 'status'])
    """
    nodes, arrays = named_arrays(fields, domain)
    columns = as_columns(arrays, nodes, coordinate_columns(nodes))
    return checks.optional_module("pandas", "frames").DataFrame(columns.spelled_out())
