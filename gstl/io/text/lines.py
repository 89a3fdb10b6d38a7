"""Text files as people save them: the first lines one by one, and the bulk in blocks of bytes."""

import codecs
import contextlib
import itertools
import os
import re
from collections.abc import Iterator
from typing import IO

from gstl.io.compression import MAX_EXPANSION, expanded
from gstl.io.paths import FileFormatError, FilePath, file_error

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_FIRST_BYTES, _BLOCK_BYTES = 2**14, 2**20
_MOST_BLANK_LINES = 100_000
LONGEST_LINE = 2**24
_PRINTABLE = bytes([9, 10, 13, *range(32, 256)])

LINE_END = re.compile(rb"\r\n?|\n")


class Text:
    """A file in whatever encoding and with whatever line ends it has. `lines` grows as `filled` comes to its end."""

    def __init__(self, path: FilePath, stream: IO[bytes], size: int = 0) -> None:
        """Read the first lines. `size` is a guess of how many bytes there are."""
        self.name, self.size = os.fspath(path), size
        self.lines: list[str] = []
        self._is_at_long_line = False  # a very long line is left to `blocks`
        self._blocks = self._split(self._in_utf8(stream))
        if next(self.filled(), None) is None and not self._is_at_long_line:
            raise self.error(None, "it is empty")

    def error(self, line: int | None, cause: str) -> FileFormatError:
        """Return an error at a line of this file. `line` counts from 0."""
        return file_error(self.name, line, cause)

    def filled(self, start: int = 0) -> Iterator[tuple[int, str]]:
        """Yield the lines that are not blank, stripped, with their numbers. Stop at a vast run of blank lines."""
        number = last = start
        while number - last < _MOST_BLANK_LINES:
            while number >= len(self.lines):
                if not self._read_lines():
                    return
            if line := self.lines[number].strip():
                yield number, line
                last = number
            number += 1

    def _read_lines(self) -> bool:
        if self._is_at_long_line or (block := next(self._blocks, None)) is None:
            return False
        self.require_text(block, len(self.lines))
        if not block.endswith(b"\n"):
            self._blocks, self._is_at_long_line = itertools.chain([block], self._blocks), True
            return False
        self.lines += decoded(block).replace("\r\n", "\n").replace("\r", "\n").split("\n")[:-1]
        return True

    def require_text(self, block: bytearray, first_line: int) -> None:
        if (position := block.find(0)) >= 0:
            line = first_line + len(LINE_END.findall(block, 0, position))
            if len(block.translate(None, _PRINTABLE)) < len(block) / 100:
                raise self.error(line, "there is a NUL byte, which text does not have")
            raise self.error(line, "there is a NUL byte, so it is binary, and its format is not one that gstl knows")

    def blocks(self, start: int) -> Iterator[bytearray]:
        """Yield the text from line `start` on, in blocks. This can be done only once.

        Each block ends with a line feed, unless it is a part of a very long line.
        """
        if start < len(self.lines):
            yield bytearray("\n".join([*self.lines[start:], ""]).encode())
        yield from self._blocks

    def _in_utf8(self, stream: IO[bytes]) -> Iterator[bytes]:
        """Yield the bytes in UTF-8 or in a code page, both of which have ASCII's digits and separators."""
        first = stream.read(_FIRST_BYTES)
        rest = iter(lambda: stream.read(_BLOCK_BYTES), b"")
        if (encoding := _wide_encoding(first)) is None:
            while first.startswith(codecs.BOM_UTF8):
                first = first[len(codecs.BOM_UTF8) :]
            yield first
            yield from rest
            return
        try:
            for part in codecs.iterdecode(itertools.chain([first], rest), encoding):
                yield part.encode()
        except UnicodeError as error:
            raise self.error(None, f"it is damaged or cut short ({error})") from None

    @staticmethod
    def _split(parts: Iterator[bytes]) -> Iterator[bytearray]:
        block = bytearray()
        for part in parts:
            end = part.rfind(b"\n") + 1
            end = max(end, part.rfind(b"\r", end, len(part) - 1) + 1)  # a feed may follow the last byte
            if not end and len(block) > LONGEST_LINE:
                end = max(part.rfind(b" "), part.rfind(b"\t")) + 1 or len(part)
            if end:
                block += memoryview(part)[:end]
                yield block + b"\n" if block.endswith(b"\r") else block
                block = bytearray()
            block += memoryview(part)[end:]
        if block := block.rstrip(b"\x1a\0"):
            yield block + b"\n"


@contextlib.contextmanager
def open_text(path: FilePath, max_expansion: float = MAX_EXPANSION) -> Iterator[Text]:
    with expanded(path, max_expansion) as stream:
        yield Text(path, stream, os.path.getsize(path))


def _wide_encoding(start: bytes) -> str | None:
    encoding = next((name for mark, name in _MARKS if start.startswith(mark)), None)
    head = start[:1024]
    for unmarked, high, low in ("utf-16-le", head[1::2], head[::2]), ("utf-16-be", head[::2], head[1::2]):
        if encoding is None and high.count(0) > 2 * len(high) / 3 and not low.count(0):
            return unmarked
    return encoding


def narrowed(start: bytes) -> bytes:
    """Return a file's first bytes, without a byte-order mark and with one byte for each of ASCII's characters."""
    if start.startswith(tuple(mark for mark, _ in _MARKS)):
        return start.decode(_wide_encoding(start) or "utf-8", "replace").encode()
    return start.removeprefix(codecs.BOM_UTF8)


def decoded(content: bytes | bytearray) -> str:
    for guess in "utf-8", "cp1252":
        with contextlib.suppress(UnicodeDecodeError):
            return content.decode(guess)
    return content.decode("latin-1")


def checked_name(name: object) -> str:
    """Return a column's name, and refuse one that could break a file's structure."""
    if (
        not isinstance(name, str)
        or not name.strip()
        or name != name.strip()
        or re.search(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]", name)
    ):
        raise ValueError(f"a column's name must be text on one line, without blanks at its ends, got {name!r}")
    return name
