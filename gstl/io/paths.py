"""Names of files, and the error and the warning about a file's content."""

import contextlib
import contextvars
import os
from collections.abc import Iterator
from pathlib import Path

from gstl.docstrings import documented

FilePath = str | os.PathLike[str]

COMPRESSORS = {".gz": "gzip", ".bz2": "bz2", ".xz": "lzma"}  # imported when needed, since some Pythons lack one

files_read: contextvars.ContextVar[list[Path] | None] = contextvars.ContextVar("files_read", default=None)


@documented
class FileFormatError(ValueError):
    r"""A file cannot be read as it is. The message names the file, the cause and any line.

    Example:
        >>> import pathlib
        >>> _ = pathlib.Path("zinc.csv").write_text("x,y,zinc\n0,0,1.5\n")
        >>> try:
        ...     gstl.read_points("zinc.csv", value="lead")
        ... except gstl.FileFormatError as error:
        ...     print(error)
        zinc.csv, line 1: there is no column 'lead'. The columns are x, y, zinc
    """


@documented
class FileFormatWarning(UserWarning):
    r"""A file holds something that was not applied, or cannot hold all that it was given. The message names it.

    Example:
        >>> import pathlib, warnings
        >>> _ = pathlib.Path("zinc.csv").write_text("x,y,zinc\n0,0,1.5\n1,0,2.5\nTotal,,4.0\n")
        >>> with warnings.catch_warnings(record=True, action="always") as caught:
        ...     data = gstl.read_points("zinc.csv", value="zinc")
        >>> print(caught[0].category.__name__, caught[0].message)
        FileFormatWarning zinc.csv: It ends with a summary (total), which is left out.
    """


def file_error(path: FilePath, line: int | None, cause: str) -> FileFormatError:
    """Return an error that names the file, any line, and the cause. `line` counts from 0."""
    return FileFormatError(f"{os.fspath(path)}{'' if line is None else f', line {line + 1}'}: {cause}")


@contextlib.contextmanager
def read_by(library: str, path: FilePath) -> Iterator[None]:
    """Turn a library's failure into a FileFormatError. On a bad file, other libraries raise anything, or exit."""
    try:
        yield
    except (FileFormatError, ImportError, MemoryError, Warning):
        raise
    except (Exception, SystemExit) as error:
        raise file_error(path, None, f"{library} cannot read it ({type(error).__name__}: {error})") from None


def checked_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a file's name, got {type(path).__name__}")
    return Path(path)


def suffix_of(path: FilePath) -> str:
    """Return the suffix in lower case, without that of any compression."""
    own = checked_path(path)
    return (own.with_suffix("") if is_compressed(own) else own).suffix.lower()


def is_compressed(path: FilePath) -> bool:
    return checked_path(path).suffix.lower() in COMPRESSORS


def is_stream(path: FilePath) -> bool:
    """Return whether the path is a pipe or a device, which can be read only once and cannot be replaced."""
    return checked_path(path).is_fifo() or checked_path(path).is_char_device()


def note_as_read(*paths: FilePath) -> None:
    """Keep a run's outputs from taking the place of files that an input refers to."""
    if (read := files_read.get()) is not None:
        read += map(Path, paths)
