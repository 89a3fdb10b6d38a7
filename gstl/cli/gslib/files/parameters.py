"""A parameter file, read line by line as Fortran reads it."""

import contextlib
import copy
import itertools
import math
import re
import warnings
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import IO, NamedTuple, cast

import gstl
from gstl.cli.files import Files
from gstl.cli.gslib.files.file_names import find_file, name_of_output
from gstl.io.drafts import open_to_write, replacing
from gstl.io.paths import file_error
from gstl.io.text.lines import open_text
from gstl.io.text.numerals import is_number, to_number

_MOST_LINES = 10**5
_MOST_VALUES = 10**4  # on a line
_COMMENT = re.compile(r"[!#\\/]|(?<=[\d.])-(?!\d)")
_REMARK = re.compile(r"\s*(?:[!#*\\]|-(?![\d.])|(?:type\s+)?-?\d+\s*=)")  # or GSLIB's legend: 2 = cross semivariogram
_REPEATED = re.compile(r"(\d{1,4})\*(.*)")


class Line(NamedTuple):
    """Where a parameter stands, and what it is."""

    path: Path
    number: int  # from 0
    name: str

    def error(self, cause: str) -> gstl.FileFormatError:
        return file_error(self.path, self.number, f"{self.name}: {cause}")

    def warn(self, doubt: str) -> None:
        warnings.warn(str(self.error(doubt)), stacklevel=2)

    @contextlib.contextmanager
    def blamed(self) -> Iterator[None]:
        """Blame this line for whatever the library refuses."""
        try:
            yield
        except gstl.FileFormatError:
            raise
        except (ValueError, TypeError, OSError, MemoryError) as error:
            raise self.error((isinstance(error, OSError) and error.strerror) or str(error)) from error


class NamedFile(NamedTuple):
    """A file that a line names. It need not exist, unless it is used."""

    line: Line
    text: str
    parameters: "ParameterFile"

    @property
    def exists(self) -> bool:
        return self._found().is_file()

    def _found(self) -> Path:
        return find_file(self.text, self.parameters.folder)

    def to_read(self) -> Path:
        if not self.exists:
            raise self.line.error(f"there is no file {self._found()}")
        with self.line.blamed():
            return self.parameters.files.to_read(self._found())

    def to_write(self) -> "Output":
        if not (name := name_of_output(self.text)):
            raise self.line.error("there is no name")
        path = self.parameters.folder / name
        if not self.parameters.is_trial:
            with self.line.blamed():
                self.parameters.files.claim(path)
        return Output(path)


class Output(NamedTuple):
    path: Path

    @contextlib.contextmanager
    def writing(self) -> Iterator[IO[str]]:
        with replacing(self.path) as draft, open_to_write(draft) as file:
            yield file


