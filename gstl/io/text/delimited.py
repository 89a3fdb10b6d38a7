"""CSV and its relatives: the separator and the header row are found from the columns that are asked for."""

import csv
import itertools
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from gstl.io.drafts import open_to_write, replacing
from gstl.io.paths import FilePath, suffix_of
from gstl.io.remarks import quoted_line, remark, remark_on
from gstl.io.text import numerals
from gstl.io.text.lines import Text, decoded
from gstl.io.text.rows import Dialect, records
from gstl.io.text.tables import Table

Selector = str | int  # a column's name, or its position

SEPARATORS = (";", "\t", ",", "|", " ")  # the comma comes after those that allow decimal commas
_TITLE_LINES = 200
_SAMPLE_ROWS = 20
HEADING_LINES = 1000  # the header, and the rows that confirm it, lie within so many lines
_TAIL_BYTES = 2**14
_FORMULA = re.compile(r"'*[=+\-@]")  # spreadsheets would run a cell that starts so
_SUMMARY = re.compile(r"(grand )?totals?|sum|mean|average|median|count|min(imum)?|max(imum)?|st(d|d?\.? ?dev)\.?")
_COUNTER = re.compile(r".*id|n[or]?\.?|num.*|index|i|row|(sample|site|station|point|well|hole).*", re.IGNORECASE)
_SURE_SUMMARY = re.compile(r"total|sum|mean|average")
_STARTS_AS_NUMBER = re.compile(r"[<>=\u2264\u2265\s]*[+\-\u2212]?[.,]?\d(?!/[^\W\d])")
_UNIT = re.compile(
    r".*[(\[%/^\xb0\xb5\u03bc].*|-+|\w{1,2}|pp[mbt]|gpt|pct|opt|wt|(kilo|centi|milli)?met(er|re)s?|f[eo]+t|"
    r"deg\w*( ?\w+)?|utc|m\.? ?a\.?s\.?l\.?|[kmh]pa|bar|psi|frac\w*|percent|ratio|"
    r"count|days?|years?|(unit|dimension)less|units?",
    re.IGNORECASE,
)


class Heading(NamedTuple):
    names: list[str]
    dialect: Dialect
    first_row: int
    has_names: bool = True
    places: Sequence[int] = ()  # of the columns by which the heading was found


def position_of(column: Selector, names: Sequence[str]) -> list[int]:
    """Return every column that fits, by position, by exact name, or else by name in any letter case."""
    if not isinstance(column, str):
        return [column % len(names)] if -len(names) <= column < len(names) else []
    exact = [i for i, name in enumerate(names) if name == column.strip()]
    return exact or [i for i, name in enumerate(names) if name.casefold() == column.strip().casefold()]


def cells_of(line: str, separator: str) -> list[str]:
    try:
        return [cell.strip() for cell in next(records(iter([line]), Dialect(separator, 1, 0), strict=False))]
    except csv.Error:
        return []


def _names(cells: list[str]) -> list[str]:
    if not any(cells):
        return []
    if cells[0].startswith("#") and cells[0].strip("# \xa0"):
        cells = [cells[0].lstrip("# \xa0"), *cells[1:]]
        cells = cells[1:] if cells[0].endswith(":") else cells  # a label, as in "# columns: x y z"
    if len(cells) > 2 and cells[1] == "=":  # as in Tecplot's "variables = x y z"
        cells = cells[2:]
    return [name[1:] if name.startswith("'") and _FORMULA.match(name) else name for name in cells]


def _is_data(line: str, cells: list[str], places: list[list[int]], separator: str, axes: int) -> bool:
    """Return whether a line is a row of data.

    A row that is partly numbers is data with a flaw. Where blanks separate, one number may be a word of a title.
    """
    chosen = [cells[place[0]] for place in places]
    if axes > 1 and all(numerals.to_number(cell) is None for cell in chosen[:axes]):
        return False  # a header, of which some names are numbers
    has_words = None in map(numerals.to_number, chosen)
    count = sum(map(numerals.is_number, chosen))
    if separator == "," and has_words and all(map(numerals.is_number, line.split())):
        return False  # the commas are decimal marks
    is_comment = line.lstrip().startswith("#") and (has_words or [0] in places or not re.match(r"\s*#\w", line))
    return count >= (2 if separator == " " and has_words else 1) and not is_comment


