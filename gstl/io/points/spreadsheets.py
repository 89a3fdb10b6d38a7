"""Excel's workbooks, through openpyxl. A sheet is read as the CSV that it would be saved as."""

import contextlib
import csv
import functools
import io
import math
import os
import warnings
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING

from gstl.checks import optional_module
from gstl.concepts import Floats
from gstl.io.compression import require_expansion, require_sound_archive
from gstl.io.drafts import replacing
from gstl.io.paths import FilePath, checked_path, file_error, read_by
from gstl.io.text.lines import Text

if TYPE_CHECKING:
    from openpyxl.cell import Cell  # type: ignore[import-untyped]
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet  # type: ignore[import-untyped]

_MOST_ROWS, _MOST_COLUMNS = 2**20, 2**14


@contextlib.contextmanager
def sheets(path: FilePath, layer: str | int | None, max_expansion: float) -> Iterator[list[Callable[[], Text]]]:
    """A way to open the sheet that `layer` names, or else each of them, with the hidden ones last."""
    openpyxl = optional_module("openpyxl", "tables", "An Excel file")
    require_sound_archive(path, max_expansion)
    with checked_path(path).open("rb") as file:  # openpyxl would go by the suffix
        with read_by("openpyxl", path), _without_remarks():
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        listed = book.worksheets
        if layer is None:
            chosen = sorted(listed, key=lambda sheet: sheet.sheet_state != "visible")
        else:
            chosen = [sheet for i, sheet in enumerate(listed) if layer in (sheet.title, i, i - len(listed))]
        if not chosen:
            raise file_error(path, None, f"there is no sheet {layer!r}. The sheets are {', '.join(book.sheetnames)}")
        yield [functools.partial(_as_text, path, sheet, max_expansion) for sheet in chosen]


@contextlib.contextmanager
def _without_remarks() -> Iterator[None]:
    """Silence openpyxl's remarks on the styles and extensions that it leaves out."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", category=UserWarning, module="openpyxl")
        yield


def _as_text(path: FilePath, sheet: "ReadOnlyWorksheet", max_expansion: float) -> Text:
    stored = os.path.getsize(path)
    with read_by("openpyxl", path), _without_remarks():
        sheet.reset_dimensions()  # which some programs get wrong
        rows, width = [], 1
        for row in sheet.iter_rows(values_only=True):
            rows.append(["" if cell is None else _as_word(cell) for cell in row])
            while rows[-1] and not rows[-1][-1]:
                rows[-1].pop()
            width = max(width, len(rows[-1]))
            require_expansion(path, len(rows) * max(width, 30), stored, max_expansion)

    content = io.StringIO()
    csv.writer(content, delimiter="\t", lineterminator="\n").writerows(row + [""] * (width - len(row)) for row in rows)
    return Text(f"{os.fspath(path)}, sheet {sheet.title}", io.BytesIO(content.getvalue().encode()))


def _as_word(cell: object) -> str:
    return str(int(cell)) if isinstance(cell, bool) else " ".join(str(cell).split())


def write(path: FilePath, columns: Mapping[str, Floats]) -> None:
    openpyxl = optional_module("openpyxl", "tables", "An Excel file")
    if len(next(iter(columns.values()))) >= _MOST_ROWS or len(columns) > _MOST_COLUMNS:
        raise ValueError(f"a sheet holds {_MOST_ROWS:,} rows of {_MOST_COLUMNS:,} columns. Use .csv or .parquet")
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("points")

    def cell(content: str, kind: str) -> "Cell":
        """Left to itself, openpyxl takes a name for a formula, and drops the last digit of a number."""
        made = openpyxl.cell.WriteOnlyCell(sheet, content)
        made.data_type = kind
        return made

    with replacing(path) as draft:
        sheet.append([cell(name, "s") for name in columns])
        for row in zip(*(column.tolist() for column in columns.values())):
            sheet.append([None if math.isnan(x) else cell(repr(x), "n") for x in row])
        book.save(draft)
