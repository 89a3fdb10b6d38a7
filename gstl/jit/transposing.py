"""Moving numbers between arrays that have a row for each problem, and vectors that have a lane for each."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types

from gstl.concepts import Floats, Indices
from gstl.jit.backend.arrays import array_field, item_pointer
from gstl.jit.backend.primitive import Emission, compiles
from gstl.jit.lanes import FLOATS, VECTOR, WIDTH, Vector, vector_pointer


def load_column(array: Any, first: int, *index: int) -> Vector:
    """Return `array[first : first + WIDTH, *index]` of any array. Past its end, the last item is repeated."""
    return array[(np.minimum(first + np.arange(WIDTH), len(array) - 1), *index)].astype(float)


def _column_pointers(context: Any, builder: Any, array: Any, value: Any, index: Any, at: Any) -> list[Any]:
    last = builder.sub(builder.extract_value(array_field(context, builder, array, value, "shape"), 0), at[0].type(1))
    rows = [builder.add(at[0], at[0].type(position)) for position in range(WIDTH)]
    rows = [builder.select(builder.icmp_signed("<", row, last), row, last) for row in rows]
    return [item_pointer(context, builder, array, value, index, (row, *at[1:])) for row in rows]


@compiles(load_column)
def _load_column(array: Any, *index: Any) -> Emission:
    def emit(context: Any, builder: Any, value: Any, *at: Any) -> Any:
        return _gathered(context, builder, array, _column_pointers(context, builder, array, value, index, at))

    return (VECTOR, emit) if array.ndim == len(index) else None


def load_rows(array: Any, rows: Indices, *index: int) -> Vector:
    """Return `array[rows, *index]`, for WIDTH rows that are not negative."""
    return array[(rows, *index)].astype(float)


@compiles(load_rows)
def _load_rows(array: Any, rows: Any, *index: Any) -> Emission:
    def emit(context: Any, builder: Any, value: Any, listed: Any, *at: Any) -> Any:
        pointers = []
        for position in map(cgutils.intp_t, range(WIDTH)):
            row = builder.load(item_pointer(context, builder, rows, listed, (types.intp,), (position,)))
            pointers.append(item_pointer(context, builder, array, value, (types.uintp, *index), (row, *at)))
        return _gathered(context, builder, array, pointers)

    return (VECTOR, emit) if array.ndim == len(index) + 1 and rows.dtype == types.int64 else None


def _gathered(context: Any, builder: Any, array: Any, pointers: list[Any]) -> Any:
    vector = FLOATS(None)
    for position, pointer in enumerate(pointers):
        item = context.cast(builder, context.unpack_value(builder, array.dtype, pointer), array.dtype, types.float64)
        vector = builder.insert_element(vector, item, cgutils.int32_t(position))
    return vector


def store_column(vector: Vector, array: Any, first: int, *index: int) -> None:
    """Write a vector to `array[first : first + WIDTH, *index]`. Lanes past the array's end are dropped."""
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


def load_square(array: Any, first: int, column: int, out: Floats) -> None:
    """Load WIDTH columns of a matrix of floats or flags into the rows of `out` that have the same numbers.

    It gives what `load_column` gives for each, but much faster.
    """
    for each in range(column, column + WIDTH):
        out[each] = load_column(array, first, each)


@compiles(load_square)
def _load_square(array: Any, first: Any, column: Any, out: Any) -> Emission:
    def emit(context: Any, builder: Any, matrix: Any, row: Any, start: Any, vectors: Any) -> None:
        pointers = _row_pointers(context, builder, array, matrix, row, start)
        rows = [builder.load(pointer, align=1) for pointer in pointers]
        if array.dtype == types.boolean:
            rows = [builder.uitofp(flags, FLOATS) for flags in rows]
        for pointer, vector in zip(_vector_pointers(context, builder, out, vectors, start), _transposed(builder, rows)):
            builder.store(vector, pointer, align=8)

    return (types.none, emit) if array.layout == "C" and array.dtype in (types.float64, types.boolean) else None


def _row_pointers(context: Any, builder: Any, array: Any, value: Any, row: Any, start: Any) -> list[Any]:
    index = (types.intp, types.intp)
    if context.enable_boundscheck:
        _column_pointers(context, builder, array, value, index, (row, builder.add(start, start.type(WIDTH - 1))))
    items = ir.VectorType(context.get_data_type(array.dtype), WIDTH).as_pointer()
    return [
        builder.bitcast(each, items) for each in _column_pointers(context, builder, array, value, index, (row, start))
    ]


def _vector_pointers(context: Any, builder: Any, array: Any, value: Any, start: Any) -> list[Any]:
    starts = [builder.add(start, start.type(position)) for position in range(WIDTH)]
    return [vector_pointer(context, builder, array, value, (types.intp,), (each,)) for each in starts]


def _transposed(builder: Any, rows: list[Any]) -> list[Any]:
    """Swap the corners of each square of 2 lanes, then of each of 4, and so on."""
    rows, side = list(rows), 1
    while side < WIDTH:
        lower = [WIDTH + i - side if i & side else i for i in range(WIDTH)]
        masks = [ir.VectorType(cgutils.int32_t, WIDTH)([i + shift for i in lower]) for shift in (0, side)]
        for i in (i for i in range(WIDTH) if not i & side):
            pair = rows[i], rows[i + side]
            rows[i], rows[i + side] = (builder.shuffle_vector(*pair, mask) for mask in masks)
        side *= 2
    return rows


def tally(sums: Floats, slots: Vector, a: Vector, b: Vector) -> None:
    """Add each lane's (1, a, b, 0) to `sums[slot, lane]`, in one instruction. `sums` is (slots, WIDTH, 4)."""
    sums[slots.astype(int), np.arange(WIDTH), :3] += np.column_stack([np.ones(WIDTH), a, b])


@compiles(tally)
def _tally(sums: Any, *_: Any) -> Emission:
    def emit(context: Any, builder: Any, value: Any, slots: Any, a: Any, b: Any) -> None:
        record = ir.VectorType(ir.DoubleType(), 4)
        slots = builder.fptosi(slots, ir.VectorType(cgutils.int32_t, WIDTH))
        first = builder.bitcast(
            array_field(context, builder, sums, value, "data"), ir.ArrayType(record, WIDTH).as_pointer()
        )
        ones, zeros = FLOATS([1.0] * WIDTH), FLOATS(None)
        pairs = ir.VectorType(cgutils.int32_t, 2 * WIDTH)([i // 2 + i % 2 * WIDTH for i in range(2 * WIDTH)])
        left, right = builder.shuffle_vector(ones, a, pairs), builder.shuffle_vector(b, zeros, pairs)
        for position in range(WIDTH):
            picks = [2 * position + offset for offset in (0, 1, 2 * WIDTH, 2 * WIDTH + 1)]
            own = builder.shuffle_vector(left, right, ir.VectorType(cgutils.int32_t, 4)(picks))
            slot = builder.zext(builder.extract_element(slots, cgutils.int32_t(position)), cgutils.intp_t)
            if context.enable_boundscheck:
                item_pointer(
                    context, builder, sums, value, (types.intp,) * 3, (slot, slot.type(position), slot.type(3))
                )
            pointer = builder.gep(first, [slot, slot.type(position)])
            builder.store(builder.fadd(builder.load(pointer, align=8), own), pointer, align=8)

    return types.none, emit
