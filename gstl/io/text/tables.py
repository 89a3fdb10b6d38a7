"""Reading some columns of a table of any size. Blocks of text are scanned side by side, and gathered in order."""

import bisect
import contextlib
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from gstl import checks
from gstl.calls.pipeline import pipeline
from gstl.concepts import Floats, Indices
from gstl.io.paths import FileFormatError, file_error
from gstl.io.remarks import remark_on
from gstl.io.text.lines import LONGEST_LINE, Text
from gstl.io.text.rows import Dialect, Rows, plain, scanned

COMPILE_FROM = 2**17  # bytes: a smaller file is read sooner than the scanner is loaded
_PLAIN_LINES = 100  # Python parses so many after a line that the scanner does not take
_MOST_THREADS = 8
_MOST_GUESSED = 2**26  # values


@dataclass
class Column:
    """A column that is partly parsed.

    Its cells are in `values`, except that those in `rows` have `codes` into `words`.
    """

    name: str
    values: Floats
    rows: Indices = field(default_factory=lambda: np.zeros(0, np.int64))
    codes: Indices = field(default_factory=lambda: np.zeros(0, np.int64))
    words: list[str] = field(default_factory=list)

    def first_row(self, word: str) -> int:
        return int(self.rows[np.argmax(self.codes == self.words.index(word))])

    def keep(self, count: int) -> None:
        """Keep only the first `count` rows."""
        kept = self.rows < count
        used, self.codes = np.unique(self.codes[kept], return_inverse=True)
        self.values, self.rows, self.words = self.values[:count], self.rows[kept], [self.words[code] for code in used]


@dataclass
class Table:
    source: str
    columns: dict[int, Column]  # by place
    separator: str = ""
    starts: list[int] = field(default_factory=list)  # the first row of each run
    lines: list[Sequence[int]] = field(default_factory=list)  # of each run's rows
    joined: Floats | None = None  # the first columns are views of this array
    doubts: dict[str, list[int]] = field(default_factory=dict)  # the lines on which each remark is to be made

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())).values)

    def line_of(self, row: int) -> int:
        run = bisect.bisect(self.starts, row) - 1
        return int(self.lines[run][row - self.starts[run]])

    def account(self) -> None:
        """Remark on the lines that may not be what they were taken for."""
        for lead, lines in self.doubts.items():
            remark_on((str(line + 1) for line in lines), lead)

    def error(self, row: int, cause: str) -> FileFormatError:
        if not self.starts:
            return file_error(self.source, None, f"in row {row}, counted from 0, {cause}")
        return file_error(self.source, self.line_of(row), cause)


class _EnoughError(Exception):
    """More rows have been read than were asked for."""


