"""Arguments that say where they are, such as rasters, polygons and frames, as the plain ones that the engine takes."""

import functools
import inspect
import numbers
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from typing import Any, TypeVar, cast

import numpy as np

from gstl.calls.warnings import warn_once
from gstl.models.constraints import KTConstraint
from gstl.models.domains import Grid, LonLatGrid, PointSet, WithAttributes
from gstl.models.domains.nodes import Nodes
from gstl.models.domains.points import changed_keeping_names
from gstl.models.domains.sphere import is_on_sphere
from gstl.models.geography.crs import common_crs, crs_of, is_in_degrees, name_of, with_crs
from gstl.models.geography.labels import crs_of_raster, has_rasters, is_labelled, is_placed, is_raster
from gstl.models.geography.polygons import Polygons, has_polygons
from gstl.models.geography.rasters import as_image, layers_of
from gstl.models.geography.sampling import at_points

Function = TypeVar("Function", bound=Callable[..., Any])
Arguments = dict[str, Any]

_OF_DATA = ("data", "secondary", "other")
_OF_NODES = ("targets", "grid")
_LOCATED = (*_OF_DATA, *_OF_NODES, "soft", "drift", "collocated", "proportions", "field", "realizations")


class _DegreesWarning(UserWarning):
    """Distances are measured in degrees."""


def by_labels(function: Function) -> Function:
    """The function gets plain domains and arrays, which are all in one coordinate system.

    It goes by the names of the parameters, which mean the same in every workflow.
    """
    signature = inspect.signature(function)

    @functools.wraps(function)
    def wrapper(*args: Any, **kwargs: Any) -> Any:
        if not _any_says_where([*args, *kwargs.values()]):
            return function(*args, **kwargs)
        bound = signature.bind(*args, **kwargs)
        bound.arguments.update(plain(bound.arguments, signature.parameters))
        return function(*bound.args, **bound.kwargs)

    return cast(Function, wrapper)


def _items(name: str, value: Any, depth: int = 2) -> Iterator[tuple[str, Any]]:
    """The value, or what its lists and dicts hold."""
    if depth and (isinstance(value, dict) or _is_list_of_things(value)):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _items(f"{name}[{key}]", item, depth - 1)
    else:
        yield name, value


def _is_list_of_things(value: object) -> bool:
    """And not of coordinates, values or polygons, which may be many."""
    if not isinstance(value, list | tuple) or not value or has_polygons(value):
        return False
    first = value[0]
    return _is_list_of_things(first) if isinstance(first, list | tuple) else not isinstance(first, numbers.Number)


def _any_says_where(values: Iterable[object]) -> bool:
    return any(_says_where(item) for value in values for _, item in _items("", value))


def _says_where(item: object) -> bool:
    if item is None or isinstance(item, int | float | str):
        return False
    return is_labelled(item) or isinstance(item, Polygons) or has_polygons(item) or crs_of(item) is not None


def plain(given: Mapping[str, Any], parameters: Collection[str]) -> Arguments:
    """The arguments of a function that has these `parameters`."""
    arguments = dict(given)
    if not _any_says_where(given.values()):
        return arguments
    items = [pair for name in _LOCATED for pair in _items(name, given.get(name))]
    crs = common_crs({name: crs_of_raster(item) if is_raster(item) else crs_of(item) for name, item in items})

    _data_from_rasters(arguments, parameters)
    nodes = _nodes(arguments, crs)
    if nodes is not None:
        _blocks_of_polygons(arguments, parameters, nodes)
        _drift_at_data(arguments, parameters, nodes.dim)
        _fields_at_nodes(arguments, nodes)
    if is_in_degrees(crs):
        _warn_of_degrees(arguments, cast(str, crs))
    return arguments


def _data_from_rasters(arguments: Arguments, parameters: Collection[str]) -> None:
    """A raster among the data stands for its pixels. For a variogram it stays on its grid, which is much faster."""
    data, other = arguments.get("data"), arguments.get("other")
    if "other" in parameters and is_raster(data):
        if arguments.get("grid") is None and is_placed(data) and isinstance(own := Nodes(data).domain, Grid):
            arguments["grid"] = own
        if arguments.get("grid") is not None:
            return
    for name in "data", "secondary":
        if name in arguments and "order" not in parameters:
            arguments[name] = _as_points(arguments[name], name)
    if is_placed(other) and isinstance(data := arguments["data"], PointSet):
        arguments["other"] = PointSet(data.coords, at_points(layers_of(other), data.coords, "other"))


