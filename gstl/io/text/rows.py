"""Parsing a run of rows from a block of text, by the compiled scanner or by plain Python, which takes any line."""

import csv
import functools
import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from gstl.concepts import Floats, Indices
from gstl.io.text import scanning
from gstl.io.text.lines import LINE_END, Text, decoded

_MOST_ROWS, _MOST_WORDS = 2**19, 2**16  # of one scan
_NUMERIC = re.compile(r"\s*[<>]?[-+]?[.,]?\d")
_ERROR_CELL = re.compile(r"#N/A|#[A-Z/0]+[!?]")  # of a spreadsheet
_END_MARK = re.compile(r"(?i)EO[BDF]|END")  # as seismic programs close a horizon
_COMMENTED = "These lines look like rows, but begin with # and are left out"
_HASHED = "These lines begin with #, but fit the table and are read as rows"
_SWALLOWED = "Quotes that open on these lines enclose further lines, which look like rows but are read as one cell"


class Dialect(NamedTuple):
    """How the rows of a table are written."""

    separator: str  # a blank stands for any run of them
    width: int  # 0 if every cell is a row, however many are on a line
    header_line: int
    is_geoeas: bool = False  # GeoEAS has no quotes or comments, and each line may have another separator

    @property
    def is_csv(self) -> bool:
        return bool(self.width) and not self.is_geoeas


class Words(NamedTuple):
    """The cells that are not parsed yet."""

    slots: Indices
    rows: Indices
    codes: Indices  # into `texts`
    texts: list[str]


class Rows(NamedTuple):
    values: Floats  # (slots, rows)
    lines: Indices  # of each row, from the first line of this run
    words: Words
    end: int  # where it stopped
    line_count: int
    doubts: Sequence[tuple[int, str]] = ()  # lines that may not be what they were taken for, each with a remark


@functools.cache
def _powers_of_ten() -> Floats:
    exact = [Fraction(10) ** power for power in range(-scanning.LARGEST_POWER, scanning.LARGEST_POWER + 1)]
    return np.array([(float(power), float(power - Fraction(float(power)))) for power in exact])


def scanned(block: bytearray, position: int, dialect: Dialect, places: Sequence[int]) -> Rows:
    """Scan the columns at these distinct places in compiled code, up to the first line that is out of the ordinary."""
    text = np.frombuffer(block, np.uint8)
    slots = np.full(dialect.width or 1, -1)
    slots[list(places)] = range(len(places))
    layout = scanning.Layout(ord(dialect.separator), slots, not dialect.width, dialect.is_csv)

    room = _most_rows(text[position:], dialect)
    words = np.empty((min(2 * room, _MOST_WORDS) + scanning.FORMS * len(places), 4), np.int64)
    seen, counts = np.zeros((len(places), scanning.FORMS), np.int64), np.zeros(4, np.int64)
    out = scanning.Output(np.empty((len(places), room)), np.empty(room, np.int64), words, seen)
    scanning.scan(text, position, layout, _powers_of_ten(), out, counts)

    end, lines, rows, count = counts.tolist()
    return Rows(out.values[:, :rows], out.lines[:rows], _distinct(block, words[:count], dialect), end, lines)


