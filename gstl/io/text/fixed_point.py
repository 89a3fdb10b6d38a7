"""Rows of numbers as Python's `%` operator prints them, but in compiled code where each has a format like `%12.4f`."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gstl.concepts import Floats, Indices
from gstl.jit import compiled, exact, kernel
from gstl.jit.scalars import float_bits

_FIELD = re.compile(r"( *)%([1-9]\d?)\.([1-9]|1\d|2[0-2])f")  # powers of ten are exact up to 22 decimals
_WORTH_COMPILING = 2**12  # numbers
_LARGEST = 2.0**51  # in units of the last decimal: floats below it still resolve a half
_LONGEST = 25  # characters of such a number
_SPLITTER = 2.0**27 + 1
_BLANK, _MINUS, _POINT, _ZERO, _LINE_END = b" -.0\n"


class _Fields(NamedTuple):
    blanks: Indices  # before each field
    widths: Indices
    decimals: Indices
    scales: Floats  # ten to the power of the decimals


def printed(rows: Floats, row_format: str) -> str:
    """Return a line of `row_format % tuple(row)` for each row."""
    fields = _fields_of(row_format) if rows.size >= _WORTH_COMPILING else None
    if fields is not None and len(fields.widths) == rows.shape[1]:
        line = int((fields.blanks + np.maximum(fields.widths, _LONGEST)).sum()) + 1
        text = np.empty(len(rows) * line, np.uint8)
        if (length := _print(np.ascontiguousarray(rows, float), fields, text)) >= 0:
            return str(text[:length].data, "ascii")
    return f"{row_format}\n" * len(rows) % tuple(rows.ravel().tolist())


def _fields_of(row_format: str) -> _Fields | None:
    """Parse a format into its fields. Return None if it has anything but blanks and fixed-point numbers."""
    if _FIELD.sub("", row_format) or not row_format:
        return None
    found = [(len(blanks), int(width), int(decimals)) for blanks, width, decimals in _FIELD.findall(row_format)]
    blanks, widths, decimals = map(np.array, zip(*found))
    return _Fields(blanks, widths, decimals, np.array([float(10**count) for count in decimals.tolist()]))


@kernel
def _print(rows: Floats, fields: _Fields, text: NDArray[np.uint8]) -> int:
    """Print the rows into `text`. Return its length, or -1 if some number is too large or not finite."""
    end = 0
    for row in range(len(rows)):
        for column in range(rows.shape[1]):
            value, scale = rows[row, column], fields.scales[column]
            if not abs(value) * scale < _LARGEST:
                return -1
            units, is_negative = _rounded_product(abs(value), scale), float_bits(value) < 0
            digits, beyond = fields.decimals[column] + 1, scale * 10
            while units >= beyond:
                digits, beyond = digits + 1, beyond * 10

            start = end
            end += fields.blanks[column] + max(fields.widths[column], digits + 1 + is_negative)
            _fill_field(text[start:end], units, digits, fields.decimals[column], is_negative)
        text[end] = _LINE_END
        end += 1
    return end


@compiled
def _fill_field(field: NDArray[np.uint8], units: int, digits: int, decimals: int, is_negative: bool) -> None:
    last, rest = len(field) - 1, np.uint64(units)
    for place in range(last - digits):
        field[place] = _BLANK
    if is_negative:
        field[last - digits - 1] = _MINUS
    field[last - decimals] = _POINT
    for digit in range(digits):
        field[np.uintp(last - digit - (digit >= decimals))] = _ZERO + np.int64(rest % np.uint64(10))
        rest //= np.uint64(10)


@exact
def _rounded_product(a: float, b: float) -> int:
    """Return the integer nearest to the exact product, and the even one in a tie.

    Its error comes from Dekker's splitting.
    """
    product = a * b
    whole = int(product)
    if product - whole != 0.5:
        return whole + (product - whole > 0.5)
    a_high, b_high = a * _SPLITTER - (a * _SPLITTER - a), b * _SPLITTER - (b * _SPLITTER - b)
    a_low, b_low = a - a_high, b - b_high
    error = a_high * b_high - product + a_high * b_low + a_low * b_high + a_low * b_low
    return whole + (whole & 1 if error == 0 else int(error > 0))
