"""The GeoEAS layout of GSLIB and SGeMS: a title, the number of columns, a line for each name, then rows of numbers."""

import itertools
import re
import urllib.parse
from typing import NamedTuple

from gstl.io.drafts import open_to_write, replacing
from gstl.io.fields import Arrays
from gstl.io.missing import SGEMS_MISSING, unused_code
from gstl.io.paths import FilePath
from gstl.io.text import numerals
from gstl.io.text.lines import Text
from gstl.io.text.rows import Dialect, geoeas_fields

_COUNT = re.compile(r"([1-9]\d{0,5})((?:[\s,].*)?)", re.ASCII)


class Header(NamedTuple):
    title: str
    line: int  # of the number of columns
    after_count: list[float]  # GSLIB's newer programs put the grid there
    names: list[str]
    first_row: int

    @property
    def codes(self) -> list[float]:
        """The code for missing values that the title states, or else SGeMS's."""
        match = re.search(r"\bmissing=(\S+)", self.title, re.IGNORECASE)
        return [code] if match and (code := numerals.to_number(match[1])) is not None else [SGEMS_MISSING]

    @property
    def crs(self) -> str | None:
        match = re.search(r"\bcrs=(\S+) missing=", self.title, re.IGNORECASE)
        return urllib.parse.unquote(match[1]) if match else None


def find_header(text: Text, start: int = 0) -> Header | None:
    """Find the header of a GeoEAS file, or return None. Further lines of title, and blank lines, may come first."""
    top = list(itertools.islice(text.filled(start), 12))
    for position, (line, content) in enumerate(top):
        match = _COUNT.fullmatch(content.rstrip(",;"))
        if not match or not line or _is_row(content, next(text.filled(line + 1), (0, ""))[1], match[2]):
            continue
        names = list(itertools.islice(text.filled(line + 1), int(match[1])))
        if len(names) < int(match[1]):
            continue
        if all(len(geoeas_fields(name, 0)) > 1 and is_numeric(name) for _, name in names):
            continue
        following = next(text.filled(names[-1][0] + 1), (0, ""))[1]
        above = top[position - 1][1] if position else ""
        if match[2].strip() and _belongs_to_table(above, content, [name for _, name in names], following):
            continue
        has_cells = "," in match[2] or ";" in match[2]
        if has_cells and (not is_numeric(following) or any(_has_cells(name) for _, name in names)):
            continue
        extra = itertools.takewhile(lambda x: x is not None, map(numerals.to_number, match[2].split()))
        title = " ".join(content for _, content in top[:position])
        return Header(title, line, list(extra), [name.rstrip(",;").strip() for _, name in names], names[-1][0] + 1)  # type: ignore[arg-type]
    return None


def _is_row(line: str, following: str, after_count: str) -> bool:
    """Return whether a line that looks like a count is a row of a plain table, or an SGeMS title.

    In those cases, the line where the first name would be resembles it.
    """
    if not after_count.strip():
        return False
    words = following.split()
    is_alike = len(words) == len(line.split()) and numerals.is_number(words[0])
    return is_numeric(following) or is_alike or ("," in after_count and _has_cells(following))


def _belongs_to_table(above: str, line: str, names: list[str], first_row: str) -> bool:
    """Return whether the line with the count is a row after all.

    It is if one of the names has the same form, or if the first row contradicts the count.
    """
    width = len(geoeas_fields(line, 0))

    def is_alike(other: str) -> bool:
        cells = geoeas_fields(other, 0)
        return len(cells) == width and 2 * sum(map(numerals.is_number, cells)) > width

    if sum(map(numerals.is_number, geoeas_fields(line, 0))) < 2:  # a title such as "2 boreholes", above a table
        return any(len(geoeas_fields(name, 0)) > 2 and is_numeric(name) for name in names)
    if any(map(is_alike, names)) or (is_alike(first_row) and width != len(names)):
        return True
    cells = geoeas_fields(first_row, len(names)) if first_row else []
    is_borne_out = len(cells) == len(names) and is_numeric(first_row)
    return len(geoeas_fields(above, 0)) == width and not is_borne_out


def _has_cells(name: str) -> bool:
    return "," in name and re.search(r"\d", name) is not None


def is_numeric(line: str) -> bool:
    return all(numerals.to_number(cell) is not None for cell in re.split(r"[\s,;]+", line))


def dialect_of(text: Text, header: Header) -> Dialect:
    """Return the dialect that the first row has."""
    line, width = next(text.filled(header.first_row), (0, ""))[1], len(header.names)
    is_blank = geoeas_fields(line, width) == line.split()
    return Dialect(" " if is_blank else ";" if ";" in line else ",", width, header.line, is_geoeas=True)


def stating(crs: str | None) -> str:
    """Return the words at the end of a title that state the coordinate system."""
    return f" crs={urllib.parse.quote(crs, safe=':')}" if crs else ""


def write(
    path: FilePath, title: str, columns: Arrays, code: float | None, after_count: str = "", is_stacked: bool = False
) -> None:
    """Write a GeoEAS file. Without a `code`, missing values are nan and the title is left as it is.

    If `is_stacked`, each column is a sequence of arrays on a grid, which are listed one after another with x fastest.
    """
    parts = [column if is_stacked else [column] for column in columns.values()]
    missing = "nan" if code is None else repr(unused_code(parts, code)).removesuffix(".0")
    if strange := [name for name in columns if name != name.rstrip(",;") or is_numeric(name)]:
        raise ValueError(f"in this format a name must not look like numbers or end in , or ; as {strange[0]!r} does")
    if code is None:
        columns.warn_of_lost_legends("The plain form")
    else:
        legends = (urllib.parse.quote(line, " :,=") for line in columns.described_legends())
        title = " | ".join([f"{title} missing={missing}", *legends])
    lines = [title, f"{len(columns)}{after_count}", *columns]
    with replacing(path) as draft, open_to_write(draft) as file:
        file.writelines(f"{line}\n" for line in lines)
        for layers in zip(*parts):
            numerals.write_rows(file, [layer.ravel(order="F") for layer in layers], " ", missing)
