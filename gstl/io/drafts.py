"""Safe writing. Every file is written aside, and moved into its place only once all the files are whole."""

import contextlib
import contextvars
import errno
import importlib
import os
import shutil
import tempfile
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Self

from gstl.calls.warnings import warn
from gstl.io import side_files
from gstl.io.paths import COMPRESSORS, FileFormatWarning, FilePath, checked_path, files_read, is_stream
from gstl.labels.crs import common_crs

_transaction: contextvars.ContextVar["Transaction | None"] = contextvars.ContextVar("transaction", default=None)
_unfinished: list["_Draft"] = []


class _Draft:
    """A data set that is being written, in a hidden folder beside its final place."""

    def __init__(self, target: Path) -> None:
        self.target = target
        self.folder = target.with_name(f".{uuid.uuid4().hex}")
        self.path = self.folder / target.name
        self.changes: list[tuple[Path, Path | None]] = []  # a place, and its new file or None to remove it
        self._undoing: list[tuple[Path, Path]] = []

    def finish(self) -> None:
        """Make sure that the disk holds every file, and list what is to change."""
        written = sorted(self.folder.iterdir(), key=lambda file: file == self.path)
        for file in written:
            with file.open("ab") as opened:
                os.fsync(opened.fileno())

        sides = {side.name.lower(): side for side in side_files.side_files(self.target)}
        new = {sides.get(file.name.lower(), self.target.with_name(file.name)): file for file in written}
        old = [side for side in sides.values() if side.is_file() and side not in new] if written else []
        self.changes = [(side, None) for side in old if self._may_remove(side)]
        self.changes += [(place, file) for place, file in new.items() if self._may_replace(place, file)]

    def _other_owners(self, side: Path) -> list[Path]:
        """Return the other data sets that use this side file.

        A .prj file that exists before this data set does must have come with another file of the same stem.
        """
        owners = [owner for owner in side_files.owners_of(side) if not is_same_file(owner, self.target)]
        if not owners and _is_projection(side) and side.exists() and not self.target.exists():
            return [file for file in side_files.namesakes(side) if not side_files.owners_of(file)]
        return owners

    def _may_remove(self, side: Path) -> bool:
        owners = self._other_owners(side)
        if owners and _is_projection(side):
            message = f"{self.target} has no coordinate system, but will be read with that of {side}."
            warn(f"{message} That file belongs to {owners[0].name}.", FileFormatWarning)
        return not owners and (self.target.exists() or side.name.startswith(self.target.name))

    def _may_replace(self, place: Path, file: Path) -> bool:
        """Return whether the new file may take this place.

        A side file of another data set stays as it is. It is an error if this data set needs it to differ.
        """
        if place == self.target:
            return True
        owners = self._other_owners(place)
        is_table = place.suffix.lower() == ".dbf" and place.exists() and not self.target.exists()
        if not owners and not is_table:
            return True
        if _have_one_system(place, file):
            return False
        cause = f"belongs to {owners[0].name}" if owners else "is a table of its own"
        raise FileExistsError(f"cannot write {self.target}: {place.name} {cause}. Give the output another name")

    def move_in(self, can_be_undone: bool) -> None:
        for place, file in self.changes:
            if file and place.is_file():
                shutil.copymode(place, file)
            if place.is_file() and (can_be_undone or file is None):
                old = self.folder / uuid.uuid4().hex
                self._undoing.append((old, place))
                place.replace(old)
            if file:
                self._undoing += [(place, file)] if can_be_undone else []
                file.replace(place)

    def keep(self) -> None:
        self._undoing.clear()

    def discard(self) -> None:
        """Put back whatever has been moved, and remove the folder. If that fails, the folder keeps the old files."""
        while self._undoing:
            source, destination = self._undoing[-1]
            if source.is_file() and not destination.exists():
                source.replace(destination)
            self._undoing.pop()
        shutil.rmtree(self.folder, ignore_errors=True)
        if self in _unfinished:
            _unfinished.remove(self)