class ParameterFile:
    """A parameter file that is being read. Each method that reads takes the next line, which is then `line`."""

    def __init__(self, path: Path, files: Files) -> None:
        self.path, self.files = files.to_read(path), files
        self.folder = Path()  # the folder that names are relative to
        self.log: Output | None = None
        self.unused: list[tuple[Line, str]] = []  # what was read and plays no part, and why
        self.is_trial = False  # a trial claims no outputs

        with open_text(path) as text:
            for _ in itertools.islice(text.filled(), _MOST_LINES):
                pass
            self._lines = text.lines
        starts = (n for n, line in enumerate(self._lines) if re.match(r"STAR|\s*(?i:start\s+of\s+param)", line))
        if (start := next(starts, None)) is None:
            raise file_error(path, None, "no line begins with START OF PARAMETERS")
        self.line = self._start = Line(path, start, "start")

    def without(self, number: int) -> "ParameterFile":
        """Return a trial copy that reads this file from its start, without one of its lines."""
        trial = copy.copy(self)
        trial._lines = self._lines[:number] + self._lines[number + 1 :]
        trial.line, trial.unused, trial.is_trial = self._start, [], True
        return trial

    def body(self) -> list[int]:
        """Return the numbers of the lines after the start that are not blank."""
        return [number for number in range(self._start.number + 1, len(self._lines)) if self._lines[number].strip()]

    def left_over(self) -> list[int]:
        """Return the numbers of the lines that have not been taken, other than remarks."""
        return [number for number in self._filled() if not _REMARK.match(self._lines[number])]

    def note(self, cause: str) -> None:
        """Record that something on the last line plays no part."""
        self.unused.append((self.line, cause))

    def numbers_ahead(self, skipping: int = 0) -> int:
        """Count the numbers that the next line begins with, after `skipping` lines.

        That tells the layouts of different releases apart.
        """
        number = next(itertools.islice(self._filled(), skipping, None), None)
        return 0 if number is None else len(_leading_numbers(self._lines[number])[0])

    def _filled(self) -> Iterator[int]:
        return (number for number in range(self.line.number + 1, len(self._lines)) if self._lines[number].strip())

    def _advance(self, name: str) -> str:
        if (number := next(self._filled(), None)) is None:
            raise Line(self.path, self.line.number + 1, name).error("the file ends before this line")
        self.line = Line(self.path, number, name)
        return self._lines[number]

    def skip(self, name: str) -> list[float]:
        """Pass a line that the options before it leave without a use, and give any numbers that it begins with."""
        return _leading_numbers(self._advance(name))[0]

    def numbers(self, name: str, count: int, *, defaults: Sequence[float] = (), is_padded: bool = False) -> list[float]:
        """Read `count` numbers, and further optional ones that have `defaults`.

        The numbers may go on in the next line, unless a comment has begun.

        `is_padded` says that GSLIB's own example fills the line up with zeros.
        """
        values, rest = _leading_numbers(self._advance(name))
        first = self.line
        while len(values) < count and not rest and 0 < self.numbers_ahead() <= count - len(values):
            more, rest = _leading_numbers(self._advance(name))
            values += more
        if len(values) < count:
            found = f"{len(values) or 'none'} before {rest[:30]!r}" if rest else f"{len(values)}"
            raise first.error(f"expected {count} number{'s' * (count > 1)}, and found {found}")

        most = count + len(defaults)
        if (surplus := values[most:]) and not _begins_comment(surplus, rest) and (any(surplus) or not is_padded):
            listed = " ".join(f"{value:g}" for value in surplus[:10])
            self.note(f"it takes {most} number{'s' * (most > 1)}, so {listed} at its end is not read")
        return [value + 0.0 for value in [*values, *defaults[len(values) - count :]][:most]]

    def integers(self, name: str, count: int, at_least: float = 0) -> list[int]:
        return [self.whole(value, at_least) for value in self.numbers(name, count)]

    def counted(self, name: str) -> list[int]:
        """Read a count and then that many whole numbers, and return them all."""
        before = self.line
        count = self.whole(next(iter(self.skip(name)), 1), at_least=1)
        self.line = before
        return self.integers(name, 1 + count)

    def count(self, name: str, at_least: int = 1) -> int:
        return self.integers(name, 1, at_least)[0]

    def option(self, name: str, supported: Collection[int] = (0, 1)) -> int:
        return self.among(self.numbers(name, 1)[0], supported)

    def switch(self, name: str) -> bool:
        return self.is_on(self.numbers(name, 1)[0])

    def is_on(self, value: float) -> bool:
        """Return whether a switch on the last line is on. GSLIB takes 1 for yes, and any other whole number for no."""
        if self.whole(value, at_least=-math.inf) not in (0, 1):
            self.note(f"{value:g} is neither 0 nor 1, and counts as 0, as in GSLIB")
        return value == 1

    def whole(self, value: float, at_least: float = 0) -> int:
        """Return a number of the last line as an integer, and refuse it if it is not whole or is too small."""
        if value % 1 or value < at_least or abs(value) >= 2**63:
            limit = f" of at least {at_least}" if math.isfinite(at_least) else ""
            raise self.line.error(f"expected a whole number{limit}, and found {value:g}")
        return int(value)

    def among(self, value: float, supported: Collection[int]) -> int:
        """Return a number of the last line as an integer, and refuse it if it is not supported."""
        if value not in supported:
            raise self.line.error(f"{value:g} is not supported. It must be one of {', '.join(map(str, supported))}")
        return int(value)

    def file(self, name: str) -> NamedFile:
        """Read a file's name. A blank line that is followed by numbers means that the name is left out."""
        following = self.line.number + 1
        if following < len(self._lines) and not self._lines[following].strip() and self.numbers_ahead():
            self.line = Line(self.path, following, name)
            return NamedFile(self.line, "", self)
        text = self._advance(name)
        return NamedFile(self.line, text, self)

    def data_file(self) -> NamedFile:
        """Read the data file's name, and choose the folder that all names are relative to.

        That is the current folder, as in GSLIB, unless the data are found only beside the parameter file.
        """
        named = self.file("data file")
        if not named.exists and find_file(named.text, self.path.parent).is_file():
            self.folder = self.path.parent
        return named

    def debugging(self) -> None:
        level = self.count("debugging level", 0)
        if level > 1:
            self.note("the debugging file gets the run's summary, but no weights or matrices")
        self.log = self.file("debugging file").to_write()


def _begins_comment(numbers: list[float], rest: str) -> bool:
    """Return whether these numbers begin a comment, as in "-0, variable; 1, estimate trend" or "0 = no"."""
    has_dash = math.copysign(1, numbers[0]) < 0 and bool(rest) and not _REMARK.match(rest)
    return has_dash or (len(numbers) == 1 and rest.startswith("="))


def _leading_numbers(line: str) -> tuple[list[float], str]:
    """Return the leading numbers and the rest of the line.

    Fortran writes 3*0.5 for three, and two commas leave one out.
    """
    values: list[float] = []
    rest = line.strip()
    while rest and len(values) < _MOST_VALUES:
        word = _COMMENT.split(re.split(r"[\s,;]", rest, maxsplit=1)[0], maxsplit=1)[0]
        times, numeral = match.groups() if (match := _REPEATED.fullmatch(word)) else ("1", word)
        if not is_number(numeral):
            break
        values += [cast(float, to_number(numeral))] * int(times)
        rest = rest[len(word) :]
        if _COMMENT.match(rest) or rest.startswith("-"):
            break
        rest = re.sub(r"^\s*[,;]?\s*", "", rest)
    return values, rest
