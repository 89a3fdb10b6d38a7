"""The syntax of a deck: keywords, each followed by records that end with a slash."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gstl import checks
from gstl.concepts import Floats
from gstl.io.compression import require_expansion
from gstl.io.paths import FileFormatError, file_error, note_as_read
from gstl.io.remarks import quoted_line, remark, remark_on
from gstl.io.text.lines import decoded, open_text

WITHOUT_RECORDS = {
    *("RUNSPEC", "GRID", "EDIT", "PROPS", "REGIONS", "SOLUTION", "ECHO", "NOECHO", "WARN", "NOWARN", "INIT", "NOGGF"),
    *("METRIC", "FIELD", "LAB", "NEWTRAN", "OLDTRAN", "PINCHOUT", "ENDBOX", "ENDSKIP", "SKIP300", "ENDFIN"),
}
WITH_ROWS_OF_NUMBERS = {
    *("EQUALREG", "ADDZCORN", "EQLZCORN", "COLLAPSE", "MULTREGT", "MULTREGP", "NNC", "EDITNNC", "EDITNNCR"),
    *("AQUNUM", "AQUCON", "AQUANCON", "AQUCT", "BCCON"),
}
_WITH_A_LIST = {  # these keywords have a list of records, which an empty record ends
    *WITH_ROWS_OF_NUMBERS,
    *("EQUALS", "ADD", "MULTIPLY", "MINVALUE", "MAXVALUE", "COPY", "COPYBOX", "OPERATE", "OPERATER", "ADDREG"),
    *("MULTIREG", "COPYREG", "FAULTS", "MULTFLT", "THPRESFT", "AMALGAM", "PATHS"),
}
_WITH_WORDS = {"INCLUDE", "MAPUNITS", "GRIDUNIT", "FILEUNIT", "GDORIENT", "RPTGRID", "GDFILE", "IMPORT", "CARFIN"}
_REFINEMENTS = ("CARFIN", "RADFIN", "REFINE")
_OF_A_RUN = ("SUMMARY", "SCHEDULE")
_MOST_INCLUDES = 1000

_COMMENT = re.compile(rb"--[^\n]*")
_FILLED = re.compile(rb"\S")
_KEYWORD = re.compile(rb"[A-Za-z][\w+-]*(?=\s)")
_SKIPPED = re.compile(rb"(?ims)^[ \t]*SKIP(?:100)?[ \t]*$.*?(?:^[ \t]*ENDSKIP\b|\Z)")
_END_OF_REFINEMENT = re.compile(rb"(?im)^[ \t]*ENDFIN\b|\Z")
_NUMBER = re.compile(rb"\s*[-+.*\d]")
_NUMBERS = re.compile(rb"\s*+[-+.*\d][-+.*,\d\sEeDd]*+/")
_RECORD = re.compile(rb"""(?:[^/'"]++|'[^'\n]*+'|"[^"\n]*+")*+(?=/)""")
_ITEM = re.compile(r"""'([^']*)'|"([^"]*)"|(\d{1,3})\*(\S*)|(\S+)""")
_VALUE = re.compile(rb"(\d{0,18}\*)?([-+]?(\d+\.?\d*|\.\d+)([eEdD][-+]?\d+)?)?")
_EXPONENTS = bytes.maketrans(b"dD,", b"ee ")


class Keyword(NamedTuple):
    name: str
    records: list[bytes]  # empty if the keyword is unknown and no numbers follow
    path: Path
    line: int
    is_numeric: bool = False  # whether it has one record of nothing but numbers

    def error(self, cause: str) -> FileFormatError:
        return file_error(self.path, self.line, f"{self.name} {cause}")

    def first_word(self) -> str:
        """Return the first item of the records that is not a number, or "" if there is none."""
        words = b" ".join(self.records).replace(b",", b" ").split()
        return next((decoded(word)[:40] for word in words if not _VALUE.fullmatch(word)), "")

    @property
    def label(self) -> str:
        return f"{self.name} (line {self.line + 1} of {self.path.name})"


def items_of(record: bytes, count: int) -> list[str]:
    """Return the first `count` items of a record of words. An item that is left to its default is empty."""
    items: list[str] = []
    for single, double, times, repeated, bare in _ITEM.findall(decoded(record)):
        items += [repeated] * int(times) if times else [(single or double or bare).strip()]
    return (items + [""] * count)[:count]


class Deck:
    """A GRDECL file and the files that it includes."""

    def __init__(self, path: Path, max_expansion: float) -> None:
        self._root, self._limit = path, max_expansion
        self._sizes: dict[Path, int] = {}
        self._included = self._values = 0
        self._strays: list[str] = []

    def keywords(self) -> Iterator[Keyword]:
        for keyword in self._in_file(self._root, ()):
            if keyword.name in _OF_A_RUN and not keyword.is_numeric:
                remark(f"All from {keyword.label} on describes a run, and is left out.")
            if keyword.name in ("END", *_OF_A_RUN) and not keyword.is_numeric:
                break
            yield keyword
        remark_on(self._strays, "This text belongs to no keyword")

    def _in_file(self, path: Path, within: tuple[Path, ...]) -> Iterator[Keyword]:
        within = (*within, path.resolve())
        keywords = _Scanner(path, self._content(path), self._strays).keywords()
        for keyword in self._with_included_numbers(keywords, within):
            if keyword.name == "ENDINC":
                return
            if keyword.name == "INCLUDE":
                yield from self._in_file(self._included_by(keyword, within), within)
            else:
                yield keyword

    def _with_included_numbers(self, keywords: Iterator[Keyword], within: tuple[Path, ...]) -> Iterator[Keyword]:
        """Yield the keywords, giving each any numbers that stand alone in the file that is included next."""
        for keyword in keywords:
            while not keyword.records and keyword.name not in ("END", "ENDINC", *_OF_A_RUN, *WITHOUT_RECORDS):
                if (following := next(keywords, None)) is None:
                    break
                content = self._content(self._included_by(following, within)) if following.name == "INCLUDE" else b""
                if numbers := _NUMBERS.match(content):
                    keyword = keyword._replace(records=[numbers[0][:-1]], is_numeric=True)
                else:
                    yield keyword
                    keyword = following
            yield keyword

    def _content(self, path: Path) -> bytes:
        """Return the file without its comments and what is skipped. Its lines keep their numbers."""
        note_as_read(path)
        self._sizes[path.resolve()] = path.stat().st_size
        with open_text(path, self._limit) as text:
            content = b"".join(text.blocks(0)).replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        content = _COMMENT.sub(_unless_quoted, content)
        if b"SKIP" not in content.upper():  # this test is far quicker than the search below
            return content
        return _SKIPPED.sub(lambda part: b"\n" * part[0].count(b"\n"), content)

    def _included_by(self, keyword: Keyword, within: tuple[Path, ...]) -> Path:
        name = items_of(keyword.records[0], 1)[0].replace("\\", "/")
        path = next(filter(Path.is_file, [self._root.parent / name, keyword.path.parent / name]), None)
        if path is None:
            raise keyword.error(f"names {name!r}, which is not there")
        self._included += 1
        if path.resolve() in within or self._included > _MOST_INCLUDES or len(within) > 50:
            raise keyword.error(f"names {name!r}, which includes itself or is one of too many")
        return path

    def numbers(self, keyword: Keyword) -> Floats:
        """Return the numbers of a keyword's record. `3*0.2` stands for three of them, and `3*` for three NaN."""
        record = keyword.records[0] if keyword.records else b""
        words = record.translate(_EXPONENTS).split()
        counts = np.ones(len(words))
        try:
            for place in [place for place, word in enumerate(words) if b"*" in word] if b"*" in record else ():
                count, _, number = words[place].partition(b"*")
                counts[place], words[place] = np.uint64(count or 1), number or b"nan"
            values = np.fromiter(map(float, words), float, len(words))
        except (ValueError, OverflowError):
            raise keyword.error(
                f"holds {keyword.first_word()!r}, which is not a number. A slash may be lacking before it"
            ) from None
        self.reserve(counts.sum())
        return np.repeat(values, counts.astype(np.int64))

    def reserve(self, count: float) -> None:
        """Count so many more values against the limit of expansion, since repeats expand a file as compression does."""
        self._values += int(count)
        require_expansion(self._root, 2 * self._values, sum(self._sizes.values()), self._limit)
        checks.require_memory(16.0 * count, f"Reading {self._root}", "Split the model")


def _unless_quoted(comment: re.Match[bytes]) -> bytes:
    """Return what replaces a comment. That is nothing, unless its two dashes lie within a quoted name."""
    before = comment.string[comment.string.rfind(b"\n", 0, comment.start()) + 1 : comment.start()]
    return comment[0] if before.count(b"'") % 2 and b"'" in comment[0] else b""


class _Scanner:
    """A reader of the keywords in one file, whose comments have been removed."""

    def __init__(self, path: Path, content: bytes, strays: list[str]) -> None:
        self._path, self._content, self._strays = path, content, strays
        self._position = self._line = 0

    def keywords(self) -> Iterator[Keyword]:
        while filled := _FILLED.search(self._content, self._position):
            self._move_to(filled.start())
            if word := _KEYWORD.match(self._content, self._position):
                keyword = Keyword(word[0].decode().upper(), [], self._path, self._line)
                self._move_to(word.end())
                yield self._with_records(keyword)
            else:
                line, rest = self._line, decoded(self._rest_of_line())
                if not rest.startswith("/"):
                    self._strays.append(f"{quoted_line(line, rest)} of {self._path.name}")

    def _with_records(self, keyword: Keyword) -> Keyword:
        name = keyword.name
        if name not in WITH_ROWS_OF_NUMBERS and (numbers := _NUMBERS.match(self._content, self._position)):
            self._move_to(numbers.end())
            self._rest_of_line()
            return keyword._replace(records=[numbers[0][:-1]], is_numeric=True)
        if name in _REFINEMENTS:
            self._move_to(next(_END_OF_REFINEMENT.finditer(self._content, self._position)).end())
        elif name == "TITLE":
            self._rest_of_line()
            self._rest_of_line()
        elif name in _WITH_A_LIST:
            while (record := self._record(keyword)).strip():
                keyword.records.append(record)
        elif name in _WITH_WORDS or (name not in WITHOUT_RECORDS and _NUMBER.match(self._content, self._position)):
            keyword.records.append(self._record(keyword))
        elif name not in WITHOUT_RECORDS:
            self._rest_of_line()
        return keyword

    def _record(self, keyword: Keyword) -> bytes:
        """Read the text up to the next slash. What follows the slash on its line is a comment."""
        bare_path = re.compile(rb"""\s*[^\s'"]+(?=\s+/)""").match(self._content, self._position)
        match = (keyword.name == "INCLUDE" and bare_path) or _RECORD.match(self._content, self._position)
        if not match:
            raise keyword.error("does not end with a slash, or has a quote that is not closed")
        self._move_to(self._content.index(b"/", match.end()))
        self._rest_of_line()
        return match[0]

    def _rest_of_line(self) -> bytes:
        start = self._position
        self._move_to(self._content.find(b"\n", start) + 1 or len(self._content))
        return self._content[start : self._position].strip()

    def _move_to(self, position: int) -> None:
        self._line += self._content.count(b"\n", self._position, position)
        self._position = position