def _most_rows(text: scanning.Bytes, dialect: Dialect) -> int:
    """Return a tight bound on the number of rows, since every page of memory that is set aside costs time."""
    if not dialect.width:
        return min(len(text) // 2 + 1, _MOST_ROWS)
    feeds = int(np.count_nonzero(text == scanning.FEED))
    lines = feeds if feeds > 1 else int(np.count_nonzero(text == scanning.RETURN)) + 1
    return min(lines, len(text) // dialect.width + 1, _MOST_ROWS)


def _distinct(block: bytearray, words: Indices, dialect: Dialect) -> Words:
    firsts = np.arange(len(words))
    if len(words) > 100:
        table = np.full(2 << len(words).bit_length(), -1)
        scanning.find_alike(np.frombuffer(block, np.uint8), words, table, firsts)
    is_first = firsts == np.arange(len(words))
    texts = [_content(decoded(block[start:end]), dialect) for start, end in words[is_first, 2:].tolist()]
    return Words(words[:, 0], words[:, 1], (np.cumsum(is_first) - 1)[firsts], texts)


def _content(cell: str, dialect: Dialect) -> str:
    return cell[1:-1].replace('""', '"') if cell.startswith('"') and dialect.is_csv else cell


def plain(
    text: Text, block: bytearray, position: int, first_line: int, dialect: Dialect, places: Sequence[int], most: int
) -> Rows:
    """Parse up to `most` records. Stop before one whose quotes stay open to the end of the block."""
    ends = [position]

    def each_line() -> Iterator[str]:
        for match in LINE_END.finditer(block, position):
            ends.append(match.end())
            yield decoded(block[ends[-2] : match.start()])

    cells: list[str] = []
    lines: list[int] = []
    doubts: list[tuple[int, str]] = []
    done = 0
    try:
        for record in records(each_line(), dialect):
            found = _rows_in(text, record, first_line + done, dialect, places)
            if dialect.is_csv and (doubt := _doubt(record, bool(found), dialect)):
                doubts.append((first_line + done, doubt))
            for row in found:
                cells += [row[place] for place in places]
                lines.append(done)
            done = len(ends) - 1
            if done >= most:
                break
    except csv.Error as error:
        if "end of data" not in str(error):
            raise text.error(first_line + done, f"the quotes are not in order ({error})") from None

    rows, slots = np.divmod(np.arange(len(cells)), len(places))
    words = Words(slots, rows, np.arange(len(cells)), cells)
    values = np.full((len(places), len(lines)), np.nan)
    return Rows(values, np.array(lines, np.int64), words, ends[done], done, doubts)


def records(lines: Iterator[str], dialect: Dialect, strict: bool = True) -> Iterator[list[str]]:
    if not dialect.width:
        return (line.split() for line in lines)
    if dialect.is_geoeas:
        return (geoeas_fields(line.strip(), dialect.width) for line in lines)
    if dialect.separator == " ":  # a leading # is no cell of its own
        lines = (re.sub("^# ", "#\xa0", " ".join(line.split())) for line in lines)
    return csv.reader(
        (line + "\n" for line in lines), delimiter=dialect.separator, skipinitialspace=True, strict=strict
    )


def geoeas_fields(line: str, width: int) -> list[str]:
    """Split a line at blanks or, as Fortran also allows, at commas. The number of cells shows which is meant."""
    cells = line.split()
    if len(cells) == width and not any(cell.endswith(",") for cell in cells):
        return cells
    return re.split(r"\s*;\s*|\s+" if ";" in line else r"\s*,\s*|\s+", line.rstrip(",;"))


def _rows_in(text: Text, record: list[str], line: int, dialect: Dialect, places: Sequence[int]) -> list[list[str]]:
    width = dialect.width
    if not width:
        return [[cell] for cell in record]
    if not any(cell.strip(",; " if dialect.is_geoeas else None) for cell in record):
        return []
    if dialect.is_geoeas:
        if len(record) != width:
            raise text.error(line, f"there are {len(record)} values, but the header names {width} columns")
        return [record]
    fits = len(record) >= width and not any(cell.strip() for cell in record[width:])
    if record[0].lstrip().startswith("#") and not (fits and _has_data(record, places)):
        return []
    if len(record) == 1 < width and _END_MARK.fullmatch(record[0].strip()):
        return []
    if not fits:
        raise text.error(line, f"there are {len(record)} fields, but line {dialect.header_line + 1} has {width}")
    return [record]


def _has_data(record: list[str], places: Sequence[int]) -> bool:
    """Return whether a record that begins with # is a row all the same, as where samples are named #1 and #2."""
    if _ERROR_CELL.fullmatch(record[0].strip()):
        return True
    if 0 in places:
        return False
    are_numeric = [bool(_NUMERIC.match(record[place])) for place in places]
    return all(are_numeric) if re.match(r"\s*#\s", record[0]) else any(are_numeric)


def _doubt(record: list[str], is_row: bool, dialect: Dialect) -> str | None:
    """Return the remark on a record in which a row may have been lost or gained, or None."""
    if not record:
        return None
    if not is_row:
        numbers = sum(bool(_NUMERIC.match(cell.lstrip("# \xa0"))) for cell in record)
        is_like_row = numbers > 1 and (2 * numbers >= len(record) or len(record) == dialect.width)
        return _COMMENTED if is_like_row else None
    if re.match(r"\s*#\s", record[0]):
        return _HASHED
    for cell in (cell for cell in record if "\n" in cell and dialect.width > 2):
        parts = re.split(f"[\n{re.escape(dialect.separator)}]", cell)
        if len(parts) > dialect.width and sum(bool(_NUMERIC.match(part)) for part in parts) > 1:
            return _SWALLOWED
    return None
