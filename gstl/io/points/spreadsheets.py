"""Excel's workbooks, through openpyxl. A sheet is read as the CSV that it would be saved as."""

import contextlib
import csv
import io
import itertools
import math
import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from gstl.checks import optional_module
from gstl.io.compression import require_expansion, require_sound_archive
from gstl.io.drafts import replacing
from gstl.io.paths import FilePath, checked_path, file_error, read_by
from gstl.io.remarks import remark, remark_on
from gstl.io.text.lines import Text
from gstl.labels.kinds import is_instance

if TYPE_CHECKING:
    from openpyxl import Workbook  # type: ignore[import-untyped]
    from openpyxl.cell import Cell  # type: ignore[import-untyped]
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet  # type: ignore[import-untyped]

_MOST_ROWS, _MOST_COLUMNS = 2**20, 2**14


class Sheet:
    def __init__(self, path: FilePath, sheet: "ReadOnlyWorksheet", max_expansion: float) -> None:
        self.title: str = sheet.title
        self._path, self._sheet, self._limit = path, sheet, max_expansion
        self._empty: set[tuple[int, int]] = set()  # the row and column of cells that are stored without a value

    def text(self, most: int | None = None) -> Text:
        """Return the sheet, or its first rows."""
        stored = os.path.getsize(self._path)
        rows, width = [], 1
        with read_by("openpyxl", self._path), _without_remarks():
            self._sheet.reset_dimensions()  # which some programs get wrong
            for row in itertools.islice(self._sheet.iter_rows(), most):
                rows.append(["" if cell.value is None else _as_word(cell.value) for cell in row])
                self._empty.update((cell.row, cell.column) for cell in row if _lacks_value(cell))
                while rows[-1] and not rows[-1][-1]:
                    rows[-1].pop()
                width = max(width, len(rows[-1]))
                require_expansion(self._path, len(rows) * max(width, 30), stored, self._limit)

        content = io.StringIO()
        writer = csv.writer(content, delimiter="\t", lineterminator="\n")
        writer.writerows(row + [""] * (width - len(row)) for row in rows)
        return Text(f"{os.fspath(self._path)}, sheet {self.title}", io.BytesIO(content.getvalue().encode()))

    def account_for(self, places: Sequence[int], first_row: int) -> None:
        """Name the formulas in these columns that have no stored result. Both arguments count from 0."""
        empty = {(row, column) for row, column in self._empty if column - 1 in places and row > first_row}
        if not empty:
            return
        with _opened(self._path, has_results=False) as book, read_by("openpyxl", self._path), _without_remarks():
            book[self.title].reset_dimensions()
            cells = itertools.chain.from_iterable(book[self.title].iter_rows())
            formulas = [cell.coordinate for cell in cells if cell.data_type == "f" and (cell.row, cell.column) in empty]
        if formulas:
            remark_on(formulas, "These cells are formulas without a stored result, and are read as missing")
            remark("Open and save the file in a spreadsheet program to compute them.")


def _lacks_value(cell: "Cell") -> bool:
    """Return whether a cell is stored without a value.

    A formula whose result is empty text has another type, and a cell that is not stored has no row.
    """
    return cell.value is None and cell.data_type == "n" and not is_instance(cell, "openpyxl.EmptyCell")


@contextlib.contextmanager
def _opened(path: FilePath, has_results: bool) -> Iterator["Workbook"]:
    openpyxl = optional_module("openpyxl", "tables", "An Excel file")
    with checked_path(path).open("rb") as file:  # openpyxl would go by the suffix
        with read_by("openpyxl", path), _without_remarks():
            book = openpyxl.load_workbook(file, read_only=True, data_only=has_results)
        yield book


@contextlib.contextmanager
def sheets(path: FilePath, layer: str | int | None, max_expansion: float) -> Iterator[list[Sheet]]:
    """Yield the sheet that `layer` names, or else all the sheets, with the hidden ones last."""
    require_sound_archive(path, max_expansion)
    with _opened(path, has_results=True) as book:
        listed = book.worksheets
        if layer is None:
            chosen = sorted(listed, key=lambda sheet: sheet.sheet_state != "visible")
        else:
            chosen = [sheet for i, sheet in enumerate(listed) if layer in (sheet.title, i, i - len(listed))]
        if not chosen:
            raise file_error(path, None, f"there is no sheet {layer!r}. The sheets are {', '.join(book.sheetnames)}")
        yield [Sheet(path, sheet, max_expansion) for sheet in chosen]


@contextlib.contextmanager
def _without_remarks() -> Iterator[None]:
    """Silence openpyxl's remarks on the styles and extensions that it leaves out."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", category=UserWarning, module="openpyxl")
        yield


def _as_word(cell: object) -> str:
    return str(int(cell)) if isinstance(cell, bool) else " ".join(str(cell).split())


def write(path: FilePath, columns: Mapping[str, np.ndarray]) -> None:
    openpyxl = optional_module("openpyxl", "tables", "An Excel file")
    if len(next(iter(columns.values()))) >= _MOST_ROWS or len(columns) > _MOST_COLUMNS:
        raise ValueError(f"a sheet holds {_MOST_ROWS:,} rows of {_MOST_COLUMNS:,} columns. Use .csv or .parquet")
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("points")

    def cell(content: str, kind: str) -> "Cell":
        """Make a cell of this type. Otherwise openpyxl takes a name for a formula, and drops a number's last digit."""
        made = openpyxl.cell.WriteOnlyCell(sheet, content)
        made.data_type = kind
        return made

    def value(content: str | float | None) -> "Cell | None":
        if isinstance(content, str):
            return cell(content, "s")
        return None if content is None or math.isnan(content) else cell(repr(content), "n")

    with replacing(path) as draft:
        sheet.append([cell(name, "s") for name in columns])
        for row in zip(*(column.tolist() for column in columns.values())):
            sheet.append(list(map(value, row)))
        book.save(draft)
