"""Text files as people save them, and writing that never leaves half a file."""

import codecs
import contextlib
import gzip
import os
import re
import shutil
import uuid
import zlib
from collections.abc import Iterator
from pathlib import Path

FilePath = str | os.PathLike[str]
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


class FileFormatError(ValueError):
    """A file is not what it should be. The message names the file, the line and the cause."""


def checked_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a file's name, got {type(path).__name__}")
    return Path(path)


class Text:
    """The lines of a file, in whatever encoding and with whatever line ends it has, gzipped or not."""

    def __init__(self, path: FilePath) -> None:
        content, self.name = checked_path(path).read_bytes(), os.fspath(path)
        try:
            text = _decode(gzip.decompress(content) if content.startswith(b"\x1f\x8b") else content)
        except (OSError, EOFError, zlib.error, UnicodeError) as error:
            raise self.error(None, f"it is damaged or cut short ({error})") from None
        self.lines = text.rstrip("\x1a\0").replace("\r\n", "\n").replace("\r", "\n").split("\n")
        if not text.strip():
            raise self.error(None, "it is empty")
        if "\0" in text.rstrip("\0"):
            raise self.error(
                next(i for i, line in enumerate(self.lines) if "\0" in line),
                "there is a NUL byte: the file is binary or damaged",
            )

    def error(self, line: int | None, cause: str) -> FileFormatError:
        """`line` counts from 0."""
        return FileFormatError(f"{self.name}{'' if line is None else f', line {line + 1}'}: {cause}")

    def filled(self, start: int = 0) -> Iterator[tuple[int, str]]:
        """The lines that are not blank, stripped, with their numbers."""
        return ((i, line) for i in range(start, len(self.lines)) if (line := self.lines[i].strip()))


def _decode(content: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    head = content[:1024]
    if encoding is None and head.count(0) > len(head) / 3:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if encoding:
        return content.decode(encoding)
    for guess in "utf-8-sig", "cp1252":
        with contextlib.suppress(UnicodeDecodeError):
            return content.decode(guess).lstrip("\ufeff")
    return content.decode("latin-1")


def checked_name(name: object) -> str:
    """A column's name that cannot break a file's structure."""
    if (
        not isinstance(name, str)
        or not name.strip()
        or name != name.strip()
        or re.search(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]", name)
    ):
        raise ValueError(f"a column's name must be text on one line, without blanks at its ends, got {name!r}")
    return name


@contextlib.contextmanager
def replacing(path: FilePath) -> Iterator[Path]:
    """A new file to write, which takes the place of `path` only once it is whole."""
    target = checked_path(path).resolve()
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot write {os.fspath(path)}: there is no folder {target.parent}")
    draft = target.with_name(f".{uuid.uuid4().hex}{target.suffix}")
    try:
        yield draft
        with draft.open("ab") as file:
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
