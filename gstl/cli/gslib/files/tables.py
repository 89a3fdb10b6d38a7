"""GeoEAS files, by the numbers of their columns."""

import itertools
import math
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple, SupportsInt

import numpy as np

import gstl
from gstl.cli.gslib.files.parameters import Line, NamedFile, ParameterFile
from gstl.concepts import Flags, Floats
from gstl.io.missing import Codes, blank_out, likely_code
from gstl.io.text import geoeas
from gstl.io.text.lines import LINE_END, Text, decoded, open_text
from gstl.io.text.numerals import parse_words
from gstl.io.text.rows import geoeas_fields
from gstl.io.text.tables import Table, read_table

_ROWS_PER_BLOCK = 2**12


class Column(NamedTuple):
    number: int  # from 1, or 0 for none
    line: Line

    def __bool__(self) -> bool:
        return self.number > 0


class Limits(NamedTuple):
    """The trimming limits. Values from the first up to below the second are kept."""

    lowest: float
    above: float
    line: Line


def read_columns(parameters: ParameterFile, name: str, count: int) -> list[Column]:
    return [Column(number, parameters.line) for number in parameters.integers(name, count, at_least=-math.inf)]


def read_limits(parameters: ParameterFile) -> Limits:
    lowest, above = parameters.numbers("trimming limits", 2)
    if not lowest < above:
        raise parameters.line.error(f"{lowest:g} to {above:g} keeps nothing")
    return Limits(lowest, above, parameters.line)


class DataFile:
    """Some of a file's columns. As in Fortran, a row may run over several lines, and what follows it is a comment."""

    def __init__(self, named: NamedFile, columns: Sequence[Column]) -> None:
        self.path = named.to_read()
        with open_text(self.path) as text:
            self._header = _header_of(text)
            self.title, self.names = text.lines[0].rstrip(), self._header.names
            places = self._places(columns)
            try:
                self._table = self._read(text, text.blocks(self._header.first_row), places)
            except gstl.FileFormatError:
                self._table = self._read_row_by_row(places)
        if not len(self._table):
            raise text.error(self._header.line, "no rows of data follow the header")

    def _places(self, columns: Sequence[Column]) -> dict[int, str]:
        for column in columns:
            if column.number > len(self.names):
                raise column.line.error(f"there is no column {column.number} in {self.path}: it has {len(self.names)}")
        if not any(columns):
            raise columns[-1].line.error(f"it names no column of {self.path}")
        return {column.number - 1: self.names[column.number - 1] for column in columns if column}

    def _read(self, text: Text, blocks: Iterator[bytearray], places: dict[int, str]) -> Table:
        return read_table(text, blocks, self._header.first_row, geoeas.dialect_of(text, self._header), places)

    def _read_row_by_row(self, places: dict[int, str]) -> Table:
        with open_text(self.path) as text:
            next(text.filled(self._header.first_row), None)
            lines = _a_row_a_line(text, self._header)
            blocks = iter(lambda: "".join(f"{line}\n" for line in itertools.islice(lines, _ROWS_PER_BLOCK)), "")
            return self._read(text, (bytearray(block.encode()) for block in blocks), places)

    def __len__(self) -> int:
        return len(self._table)

    def error(self, row: SupportsInt, cause: str) -> gstl.FileFormatError:
        return self._table.error(int(row), cause)

    def line_of(self, row: SupportsInt) -> int:
        """Return the number of a row's line, counted from 1."""
        return self._table.line_of(int(row)) + 1

    def name_of(self, column: Column) -> str:
        return self.names[column.number - 1]

    def numbers(self, column: Column, default: float | None = None) -> Floats:
        """Return a column's numbers. If the column's number is 0, every row gets `default`."""
        if not column and default is None:
            raise column.line.error(f"a column of {self.path} is needed, and {column.number} is none")
        if not column:
            return np.full(len(self), default, float)
        return parse_words(self._table, self._table.columns[column.number - 1]).copy()

    def values(self, column: Column, limits: Limits) -> Floats:
        """Return a column's values, with NaN for those that are trimmed."""
        codes = Codes(warns=False, limits=(limits.lowest, limits.above))
        values = blank_out(self.numbers(column), codes, "", self._header.codes)
        if (code := likely_code(values)) is not None:
            limits.line.warn(f"they keep the {code:g} in {self.name_of(column)} of {self.path}, which may mean missing")
        return values

    def some_values(self, column: Column, limits: Limits) -> Floats:
        values = self.values(column, limits)
        if np.isnan(values).all():
            raise limits.line.error(f"they keep no value of {self.name_of(column)} in {self.path}")
        return values

    def complete(self, column: Column, needed: Flags | bool = True, default: float | None = None) -> Floats:
        """Return a column's numbers, and refuse a gap in a row that is `needed`. Other gaps become 0."""
        numbers = self.numbers(column, default)
        if (lacking := np.isnan(numbers) & needed).any():
            raise self.error(lacking.argmax(), f"{self.name_of(column)} is missing")
        return np.nan_to_num(numbers)

    def coords(self, columns: Sequence[Column], defaults: Sequence[float], needed: Flags | bool = True) -> Floats:
        return np.column_stack([self.complete(column, needed, own) for column, own in zip(columns, defaults)])

    def rows_as_written(self) -> Iterator[str]:
        with open_text(self.path) as text:
            yield from filter(None, _a_row_a_line(text, self._header))