class Transaction:
    """A context whose written files all take their places at its end, or none does.

    No file that was read within it is replaced.
    """

    def __init__(self, *, is_trial: bool = False) -> None:
        """A trial makes every check, and then changes nothing."""
        self._is_trial = is_trial
        self.inputs: list[Path] = []
        self._drafts: list[_Draft] = []

    def __enter__(self) -> Self:
        self._tokens = _transaction.set(self), files_read.set(self.inputs)
        return self

    def __exit__(self, failure: type[BaseException] | None, *details: object) -> None:
        _transaction.reset(self._tokens[0])
        files_read.reset(self._tokens[1])
        try:
            if failure is None:
                self._move_in()
        finally:
            for draft in reversed(self._drafts):
                draft.discard()

    def _move_in(self) -> None:
        for draft in self._drafts:
            draft.finish()
        places = [place for draft in self._drafts for place, _ in draft.changes]
        for count, place in enumerate(places):
            if any(is_same_file(place, read) for read in self.inputs):
                raise ValueError(f"{place} is both read and written. Give the output another name")
            if place in places[:count]:
                raise ValueError(f"{place} is a part of two outputs")
        if self._is_trial:
            return
        for draft in self._drafts:
            draft.move_in(can_be_undone=len(places) > 1)  # one file is replaced in one step
        for draft in self._drafts:
            draft.keep()

    @contextlib.contextmanager
    def drafting(self, path: FilePath) -> Iterator[Path]:
        draft = _Draft(place_for(path))
        _unfinished.append(draft)
        try:
            draft.folder.mkdir()
            yield draft.path
        except BaseException:
            draft.discard()
            raise
        self._drafts.append(draft)


@contextlib.contextmanager
def replacing(path: FilePath) -> Iterator[Path]:
    """Yield a new file to write, with room for side files beside it.

    The new files replace the data set at `path` once they are whole.
    """
    with contextlib.ExitStack() as stack:
        stack.enter_context(_named_in_errors(path))
        if is_stream(path):
            yield stack.enter_context(_copied_to(checked_path(path)))
        else:
            transaction = _transaction.get() or stack.enter_context(Transaction())
            yield stack.enter_context(transaction.drafting(path))


def place_for(path: FilePath) -> Path:
    """Return the file that writing to `path` replaces. Raise OSError if it may not be written."""
    target = checked_path(path).resolve()
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot write {os.fspath(path)}: there is no folder {target.parent}")
    if target.is_dir():
        raise IsADirectoryError(f"cannot write {os.fspath(path)}: it is a folder")
    if target.exists() and (owners := side_files.owners_of(target)):
        raise FileExistsError(f"cannot write {os.fspath(path)}: it belongs to {owners[0].name}. Choose another name")
    return target


@contextlib.contextmanager
def _named_in_errors(path: FilePath) -> Iterator[None]:
    """Put the user's path into any OSError, which would otherwise name the draft or no file."""
    try:
        yield
    except OSError as error:
        if type(error) is OSError and error.errno is None:  # NumPy raises such errors
            error = incomplete(str(error))
        if error.errno is None:
            raise
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None


@contextlib.contextmanager
def written_by(library: str, *failures: type[Exception]) -> Iterator[None]:
    """Turn the errors with which a library reports a failed write into OSError."""
    try:
        yield
    except failures as error:
        raise incomplete(f"{library}: {error}") from None


def incomplete(evidence: str) -> OSError:
    return OSError(
        errno.EIO, f"it could not be written whole ({evidence}). If no other cause is named, check the disk's space"
    )


def discard_drafts() -> None:
    """Remove the unfinished files of a process that ends without unwinding."""
    for draft in reversed(_unfinished.copy()):
        draft.discard()


def is_same_file(a: Path, b: Path) -> bool:
    if is_stream(a):
        return False
    return os.path.samefile(a, b) if a.exists() and b.exists() else a.resolve() == b.resolve()


def _is_projection(path: Path) -> bool:
    return path.suffix.lower() == ".prj"


def _have_one_system(old: Path, new: Path) -> bool:
    if not _is_projection(old) or not old.is_file():
        return False
    try:
        common_crs({"old": side_files.crs_in(old), "new": side_files.crs_in(new)})
    except ValueError:
        return False
    return True


@contextlib.contextmanager
def _copied_to(stream: Path) -> Iterator[Path]:
    """Yield a temporary file, and then copy it to a pipe or a device, which must not be replaced."""
    with tempfile.TemporaryDirectory() as folder:
        yield (draft := Path(folder, stream.name))
        with draft.open("rb") as source, stream.open("wb") as sink:
            shutil.copyfileobj(source, sink)


def open_to_write(draft: Path) -> IO[str]:
    """Open a draft for text, which is compressed if the suffix says so."""
    compressor = COMPRESSORS.get(draft.suffix.lower())
    return (importlib.import_module(compressor).open if compressor else open)(draft, "wt", encoding="utf-8", newline="")
