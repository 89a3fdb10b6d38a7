"""The bytes of a file that may be compressed, with a limit to how far it expands."""

import contextlib
import importlib
import io
import os
import re
import zipfile
from collections.abc import Iterator
from typing import IO

from gstl import checks
from gstl.io.paths import FilePath, checked_path, file_error, read_by

MAX_EXPANSION = 200
FREE_BYTES = 32_000_000  # any file may expand to this size
_MARKS = {rb"\x1f\x8b": "gzip", rb"BZh\d1AY&SY": "bz2", rb"\xfd7zXZ\0": "lzma"}


def checked_expansion(limit: float | None) -> float:
    return float("inf") if limit is None else checks.number(limit, "max_expansion", at_least=1)


def require_expansion(path: FilePath, expanded: float, stored: float, limit: float) -> None:
    if expanded > max(FREE_BYTES, limit * stored):
        raise file_error(
            path,
            None,
            f"it expands to over {FREE_BYTES // 10**6} MB and over {limit:g} times its size, which is the limit. "
            "If the file is sound, pass a larger max_expansion, or None",
        )


class _Limited(io.RawIOBase):
    """A stream that unpacks a file, and stops if it expands too far.

    The limit holds for the part that has been read, so that a decompression bomb is found at its start.
    """

    def __init__(self, path: FilePath, file: IO[bytes], stream: IO[bytes], limit: float) -> None:
        self._path, self._file, self._stream, self._limit = path, file, stream, limit
        self._expanded = 0

    def look_ahead(self) -> None:
        """Refuse a decompression bomb before any of it is parsed. A sound file passes after a short read."""
        buffer = memoryview(bytearray(2**18))
        while self._file.tell() * self._limit <= FREE_BYTES and self.readinto(buffer):
            pass
        self._stream.seek(0)
        self._expanded = 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        with _undamaged(self._path):
            count = self._stream.readinto(buffer)  # type: ignore[attr-defined]
        self._expanded += count
        require_expansion(self._path, self._expanded, self._file.tell(), self._limit)
        return count


@contextlib.contextmanager
def _undamaged(path: FilePath) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # each compressor has its own kind of error
        raise file_error(path, None, f"it is damaged or cut short ({error})") from None


@contextlib.contextmanager
def expanded(path: FilePath, limit: float) -> Iterator[IO[bytes]]:
    """Open a file, and unpack it if its content says so, whatever the suffix. A zip archive must hold one file."""
    with checked_path(path).open("rb") as opened, contextlib.ExitStack() as stack:
        file = opened if opened.seekable() else io.BytesIO(opened.read())
        start = file.read(10)
        file.seek(0)
        stream: IO[bytes]
        if compressor := next((module for mark, module in _MARKS.items() if re.match(mark, start)), None):
            stream = importlib.import_module(compressor).open(file)
        elif start.startswith(b"PK\3\4") and opened.seekable() and zipfile.is_zipfile(path):
            with _undamaged(path):
                archive = zipfile.ZipFile(file)
            member = _only_member(path, archive)
            with _undamaged(path):
                stream = archive.open(member)
        elif start.startswith(b"PK\3\4") and opened.seekable():
            raise file_error(path, None, "it begins as a binary zip archive, but is damaged or cut short")
        else:
            yield file
            return
        stack.enter_context(stream)
        limited = _Limited(path, file, stream, limit)
        limited.look_ahead()
        yield io.BufferedReader(limited)


def require_sound_archive(path: FilePath, limit: float) -> None:
    with read_by("zipfile", path), zipfile.ZipFile(path) as archive:
        size = sum(member.file_size for member in archive.infolist())
    require_expansion(path, size, os.path.getsize(path), limit)


def names_in(path: FilePath) -> list[str]:
    """Return the names of the files in a zip archive."""
    with _undamaged(path), zipfile.ZipFile(path) as archive:
        return [member.filename for member in _members(archive)]


def _members(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    return [item for item in archive.infolist() if not re.search(r"^__MACOSX|/$", item.filename)]


def _only_member(path: FilePath, archive: zipfile.ZipFile) -> zipfile.ZipInfo:
    members = _members(archive)
    if len(members) != 1:
        names = ", ".join(item.filename for item in members[:10])
        raise file_error(path, None, f"it is a zip archive of {len(members)} files ({names}). Unpack it")
    return members[0]
