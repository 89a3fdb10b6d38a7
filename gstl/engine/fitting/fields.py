"""The numbers in a covariance, however deep: finding them, telling what they are, and replacing them."""

import dataclasses
import math
import numbers
from collections.abc import Callable, Iterator, Mapping
from typing import Any, Literal, NamedTuple

import numpy as np

from gstl.concepts import Covariance, Floats
from gstl.jit import optional
from gstl.jit.fields import declared, kinds_of_number
from gstl.jit.snapshot import is_own
from gstl.models.covariance import OnAxes, traits
from gstl.models.covariance.algebra import Multiple, Product, terms
from gstl.models.covariance.coregionalization import Part
from gstl.models.covariance.coregionalization import Path as Path
from gstl.models.covariance.structure import Structure

# A "share" is a share of a total sill. A "correlation" is a correlation within a sill matrix.
Kind = Literal["sill", "range", "angle", "correlation", "share", "other"]

_ANY_SIZE = (1e-150, 1e150)  # for a sill that is a slope, and so depends on the unit of length
_LONGEST_PARAMETER = 16  # items; a longer array is a table


class Number(NamedTuple):
    path: Path
    value: float
    kind: Kind
    limits: tuple[float, float] | None  # that the model declares
    reach: float  # the longest lag along the axes that its structure uses
    variable: int = 0  # for a sill, the variable that it belongs to


class _Member(NamedTuple):
    path: Path
    value: object
    field: dataclasses.Field[object]


def numbers_in(part: object, extents: Floats, path: Path = ()) -> Iterator[Number]:
    """Yield every finite float in a model, at any depth. `extents` are the longest lags along each axis."""
    if isinstance(part, OnAxes):
        extents = extents.take(part.axes, mode="clip")
    reach = float(np.linalg.norm(extents)) or 1.0
    for own, value, variable in parts_in(part):
        if callable(value):
            found = numbers_in(value, extents, path + own)
            yield from (number._replace(variable=variable or 0) for number in found)
        else:
            yield Number(path + own, value, "correlation" if variable is None else "sill", None, reach, variable or 0)
    for own, item, field in _members(part):
        if isinstance(item, numbers.Real) and not isinstance(item, numbers.Integral) and math.isfinite(item):
            position = own[-1] if field.name == "sill" and isinstance(own[-1], int) else 0  # one for each variable
            yield Number(path + own, float(item), _kind(part, field.name), _limits(part, field), reach, position)
        else:
            yield from numbers_in(item, extents, path + own)


def unfitted_in(part: object, path: Path = ()) -> Iterator[Path]:
    """Yield the paths of numbers that look like parameters but are never fitted: integers, arrays and nested tuples."""
    for own, value, _ in parts_in(part):
        yield from unfitted_in(value, path + own)
    for own, item, field in _members(part):
        kinds = kinds_of_number(field)
        if callable(item):
            yield from unfitted_in(item, path + own)
        elif (not kinds or "float" in kinds) and _looks_like_parameter(item):
            yield (*path, field.name)


def _looks_like_parameter(item: object) -> bool:
    if isinstance(item, np.ndarray):
        return item.dtype.kind == "f" and 0 < item.size <= _LONGEST_PARAMETER
    if isinstance(item, tuple):
        return any(isinstance(each, float) or _looks_like_parameter(each) for each in item)
    return isinstance(item, numbers.Integral) and not isinstance(item, bool)


def _members(part: object) -> Iterator[_Member]:
    """Yield the fields of a covariance or a family that a fit may change. Other models, such as grids, have none."""
    is_law = callable(part) or hasattr(part, "log_density")
    if not (is_law and dataclasses.is_dataclass(part)) or isinstance(part, type) or parts_in(part):
        return
    idle = idle_in(part)
    for field in dataclasses.fields(part):
        parameter = declared(field)
        if field.init and field.name not in idle and (parameter is None or parameter.fitted):
            value = getattr(part, field.name)
            if isinstance(value, tuple):
                yield from (_Member((field.name, position), item, field) for position, item in enumerate(value))
            else:
                yield _Member((field.name,), value, field)