def possible_headings(text: Text) -> Iterator[tuple[int, str, list[str]]]:
    """Yield each of the first lines with each separator, and the names that the line would then have."""
    for line, _ in itertools.islice(text.filled(), _TITLE_LINES):
        for separator in SEPARATORS:
            yield line, separator, _names(cells_of(text.lines[line], separator))


def _find_start(text: Text, wanted: Sequence[Selector], axes: int) -> tuple[int, str, list[str], bool]:
    """Return the line where the table starts, its separator, its cells, and whether it is a header.

    If the columns are wanted by position alone, it is the first row.
    """
    named, best = any(isinstance(column, str) for column in wanted), (0, 0, list[str]())
    for line, separator, names in possible_headings(text):
        places = [position_of(column, names) for column in wanted]
        if named and all(places) and not _is_followed_by_heading(text, line, wanted):
            return line, separator, names, True
        score = sum(bool(p) for p, column in zip(places, wanted) if isinstance(column, str)) * 1000 + len(names)
        best = (score, line, names) if score > best[0] else best
        if not named and all(places) and len(names) > 1 and _is_data(text.lines[line], names, places, separator, axes):
            return line, separator, names, False
    if not named:
        raise text.error(None, f"no row has numbers in columns {list(wanted)}, counted from 0")
    lacking = [column for column in wanted if not position_of(column, best[2])]
    raise text.error(best[1], f"there is no column {lacking[0]!r}. The columns are {', '.join(best[2][:40]) or 'none'}")


def _is_followed_by_heading(text: Text, line: int, wanted: Sequence[Selector]) -> bool:
    """Return whether this line is a comment that mentions the columns, above the true header."""
    if not text.lines[line].lstrip().startswith("#"):
        return False
    lines = (content for _, content in itertools.islice(text.filled(line + 1), _TITLE_LINES))
    following = next((content for content in lines if not content.startswith("#")), "")
    splits = (cells_of(following, separator) for separator in SEPARATORS)
    return any(all(position_of(column, names) for column in wanted) for names in splits)


def find_heading(text: Text, wanted: Sequence[Selector], axes: int) -> Heading:
    """Find the names, the dialect and the first row of a table. The first `axes` wanted columns are coordinates."""
    start, separator, names, has_names = _find_start(text, wanted, axes)
    if not has_names:
        names = [f"column {i}" for i in range(len(names))]
        places = [position_of(column, names)[0] for column in wanted]
        return Heading(names, Dialect(separator, len(names), start), start, False, places)
    sample = list(itertools.islice(text.filled(start + 1), _SAMPLE_ROWS))
    is_sheet = separator == "\t" and all(text.lines[line].count("\t") == len(names) - 1 for line, _ in sample)
    while not names[-1] and not is_sheet and all(position_of(column, names[:-1]) for column in wanted):
        names.pop()

    separator = _separator_of_rows([content for _, content in sample], separator, len(names))
    rows = [cells_of(text.lines[line], separator) for line, _ in sample]
    if _have_row_names([content for _, content in sample], rows, len(names), separator):
        names = ["", *names]
    places = [position_of(column, names)[0] for column in wanted]
    units = 0
    while units < min(2, len(rows) - 1) and _are_units(rows[units:], places, axes):
        units += 1
    first_row = sample[units - 1][0] + 1 if units else start + 1
    return Heading(names, Dialect(separator, len(names), start), first_row, True, places)


def _separator_of_rows(lines: list[str], of_header: str, width: int) -> str:
    """Return the separator of the rows. It may differ from the header's, as it does after NumPy's savetxt."""
    rows = [line for line in lines if not line.startswith("#")]
    if not rows or any(len(cells_of(row, of_header)) > 1 for row in rows):
        return of_header
    return next((own for own in SEPARATORS if all(len(cells_of(row, own)) == width for row in rows)), of_header)


def account_for(text: Text, heading: Heading, table: Table) -> None:
    """Remark on the lines that are read in doubt or left out. Titles, units and comments need no remark."""
    dialect, dropped = heading.dialect, []
    for line, content in enumerate(text.lines[: heading.first_row] if heading.places else []):
        row = cells_of(content, dialect.separator)
        own = [row[place] for place in heading.places if place < len(row)]
        if line > dialect.header_line:
            is_harmless = content.lstrip().startswith("#") or all(map(_UNIT.fullmatch, filter(None, own)))
        else:
            is_like_row = len(row) == dialect.width and sum(map(numerals.is_number, row)) > max(1, len(row) / 2)
            is_harmless = not is_like_row or (line == dialect.header_line and heading.has_names)
        dropped += [] if is_harmless else [quoted_line(line, content)]
    remark_on(dropped, "These lines above the first row are left out")
    if _may_be_shifted(text, heading):
        remark(f"Each row has one cell too many. The first is taken for R's row name, not for {heading.names[1]}.")
    table.account()