def _as_points(value: Any, name: str) -> Any:
    if _is_list_of_things(value):
        return [_as_points(item, name) for item in value]
    if not is_placed(value):
        return value
    nodes = Nodes(value, name=name)
    values = nodes.field(value, name)
    known = np.flatnonzero(~np.isnan(values))
    return PointSet(nodes.wide_locations(known), values[known], crs=crs_of(nodes.domain))


def _nodes(arguments: Arguments, crs: str | None) -> Nodes | None:
    """They take the others' coordinate system, and so hand it on to the results."""
    name = next((name for name in _OF_NODES if arguments.get(name) is not None), None)
    if name is None:
        return None
    sets = [item for _, item in _items("", arguments.get("data")) if isinstance(item, PointSet)]
    given = arguments[name]
    nodes = given if isinstance(given, Nodes) else Nodes(given, sets[0].dim if sets else None, name)
    is_global = isinstance(nodes.domain, LonLatGrid) or any(is_on_sphere(data.coords[:100]) for data in sets)
    domain = nodes.domain if is_global else with_crs(nodes.domain, crs)
    if isinstance(given, WithAttributes):
        domain = WithAttributes(domain, nodes.attributes.reshape(*nodes.shape, nodes.attributes.shape[1]))
    arguments[name] = domain
    return Nodes(domain)


def _blocks_of_polygons(arguments: Arguments, parameters: Collection[str], nodes: Nodes) -> None:
    if not isinstance(nodes.domain, Polygons):
        return
    if "block" not in parameters:
        raise ValueError(
            "polygons are targets for kriging that takes a block. Here, use their centroids, or the nodes of "
            "gstl.Grid.covering(polygons, spacing)"
        )
    if arguments.get("block") is None:
        arguments["block"] = "cell"


def _drift_at_data(arguments: Arguments, parameters: Collection[str], dim: int) -> None:
    """Data that have no drift take the raster's. Unless the mean has another model, that drift is its trend."""
    drift = arguments.get("drift")
    of_each = drift if isinstance(drift, Mapping) else None
    if not any(has_rasters(each, dim) for each in (of_each.values() if of_each else [drift])):
        return
    for name in "constraint", "constraints":
        if name in parameters and arguments.get(name) is None:
            arguments[name] = KTConstraint(degree=0)

    def sampled(data: Any, variable: int | None = None) -> Any:
        if isinstance(data, list | tuple):
            return [sampled(item, i if variable is None else variable) for i, item in enumerate(data)]
        own = of_each.get(variable or 0) if of_each else drift
        if not isinstance(data, PointSet) or data.drift.shape[1] or not has_rasters(own, dim):
            return data
        return changed_keeping_names(data, drift=own)

    for name in "data", "secondary":
        if name in arguments:
            arguments[name] = sampled(arguments[name])


def _fields_at_nodes(arguments: Arguments, nodes: Nodes) -> None:
    def aligned(value: Any, name: str) -> Any:
        return nodes.aligned(value, name) if has_rasters(value, nodes.dim) else value

    for name in "drift", "proportions":
        if isinstance(value := arguments.get(name), dict):
            arguments[name] = {key: aligned(item, name) for key, item in value.items()}
        elif value is not None:
            arguments[name] = aligned(value, name)

    for name in "field", "realizations":
        if is_raster(arguments.get(name), nodes.dim):
            arguments[name] = nodes.stacked(arguments[name], name, nearest=True).reshape(-1, *nodes.shape)

    collocated = arguments.get("collocated")
    if is_labelled(collocated):
        arguments["collocated"] = collocated = layers_of(collocated, nodes.dim) or collocated
    is_read_at_data = isinstance(arguments.get("data"), list) and arguments.get("intrinsic")
    if isinstance(collocated, list | tuple) and not is_read_at_data:
        arguments["collocated"] = [aligned(item, f"collocated[{i}]") for i, item in enumerate(collocated)]

    if "training_image" in arguments and isinstance(nodes.domain, Grid):
        arguments["training_image"] = as_image(arguments["training_image"], nodes.domain)


def _warn_of_degrees(arguments: Arguments, crs: str) -> None:
    """Unless the locations are on the sphere, where they state no system."""
    located = [item for name in ("data", *_OF_NODES) for _, item in _items("", arguments.get(name))]
    if any(map(crs_of, located)):
        warn_once(
            f"The coordinates are in {name_of(crs)}, so distances are in degrees, which are shorter to the east than "
            "to the north. Project the data with to_crs, or use gstl.on_sphere.",
            _DegreesWarning,
        )
