"""The GeoEAS layout of GSLIB and SGeMS: a title, the number of columns, a line for each name, then rows of numbers."""

import itertools
import re
from collections.abc import Mapping
from typing import NamedTuple

from gstl.concepts import Floats
from gstl.io import numerals
from gstl.io.text import FilePath, Text, replacing

_COUNT = re.compile(r"([1-9]\d{0,5})((?:[\s,].*)?)", re.ASCII)


class Header(NamedTuple):
    title: str
    line: int  # of the number of columns
    after_count: list[float]  # GSLIB's newer programs put the grid there
    names: list[str]
    first_row: int

    @property
    def codes(self) -> list[float]:
        """The code for missing values, if the title states it."""
        match = re.search(r"\bmissing=(\S+)", self.title, re.IGNORECASE)
        return [code] if match and (code := numerals.to_number(match[1])) is not None else []


def find_header(text: Text) -> Header | None:
    """Further lines of title, and blank ones, may come first."""
    top = list(itertools.islice(text.filled(), 12))
    for position, (line, content) in enumerate(top):
        match = _COUNT.fullmatch(content.rstrip(",;"))
        names = list(itertools.islice(text.filled(line + 1), int(match[1]))) if match and line else []
        if not match or not names or len(names) < int(match[1]):
            continue
        # What looks like a count may be a row of a plain table, or an SGeMS title. The names are then numbers too.
        if len(match[2].split()) + match[2].count(",") and _is_numeric(names[0][1]):
            continue
        if all(len(fields(name, 0)) > 1 and _is_numeric(name) for _, name in names):
            continue
        if "," in match[2] or ";" in match[2]:
            following = next(text.filled(names[-1][0] + 1), (0, ""))[1]
            if not _is_numeric(following) or any("," in name and re.search(r"\d", name) for _, name in names):
                continue
        extra = itertools.takewhile(lambda x: x is not None, map(numerals.to_number, match[2].split()))
        title = " ".join(content for _, content in top[:position])
        return Header(title, line, list(extra), [name.rstrip(",;").strip() for _, name in names], names[-1][0] + 1)  # type: ignore[arg-type]
    return None


def _is_numeric(line: str) -> bool:
    return all(numerals.to_number(cell) is not None for cell in re.split(r"[\s,;]+", line))


def fields(line: str, width: int) -> list[str]:
    """Blanks separate the numbers or, as Fortran also reads, commas. Which it is shows in their count."""
    cells = line.split()
    if len(cells) == width and not any(cell.endswith(",") for cell in cells):
        return cells
    return re.split(r"\s*;\s*|\s+" if ";" in line else r"\s*,\s*|\s+", line.rstrip(",;"))


def rows(text: Text, header: Header) -> tuple[list[int], list[str]]:
    """The line of each row, and all the cells row by row."""
    lines, cells, width = [], [], len(header.names)
    for number, line in text.filled(header.first_row):
        row = fields(line, width)
        if len(row) != width and line.strip(",; "):
            raise text.error(number, f"there are {len(row)} values, but the header names {width} columns")
        if line.strip(",; "):
            lines.append(number)
            cells += row
    return lines, cells


def write(path: FilePath, title: str, columns: Mapping[str, Floats], code: float, after_count: str = "") -> None:
    missing = repr(numerals.unused_code(list(columns.values()), code)).removesuffix(".0")
    if strange := [name for name in columns if name != name.rstrip(",;") or _is_numeric(name)]:
        raise ValueError(f"in this format a name must not look like numbers or end in , or ; as {strange[0]!r} does")
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="\n") as file:
        file.write(
            f"{title} missing={missing}\n{len(columns)}{after_count}\n" + "".join(f"{name}\n" for name in columns)
        )
        numerals.write_rows(file, list(columns.values()), " ", missing)