def _may_be_shifted(text: Text, heading: Heading) -> bool:
    """Return whether cells that count from 1 were taken for row names, although the first name is a counter's."""
    if heading.names[0] or not heading.has_names or len(heading.names) < 2:
        return False
    header = cells_of(text.lines[heading.dialect.header_line], heading.dialect.separator)
    is_quoted = next(text.filled(heading.first_row), (0, ""))[1].startswith('"')
    return bool(header[0]) and not is_quoted and _COUNTER.fullmatch(heading.names[1]) is not None


def _have_row_names(lines: list[str], rows: list[list[str]], width: int, separator: str) -> bool:
    """Return whether the rows begin with names. R writes those without a heading, in quotes or counting from 1."""
    if not rows or any(len(row) != width + 1 for row in rows) or not any(row[-1] for row in rows):
        return False
    firsts = [row[0] for row in rows]
    if len(set(firsts)) == len(firsts) and all(re.match(r'"\d+"', line) for line in lines):
        return True
    may_be_decimal_commas = separator == "," and not any("." in line for line in lines)
    is_counting = len(rows) > 1 and firsts == [str(i + 1) for i in range(len(rows))]
    is_named = separator == " " and len(set(firsts)) == len(firsts) and all(line[0] == '"' for line in lines)
    return (is_counting and not may_be_decimal_commas) or is_named


def _are_units(rows: list[list[str]], places: list[int], axes: int) -> bool:
    """Return whether the first row holds units.

    Such a row has no number, and has words where the coordinates are or where the next row has numbers.
    """
    own, following = ([row[place] if place < len(row) else "" for place in places] for row in rows[:2])
    if any(map(_STARTS_AS_NUMBER.match, own)):
        return False
    words = [i for i, cell in enumerate(own) if numerals.to_number(cell) is None]
    return any(i < axes or numerals.is_number(following[i]) for i in words)


def without_totals(blocks: Iterator[bytearray], separator: str, value: int, labels: list[str]) -> Iterator[bytearray]:
    """Drop any rows of totals at the end, and put their first words in `labels`.

    A word in the column `value` is not taken for such a label.
    """
    held = bytearray()
    for block in blocks:
        if len(block) < _TAIL_BYTES:
            held += block
            continue
        if held:
            yield held
        held = block

    lines = held[-_TAIL_BYTES:].splitlines(keepends=True)[-100:]
    firsts = [_first_word(decoded(line), separator, value) for line in lines]
    end = len(lines)
    while end and ((first := firsts[end - 1]) is None or _SUMMARY.fullmatch(first)):
        end -= 1
    found = [first for first in firsts[end:] if first]
    if end and any(map(_SURE_SUMMARY.search, found)) and all(firsts.count(first) == 1 for first in found):
        labels += found
        del held[len(held) - sum(map(len, lines[end:])) :]
    if held:
        yield held


def _first_word(line: str, separator: str, value: int) -> str | None:
    """Return the first word of a row, or None for a blank row."""
    place, cell = next(((i, cell) for i, cell in enumerate(cells_of(line.rstrip(), separator)) if cell), (0, None))
    return cell and ("" if place == value else re.sub(r"\s*\(.*", "", cell.casefold()).rstrip(": "))


def write(path: FilePath, columns: Mapping[str, np.ndarray]) -> None:
    write_in_parts(path, list(columns), [list(columns.values())])


def write_in_parts(path: FilePath, names: Sequence[str], parts: Iterable[Sequence[np.ndarray]]) -> None:
    """Write a CSV file from parts, each of which has some rows of all the columns."""
    separator = "\t" if suffix_of(path) == ".tsv" else ","
    as_cells = np.frompyfunc(_as_cell, 1, 1)
    with replacing(path) as draft, open_to_write(draft) as file:
        file.write(separator.join(map(_as_cell, names)) + "\n")
        for columns in parts:
            cells = [as_cells(column) if column.dtype == object else column for column in columns]
            numerals.write_rows(file, cells, separator, "")


def _as_cell(name: str | None) -> str:
    if name is None:
        return ""
    harmless = f"'{name}" if _FORMULA.match(name) else name
    return '"' + harmless.replace('"', '""') + '"'
