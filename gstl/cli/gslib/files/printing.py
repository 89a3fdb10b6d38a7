"""Headers and numbers in GSLIB's formats."""

import math
from collections.abc import Sequence
from typing import IO, NamedTuple

import numpy as np

from gstl.cli.gslib.files.parameters import Output
from gstl.cli.gslib.files.tables import DataFile
from gstl.concepts import Floats
from gstl.io.text.fixed_point import printed

UNESTIMATED = -999.0
_ROWS_AT_ONCE = 2**16
_FEWEST_DIGITS, _DIGITS_RESTORED = 3, 5


class Fixed(NamedTuple):
    """Fortran's F format. A field grows where Fortran would print stars, or would leave small values few digits."""

    width: int
    decimals: int

    def for_values(self, values: Floats) -> str:
        largest = np.fmax.reduce(np.abs(values), None, initial=0.0)
        digits = math.floor(math.log10(largest)) + 1 + self.decimals if 0 < largest < math.inf else _FEWEST_DIGITS
        more = _DIGITS_RESTORED - digits if digits < _FEWEST_DIGITS else 0
        return f"%{self.width + more}.{self.decimals + more}f" if more < 20 else "%.6e"


def write_header(file: IO[str], title: str, names: Sequence[str], shape: Sequence[int] = ()) -> None:
    counts = "".join(f" {count:4d}" for count in [len(names), *shape])
    file.writelines(f"{line}\n" for line in [title, counts, *names])


def write_rows(file: IO[str], columns: Sequence[Floats], row_format: str, missing: float = UNESTIMATED) -> None:
    """Write the columns as rows of text. An array on a grid is listed with x fastest."""
    flat = [column.ravel(order="F") for column in columns]
    for start in range(0, len(flat[0]), _ROWS_AT_ONCE):
        rows = np.column_stack([column[start : start + _ROWS_AT_ONCE] for column in flat])
        rows[np.isnan(rows)] = missing
        file.write(printed(rows, row_format))


def row_format(columns: Sequence[Floats], fixed: Fixed) -> str:
    return " ".join(map(fixed.for_values, columns))


def write_appended(
    output: Output, data: DataFile, head: Sequence[str], name: str, values: Floats, fixed: Fixed
) -> None:
    """Write the data as they were given, with one more column. `head` is the title and the count of columns."""
    cell = fixed.for_values(values)
    cells = np.where(np.isnan(values), UNESTIMATED, values).tolist()
    with output.writing() as file:
        file.writelines(f"{line}\n" for line in [*head, *(f"{old:40}" for old in data.names), name])
        file.writelines(f"{row} {cell % value}\n" for row, value in zip(data.rows_as_written(), cells, strict=True))
