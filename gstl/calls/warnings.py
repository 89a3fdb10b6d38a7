"""Warnings, which point at the user's own line."""

import contextlib
import contextvars
import os
import sys
import warnings
from collections.abc import Iterator
from types import FrameType

from gstl.calls.call import current_call
from gstl.docstrings import documented

_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep
_subject: contextvars.ContextVar[str] = contextvars.ContextVar("subject", default="")


@documented
class EstimationWarning(UserWarning):
    """Some targets did not get the estimate that was asked for."""


@documented
class FitWarning(UserWarning):
    """A fit is the best of its form, but means little. The message says why."""


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the first line outside gstl."""
    frame, level = sys._getframe(), 1
    while frame.f_back and _is_own(frame):
        frame, level = frame.f_back, level + 1
    warnings.warn(_subject.get() + message, category, stacklevel=level)


@contextlib.contextmanager
def about(subject: str) -> Iterator[None]:
    """Within this, warnings and refusals begin by naming the part of the work that they are about, such as a zone."""
    token = _subject.set(f"{_subject.get()}{subject}: ")
    try:
        yield
    except (ValueError, TypeError) as error:
        if len(error.args) == 1 and isinstance(error.args[0], str):
            error.args = (f"{subject}: {error.args[0]}",)
        raise
    finally:
        _subject.reset(token)


def _is_own(frame: FrameType) -> bool:
    """The `__init__` that dataclasses write for gstl's models has no file, but runs in their module."""
    is_of_context = frame.f_globals.get("__name__") == "contextlib"  # which runs gstl's context managers
    return is_of_context or str(frame.f_globals.get("__file__")).startswith(_PACKAGE)


def warn_once(message: str, category: type[Warning]) -> None:
    """Warn, unless this public call has already given a warning of that category."""
    if current_call().is_first(category):
        warn(message, category)
