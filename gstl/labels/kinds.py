"""Recognize the objects of optional libraries without importing those libraries."""

import functools
from typing import TYPE_CHECKING, TypeAlias, TypeGuard

if TYPE_CHECKING:
    from geopandas import GeoDataFrame, GeoSeries  # type: ignore[import-untyped]
    from pandas import DataFrame, Series  # type: ignore[import-untyped]
    from pyarrow import Table  # type: ignore[import-untyped]
    from xarray import DataArray, Dataset

Labelled: TypeAlias = "DataArray | Dataset"


def is_instance(value: object, *classes: str) -> bool:
    """Test as `isinstance` does, for classes that are named with their package, such as "pandas.Series"."""
    return not _class_names(type(value).__mro__).isdisjoint(classes)


@functools.lru_cache(256)
def _class_names(bases: tuple[type, ...]) -> frozenset[str]:
    return frozenset(f"{base.__module__.partition('.')[0]}.{base.__name__}" for base in bases)


def is_frame(value: object) -> TypeGuard["DataFrame"]:
    """Return whether a value is a data frame. Those of Dask and Polars name their columns as pandas does."""
    return is_instance(value, "pandas.DataFrame", "dask.DataFrame", "dask_expr.DataFrame", "polars.DataFrame")


def is_arrow_table(value: object) -> TypeGuard["Table"]:
    return is_instance(value, "pyarrow.Table")


def is_series(value: object) -> TypeGuard["Series"]:
    return is_instance(value, "pandas.Series")


def has_geometry(value: object) -> TypeGuard["GeoSeries | GeoDataFrame"]:
    """Return whether a value is a column or a table of GeoPandas."""
    return is_instance(value, "geopandas.GeoPandasBase", "geopandas.GeometryArray")


def is_labelled(value: object) -> TypeGuard[Labelled]:
    return is_instance(value, "xarray.DataArray", "xarray.Dataset")


def is_data_array(value: object) -> TypeGuard["DataArray"]:
    return is_instance(value, "xarray.DataArray")


def is_dataset(value: object) -> TypeGuard["Dataset"]:
    return is_instance(value, "xarray.Dataset")
