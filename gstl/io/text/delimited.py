"""CSV and its relatives: the separator and the header row are found from the columns that are asked for."""

import csv
import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from gstl.concepts import Floats
from gstl.io.drafts import open_to_write, replacing
from gstl.io.paths import FilePath, suffix_of
from gstl.io.text import numerals
from gstl.io.text.lines import Text, decoded
from gstl.io.text.rows import Dialect, records

Selector = str | int  # a column's name, or its position

SEPARATORS = (";", "\t", ",", "|", " ")  # the comma comes after those that allow decimal commas
_TITLE_LINES = 200
_SAMPLE_ROWS = 20
_TAIL_BYTES = 2**14
_FORMULA = re.compile(r"'*[=+\-@]")  # spreadsheets would run a cell that starts so
_SUMMARY = re.compile(r"(grand )?totals?|sum|mean|average|median|count|min(imum)?|max(imum)?|st(d|d?\.? ?dev)\.?")
_SURE_SUMMARY = re.compile(r"total|sum|mean|average")
_STARTS_AS_NUMBER = re.compile(r"[<>=\u2264\u2265\s]*[+\-\u2212]?[.,]?\d(?!/[^\W\d])")


class Heading(NamedTuple):
    names: list[str]
    dialect: Dialect
    first_row: int
    has_names: bool = True


def position_of(column: Selector, names: Sequence[str]) -> list[int]:
    """Every column that fits: by position, by exact name, or failing that by name in any letter case."""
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
    if cells[0].startswith("#") and cells[0].strip("# "):
        cells = [cells[0].lstrip("# "), *cells[1:]]
    return [name[1:] if name.startswith("'") and _FORMULA.match(name) else name for name in cells]


def _is_data(line: str, cells: list[str], places: list[list[int]], separator: str) -> bool:
    """A row that is partly numbers is data with a flaw. Between blanks, one number may be a word of a title."""
    chosen = [cells[place[0]] for place in places]
    has_words = None in map(numerals.to_number, chosen)
    count = sum(map(numerals.is_number, chosen))
    return count >= (2 if separator == " " and has_words else 1) and not line.lstrip().startswith("#")


def _find_start(text: Text, wanted: Sequence[Selector]) -> tuple[int, str, list[str], bool]:
    """The header's line or, with positions alone, the first row's; the separator; its cells; whether it is a header."""
    named, best = any(isinstance(column, str) for column in wanted), (0, 0, list[str]())
    for line, _ in itertools.islice(text.filled(), _TITLE_LINES):
        for separator in SEPARATORS:
            names = _names(cells_of(text.lines[line], separator))
            places = [position_of(column, names) for column in wanted]
            if named and all(places):
                return line, separator, names, True
            score = sum(bool(p) for p, column in zip(places, wanted) if isinstance(column, str)) * 1000 + len(names)
            best = (score, line, names) if score > best[0] else best
            if not named and all(places) and len(names) > 1 and _is_data(text.lines[line], names, places, separator):
                return line, separator, names, False
    if not named:
        raise text.error(None, f"no row has numbers in columns {list(wanted)}, counted from 0")
    lacking = [column for column in wanted if not position_of(column, best[2])]
    raise text.error(best[1], f"there is no column {lacking[0]!r}. The columns are {', '.join(best[2][:40]) or 'none'}")


def find_heading(text: Text, wanted: Sequence[Selector], axes: int) -> Heading:
    """The first `axes` of the columns that are wanted are coordinates."""
    start, separator, names, has_names = _find_start(text, wanted)
    if not has_names:
        return Heading(
            [f"column {i}" for i in range(len(names))], Dialect(separator, len(names), start), start, has_names=False
        )
    while not names[-1] and all(position_of(column, names[:-1]) for column in wanted):
        names.pop()

    sample = list(itertools.islice(text.filled(start + 1), _SAMPLE_ROWS))
    rows = [cells_of(text.lines[line], separator) for line, _ in sample]
    if _have_row_names([content for _, content in sample], rows, len(names), separator):
        names = ["", *names]
    places = [position_of(column, names)[0] for column in wanted]
    units = 0
    while units < min(2, len(rows) - 1) and _are_units(rows[units:], places, axes):
        units += 1
    return Heading(names, Dialect(separator, len(names), start), sample[units - 1][0] + 1 if units else start + 1)


def _have_row_names(lines: list[str], rows: list[list[str]], width: int, separator: str) -> bool:
    """R writes them first and without a heading: in quotes, or counting from 1."""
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
    """Whether the first row has words where the coordinates are, or where the next row has numbers, and no number."""
    own, following = ([row[place] if place < len(row) else "" for place in places] for row in rows[:2])
    if any(map(_STARTS_AS_NUMBER.match, own)):
        return False
    words = [i for i, cell in enumerate(own) if numerals.to_number(cell) is None]
    return any(i < axes or numerals.is_number(following[i]) for i in words)


def without_totals(blocks: Iterator[bytearray], separator: str, value: int, labels: list[str]) -> Iterator[bytearray]:
    """Drop any rows of totals at the end, and put their first words in `labels`. Column `value` holds no such word."""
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
    """The first word of a row, or None for a blank row."""
    place, cell = next(((i, cell) for i, cell in enumerate(cells_of(line.rstrip(), separator)) if cell), (0, None))
    return cell and ("" if place == value else cell.casefold().rstrip(": "))


def write(path: FilePath, columns: Mapping[str, Floats]) -> None:
    separator = "\t" if suffix_of(path) == ".tsv" else ","
    with replacing(path) as draft, open_to_write(draft) as file:
        header = ["'" + name if _FORMULA.match(name) else name for name in columns]
        csv.writer(file, delimiter=separator, lineterminator="\n", quoting=csv.QUOTE_ALL).writerow(header)
        numerals.write_rows(file, list(columns.values()), separator, "")
