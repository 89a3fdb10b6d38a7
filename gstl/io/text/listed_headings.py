"""The point files of Petrel, ZMAP, EarthVision and Geosoft, whose headers have forms of their own."""

import itertools
import re
from collections.abc import Iterator

from gstl.io.text.delimited import Heading
from gstl.io.text.lines import Text
from gstl.io.text.numerals import is_number, to_number
from gstl.io.text.rows import Dialect

_MOST_LINES = 500
_EARTHVISION_FIELD = re.compile(r"#\s*Field:\s+(\d{1,4})\s+(?!\d+\s)(\S+)")  # two numbers would be fixed columns
_PETREL_TYPE = re.compile(r"(?i)^(FLOAT|DOUBLE|INT|STRING|BOOL|DATETIME),")
_GEOSOFT_MARK = re.compile(rb"(?im)^[ \t]*(?:/|(?:line|tie|trend|base|test|random)[ \t]+\S+[ \t]*\r?$)[^\r\n]*")
_ZMAP_NULL = 7  # the place of the code for a missing value in a column's line


def find_heading(text: Text) -> tuple[Heading, list[float]] | None:
    """Return the heading of EarthVision's, Petrel's or ZMAP's points and their codes for a missing value, or None."""
    lines = list(itertools.islice(text.filled(), _MOST_LINES))
    top = [pair for pair in lines if not pair[1].startswith(("#", "!"))]
    fields = [match for _, content in lines if (match := _EARTHVISION_FIELD.match(content))]
    if top and fields and [int(match[1]) for match in fields] == list(range(1, len(fields) + 1)):
        return Heading([match[2] for match in fields], Dialect(" ", len(fields), lines[0][0]), top[0][0]), []
    contents = [content for _, content in top]
    if "BEGIN HEADER" in contents[:3] and "END HEADER" in contents:
        first, last = contents.index("BEGIN HEADER"), contents.index("END HEADER")
        names, codes = [_PETREL_TYPE.sub("", content) for content in contents[first + 1 : last]], []
    elif contents and re.match(r"@[^,]*,\s*(?!\s|GRID)", contents[0]) and "@" in contents:
        first, last = 0, contents.index("@")
        rows = [content.split(",") for content in contents[1:last]]
        names = [row[0].strip() for row in rows]
        codes = [code for row in rows for cell in row[_ZMAP_NULL:][:1] if (code := to_number(cell))]
    else:
        return None
    return (Heading(names, Dialect(" ", len(names), top[first][0]), top[last][0] + 1), codes) if names else None


def find_geosoft_heading(text: Text) -> Heading | None:
    """Find the heading of Geosoft's points, or return None.

    Comments begin with a slash. The last comment that has as many words as the first row names the columns.
    """
    top = list(itertools.islice(text.filled(), _MOST_LINES))
    line, row = next((pair for pair in top if not _GEOSOFT_MARK.match(pair[1].encode())), (0, ""))
    for number, content in reversed([pair for pair in top if pair[0] < line and pair[1].startswith("/")]):
        if len(names := content.lstrip("/").split()) == len(row.split()) > 1 and names[0][0].isalpha():
            return Heading(names, Dialect(" ", len(names), number), line) if is_number(row.split()[0]) else None
    return None


def geosoft_rows(blocks: Iterator[bytearray]) -> Iterator[bytearray]:
    """Return the rows without comments and the names of flight lines. A star is a missing value."""
    return (bytearray(_GEOSOFT_MARK.sub(b"", block).replace(b"*", b"nan")) for block in blocks)
