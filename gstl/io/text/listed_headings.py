"""The point files of reservoir programs, whose header has a line for each column."""

import itertools
import re

from gstl.io.text.delimited import Heading
from gstl.io.text.lines import Text
from gstl.io.text.numerals import to_number
from gstl.io.text.rows import Dialect

_MOST_LINES = 500
_PETREL_TYPE = re.compile(r"(?i)^(FLOAT|DOUBLE|INT|STRING|BOOL|DATETIME),")
_ZMAP_NULL = 7  # the place of the code for a missing value in a column's line


def find_heading(text: Text) -> tuple[Heading, list[float]] | None:
    """The heading of Petrel's or ZMAP's points and their codes for a missing value, or None for any other file."""
    top = [pair for pair in itertools.islice(text.filled(), _MOST_LINES) if not pair[1].startswith(("#", "!"))]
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
