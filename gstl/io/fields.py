"""What every writer and converter takes: named arrays on a domain."""

import dataclasses
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms.search.locations import locations
from gstl.concepts import Domain, Floats
from gstl.io.text.lines import checked_name
from gstl.labels.axes import is_placed, is_raster
from gstl.labels.kinds import is_instance
from gstl.labels.rasters import layers_of
from gstl.models.domains import LonLatGrid, PointSet
from gstl.models.domains.nodes import Nodes
from gstl.workflows.analysis.validation import CrossValidation

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

# A result of kriging, a Summary or a PointSet; a dict of arrays or a Dataset; or one array or raster.
Fields: TypeAlias = "DataclassInstance | Mapping[str, ArrayLike] | ArrayLike"
Where = Domain | ArrayLike | None  # where the fields are, unless they know that


def named_arrays(fields: Fields, domain: Where, *, lazy: bool = False) -> tuple[Nodes, dict[str, Any]]:
    """Each array has the domain's shape, perhaps after axes such as that of realizations. Dask's may stay `lazy`."""
    given, own = _by_name(fields)
    if domain is None and own is None:
        raise TypeError("these fields do not know where they are: pass the domain too")
    nodes, arrays = Nodes(own if domain is None else domain), {}
    if not lazy and (waiting := {name: value for name, value in given.items() if _is_lazy(value)}):
        given |= checks.optional_module("dask", "dask").compute(waiting)[0]  # together, so that the work is done once

    for name, value in given.items():
        if is_raster(value, nodes.dim):
            array = nodes.stacked(value, checked_name(name), nearest=value.dtype.kind != "f")
        elif _is_lazy(value) or (isinstance(value, np.ndarray) and value.dtype == np.uint8):
            array = value
        else:
            array = nodes.aligned(value, checked_name(name))
        if array.shape[max(array.ndim - len(nodes.shape), 0) :] != nodes.shape:
            raise ValueError(f"{name} has shape {array.shape}, which does not end with the domain's, {nodes.shape}")
        arrays[checked_name(name)] = array
    if not arrays:
        raise ValueError("there are no fields")
    return nodes, arrays


def _is_lazy(value: object) -> bool:
    return is_instance(value, "dask.Array")


def _by_name(fields: Fields) -> tuple[dict[str, Any], Any]:
    """The arrays by name, and their own domain if they have one."""
    if isinstance(fields, PointSet):
        given: dict[str, Any] = {"value": fields.values}
        for name, bounds in ("lower", fields.lower), ("upper", fields.upper):
            given |= {} if bounds is None else {name: np.where(np.isinf(bounds), np.nan, bounds)}
        return given, fields
    if dataclasses.is_dataclass(fields):
        given = {name: own for name, own in vars(fields).items() if isinstance(own, np.ndarray) or _is_lazy(own)}
        if isinstance(fields, CrossValidation):
            given |= {"observed": fields.observed, "error": fields.error}
        if "coefficients" in given:
            given["coefficients"] = np.moveaxis(given["coefficients"], -1, 0)
        return given, getattr(fields, "domain", None)
    if isinstance(fields, Mapping):
        given = {checked_name(layer.name): layer for layer in layers_of(fields)} or dict(fields)
    else:
        given = {"value": fields}
    return given, next(filter(is_placed, given.values()), None)


def as_columns(arrays: Mapping[str, Floats], nodes: Nodes, taken: Mapping[str, Floats] = {}) -> dict[str, Floats]:
    """Flat arrays after those `taken`. Leading axes become columns of their own: name_0, name_1 and so on."""
    columns = dict(taken)
    for name, array in arrays.items():
        for index in np.ndindex(array.shape[: array.ndim - len(nodes.shape)]):
            if (label := "_".join([name, *map(str, index)])) in columns:
                raise ValueError(f"two columns would be named {label!r}")
            columns[label] = array[index].ravel()
    return columns


def require_finite(arrays: Mapping[str, Floats]) -> None:
    if infinite := [name for name, array in arrays.items() if np.isinf(array).any()]:
        raise ValueError(f"{infinite[0]} holds an infinity, which this format cannot. Use NaN where a value is missing")


def axis_names(dim: int) -> list[str]:
    return list("xyz"[:dim]) if dim <= 3 else [f"x{axis}" for axis in range(dim)]


def coordinate_columns(nodes: Nodes) -> dict[str, Floats]:
    if isinstance(grid := nodes.domain, LonLatGrid):
        return {"lon": np.repeat(grid.lon, len(grid.lat)), "lat": np.tile(grid.lat, len(grid.lon))}
    coords = locations(nodes.domain, np.arange(nodes.size)) if nodes.size else np.zeros((0, nodes.dim))
    names, own = axis_names(nodes.dim), [name.lower() for name in nodes.headings.coords]
    return dict(zip(own if sorted(own) == names else names, coords.T))  # data may have been made with y first