def _header_of(text: Text) -> geoeas.Header:
    """Read the header by the position of its lines, as GSLIB does. So a title or a name may be blank, or a number."""
    first_two = list(itertools.islice(text.filled(), 2))
    if len(first_two) > 1 and (count := re.match(r"\s*([1-9]\d{0,4})(?![\d.])", text.lines[1])):
        first_row = 2 + int(count[1])
        row = next(text.filled(first_row), (0, ""))[1]
        names = [name.strip().rstrip(",;") for name in text.lines[2:first_row]]
        if re.match(r"[-+.\d]", row) and not any(len(name.split()) > 1 and geoeas.is_numeric(name) for name in names):
            return geoeas.Header(text.lines[0], 1, [], names, first_row)
    if (header := geoeas.find_header(text)) is None:
        raise text.error(1, "expected GeoEAS: a title, the number of columns, and then a line for the name of each")
    return header


def _a_row_a_line(text: Text, header: geoeas.Header) -> Iterator[str]:
    """Yield each row as one line, and a blank for every other line, so that the lines keep their numbers."""
    width, pending, may_wrap = len(header.names), list[str](), None
    blocks = (LINE_END.split(block)[:-1] for block in text.blocks(header.first_row))
    for number, content in enumerate(itertools.chain.from_iterable(blocks), header.first_row):
        line = decoded(content).rstrip()
        if not line.strip(",; "):
            yield ""
            continue

        cells = geoeas_fields(line.strip(), width)
        may_wrap = len(cells) < width if may_wrap is None else may_wrap  # elsewhere, a short row is a damaged one
        pending += cells
        if len(pending) < width and may_wrap:
            yield ""
            continue
        if len(pending) < width or (may_wrap and len(pending) > width):
            raise text.error(number, f"there are {len(cells)} values, but the header names {width} columns")
        yield line if len(cells) == width else " ".join(cell or "nan" for cell in pending[:width])
        pending = []
    if pending:
        raise text.error(number, f"the last row has {len(pending)} values, but the header names {width} columns")


def read_fields(named: NamedFile, column: Column, grid: gstl.Grid, limits: Limits | None = None) -> Floats:
    """Return the whole grids that a column holds one after another, on a first axis."""
    file = DataFile(named, [column])
    values = file.complete(column) if limits is None else file.values(column, limits)
    count, rest = divmod(len(values), grid.size)
    if rest or not count:
        raise named.line.error(f"{file.path} has {len(values):,} rows, and the grid has {grid.size:,} nodes")
    if limits is None and (code := likely_code(values)) is not None:
        named.line.warn(f"{file.path} holds {code:g}, which may mean missing but counts as a value")
    return values.reshape(count, *grid.shape[::-1]).transpose(0, 3, 2, 1)


def read_field(named: NamedFile, column: Column, grid: gstl.Grid, limits: Limits | None = None) -> Floats:
    """Return the first grid that a column holds. More of them may mean that the file is for another grid."""
    first, *others = read_fields(named, column, grid, limits)
    if others:
        named.line.warn(f"it has rows for {1 + len(others)} such grids, and the first alone is used")
    return first