def parts_in(model: object) -> list[Part]:
    """Return the parts that a fit changes in a set that holds matrices.

    Other models have none: their fields are fitted.
    """
    return optional(model, "_fitted_parts", list[Part], standing_for="__call__")()


def is_vouched_for(covariance: Covariance) -> bool:
    """Return whether all the covariance's formulas are gstl's own, which are valid for any numbers that they accept."""
    kinds = [type(factor.covariance) for term in terms(covariance) for factor in term.factors]
    formulas = [kind.correlation if issubclass(kind, Structure) else kind.__call__ for kind in kinds]
    return all(map(is_own, [*formulas, *(kind.__call__ for kind in kinds)]))


def idle_in(part: object) -> set[str]:
    """Return the names of the fields that a model asks every fit to leave alone."""
    return optional(part, "_idle_fields", set[str])()


def _kind(owner: object, name: str) -> Kind:
    if name == "sill" or isinstance(owner, Multiple):
        return "sill"
    return "range" if name == "range" else "angle" if name in ("angles", "angle", "azimuth") else "other"


def _limits(owner: object, field: dataclasses.Field[object]) -> tuple[float, float] | None:
    if parameter := declared(field):
        return parameter.fitted
    is_slope = field.name == "sill" and isinstance(owner, Structure) and traits.intrinsic_order(owner) >= 0
    return _ANY_SIZE if is_slope else None


class Sills(NamedTuple):
    scaling: list[Path]  # multiplying these multiplies the covariance
    redundant: list[Path]  # these would only trade off against the scaling sills


def sills_in(part: object, is_free: Callable[[Path], bool], path: Path = ()) -> Sills:
    if parts := parts_in(part):
        return _sills_of_set(parts, is_free, path)
    members = {own: item for own, item, _ in _members(part)}
    inner = [sills_in(item, is_free, path + own) for own, item in members.items() if callable(item)]
    redundant = [each for sills in inner for each in sills.redundant]
    own = [path + name for name in members if _kind(part, str(name[0])) == "sill" and is_free(path + name)]

    if isinstance(part, Multiple) and inner[0].scaling:
        return Sills(inner[0].scaling, redundant + own)
    if isinstance(part, Product) and inner[0].scaling:
        return Sills(inner[0].scaling, redundant + inner[1].scaling[-1:])
    return Sills(own or [each for sills in inner for each in sills.scaling], redundant)


def _sills_of_set(parts: list[Part], is_free: Callable[[Path], bool], path: Path) -> Sills:
    sills = Sills([], [])
    for own, value, variable in parts:
        inner = (
            sills_in(value, is_free, path + own) if callable(value) else Sills([path + own] * is_free(path + own), [])
        )
        sills.redundant.extend(inner.redundant)
        if variable is not None:
            sills.scaling.extend(inner.scaling)
        elif callable(value):  # a matrix multiplies it
            sills.redundant.extend(inner.scaling[-1:])
    return sills


def replaced(part: Any, values: Mapping[Path, float]) -> Any:
    """Return a copy of the model with other numbers at these paths."""
    if not values or () in values:
        return values.get((), part)
    if parts := parts_in(part):
        inner = {path: value for path, value in values.items() if all(path != each.path for each in parts)}
        inside = [{path[len(own) :]: inner[path] for path in inner if path[: len(own)] == own} for own, _, _ in parts]
        return part._with_parts([values.get(p.path, replaced(p.value, own)) for p, own in zip(parts, inside)])
    by_member: dict[object, dict[Path, float]] = {}
    for (member, *rest), value in values.items():
        by_member.setdefault(member, {})[tuple(rest)] = value

    if isinstance(part, tuple):
        items = [replaced(item, by_member.get(position, {})) for position, item in enumerate(part)]
        return getattr(part, "_make", tuple)(items)
    changes = {str(name): replaced(getattr(part, str(name)), own) for name, own in by_member.items()}
    return dataclasses.replace(part, **changes)
