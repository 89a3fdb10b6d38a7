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
from numba.extending import models, register_model

from gstl.concepts import Floats
from gstl.jit.backend.arrays import item_pointer
from gstl.jit.backend.calls import call_compiled, loop_hints
from gstl.jit.backend.primitive import Emission, compiles
from gstl.jit.kernel import compiled
from gstl.jit.users.deferring import DeferringCalls

WIDTH = 8
STACK_ROOM = 2048  # floats
ALL_LANES = 2**WIDTH - 1  # the `bits` of a comparison that holds in every lane
Vector = Any
FLOATS = ir.VectorType(ir.DoubleType(), WIDTH)


class _Lanes(types.Type):
    pass


VECTOR, _MASK = _Lanes("lanes"), _Lanes("lane_mask")


@register_model(_Lanes)
class _Layout(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, FLOATS if kind == VECTOR else ir.VectorType(ir.IntType(1), WIDTH))


def repeated(builder: Any, value: Any) -> Any:
    """Return a vector with an LLVM scalar in every lane."""
    empty = ir.VectorType(value.type, WIDTH)(None)
    first = builder.insert_element(empty, value, cgutils.int32_t(0))
    return builder.shuffle_vector(first, first, ir.VectorType(cgutils.int32_t, WIDTH)(None))