class _Gatherer:
    def __init__(
        self, text: Text, start: int, dialect: Dialect, names: dict[int, str], most: float, joined: int
    ) -> None:
        self._text, self._dialect, self._places, self._most = text, dialect, list(names), most
        self._line, self._count, self._bytes = start, 0, 0
        self.is_compiled = False
        self._unfinished = bytearray()  # a record whose quotes go on in the next block
        self._table = Table(text.name, {place: Column(name, np.empty(0)) for place, name in names.items()})
        self._table.separator = dialect.separator
        self._joined = np.empty((0, joined))
        self._apart = [np.empty(0) for _ in range(joined, len(names))]
        self._codes: list[dict[str, int]] = [{} for _ in names]
        self._words: list[list[tuple[Indices, Indices]]] = [[] for _ in names]

    def look_ahead(self, block: bytearray) -> tuple[bytearray, Rows | None]:
        """Scan a block before its turn, on the assumption that a record begins with it."""
        if not self.is_compiled or not block.endswith(b"\n"):
            return block, None
        return block, scanned(block, 0, self._dialect, self._places)

    def take(self, ahead: tuple[bytearray, Rows | None]) -> None:
        block, rows = ahead
        if self._unfinished:
            block, rows = self._unfinished + block, None
        self._text.require_text(block, self._line)
        self._bytes += len(block)
        is_cut = not block.endswith(b"\n")
        if is_cut and self._dialect.width:
            raise self._text.error(self._line, f"the line is longer than {LONGEST_LINE // 10**6} MB")
        self._unfinished = self._take_rows(block + b"\n" if is_cut else block, rows)
        self._line -= is_cut

    def _take_rows(self, block: bytearray, rows: Rows | None) -> bytearray:
        """Add the whole records of a block, and return the rest of it."""
        position = 0
        while position < len(block):
            if self.is_compiled:
                rows = rows or scanned(block, position, self._dialect, self._places)
            if rows is None or rows.end == position:
                rows = plain(self._text, block, position, self._line, self._dialect, self._places, _PLAIN_LINES)
            if rows.end == position:
                break
            self._add(rows)
            position, rows = rows.end, None
        return block[position:]

    def _add(self, rows: Rows) -> None:
        start, count = self._count, len(rows.lines)
        for line, lead in rows.doubts:
            self._table.doubts.setdefault(lead, []).append(line)
        if count:
            first, last = self._line + int(rows.lines[0]), self._line + int(rows.lines[-1])
            is_run = last - first == count - 1 and bool(self._dialect.width)
            self._table.starts.append(start)
            self._table.lines.append(range(first, last + 1) if is_run else _Lines(self._line + rows.lines))
        self._line, self._count = self._line + rows.line_count, start + count

        if self._count > len(self._joined):
            self._grow()
        for own, values in zip([*self._joined.T, *self._apart], rows.values):
            own[start : self._count] = values
        self._add_words(rows, start)
        if self._count > self._most:
            raise _EnoughError

    def _grow(self) -> None:
        """Make room for more rows, at first for as many as the file's size suggests. Unused memory is never touched."""
        room = self._count + self._count // 8
        if not len(self._joined):
            promised = 1.05 * self._count * self._text.size / self._bytes
            room = max(room, int(min(promised, self._most + 2**21, _MOST_GUESSED / len(self._places))))
        needed = 8.0 * (room - len(self._joined)) * len(self._places)
        checks.require_memory(needed, f"The rows of {self._text.name}", "Split the file")
        if len(self._joined):
            self._resize(room)
        else:
            self._joined, self._apart = np.empty((room, self._joined.shape[1])), [np.empty(room) for _ in self._apart]

    def _resize(self, count: int) -> None:
        """Resize in place where the system can, so that there is no copy. No view of the arrays is alive."""
        for array in self._joined, *self._apart:
            array.resize((count, *array.shape[1:]), refcheck=False)

    def _add_words(self, rows: Rows, start: int) -> None:
        words = rows.words
        order = np.argsort(words.slots, kind="stable")
        bounds = np.searchsorted(words.slots[order], np.arange(len(self._places) + 1))
        for known, found, low, high in zip(self._codes, self._words, bounds, bounds[1:]):
            own = order[low:high]
            used, codes = np.unique(words.codes[own], return_inverse=True)
            shared = np.array([known.setdefault(words.texts[code].strip(), len(known)) for code in used], np.int64)
            found.append((start + words.rows[own], shared[codes]))

    def finish(self) -> Table:
        if self._unfinished:
            raise self._text.error(self._line, "the quotes are not in order (one is never closed)")
        self._resize(self._count)
        self._table.joined = self._joined
        arrays = [*self._joined.T, *self._apart]
        for column, values, known, found in zip(self._table.columns.values(), arrays, self._codes, self._words):
            column.values = values
            if found:
                column.rows, column.codes = (np.concatenate(part) for part in zip(*found))
                column.words = list(known)
        return self._table


class _Lines(Sequence[int]):
    """The line of each row. Only the changes of line are stored, since a raster has thousands of cells on one line."""

    def __init__(self, lines: Indices) -> None:
        self._count = len(lines)
        self._starts = np.flatnonzero(np.diff(lines, prepend=-1))
        self._lines = lines[self._starts]

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, row: int) -> int:  # type: ignore[override]
        return int(self._lines[np.searchsorted(self._starts, row, "right") - 1])


def read_table(
    text: Text,
    blocks: Iterator[bytearray],
    start: int,
    dialect: Dialect,
    names: dict[int, str],
    most: float = np.inf,
    joined: int = 0,
) -> Table:
    """Read the columns at the places in `names`, from blocks that begin at line `start`.

    Reading stops soon after `most` rows. The first `joined` columns share one array, as coordinates do.
    """
    gatherer = _Gatherer(text, start, dialect, names, most, joined)
    first = bytearray()
    for block in blocks:
        first += block
        if len(first) >= COMPILE_FROM:
            gatherer.is_compiled = True
            break

    threads = _MOST_THREADS if gatherer.is_compiled else 1
    with contextlib.suppress(_EnoughError):
        pipeline(itertools.chain([first] if first else [], blocks), gatherer.look_ahead, [gatherer.take], threads)
    return gatherer.finish()
