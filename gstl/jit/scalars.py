"""Operations on floats and locations that numba lacks, or cannot vectorize."""

import math
import numbers
import struct
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types

from gstl.docstrings import documented
from gstl.jit.backend.arrays import array_field, item_pointer
from gstl.jit.backend.primitive import Emission, compiles
from gstl.jit.kernel import compiled, compiled_as
from gstl.jit.places import PlaceType, attach, attributes_of


def float_bits(x: float) -> int:
    return struct.unpack("q", struct.pack("d", x))[0]


@compiles(float_bits)
def _float_bits(x: Any) -> Emission:
    return types.int64, lambda context, builder, value: builder.bitcast(value, ir.IntType(64))


def bits_float(bits: int) -> float:
    return struct.unpack("d", struct.pack("q", bits))[0]


@compiles(bits_float)
def _bits_float(bits: Any) -> Emission:
    return types.float64, lambda context, builder, value: builder.bitcast(value, ir.DoubleType())


def lowest_bit(bits: int) -> int:
    """Return the position of the lowest bit that is set."""
    return (int(bits) & -int(bits)).bit_length() - 1


@compiles(lowest_bit)
def _lowest_bit(bits: Any) -> Emission:
    return types.int64, lambda context, builder, value: builder.cttz(value, cgutils.true_bit)


def location_at(like: tuple[float, ...], array: Any, *index: Any) -> tuple[float, ...]:
    """Return the start of `array[index]` as a location. The dimension is part of its type, so it comes from `like`.

    If `like` has attributes, they come from the end of the row.
    """
    row = array[index]
    return attach(tuple(row[: len(like)]), row[len(row) - len(attributes_of(like)) :])


@compiles(location_at)
def _location_at(like: Any, array: Any, *index: Any) -> Emission:
    kind = like if isinstance(like, PlaceType) or not len(like) else types.UniTuple(types.float64, len(like))

    def emit(context: Any, builder: Any, _: Any, value: Any, *at: Any) -> Any:
        axes = [cgutils.intp_t(axis) for axis in range(len(like))]
        if isinstance(like, PlaceType):
            width = builder.extract_value(array_field(context, builder, array, value, "shape"), array.ndim - 1)
            axes += [builder.sub(width, cgutils.intp_t(back)) for back in range(like.extra, 0, -1)]
        pointers = [item_pointer(context, builder, array, value, (*index, types.intp), (*at, axis)) for axis in axes]
        return context.make_tuple(builder, kind, [builder.load(pointer) for pointer in pointers])

    return (kind, emit) if array.dtype == types.float64 and array.ndim == len(index) + 1 else None


def _require_tuple(location: Any) -> None:
    if isinstance(location, types.Array | types.List):
        raise TypeError(
            "in compiled code a center is a tuple, since its dimension is part of its type. "
            "Write (row[0], row[1]), or take domain.location(i)"
        )


def origin_of(location: Any) -> tuple[float, ...]:
    """Return the origin of the space that a location is in."""
    return (0.0,) * len(location)


@compiles(origin_of)
def _origin_of(location: Any) -> Emission:
    _require_tuple(location)
    if not isinstance(location, types.BaseTuple):
        return None
    kind = types.UniTuple(types.float64, len(location))
    return kind, lambda context, builder, _: context.get_constant_generic(builder, kind, (0.0,) * len(location))


def as_floats(result: Any) -> tuple[float, ...]:
    """Return a number or a tuple of numbers, as a tuple of floats."""
    items = result if isinstance(result, tuple) else (result,)
    if not items or not all(isinstance(item, numbers.Real | np.bool_) for item in items):
        raise TypeError(f"function must return a number or a tuple of numbers, but gave {result!r}")
    return tuple(map(float, items))


@compiles(as_floats)
def _as_floats(result: Any) -> Emission:
    is_tuple = isinstance(result, types.BaseTuple)
    kinds = list(result) if is_tuple else [result]
    if not kinds or not all(isinstance(kind, types.Integer | types.Float | types.Boolean) for kind in kinds):
        return None
    floats = types.UniTuple(types.float64, len(kinds))

    def emit(context: Any, builder: Any, value: Any) -> Any:
        items = cgutils.unpack_tuple(builder, value) if is_tuple else [value]
        converted = [context.cast(builder, item, kind, types.float64) for item, kind in zip(items, kinds)]
        return context.make_tuple(builder, floats, converted)

    return floats, emit


def zero(array: Any) -> None:
    """Clear a C-contiguous array of numbers."""
    array.fill(0)


