"""Numbers in text: decimal commas, Fortran's exponents, and the ways of saying that one is missing."""

import math
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from gstl import checks
from gstl.concepts import Floats
from gstl.io.text import Text
from gstl.jit import warn

_BLANKS = {"", "na", "n/a", "#n/a", "nan", "-nan", "<na>", "null", "none"}
_NUMBER = re.compile(r"([+-]?(?:\d+(?:\.\d*)?|\.\d+))(?:[edq]([+-]?\d+)|([+-]\d{3}))?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_LIKELY_CODES = [-99, -999, -999.25, -999.9, -999.99, -9999, -99999, -999999, -32768, -9966699]


class MissingValueWarning(UserWarning):
    """A file holds a number that is probably a code for a missing value."""


def to_number(cell: str) -> float | None:
    """NaN for a missing value, and None for what is no finite number."""
    cell = cell.strip().lower().replace("\u2212", "-").replace(",", ".")
    if cell in _BLANKS:
        return math.nan
    match = _NUMBER.fullmatch(cell)
    if not match or (match[3] and "." not in cell):  # Fortran drops the letter of a three-digit exponent
        return None
    value = float(f"{match[1]}e{match[2] or match[3] or 0}")
    return value if math.isfinite(value) else None


def to_numbers(
    text: Text, cells: Sequence[str], locate: Callable[[int], tuple[int, str]], decimal: str | None = None
) -> Floats:
    """`locate` gives a cell's line and column name. Commas are decimal marks where nothing else can be meant."""
    joined = "".join(cells)
    if decimal != "," and joined.isascii() and "_" not in joined:
        try:
            values = np.array(cells, float)
            if not np.isinf(values).any():
                return values
        except ValueError:
            pass

    def refuse(position: int, cause: str) -> Exception:
        line, name = locate(position)
        return text.error(line, f"{cells[position].strip()[:40]!r} in {name} {cause}")

    parsed = list(map(to_number, cells))
    if None in parsed:
        raise refuse(parsed.index(None), "is not a finite number")
    commas, points = ([i for i, cell in enumerate(cells) if mark in cell] for mark in ",.")
    if commas and (decimal == "." or points):
        raise refuse(commas[0] if len(commas) <= len(points) or not points else points[0], "has the wrong decimal mark")
    if points and decimal == ",":
        raise refuse(points[0], "has the wrong decimal mark")
    if commas and decimal is None and all(_GROUPED.fullmatch(cells[i].strip()) for i in commas):
        raise refuse(commas[0], 'may have a thousands separator. Remove those, or pass decimal=","')
    return np.array(parsed, float)


def checked_codes(missing: Any) -> Floats | None:
    return None if missing is None else checks.floats(missing, "missing").ravel()


def blank_out(values: Floats, codes: Floats | None, where: str, known: Sequence[float] = ()) -> Floats:
    """NaN for the user's codes and those `known` from the file. Warns of a likely one, unless `codes` is empty."""
    for code in [*(() if codes is None else codes), *known]:
        values[np.abs(values - code) <= (1e-6 if abs(code) > 1e15 else 0) * abs(code)] = np.nan  # huge ones get rounded
    suspect = np.isin(values, _LIKELY_CODES) | (np.abs(values) >= 1e20)
    if suspect.any() and (codes is None or len(codes)):
        code = values[suspect][0]
        if (
            code != -99 or not (np.abs(values[values != code] - code) < 50).any()
        ):  # unless it is one value among like ones
            warn(
                f"{where} holds {code:g} in {np.count_nonzero(values == code)} place(s). If that means missing, "
                f"pass missing={code:.10g}; if it does not, pass missing=().",
                MissingValueWarning,
            )
    return values


def unused_code(columns: Sequence[Floats], preferred: float) -> float:
    """A code for missing values that is none of the values."""
    for code in preferred, -1e21, *(-(10.0**power) for power in range(30, 300, 10)):
        if not any((np.abs(column - code) <= 1e-5 * abs(code)).any() for column in columns):
            return code
    raise ValueError("the values leave no number free to mark missing ones")


def write_rows(file: Any, columns: Sequence[Floats], separator: str, missing: str) -> None:
    """With the fewest digits that read back exactly."""
    for start in range(0, len(columns[0]), 2**14):
        cells = [
            [missing if x != x else repr(x).removesuffix(".0") for x in c[start : start + 2**14].tolist()]
            for c in columns
        ]
        file.write("".join(separator.join(row) + "\n" for row in zip(*cells)))
