"""What a reader finds in a file and does not apply. All of it is named in one warning."""

import contextlib
import contextvars
import os
from collections.abc import Iterable, Iterator

from gstl.calls.warnings import warn
from gstl.io.paths import FileFormatWarning, FilePath

_MOST_LISTED = 20
_remarks: contextvars.ContextVar[list[str] | None] = contextvars.ContextVar("remarks", default=None)


@contextlib.contextmanager
def collected() -> Iterator[list[str]]:
    """Gather the remarks that are made within, and say none of them."""
    token = _remarks.set(remarks := list[str]())
    try:
        yield remarks
    finally:
        _remarks.reset(token)


@contextlib.contextmanager
def accounting_for(path: FilePath) -> Iterator[None]:
    """Warn of the remarks on this file, once it has been read."""
    with collected() as remarks:
        yield
    if remarks:
        warn(f"{os.fspath(path)}: {' '.join(dict.fromkeys(remarks))}", FileFormatWarning)


def remark(sentence: str) -> None:
    if (remarks := _remarks.get()) is None:
        warn(sentence, FileFormatWarning)
    else:
        remarks.append(sentence)


def remark_on(things: Iterable[str], lead: str) -> None:
    """Name any things that there are, after words such as "These keywords are not applied"."""
    listed = list(dict.fromkeys(things))
    more = f" and {len(listed) - _MOST_LISTED:,} more" if len(listed) > _MOST_LISTED else ""
    if listed:
        remark(f"{lead}: {', '.join(listed[:_MOST_LISTED])}{more}.")


def quoted_line(line: int, content: str) -> str:
    """A line as a remark names it. `line` counts from 0."""
    return f"line {line + 1} ({' '.join(content.split())[:50]!r})"