@compiles(zero)
def _zero(array: Any) -> Emission:
    def emit(context: Any, builder: Any, value: Any) -> None:
        data, count, size = (
            array_field(context, builder, array, value, name) for name in ("data", "nitems", "itemsize")
        )
        cgutils.memset(builder, data, builder.mul(count, size), 0)

    return (types.none, emit) if array.layout == "C" else None


def prefetch(array: Any, *index: int) -> None:
    """Begin to bring an item into the cache."""


@compiles(prefetch)
def _prefetch(array: Any, *index: Any) -> Emission:
    def emit(context: Any, builder: Any, value: Any, *at: Any) -> None:
        address = builder.bitcast(item_pointer(context, builder, array, value, index, at), cgutils.voidptr_t)
        form = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        hints = map(cgutils.int32_t, (0, 3, 1))  # to read, into every level, as data
        builder.call(cgutils.get_or_insert_function(builder.module, form, "llvm.prefetch.p0"), [address, *hints])

    return (types.none, emit) if array.ndim == len(index) else None


def with_coordinate(location: Any, axis: int, value: Any) -> tuple[Any, ...]:
    """Return a copy of `location` with one coordinate replaced."""
    return (*location[:axis], value, *location[axis + 1 :])


@compiles(with_coordinate)
def _with_coordinate(location: Any, axis: Any, value: Any) -> Emission:
    _require_tuple(location)

    def emit(context: Any, builder: Any, old: Any, at: Any, new: Any) -> Any:
        new = context.cast(builder, new, value, location.dtype)
        chosen = [builder.icmp_signed("==", at, at.type(position)) for position in range(len(location))]
        items = cgutils.unpack_tuple(builder, old)
        items[: len(chosen)] = [builder.select(hit, new, item) for hit, item in zip(chosen, items)]
        return context.make_tuple(builder, location, items)

    return (location, emit) if isinstance(location, types.UniTuple) else None


@compiled
def item_at(items: Any, position: int, default: float) -> float:
    """Return the item of a tuple at this position, or `default` beyond its end.

    It selects among the items, since indexing could raise and so would stop vectorization.
    """
    chosen = default
    for i in range(len(items)):
        chosen = items[i] if i == position else chosen
    return chosen


@compiled
def in_bounds(index: int, size: int) -> Any:
    """Return the index, or raise IndexError if it is out of range.

    The result is unsigned, so that indexing skips the wrap-around of negative indices.
    """
    if not 0 <= index < size:
        raise IndexError("index out of range")
    return np.uintp(index)


ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest integer in the low bits
_LN2_HIGH, _LN2_LOW = 6.93147180369123816490e-01, 1.90821492927058770002e-10
_LOG2_E = 1 / math.log(2)
# The Taylor series of 2 exp(r) on |r| <= ln(2) / 2, economized from degree 15 with Chebyshev polynomials.
_TWICE_EXP = (
    2.0,
    2.0,
    1.0000000000000038,
    0.33333333333333404,
    0.08333333333297595,
    0.016666666666619024,
    0.002777777790469392,
    0.00039682539818501665,
    4.960297089659527e-05,
    5.511444985493657e-06,
    5.526530419407403e-07,
    5.022975948859554e-08,
)
_LOWEST, _HIGHEST = -707.0, 709.782712893384


@compiled
def _exp(x: float) -> float:
    shifted = x * _LOG2_E + ROUNDER
    k = shifted - ROUNDER
    r = x - k * _LN2_HIGH - k * _LN2_LOW
    r2, c = r * r, _TWICE_EXP
    r4 = r2 * r2  # Estrin's scheme: the time goes into waiting for results, so short chains matter most
    low = (c[0] + c[1] * r) + r2 * (c[2] + c[3] * r)
    high = ((c[4] + c[5] * r) + r2 * (c[6] + c[7] * r)) + r4 * ((c[8] + c[9] * r) + r2 * (c[10] + c[11] * r))
    result = (low + r4 * high) * bits_float((float_bits(shifted) + 1022) << 52)  # times 2^(k - 1), as k may be 1024
    return 0.0 if x < _LOWEST else math.inf if x > _HIGHEST else result


@documented
@compiled_as(_exp)
def exp(x: float) -> float:
    """Return e to the power of x, in a form that is fast in compiled models.

    Use it in place of `math.exp` in a covariance. It can be evaluated for eight systems at once, which the C library's
    function cannot. The two differ by at most 3 units in the last place.

    Args:
        x: One number, not an array.

    Returns:
        The exponential, as a float. Results under 1e-307 are 0, and overflow gives infinity.

    Example:
        >>> round(gstl.exp(1.0), 6), gstl.exp(-800.0), gstl.exp(800.0)
        (2.718282, 0.0, inf)
    """
    return 0.0 if x < _LOWEST else math.inf if x > _HIGHEST else math.exp(x)
