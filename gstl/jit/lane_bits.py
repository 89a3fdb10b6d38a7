"""Vectors and their comparisons as bits, for choosing and sorting without branches."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types

from gstl.concepts import Indices
from gstl.jit.backend.primitive import Emission, compiles
from gstl.jit.lanes import FLOATS, VECTOR, WIDTH, Vector, repeated, vector_pointer

_INTEGERS = ir.VectorType(ir.IntType(64), WIDTH)
_BYTES = ir.VectorType(ir.IntType(8), WIDTH)


def _set_positions(marks: int) -> list[int]:
    return [position for position in range(WIDTH) if marks >> position & 1]


def append_marked(marks: int, first: int, array: Indices, count: int) -> int:
    """Append `first + i` to `array[:count]` for each bit i of `marks`, and return the new count.

    It writes WIDTH items, so there must be room for those.
    """
    positions = _set_positions(marks)
    array[count : count + len(positions)] = np.add(positions, first)
    return count + len(positions)


@compiles(append_marked)
def _append_marked(marks: Any, first: Any, array: Any, count: Any) -> Emission:
    def emit(context: Any, builder: Any, bits: Any, start: Any, value: Any, at: Any) -> Any:
        entry = builder.gep(_table_of_positions(context, builder.module), [cgutils.intp_t(0), bits])
        positions = builder.zext(builder.bitcast(builder.load(entry), _BYTES), _INTEGERS)
        end = vector_pointer(context, builder, array, value, (count,), (at,))
        builder.store(builder.add(positions, repeated(builder, start)), builder.bitcast(end, _INTEGERS.as_pointer()), 8)
        return builder.add(at, builder.ctpop(bits))

    return (types.int64, emit) if array.dtype == types.int64 and array.layout == "C" else None


def _table_of_positions(context: Any, module: Any) -> Any:
    """Return a table with a word for each value of the marks. A word has a byte for the position of each set bit."""
    words = [int.from_bytes(_set_positions(marks), "little") for marks in range(2**WIDTH)]
    table = ir.Constant(ir.ArrayType(ir.IntType(64), len(words)), words)
    return context.insert_unique_const(module, "set_positions", table)


def add_to_bits(vector: Vector, integer: int) -> Vector:
    """Add to each float as if it were an integer."""
    return (vector.view(np.int64) + integer).view(float)


def keep_bits(vector: Vector, mask: int) -> Vector:
    return (vector.view(np.int64) & mask).view(float)


def _on_bits(function: Any, instruction: str) -> None:
    @compiles(function)
    def rule(vector: Any, integer: Any) -> Emission:
        def emit(context: Any, builder: Any, floats: Any, value: Any) -> Any:
            other = repeated(builder, context.cast(builder, value, integer, types.int64))
            return builder.bitcast(getattr(builder, instruction)(builder.bitcast(floats, _INTEGERS), other), FLOATS)

        return VECTOR, emit


_on_bits(add_to_bits, "add")
_on_bits(keep_bits, "and_")


def load_words(array: Indices, first: int) -> Vector:
    """Return WIDTH integers of a flat array. Only the functions below take such a vector."""
    return array[first : first + WIDTH].copy()


def store_words(words: Vector, array: Indices, first: int) -> None:
    array[first : first + WIDTH] = words


def common_bits(a: Vector, b: Vector) -> Vector:
    return a & b


def nonzero_words(words: Vector) -> int:
    """Return an integer whose bit i says whether lane i has any bit."""
    return int(np.packbits(words != 0, bitorder="little")[0])


@compiles(load_words)
def _load_words(array: Any, first: Any) -> Emission:
    def emit(context: Any, builder: Any, value: Any, at: Any) -> Any:
        return builder.load(vector_pointer(context, builder, array, value, (first,), (at,)), align=8, typ=FLOATS)

    return (VECTOR, emit) if array.dtype == types.int64 and array.layout == "C" else None


@compiles(store_words)
def _store_words(words: Any, array: Any, first: Any) -> Emission:
    def emit(context: Any, builder: Any, new: Any, value: Any, at: Any) -> None:
        builder.store(new, vector_pointer(context, builder, array, value, (first,), (at,)), align=8)

    return (types.none, emit) if array.dtype == types.int64 and array.layout == "C" else None


@compiles(common_bits)
def _common_bits(*_: Any) -> Emission:
    def emit(context: Any, builder: Any, a: Any, b: Any) -> Any:
        return builder.bitcast(builder.and_(builder.bitcast(a, _INTEGERS), builder.bitcast(b, _INTEGERS)), FLOATS)

    return VECTOR, emit


@compiles(nonzero_words)
def _nonzero_words(words: Any) -> Emission:
    def emit(context: Any, builder: Any, value: Any) -> Any:
        mask = builder.icmp_signed("!=", builder.bitcast(value, _INTEGERS), _INTEGERS(None))
        return builder.zext(builder.bitcast(mask, ir.IntType(WIDTH)), ir.IntType(64))

    return types.int64, emit
