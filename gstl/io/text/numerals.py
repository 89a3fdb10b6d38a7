"""Numbers in text: decimal commas, Fortran's exponents, and the words for one that is missing."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import IO, Literal

import numpy as np

from gstl.concepts import Floats
from gstl.io.text.tables import Column, Table

Mark = Literal[".", ","] | None

_BLANKS = {"", "na", "n/a", "#n/a", "nan", "-nan", "<na>", "null", "none"}
_NUMBER = re.compile(r"([+-]?(?:\d+(?:\.\d*)?|\.\d+))(?:[edq]([+-]?\d+)|([+-]\d{3}))?", re.ASCII)
_THOUSANDS = re.compile(r"[+-]?\d{1,3}(?:[.,'\s]\d{3})+(?:[.,]\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


def to_number(cell: str) -> float | None:
    """Return the number in a cell. That is NaN for a missing value, and None for anything but a finite number."""
    cell = cell.strip().lower().replace("\u2212", "-").replace(",", ".")
    if cell in _BLANKS:
        return math.nan
    match = _NUMBER.fullmatch(cell)
    if not match or (match[3] and "." not in cell):  # Fortran drops the letter of a three-digit exponent
        return None
    value = float(f"{match[1]}e{match[2] or match[3] or 0}")
    return value if math.isfinite(value) else None


def is_number(cell: str) -> bool:
    """Return whether the cell holds a number that is not missing."""
    value = to_number(cell)
    return value is not None and not math.isnan(value)


def refusal(table: Table, column: Column, word: str, cause: str) -> Exception:
    return table.error(column.first_row(word), f"{word[:40]!r} in {column.name} {cause}")


def parse_words(table: Table, column: Column, meanings: Mapping[str, float] = {}) -> Floats:
    """Parse the column's words, and return all its values.

    `meanings` gives the values of words that are not numbers.
    """
    numbers = [meanings[word] if word in meanings else to_number(word) for word in column.words]
    if None in numbers:
        word = column.words[numbers.index(None)]
        remedy = f". If it stands for no value, pass missing={word!r}" if len(word) < 20 else ""
        remedy = ". Remove its thousands separators" if _THOUSANDS.fullmatch(word) else remedy
        raise refusal(table, column, word, f"is not a finite number{remedy}")
    column.values[column.rows] = np.array(numbers, float)[column.codes]
    return column.values


def require_clear_marks(table: Table, decimal: Mark) -> None:
    """Refuse numbers whose decimal mark is wrong or ambiguous.

    Commas are decimal marks where nothing else can be meant. Columns may differ in their mark.
    """
    columns = list(table.columns.values())
    commas, points = ([_with_mark(column, mark) for column in columns] for mark in ",.")
    has_commas = decimal == "," or table.separator == ";" or not all(map(_may_group, commas))

    for column, own_commas, own_points in zip(columns, commas, points):
        wrong = own_commas if decimal == "." else own_points if decimal == "," else []
        if own_commas and own_points and not wrong:
            is_later = column.first_row(own_commas[0]) > column.first_row(own_points[0])
            wrong = own_commas if is_later or _may_group(own_commas) else own_points
        if wrong:
            raise refusal(table, column, wrong[0], "has the wrong decimal mark")
        if own_commas and _may_group(own_commas) and not decimal and (any(points) or not has_commas):
            cause = 'may have a thousands separator. Remove those, or pass decimal=","'
            raise refusal(table, column, own_commas[0], cause)
        if own_points and _may_group(own_points) and any(commas):
            cause = "may have a thousands separator, since other columns have decimal commas. Remove those"
            raise refusal(table, column, own_points[0], cause)


def _with_mark(column: Column, mark: str) -> list[str]:
    return [word for word in column.words if mark in word and is_number(word.lstrip("<>=\u2264\u2265"))]


def _may_group(words: list[str]) -> bool:
    return all(_GROUPED.fullmatch(word) for word in words)


def write_rows(file: IO[str], columns: Sequence[np.ndarray], separator: str, missing: str) -> None:
    """Write rows of numbers, with the fewest digits that read back exactly. A column of objects has finished cells."""
    for start in range(0, len(columns[0]), 2**14):
        cells = [_cells(column[start : start + 2**14], missing) for column in columns]
        file.write("".join(separator.join(row) + "\n" for row in zip(*cells)))


def _cells(column: np.ndarray, missing: str) -> list[str]:
    if column.dtype == object:
        return column.tolist()
    return [missing if x != x else repr(x).removesuffix(".0") for x in column.tolist()]
