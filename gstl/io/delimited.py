"""CSV and its relatives: the separator and the header row are found from the columns that are asked for."""

import csv
import itertools
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from gstl.concepts import Floats
from gstl.io import numerals
from gstl.io.text import FilePath, Text, replacing

Column = str | int

_SEPARATORS = (";", "\t", ",", "|", " ")  # the comma comes after those that allow decimal commas
_TITLE_LINES = 200
_FORMULA = re.compile(r"'*[=+\-@]")  # spreadsheets would run a cell that starts so


class Table(NamedTuple):
    names: list[str]
    header_line: int | None
    lines: list[int]
    cells: list[str]  # row by row
    separator: str


def position_of(column: Column, names: Sequence[str]) -> list[int]:
    """Every column that fits: by position, by exact name, or failing that by name in any letter case."""
    if not isinstance(column, str):
        return [column % len(names)] if -len(names) <= column < len(names) else []
    exact = [i for i, name in enumerate(names) if name == column.strip()]
    return exact or [i for i, name in enumerate(names) if name.casefold() == column.strip().casefold()]


def _names(row: list[str]) -> list[str]:
    names = [cell.strip() for cell in row]
    if names and names[0].startswith("#"):
        names = [names[0].lstrip("# "), *names[1:]] if names[0].strip("# ") else names
    return [name[1:] if name.startswith("'") and _FORMULA.match(name) else name for name in names]


def _rows(text: Text, start: int, separator: str, stop: int | None = None) -> Iterator[tuple[int, list[str]]]:
    lines: Iterator[str] = itertools.islice(text.lines, start, stop)
    lines = (re.sub(r"\s+", " ", line.strip()).replace("# ", "#", 1) if separator == " " else line for line in lines)
    reader = csv.reader(
        (line + "\n" for line in lines), delimiter=separator, skipinitialspace=True, strict=stop is None
    )
    line = start
    try:
        for row in reader:
            if any(cell.strip() for cell in row):
                yield line, row
            line = start + reader.line_num
    except csv.Error as error:
        if stop is None:
            raise text.error(line, f"the quotes are not in order ({error})") from None


def _is_data(line: str, cells: list[str], places: list[list[int]], separator: str) -> bool:
    """A row that is partly numbers is data with a flaw. Between blanks, one number may be a word of a title."""
    values = [numerals.to_number(cells[place[0]]) for place in places]
    count = sum(value is not None and not math.isnan(value) for value in values)
    return count >= (2 if separator == " " and None in values else 1) and not line.lstrip().startswith("#")


def _find_start(text: Text, wanted: Sequence[Column]) -> tuple[int, str, list[str], bool]:
    """The header's line or, with positions alone, the first row's; the separator; its cells; whether it is a header."""
    named, best = any(isinstance(column, str) for column in wanted), (0, 0, list[str]())
    for line, _ in itertools.islice(text.filled(), _TITLE_LINES):
        for separator in _SEPARATORS:
            names = _names(next(_rows(text, line, separator, line + 1), (0, []))[1])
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


def read(text: Text, wanted: Sequence[Column]) -> Table:
    start, separator, names, is_header = _find_start(text, wanted)
    while is_header and not names[-1] and all(position_of(column, names[:-1]) for column in wanted):
        names.pop()
    labels = names if is_header else [f"column {i}" for i in range(len(names))]
    table = Table(labels, start if is_header else None, [], [], separator)
    for line, row in _rows(text, start + is_header, separator):
        if row[0].lstrip().startswith("#") and (len(row) != len(names) or len(row) == 1):
            continue
        if len(row) < len(names) or any(cell.strip() for cell in row[len(names) :]):
            raise text.error(line, f"there are {len(row)} fields, but line {start + 1} has {len(names)}")
        table.lines.append(line)
        table.cells.extend(row[: len(names)])
    return table


def write(path: FilePath, columns: Mapping[str, Floats]) -> None:
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        header = ["'" + name if _FORMULA.match(name) else name for name in columns]
        csv.writer(file, lineterminator="\n", quoting=csv.QUOTE_ALL).writerow(header)
        numerals.write_rows(file, list(columns.values()), ",", "")
