"""The results of all zones as one."""

import dataclasses
import functools
import inspect
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gstl.concepts import Flags
from gstl.docstrings import documented
from gstl.engine.zones.zoning import Zoning
from gstl.labels.kinds import is_instance
from gstl.models.domains.nodes import Nodes


@documented
@dataclass(frozen=True, eq=False)
class ZonedResult:
    """The results of all zones as one, for a method whose result holds a model.

    `by_zone` returns it for methods such as `krige_transformed`, `krige_indicator` and `auto_krige`, whose model
    differs
    from zone to zone. It has the arrays and methods of that method's result, such as `estimate` and `quantile`, with
    the same shapes. Each target's values come from its own zone, and a target in no zone counts as masked.

    Anything that is not an array over the targets, such as a fitted covariance, cannot be joined and raises
    AttributeError. Read it from one zone's result, as in `result.zones["ore"].covariance`.

    Attributes:
        zones: A dict from each zone's name or number to its own result. That result has arrays for all the targets,
            with those of other zones masked.
        domain: The targets, as a Domain.

    Example:
        >>> data, covariance = gstl.PointSet([0, 1, 3, 4], [1, 4, 100, 400]), gstl.Spherical(1, 30)
        >>> zones = {"zones": ["waste", "ore"], "data_zones": ["waste", "waste", "ore", "ore"]}
        >>> result = gstl.by_zone(gstl.krige_transformed, data, [0.5, 3.5], covariance, transform="log", **zones)
        >>> result.quantile(0.5).round().tolist()  # the geometric mean of each zone's two data
        [2.0, 200.0]
        >>> result.zones["ore"].quantile(0.5).round().tolist()
        [nan, 200.0]
    """

    zones: Mapping[Hashable, Any] = field(repr=False)
    domain: Any = field(repr=False)
    _zoning: Zoning = field(repr=False)
    _shape: tuple[int, ...] = field(repr=False)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "zones":
            raise AttributeError(name)
        members = [getattr(result, name) for result in self.zones.values()]
        if all(map(inspect.ismethod, members)):
            return functools.wraps(members[0])(
                lambda *args, **kwargs: self._joined(name, [own(*args, **kwargs) for own in members])
            )
        return self._joined(name, members)

    def _joined(self, name: str, arrays: list[Any]) -> Any:
        if all(each is None for each in arrays):
            return None
        if not all(_is_on(each, self._shape) and each.shape == arrays[0].shape for each in arrays):
            raise AttributeError(f"{name} is each zone's own. Read it as result.zones[zone].{name}")
        out = None
        for label, array in zip(self.zones, arrays):
            out = _with_zone(out, array, self._zoning.flags(label).reshape(self._shape))
        return out

    def __repr__(self) -> str:
        return f"<ZonedResult of {type(next(iter(self.zones.values()))).__name__} in {list(self.zones)}>"


def joined(run: Callable[[Hashable], Any], labels: Iterable[Hashable], zoning: Zoning, nodes: Nodes) -> Any:
    """Run each zone in turn, and join the results. A result of arrays alone is freed once those are copied."""
    arrays: dict[str, Any] = {}
    kept: dict[Hashable, Any] = {}
    for label in labels:
        result, flags = run(label), zoning.flags(label).reshape(nodes.shape)
        members = _members(result, nodes.shape)
        if any(not _is_on(each, nodes.shape) for each in members.values() if each is not None):
            kept[label] = result
            continue
        for name, array in members.items():
            if name in arrays and np.shape(arrays[name]) != np.shape(array):
                raise ValueError(f"the results of zone {label!r} have another shape than those of the zones before it")
            arrays[name] = None if array is None else _with_zone(arrays.get(name), array, flags)
        form = type(result)
        del result, members

    if not kept:
        return arrays[""] if "" in arrays else form(**arrays, domain=nodes.domain)
    zoned = ZonedResult(kept, nodes.domain, zoning, nodes.shape)
    for name, first in _members(next(iter(kept.values())), nodes.shape).items():
        if _is_on(first, nodes.shape) and hasattr(zoned, name):
            vars(zoned)[name] = getattr(zoned, name)  # the writers look for arrays in vars()
    return zoned


def _members(result: Any, shape: tuple[int, ...]) -> dict[str, Any]:
    if _is_on(result, shape):
        return {"": result}
    if not dataclasses.is_dataclass(result) or not hasattr(result, "domain"):
        raise TypeError(
            f"method must return an array whose shape ends with the targets', {shape}, or a result of kriging. "
            f"It returned {type(result).__name__} of shape {getattr(result, 'shape', ())}"
        )
    return {own.name: getattr(result, own.name) for own in dataclasses.fields(result) if own.name != "domain"}


def _is_on(value: Any, shape: tuple[int, ...]) -> bool:
    is_array = isinstance(value, np.ndarray) or is_instance(value, "dask.Array")
    return is_array and value.shape[max(value.ndim - len(shape), 0) :] == shape


def _with_zone(out: Any, array: Any, flags: Flags) -> Any:
    """Return `out` with the array's values at the flags. Targets in no zone keep the first zone's masked values."""
    if out is None:
        return np.where(flags, array, np.nan) if array.dtype.kind == "f" else array.copy()
    if isinstance(out, np.ndarray) and isinstance(array, np.ndarray) and out.dtype == array.dtype:
        np.copyto(out, array, where=flags)
        return out
    return np.where(flags, array, out)
