"""Vectors of `WIDTH` floats, for working on that many independent problems at once.

In Python a vector is a NumPy array. Compiled, it lives in SIMD registers, and LLVM splits it to fit the processor.
Arrays of vectors are C-contiguous float64 arrays whose last axis has length `WIDTH`.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.registry import cpu_target
from numba.extending import models, register_model

from gstl.concepts import Floats
from gstl.jit.arrays import array_field, item_pointer
from gstl.jit.calls import loop_hints
from gstl.jit.primitive import Emission, compiles

WIDTH = 8
Vector = Any
_FLOATS = ir.VectorType(ir.DoubleType(), WIDTH)


class _Lanes(types.Type):
    pass


_VECTOR, _MASK = _Lanes("lanes"), _Lanes("lane_mask")


@register_model(_Lanes)
class _Layout(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _FLOATS if kind == _VECTOR else ir.VectorType(ir.IntType(1), WIDTH))


def _spread(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if isinstance(kind, _Lanes):
        return value
    first = builder.insert_element(_FLOATS(None), context.cast(builder, value, kind, types.float64), cgutils.int32_t(0))
    return builder.shuffle_vector(first, first, ir.VectorType(cgutils.int32_t, WIDTH)(None))


def _elementwise(function: Any, instruction: Callable[..., Any], result: Any = _VECTOR, *, ours: bool = False) -> None:
    """Compile `function` lane by lane. Numbers among its arguments stand for that number in every lane."""

    @compiles(function)
    def rule(*kinds: Any) -> Emission:
        def emit(context: Any, builder: Any, *values: Any) -> Any:
            return instruction(builder, *(_spread(context, builder, *pair) for pair in zip(values, kinds)))

        return (result, emit) if ours or any(isinstance(kind, _Lanes) for kind in kinds) else None


def _arithmetic(name: str) -> Callable[..., Any]:
    def instruction(builder: Any, a: Any, b: Any) -> Any:
        return getattr(builder, name)(a, b, flags=["contract"])

    return instruction


def _intrinsic(name: str) -> Callable[..., Any]:
    def instruction(builder: Any, a: Any) -> Any:
        form = ir.FunctionType(_FLOATS, [_FLOATS])
        return builder.call(cgutils.get_or_insert_function(builder.module, form, f"llvm.{name}.v{WIDTH}f64"), [a])

    return instruction


def full(value: float) -> Vector:
    return np.full(WIDTH, float(value))


def sqrt(a: Vector) -> Vector:
    return np.sqrt(a)


def maximum(a: Vector, b: Vector) -> Vector:
    """`a` where it is the greater, else `b`."""
    return np.where(a > b, a, b)


def where(mask: Vector, a: Vector, b: Vector) -> Vector:
    return np.where(mask, a, b)


def bits(mask: Vector) -> int:
    """An integer whose bit i is lane i of a comparison."""
    return int(np.packbits(mask, bitorder="little")[0])


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _elementwise(getattr(operator, _name), _arithmetic(_instruction))
    _elementwise(getattr(operator, "i" + _name), _arithmetic(_instruction))
for _name, _symbol in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    _elementwise(getattr(operator, _name), lambda builder, a, b, s=_symbol: builder.fcmp_ordered(s, a, b), _MASK)
_elementwise(operator.and_, lambda builder, a, b: builder.and_(a, b), _MASK)
_elementwise(abs, _intrinsic("fabs"))
_elementwise(sqrt, _intrinsic("sqrt"))
_elementwise(full, lambda builder, a: a, ours=True)
_elementwise(maximum, lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
_elementwise(where, lambda builder, mask, a, b: builder.select(mask, a, b))
_elementwise(bits, lambda builder, m: builder.zext(builder.bitcast(m, ir.IntType(WIDTH)), ir.IntType(64)), types.int64)


def lane(vector: Vector, position: int) -> float:
    return vector[position]


@compiles(lane)
def _lane(vector: Any, position: Any) -> Emission:
    return types.float64, lambda context, builder, value, at: builder.extract_element(value, at)


def _vector_pointer(context: Any, builder: Any, array: Any, value: Any, index: Any, at: Any) -> Any:
    """An index on the last axis, if given, is where the vector starts."""
    if len(index) < array.ndim:
        index, at = (*index, types.intp), (*at, cgutils.intp_t(0))
    if context.enable_boundscheck:
        item_pointer(context, builder, array, value, index, (*at[:-1], builder.add(at[-1], at[-1].type(WIDTH - 1))))
    return builder.bitcast(item_pointer(context, builder, array, value, index, at), _FLOATS.as_pointer())


def _holds_vectors(array: Any, index: Any) -> bool:
    return array.dtype == types.float64 and array.layout == "C" and array.ndim - len(index) in (0, 1)


def _span(array: Any, index: tuple[int, ...]) -> tuple[Any, ...]:
    return index if len(index) < array.ndim else (*index[:-1], slice(index[-1], index[-1] + WIDTH))


def load(array: Any, *index: int) -> Vector:
    """`array[index]`, or with a full index the `WIDTH` items from there on."""
    return array[_span(array, index)].copy()


@compiles(load)
def _load(array: Any, *index: Any) -> Emission:
    def emit(context: Any, builder: Any, value: Any, *at: Any) -> Any:
        return builder.load(_vector_pointer(context, builder, array, value, index, at), align=8, typ=_FLOATS)

    return (_VECTOR, emit) if _holds_vectors(array, index) else None


def store(vector: Vector, array: Any, *index: int) -> None:
    array[_span(array, index)] = vector


@compiles(store)
def _store(vector: Any, array: Any, *index: Any) -> Emission:
    def emit(context: Any, builder: Any, new: Any, value: Any, *at: Any) -> None:
        pointer = _vector_pointer(context, builder, array, value, index, at)
        builder.store(_spread(context, builder, new, vector), pointer, align=8)

    return (types.none, emit) if _holds_vectors(array, index) else None


def load_column(array: Any, first: int, *index: int) -> Vector:
    """`array[first : first + WIDTH, *index]` of any array. Past its end, the last item is repeated."""
    return array[(np.minimum(first + np.arange(WIDTH), len(array) - 1), *index)].astype(float)


def _column_pointers(context: Any, builder: Any, array: Any, value: Any, index: Any, at: Any) -> list[Any]:
    last = builder.sub(builder.extract_value(array_field(context, builder, array, value, "shape"), 0), at[0].type(1))
    rows = [builder.add(at[0], at[0].type(position)) for position in range(WIDTH)]
    rows = [builder.select(builder.icmp_signed("<", row, last), row, last) for row in rows]
    return [item_pointer(context, builder, array, value, index, (row, *at[1:])) for row in rows]


@compiles(load_column)
def _load_column(array: Any, *index: Any) -> Emission:
    def emit(context: Any, builder: Any, value: Any, *at: Any) -> Any:
        vector = _FLOATS(None)
        for position, pointer in enumerate(_column_pointers(context, builder, array, value, index, at)):
            item = context.cast(
                builder, context.unpack_value(builder, array.dtype, pointer), array.dtype, types.float64
            )
            vector = builder.insert_element(vector, item, cgutils.int32_t(position))
        return vector

    return (_VECTOR, emit) if array.ndim == len(index) else None


def store_column(vector: Vector, array: Any, first: int, *index: int) -> None:
    """The reverse of `load_column`. Lanes past the array's end are dropped."""
    array[(slice(first, first + WIDTH), *index)] = vector[: len(array) - first]


