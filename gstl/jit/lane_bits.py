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
    """A word for each value of the marks, with a byte for each of its set bits."""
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