def _spread(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    return value if isinstance(kind, _Lanes) else repeated(builder, context.cast(builder, value, kind, types.float64))


def _elementwise(function: Any, instruction: Callable[..., Any], result: Any = VECTOR, *, ours: bool = False) -> None:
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
        form = ir.FunctionType(FLOATS, [FLOATS])
        return builder.call(cgutils.get_or_insert_function(builder.module, form, f"llvm.{name}.v{WIDTH}f64"), [a])

    return instruction


def full(value: float) -> Vector:
    return np.full(WIDTH, float(value))


def sqrt(a: Vector) -> Vector:
    return np.sqrt(a)


def maximum(a: Vector, b: Vector) -> Vector:
    """Return `a` where it is the greater, and `b` elsewhere."""
    return np.where(a > b, a, b)


def minimum(a: Vector, b: Vector) -> Vector:
    """Return `a` where it is the lesser, and `b` elsewhere."""
    return np.where(a < b, a, b)


def where(mask: Vector, a: Vector, b: Vector) -> Vector:
    return np.where(mask, a, b)


def bits(mask: Vector) -> int:
    """Return an integer whose bit i is lane i of a comparison."""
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
_elementwise(minimum, lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
_elementwise(where, lambda builder, mask, a, b: builder.select(mask, a, b))
_elementwise(bits, lambda builder, m: builder.zext(builder.bitcast(m, ir.IntType(WIDTH)), ir.IntType(64)), types.int64)


def lane(vector: Vector, position: int) -> float:
    return vector[position]


@compiles(lane)
def _lane(vector: Any, position: Any) -> Emission:
    return types.float64, lambda context, builder, value, at: builder.extract_element(value, at)


def total(vector: Vector) -> float:
    """Return the sum of the lanes."""
    return _by_halves(np.add, vector)


def least(vector: Vector) -> float:
    """Return the least of the lanes. NaN may fill the last ones, and counts only if it fills all."""
    return _by_halves(lambda front, back: minimum(back, front), vector)


def greatest(vector: Vector) -> float:
    """Return the greatest of the lanes. NaN may fill the last ones, and counts only if it fills all."""
    return _by_halves(lambda front, back: maximum(back, front), vector)


def _by_halves(combine: Callable[[Vector, Vector], Vector], vector: Vector) -> float:
    while (half := len(vector) // 2) > 0:
        vector = combine(vector[:half], vector[half:])
    return vector[0]


def _reducing(function: Any, instruction: Callable[..., Any]) -> None:
    def emit(context: Any, builder: Any, value: Any) -> Any:
        while (half := value.type.count // 2) > 0:
            masks = (ir.VectorType(cgutils.int32_t, half)([*range(first, first + half)]) for first in (0, half))
            value = instruction(builder, *(builder.shuffle_vector(value, value, mask) for mask in masks))
        return builder.extract_element(value, cgutils.int32_t(0))

    compiles(function)(lambda vector: (types.float64, emit))


_reducing(total, lambda builder, front, back: builder.fadd(front, back))
_reducing(least, lambda builder, front, back: builder.select(builder.fcmp_ordered("<", back, front), back, front))
_reducing(greatest, lambda builder, front, back: builder.select(builder.fcmp_ordered(">", back, front), back, front))


def vector_pointer(context: Any, builder: Any, array: Any, value: Any, index: Any, at: Any) -> Any:
    """Return the address of a vector in an array. An index on the last axis, if given, is where the vector starts."""
    if len(index) < array.ndim:
        index, at = (*index, types.intp), (*at, cgutils.intp_t(0))
    if context.enable_boundscheck:
        item_pointer(context, builder, array, value, index, (*at[:-1], builder.add(at[-1], at[-1].type(WIDTH - 1))))
    return builder.bitcast(item_pointer(context, builder, array, value, index, at), FLOATS.as_pointer())


def _holds_vectors(array: Any, index: Any) -> bool:
    return array.dtype == types.float64 and array.layout == "C" and array.ndim - len(index) in (0, 1)


def _span(array: Any, index: tuple[int, ...]) -> tuple[Any, ...]:
    return index if len(index) < array.ndim else (*index[:-1], slice(index[-1], index[-1] + WIDTH))


def load(array: Any, *index: int) -> Vector:
    """Return `array[index]` as a vector or, with a full index, the `WIDTH` items from there on."""
    return array[_span(array, index)].copy()


@compiles(load)
def _load(array: Any, *index: Any) -> Emission:
    def emit(context: Any, builder: Any, value: Any, *at: Any) -> Any:
        return builder.load(vector_pointer(context, builder, array, value, index, at), align=8, typ=FLOATS)

    return (VECTOR, emit) if _holds_vectors(array, index) else None


def store(vector: Vector, array: Any, *index: int) -> None:
    array[_span(array, index)] = vector


@compiles(store)
def _store(vector: Any, array: Any, *index: Any) -> Emission:
    def emit(context: Any, builder: Any, new: Any, value: Any, *at: Any) -> None:
        pointer = vector_pointer(context, builder, array, value, index, at)
        builder.store(_spread(context, builder, new, vector), pointer, align=8)

    return (types.none, emit) if _holds_vectors(array, index) else None


def aligned_zeros(*shape: int) -> Floats:
    """Return zeros that begin on a cache line. A vector that lies across two lines is much slower to load."""
    size = math.prod(shape)
    memory = np.zeros(size + WIDTH)
    start = -(memory.ctypes.data // 8) % WIDTH
    return memory[start : start + size].reshape(shape)


@compiled
def aligned_room(rows: int, columns: int) -> Floats:
    """Return an array that begins on a cache line and is not cleared, for compiled code."""
    memory = np.empty(rows * columns + WIDTH)
    start = -(np.int64(memory.ctypes.data) // 8) % WIDTH
    return memory[start : start + rows * columns].reshape(rows, columns)


def stack_room(rows: int, columns: int) -> Floats:
    """Return an aligned array that lasts only until the calling function returns. It must fit in STACK_ROOM."""
    return np.empty((rows, columns))


@compiles(stack_room)
def _stack_room(*_: Any) -> Emission:
    kind = types.Array(types.float64, 2, "C")

    def emit(context: Any, builder: Any, rows: Any, columns: Any) -> Any:
        memory = cgutils.alloca_once(builder, ir.DoubleType(), STACK_ROOM)
        memory.align = 8 * WIDTH
        array, item = context.make_array(kind)(context, builder), cgutils.intp_t(8)
        strides = [builder.mul(columns, item), item]
        context.populate_array(array, data=memory, shape=[rows, columns], strides=strides, itemsize=item, meminfo=None)
        return array._getvalue()

    return kind, emit


def across(function: Callable[..., float], *arguments: Any) -> Vector:
    """Return `function(lane, *arguments)` for every lane. It is scalar code, vectorized wherever LLVM can."""
    return np.array([function(position, *arguments) for position in range(WIDTH)], dtype=float)


@compiles(across)
def _across(function: Any, *kinds: Any) -> Emission:
    compiled = function.compile((types.intp, *kinds))
    kind = compiled.signature.return_type

    def emit(context: Any, builder: Any, _: Any, *values: Any) -> Any:
        # Results go to the stack, where they provably overlap nothing that the function reads.
        results = cgutils.alloca_once(builder, FLOATS)
        calls = DeferringCalls(context, builder, compiled, WIDTH) if compiled.library.gains_by_deferring() else None
        entry, body, done = builder.block, builder.append_basic_block("lane"), builder.append_basic_block("lanes.done")
        builder.branch(body)
        builder.position_at_end(body)
        position = builder.phi(cgutils.intp_t)
        arguments = [position, *values]
        result = calls.call(*arguments) if calls else call_compiled(context, builder, compiled, arguments)
        slot = builder.gep(builder.bitcast(results, ir.DoubleType().as_pointer()), [position])
        builder.store(context.cast(builder, result, kind, types.float64), slot)
        following = builder.add(position, position.type(1))
        position.add_incoming(position.type(0), entry)
        position.add_incoming(following, builder.block)
        latch = builder.cbranch(builder.icmp_signed("<", following, position.type(WIDTH)), body, done)
        if not context.enable_boundscheck:  # a checked loop cannot be vectorized, and LLVM would say so on stderr
            latch.set_metadata("llvm.loop", _vectorize_whole(builder.module))
        builder.position_at_end(done)
        if calls:
            calls.report()
        return builder.load(results)

    return (VECTOR, emit) if isinstance(kind, types.Number | types.Boolean) else None


def _vectorize_whole(module: Any) -> Any:
    """Return hints that make a loop over the lanes one vector operation.

    Left alone, LLVM unrolls so short a loop into scalar code before its vectorizer sees it.
    """
    hints = [["llvm.loop.unroll.disable"], ["llvm.loop.vectorize.width", cgutils.int32_t(WIDTH)]]
    return loop_hints(module, hints)
