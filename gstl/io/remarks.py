"""Remarks on what a reader finds in a file and does not apply. One warning gives all the remarks on a file."""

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
    """Gather the remarks that are made within this context, and give no warning of them."""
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
    """List the things in one remark, after a lead such as "These keywords are not applied". Skip an empty list."""
    listed = list(dict.fromkeys(things))
    more = f" and {len(listed) - _MOST_LISTED:,} more" if len(listed) > _MOST_LISTED else ""
    if listed:
        remark(f"{lead}: {', '.join(listed[:_MOST_LISTED])}{more}.")


def quoted_line(line: int, content: str) -> str:
    """Return the number and the start of a line, for a remark. `line` counts from 0."""
    return f"line {line + 1} ({' '.join(content.split())[:50]!r})"
