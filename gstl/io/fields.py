"""What every writer and converter takes: named arrays on a domain."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms.search.locations import locations
from gstl.calls.warnings import warn
from gstl.concepts import Domain, Floats
from gstl.io.paths import FileFormatWarning
from gstl.io.text.lines import checked_name
from gstl.labels.axes import has_rasters, is_placed, is_raster
from gstl.labels.conventions import legend_of
from gstl.labels.frames import Names
from gstl.labels.kinds import is_instance
from gstl.labels.rasters import layers_of
from gstl.models.cdfs.traits import names_of
from gstl.models.domains import LonLatGrid, PointSet
from gstl.models.domains.categories import checked_legend, codes_and_names
from gstl.models.domains.nodes import Nodes

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

# A result of kriging, a Summary or a PointSet; a dict of arrays or a Dataset; or one array or raster.
Fields: TypeAlias = "DataclassInstance | Mapping[str, ArrayLike] | ArrayLike"
Where = Domain | ArrayLike | None  # where the fields are, unless they know that
Categories = Sequence[str] | Mapping[str, Sequence[str]] | None  # the names of the codes in every array, or in some


class Arrays(dict[str, Any]):
    """Arrays by name. Categories are codes from 0, with NaN for none."""

    def __init__(self, arrays: Mapping[str, Any] = {}) -> None:
        super().__init__(arrays)
        self.legends: dict[str, Names] = {}  # the names of an array's codes
        self.layers: dict[str, Names] = {}  # the names along an array's first axis

    def spelled_out(self) -> dict[str, np.ndarray]:
        """Return the arrays with names in place of codes, and None where there is no category."""
        arrays = dict(self)
        for name, legend in self.legends.items():
            codes = np.nan_to_num(self[name], nan=len(legend)).astype(np.int64)
            arrays[name] = np.array([*legend, None], object)[codes]
        return arrays

    def described_legends(self) -> list[str]:
        """Return a line for each array of categories, such as "rock: 0=clay, 1=sand"."""
        pairs = {name: (f"{code}={own}" for code, own in enumerate(names)) for name, names in self.legends.items()}
        return [f"{name}: {', '.join(listed)}" for name, listed in pairs.items()]

    def warn_of_lost_legends(self, holder: str) -> None:
        if lines := self.described_legends():
            warn(f"{holder} holds categories as codes, without names. They are {'; '.join(lines)}.", FileFormatWarning)


def named_arrays(
    fields: Fields, domain: Where, categories: Categories = None, *, lazy: bool = False
) -> tuple[Nodes, Arrays]:
    """Return the domain's nodes, and the fields as arrays by name.

    Each array has the domain's shape, perhaps after axes such as that of realizations. With `lazy`, Dask arrays are not
    computed.
    """
    arrays, own = _by_name(fields)
    if domain is None and own is None:
        raise TypeError("these fields do not know where they are: pass the domain too")
    if not arrays:
        raise ValueError("there are no fields")
    nodes = Nodes(own if domain is None else domain)
    if not lazy and (waiting := {name: value for name, value in arrays.items() if _is_lazy(value)}):
        arrays |= checks.optional_module("dask", "dask").compute(waiting)[0]  # together, so that the work is done once

    for name, value in arrays.items():
        arrays[name], legend = _on_nodes(value, nodes, checked_name(name))
        arrays.legends |= {name: legend} if legend else {}
        shape = arrays[name].shape
        if shape[max(len(shape) - len(nodes.shape), 0) :] != nodes.shape:
            raise ValueError(f"{name} has shape {shape}, which does not end with the domain's, {nodes.shape}")
    if categories is not None:
        _name_codes(arrays, categories)
    return nodes, arrays


def _on_nodes(value: Any, nodes: Nodes, name: str) -> tuple[Any, Names]:
    if is_raster(value, nodes.dim):
        legend = legend_of(value.attrs)
        return nodes.stacked(value, name, nearest=value.dtype.kind != "f" or bool(legend)), legend
    if _is_lazy(value) or (isinstance(value, np.ndarray) and value.dtype == np.uint8):
        return value, ()
    if not has_rasters(value, nodes.dim) and checks.rectangular(value, name).dtype.kind in "OUS":
        return codes_and_names(value, name)
    array = nodes.aligned(value, name)
    is_column = array.shape == (*nodes.shape, 1) and array.shape[1:] != nodes.shape  # as meshio gives a scalar
    return array[..., 0] if is_column else array, ()


def _name_codes(arrays: Arrays, categories: Categories) -> None:
    for name, names in (categories if isinstance(categories, Mapping) else dict.fromkeys(arrays, categories)).items():
        if name not in arrays:
            raise ValueError(f"categories names {name!r}, which is none of the fields: {', '.join(arrays)}")
        if name in arrays.legends:
            raise ValueError(f"{name} has names already. Leave out categories, or give a dict for the other fields")
        arrays.legends[name] = tuple(map(checked_name, checked_legend(names, np.asarray(arrays[name]), name)))


def _is_lazy(value: object) -> bool:
    return is_instance(value, "dask.Array")


def _by_name(fields: Fields) -> tuple[Arrays, Any]:
    """Return the arrays by name, and their own domain if they have one."""
    if isinstance(fields, PointSet):
        return _of_data(fields), fields
    if dataclasses.is_dataclass(fields):
        return _of_result(fields), getattr(fields, "domain", None)
    if isinstance(fields, Mapping):
        given = Arrays({checked_name(layer.name): layer for layer in layers_of(fields)} or fields)
    else:
        given = Arrays({"value": fields})
    return given, next(filter(is_placed, given.values()), None)


def _of_data(data: PointSet) -> Arrays:
    arrays = Arrays({"value": data.values})
    if data.categories:
        arrays["category"], arrays.legends["category"] = data.values, data.categories
    for name, bounds in ("lower", data.lower), ("upper", data.upper):
        arrays |= {} if bounds is None else {name: np.where(np.isinf(bounds), np.nan, bounds)}
    return arrays


def _of_result(result: object) -> Arrays:
    public = {name: own for name, own in vars(result).items() if not name.startswith("_")}
    arrays = Arrays({name: own for name, own in public.items() if isinstance(own, np.ndarray) or _is_lazy(own)})
    # These results are recognized by name, since importing their classes would bring in most of the library.
    for kind, derived in {"gstl.LatentResult": ["mean"], "gstl.CrossValidation": ["observed", "error"]}.items():
        arrays |= {name: getattr(result, name) for name in derived if is_instance(result, kind)}
    if is_instance(result, "gstl.IndicatorResult") and (names := names_of(public["marginal"])):
        arrays.layers = dict.fromkeys(["probabilities", "raw", "variance"], names)
    if "coefficients" in arrays:
        arrays["coefficients"] = np.moveaxis(arrays["coefficients"], -1, 0)
    return arrays


def as_columns(arrays: Arrays, nodes: Nodes, taken: Mapping[str, Floats] = {}) -> Arrays:
    """Return the columns in `taken`, and then the arrays as flat columns.

    Leading axes become columns of their own, such as name_0, name_1 or name_sand.
    """
    columns = Arrays(taken)
    for name, array in arrays.items():
        for index in np.ndindex(array.shape[: array.ndim - len(nodes.shape)]):
            endings = [arrays.layers[name][index[0]]] if name in arrays.layers else map(str, index)
            if (label := "_".join([name, *endings])) in columns:
                raise ValueError(f"two columns would be named {label!r}")
            columns[label] = array[index].ravel()
            columns.legends |= {label: arrays.legends[name]} if name in arrays.legends else {}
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
