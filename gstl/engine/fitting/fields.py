"""The numbers in a covariance, however deep: finding them, telling what they are, and replacing them."""

import dataclasses
import math
import numbers
from collections.abc import Callable, Iterator, Mapping
from typing import Any, Literal, NamedTuple

import numpy as np

from gstl.concepts import Floats
from gstl.jit.algebra import Multiple, Product
from gstl.models.covariance import AnisotropicDistance, Generalized, Matern, OnAxes, Power
from gstl.models.covariance.structure import Structure

Path = tuple[str | int, ...]  # names of fields, and positions in tuples
Kind = Literal["sill", "range", "angle", "other"]

_LIMITS = {(Matern, "nu"): (0.01, 1000.0), (Power, "exponent"): (0.01, 1.99)} | {
    (unbounded, "sill"): (1e-150, 1e150)
    for unbounded in (Power, Generalized)  # its size depends on the unit of length
}


class Number(NamedTuple):
    path: Path
    value: float
    kind: Kind
    limits: tuple[float, float] | None  # beyond which the model is none
    reach: float  # the longest lag along the axes that it sees


def numbers_in(part: Any, extents: Floats, path: Path = ()) -> Iterator[Number]:
    """Every finite float. `extents` are the longest lags along each axis."""
    if isinstance(part, OnAxes):
        extents = extents.take(part.axes, mode="clip")
    reach = float(np.linalg.norm(extents)) or 1.0
    for own, item in _members(part):
        name = str(own[0])
        if isinstance(item, numbers.Real) and not isinstance(item, numbers.Integral) and math.isfinite(item):
            yield Number(path + own, float(item), _kind(part, name), _LIMITS.get((type(part), name)), reach)
        else:
            yield from numbers_in(item, extents, path + own)


def _members(part: Any) -> Iterator[tuple[Path, Any]]:
    """Of a model that can be called. Any other, such as a grid that a covariance looks things up in, has none."""
    if not (callable(part) and dataclasses.is_dataclass(part)) or isinstance(part, type):
        return
    for field in dataclasses.fields(part):
        if field.init and not _is_implied(part, field.name):
            value = getattr(part, field.name)
            if isinstance(value, tuple):
                yield from (((field.name, position), item) for position, item in enumerate(value))
            else:
                yield (field.name,), value


def _kind(owner: object, name: str) -> Kind:
    if name == "sill" or isinstance(owner, Multiple):
        return "sill"
    return "range" if name == "range" else "angle" if name in ("angles", "angle", "azimuth") else "other"


def _is_implied(owner: object, name: str) -> bool:
    """Fields that change nothing, that only trade off against the sill, or that would change the drift needed."""
    if not isinstance(owner, Structure | AnisotropicDistance):
        return False
    if name == "exponent":
        return isinstance(owner, Generalized)
    unbounded = isinstance(owner, Power | Generalized)
    return not isinstance(owner.range, tuple) and (name == "angles" or (name == "range" and unbounded))


class Sills(NamedTuple):
    scaling: list[Path]  # multiplying these multiplies the covariance
    redundant: list[Path]  # these would only trade off against those


def sills_in(part: Any, is_free: Callable[[Path], bool], path: Path = ()) -> Sills:
    members = dict(_members(part))
    inner = [sills_in(item, is_free, path + own) for own, item in members.items() if callable(item)]
    redundant = [each for sills in inner for each in sills.redundant]
    own = [path + name for name in members if _kind(part, str(name[0])) == "sill" and is_free(path + name)]

    if isinstance(part, Multiple) and inner[0].scaling:
        return Sills(inner[0].scaling, redundant + own)
    if isinstance(part, Product) and inner[0].scaling:
        return Sills(inner[0].scaling, redundant + inner[1].scaling[-1:])
    return Sills(own or [each for sills in inner for each in sills.scaling], redundant)


def replaced(part: Any, values: Mapping[Path, float]) -> Any:
    """A copy with other numbers at these paths."""
    if not values or () in values:
        return values.get((), part)
    by_member: dict[Any, dict[Path, float]] = {}
    for (member, *rest), value in values.items():
        by_member.setdefault(member, {})[tuple(rest)] = value

    if isinstance(part, tuple):
        items = [replaced(item, by_member.get(position, {})) for position, item in enumerate(part)]
        return getattr(part, "_make", tuple)(items)
    return dataclasses.replace(part, **{name: replaced(getattr(part, name), own) for name, own in by_member.items()})
