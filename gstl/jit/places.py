"""Locations that carry attributes, such as a facies or a local angle.

In arrays the attributes are further columns after the coordinates. A *wide* location is such a row, as a plain tuple.
"""

import operator
from collections.abc import Iterable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.imputils import lower_constant
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    box,
    infer_getattr,
    lower_builtin,
    lower_getattr,
    models,
    register_model,
    typeof_impl,
    unbox,
)

from gstl.concepts import Location
from gstl.jit.backend.primitive import Emission, compiles


class Place(tuple[float, ...]):
    """A tuple of coordinates, which also has a tuple of `attributes`."""

    attributes: tuple[float, ...]


class PlaceType(types.UniTuple):
    """The type of a Place, which numba takes for the tuple of its coordinates.

    The attributes lie after the coordinates, where no index reaches.
    """

    def __init__(self, count: int, extra: int) -> None:
        self.extra = extra
        super().__init__(types.float64, count)
        self.name = f"Place({count}, {extra})"

    @property
    def key(self) -> tuple[int, int]:
        return self.count, self.extra

    @property
    def mangling_args(self) -> tuple[str, tuple[int, int]]:
        return "Place", self.key

    def __unliteral__(self) -> "PlaceType":
        return self


def _floats(count: int) -> Any:
    return types.UniTuple(types.float64, count) if count else types.Tuple(())


def _extra(kind: Any) -> int:
    return kind.extra if isinstance(kind, PlaceType) else 0


def _made_of(kind: Any, pick: Any) -> tuple[Any, Any]:
    """Return the Emission of a tuple of this type. `pick` chooses its items from a list of each argument's items."""

    def emit(context: Any, builder: Any, *values: Any) -> Any:
        return context.make_tuple(builder, kind, pick(*(cgutils.unpack_tuple(builder, value) for value in values)))

    return kind, emit


def attach(location: Any, attributes: Iterable[float]) -> tuple[float, ...]:
    """Return the location as a Place with these attributes, or the location itself if there are none."""
    if not (attributes := tuple(attributes)):
        return location
    place = Place(location)
    place.attributes = attributes
    return place


@compiles(attach)
def _attach(location: Any, attributes: Any) -> Emission:
    if not len(attributes):
        return location, lambda context, builder, value, _: value
    return _made_of(PlaceType(len(location), len(attributes)), lambda own, more: own[: len(location)] + more)


def attributes_of(location: Location) -> tuple[float, ...]:
    return location.attributes if isinstance(location, Place) else ()


@compiles(attributes_of)
def _attributes_of(location: Any) -> Emission:
    if not isinstance(location, PlaceType):
        return _floats(0), lambda context, builder, _: context.make_tuple(builder, _floats(0), ())
    return _made_of(_floats(location.extra), lambda items: items[len(location) :])


def widened(location: Any) -> tuple[float, ...]:
    return (*location, *location.attributes) if isinstance(location, Place) else location


@compiles(widened)
def _widened(location: Any) -> Emission:
    kind = _floats(len(location) + location.extra) if isinstance(location, PlaceType) else None
    return kind or location, lambda context, builder, value: _retained(context, builder, location, value)


def _retained(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    context.nrt.incref(builder, kind, value)  # a user's location may be an array
    return value


def narrowed(like: Location, wide: Location) -> Location:
    """Return a location shaped as `like`, with coordinates from the start of `wide` and attributes from its end."""
    extra = len(attributes_of(like))
    if not extra or isinstance(wide, Place):
        return wide
    items = [wide[axis] for axis in range(len(wide))]
    return attach(items[: len(like)], items[-extra:])


@compiles(narrowed)
def _narrowed(like: Any, wide: Any) -> Emission:
    if not _extra(like) or _extra(wide):
        return wide, lambda context, builder, _, value: value
    return _made_of(like, lambda _, items: items[: len(like)] + items[len(wide) - like.extra :])


@register_model(PlaceType)
class _Layout(models.UniTupleModel):
    def __init__(self, manager: Any, kind: PlaceType) -> None:
        super().__init__(manager, _floats(kind.count + kind.extra))
        self._fe_type = kind


@typeof_impl.register(Place)
def _typeof(place: Place, _: Any) -> PlaceType:
    return PlaceType(len(place), len(place.attributes))


@lower_constant(PlaceType)
def _constant(context: Any, builder: Any, kind: PlaceType, place: Place) -> Any:
    return context.get_constant_generic(builder, _floats(kind.count + kind.extra), widened(place))


@infer_getattr
class _Attributes(AttributeTemplate):
    key = PlaceType

    def resolve_attributes(self, kind: PlaceType) -> Any:
        return _floats(kind.extra)


@lower_getattr(PlaceType, "attributes")
def _get_attributes(context: Any, builder: Any, kind: PlaceType, value: Any) -> Any:
    return context.make_tuple(builder, _floats(kind.extra), cgutils.unpack_tuple(builder, value)[kind.count :])


@unbox(PlaceType)
def _unbox(kind: PlaceType, place: Any, c: Any) -> Any:
    function = c.pyapi.unserialize(c.pyapi.serialize_object(widened))
    wide = c.pyapi.call_function_objargs(function, [place])
    native = c.unbox(_floats(kind.count + kind.extra), wide)
    c.pyapi.decref(wide)
    c.pyapi.decref(function)
    return NativeValue(native.value, is_error=native.is_error)


@box(PlaceType)
def _box(kind: PlaceType, value: Any, c: Any) -> Any:
    items = cgutils.unpack_tuple(c.builder, value)
    objects = [c.pyapi.unserialize(c.pyapi.serialize_object(attach))]
    for part in items[: kind.count], items[kind.count :]:
        objects.append(c.box(_floats(len(part)), cgutils.pack_array(c.builder, part)))
    place = c.pyapi.call_function_objargs(objects[0], objects[1:])
    for used in objects:
        c.pyapi.decref(used)
    return place


# Numba's slices and concatenations go by the stored items, so they are given the coordinates alone.


def _as_plain(function: Any, context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kinds = [_floats(len(kind)) if isinstance(kind, PlaceType) else kind for kind in signature.args]
    values = [
        cgutils.pack_array(builder, cgutils.unpack_tuple(builder, value, len(kind)), ir.DoubleType())
        if isinstance(kind, PlaceType)
        else value
        for value, kind in zip(values, signature.args)
    ]
    return context.get_function(function, signature.replace(args=tuple(kinds)))(builder, values)


@lower_builtin("static_getitem", PlaceType, types.SliceLiteral)
def _slice(*arguments: Any) -> Any:
    return _as_plain("static_getitem", *arguments)


@lower_builtin(operator.add, PlaceType, PlaceType)
@lower_builtin(operator.add, PlaceType, types.BaseTuple)
@lower_builtin(operator.add, types.BaseTuple, PlaceType)
def _concatenate(*arguments: Any) -> Any:
    return _as_plain(operator.add, *arguments)
