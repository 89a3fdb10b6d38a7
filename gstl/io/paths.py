"""Names of files, and writing that never leaves half a file."""

import contextlib
import importlib
import os
import shutil
import tempfile
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import IO

FilePath = str | os.PathLike[str]

COMPRESSORS = {".gz": "gzip", ".bz2": "bz2", ".xz": "lzma"}  # imported when needed, since some Pythons lack one

_draft_folders: set[Path] = set()


class FileFormatError(ValueError):
    """A file is not what it should be. The message names the file, the line and the cause."""


def file_error(path: FilePath, line: int | None, cause: str) -> FileFormatError:
    """`line` counts from 0."""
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
    """The suffix in lower case, without that of any compression."""
    own = checked_path(path)
    return (own.with_suffix("") if is_compressed(own) else own).suffix.lower()


def is_compressed(path: FilePath) -> bool:
    return checked_path(path).suffix.lower() in COMPRESSORS


@contextlib.contextmanager
def replacing(path: FilePath) -> Iterator[Path]:
    """A new file to write, which takes the place of `path` only once it is whole. So do any files written beside it."""
    if checked_path(path).is_char_device() or checked_path(path).is_fifo():
        with _copied_to(checked_path(path)) as draft:
            yield draft
        return
    target = checked_path(path).resolve()
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot write {os.fspath(path)}: there is no folder {target.parent}")
    if target.is_dir():
        raise IsADirectoryError(f"cannot write {os.fspath(path)}: it is a folder")
    folder = target.with_name(f".{uuid.uuid4().hex}")
    _draft_folders.add(folder)
    try:
        folder.mkdir()
        yield folder / target.name
        drafts = sorted(folder.iterdir())
        for draft in drafts:
            with draft.open("ab") as file:
                os.fsync(file.fileno())
        for draft in drafts:
            if (place := target.with_name(draft.name)).exists():
                shutil.copymode(place, draft)
            draft.replace(place)
    finally:
        shutil.rmtree(folder, ignore_errors=True)
        _draft_folders.discard(folder)


def discard_drafts() -> None:
    """Remove the unfinished files of a process that ends without unwinding."""
    for folder in list(_draft_folders):
        shutil.rmtree(folder, ignore_errors=True)


@contextlib.contextmanager
def _copied_to(stream: Path) -> Iterator[Path]:
    """A pipe or a device is written to, since a file in its place would break it."""
    with tempfile.TemporaryDirectory() as folder:
        yield (draft := Path(folder, stream.name))
        with draft.open("rb") as source, stream.open("wb") as sink:
            shutil.copyfileobj(source, sink)


def open_to_write(draft: Path) -> IO[str]:
    """Text, compressed if the suffix says so."""
    compressor = COMPRESSORS.get(draft.suffix.lower())
    return (importlib.import_module(compressor).open if compressor else open)(draft, "wt", encoding="utf-8", newline="")
