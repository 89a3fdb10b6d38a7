"""Items and views of arrays and tuples."""

import operator
from collections.abc import Sequence
from typing import Any, NamedTuple

from numba.core import cgutils, types

from gstl.jit.backend.arrays import array_field, item_pointer
from gstl.jit.direct.values import Constant, Emitter, Term, Untranslatable, Value, kind_of

_ZERO = cgutils.intp_t(0)


class Slice(NamedTuple):
    start: Term | None
    stop: Term | None


Index = Sequence[Term | Slice]


def extent(emit: Emitter, array: Value, axis: int) -> Any:
    shape = emit.context.data_model_manager[array.kind].get_field_position("shape")
    return emit.builder.extract_value(array.code, [shape, axis])


def _wrapped(emit: Emitter, index: Term, size: Any) -> Any:
    """Return an index, counted from the end if it is negative. `size()` is called only if it could be negative."""
    kind = kind_of(index)
    if not isinstance(kind, types.Integer):
        raise Untranslatable(f"an index of {kind}")
    code = emit.cast(index, types.intp)
    if not kind.signed or (isinstance(index, Constant) and index.thing >= 0):
        return code
    return emit.builder.select(emit.builder.icmp_signed("<", code, _ZERO), emit.builder.add(code, size()), code)


def _positions(emit: Emitter, array: Value, index: Sequence[Any]) -> list[Any]:
    return [_wrapped(emit, item, lambda axis=axis: extent(emit, array, axis)) for axis, item in enumerate(index)]


def _is_item(array: Value, index: Index) -> bool:
    return len(index) == array.kind.ndim and not any(isinstance(item, Slice) for item in index)


def _address(emit: Emitter, array: Value, index: Index) -> Any:
    positions = _positions(emit, array, index)
    return item_pointer(emit.context, emit.builder, array.kind, array.code, [types.intp] * len(index), positions)


def get_from_array(emit: Emitter, array: Value, index: Index) -> Value:
    if not _is_item(array, index):
        return _view(emit, array, index)
    dtype = array.kind.dtype
    return Value(emit.context.unpack_value(emit.builder, dtype, _address(emit, array, index)), dtype)


def set_in_array(emit: Emitter, array: Value, index: Index, item: Term) -> None:
    if not (isinstance(array.kind, types.Array) and array.kind.mutable and _is_item(array, index)):
        raise Untranslatable("an assignment to more than one item")
    dtype = array.kind.dtype
    emit.context.pack_value(emit.builder, dtype, emit.cast(item, dtype), _address(emit, array, index))


def _view(emit: Emitter, array: Value, index: Index) -> Value:
    """Return a view of an array. The index has integers on the first axes, and then at most one slice."""
    builder, kind = emit.builder, array.kind
    fixed, cut = (index[:-1], index[-1]) if isinstance(index[-1], Slice) else (index, None)
    if any(isinstance(item, Slice) for item in fixed) or len(index) > kind.ndim or kind.layout == "F":
        raise Untranslatable("a view across axes")

    positions = _positions(emit, array, fixed)
    if emit.context.enable_boundscheck:
        for axis, position in enumerate(positions):
            cgutils.do_boundscheck(emit.context, builder, position, extent(emit, array, axis), axis)
    shape = [extent(emit, array, axis) for axis in range(len(fixed), kind.ndim)]
    if cut is not None:
        start, shape[0] = _clipped(emit, cut, shape[0])
        positions.append(start)

    def field(name: str) -> Any:
        return array_field(emit.context, builder, kind, array.code, name)

    strides = cgutils.unpack_tuple(builder, field("strides"))
    data = field("data")
    address = builder.bitcast(data, cgutils.voidptr_t)
    for position, stride in zip(positions, strides):
        address = builder.gep(address, [builder.mul(position, stride)])
    count = shape[0]
    for side in shape[1:]:
        count = builder.mul(count, side)

    view = kind.copy(ndim=len(shape))
    fields = {
        "meminfo": field("meminfo"),
        "parent": cgutils.get_null_value(field("parent").type),
        "nitems": count,
        "itemsize": field("itemsize"),
        "data": builder.bitcast(address, data.type),
        "shape": cgutils.pack_array(builder, shape),
        "strides": cgutils.pack_array(builder, strides[len(fixed) :]),
    }
    code = emit.context.get_constant_undef(view)
    for name, value in fields.items():
        code = builder.insert_value(code, value, emit.context.data_model_manager[view].get_field_position(name))
    return Value(code, view)


def _clipped(emit: Emitter, cut: Slice, size: Any) -> tuple[Any, Any]:
    """Return the start and the length of a slice, clipped to the size of its axis."""
    builder = emit.builder

    def within(low: Any, value: Any, high: Any) -> Any:
        value = builder.select(builder.icmp_signed(">", value, high), high, value)
        return builder.select(builder.icmp_signed("<", value, low), low, value)

    start = _ZERO if cut.start is None else within(_ZERO, _wrapped(emit, cut.start, lambda: size), size)
    stop = size if cut.stop is None else within(start, _wrapped(emit, cut.stop, lambda: size), size)
    return start, builder.sub(stop, start)


def get_from_tuple(emit: Emitter, items: Term, index: Term) -> Term:
    if isinstance(index, Constant):
        if not -len(kind_of(items)) <= index.thing < len(kind_of(items)):
            raise Untranslatable("an index beyond a tuple")
        if isinstance(items, Constant):
            return Constant(items.thing[index.thing])
        position = index.thing % len(items.kind)
        return Value(emit.builder.extract_value(items.code, position), items.kind[position])

    code, kind = emit.value(items)
    if not isinstance(kind, types.UniTuple | types.NamedUniTuple):
        return emit.apply(Constant(operator.getitem), [items, index])
    size = cgutils.intp_t(len(kind))
    position = _wrapped(emit, index, lambda: size)
    emit.fail_if(emit.builder.icmp_unsigned(">=", position, size), IndexError, "tuple index out of range")
    chosen = emit.builder.extract_value(code, 0)
    for i in range(1, len(kind)):
        is_this = emit.builder.icmp_signed("==", position, cgutils.intp_t(i))
        chosen = emit.builder.select(is_this, emit.builder.extract_value(code, i), chosen)
    return Value(chosen, kind.dtype)