@compiles(store_column)
def _store_column(vector: Any, array: Any, *index: Any) -> Emission:
    def emit(context: Any, builder: Any, new: Any, value: Any, *at: Any) -> None:
        pointers = _column_pointers(context, builder, array, value, index, at)
        for position in reversed(range(WIDTH)):  # the last row's own lane overwrites the spare ones
            item = context.cast(
                builder, builder.extract_element(new, cgutils.int32_t(position)), types.float64, array.dtype
            )
            builder.store(item, pointers[position])

    return (types.none, emit) if array.ndim == len(index) else None


def aligned_zeros(*shape: int) -> Floats:
    """It begins on a cache line. A vector that lies across two is much slower to load."""
    size = math.prod(shape)
    memory = np.zeros(size + WIDTH)
    start = -(memory.ctypes.data // 8) % WIDTH
    return memory[start : start + size].reshape(shape)


def across(function: Callable[..., float], *arguments: Any) -> Vector:
    """`function(lane, *arguments)` for every lane: scalar code, vectorized wherever LLVM can."""
    return np.array([function(position, *arguments) for position in range(WIDTH)], dtype=float)


@compiles(across)
def _across(function: Any, *kinds: Any) -> Emission:
    signature = cpu_target.typing_context.resolve_function_type(function, (types.intp, *kinds), {})

    def emit(context: Any, builder: Any, callee: Any, *values: Any) -> Any:
        # Results go to the stack, where they provably overlap nothing that the function reads.
        results = cgutils.alloca_once(builder, _FLOATS)
        entry, body, done = builder.block, builder.append_basic_block("lane"), builder.append_basic_block("lanes.done")
        builder.branch(body)
        builder.position_at_end(body)
        position = builder.phi(cgutils.intp_t)
        result = context.get_function(function, signature)(builder, (callee, position, *values))
        slot = builder.gep(builder.bitcast(results, ir.DoubleType().as_pointer()), [position])
        builder.store(context.cast(builder, result, signature.return_type, types.float64), slot)
        following = builder.add(position, position.type(1))
        position.add_incoming(position.type(0), entry)
        position.add_incoming(following, builder.block)
        latch = builder.cbranch(builder.icmp_signed("<", following, position.type(WIDTH)), body, done)
        if not context.enable_boundscheck:  # a checked loop cannot be vectorized, and LLVM would say so on stderr
            latch.set_metadata("llvm.loop", _vectorize_whole(builder.module))
        builder.position_at_end(done)
        return builder.load(results)

    return (_VECTOR, emit) if isinstance(signature.return_type, types.Number | types.Boolean) else None


def _vectorize_whole(module: Any) -> Any:
    """Left alone, LLVM unrolls so short a loop into scalar code before its vectorizer sees it."""
    hints = [["llvm.loop.unroll.disable"], ["llvm.loop.vectorize.width", cgutils.int32_t(WIDTH)]]
    return loop_hints(module, hints)
