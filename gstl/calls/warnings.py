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
    """The warning that a result is not quite what was asked for. The message says why.

    Most often, some targets could not be estimated. They get NaN and a `Status`, and one warning counts them. It also
    tells of input that is unused or doubtful, and of a method that had to approximate.

    Example:
        >>> import warnings
        >>> data, search = gstl.PointSet([[0, 0], [10, 0]], [1, 3]), gstl.Search(2, radius=20)
        >>> with warnings.catch_warnings(record=True) as caught:
        ...     warnings.simplefilter("always", gstl.EstimationWarning)
        ...     result = gstl.krige(data, [[5, 0], [500, 0]], gstl.Spherical(1, 30), search=search)
        >>> print(result.estimate.round(6), caught[0].category.__name__)
        [ 2. nan] EstimationWarning
    """


@documented
class FitWarning(UserWarning):
    """The warning that a fit is the best of its form, but means little. The message says why.

    For example, the model reaches no sill within the lags, a range is below the first lag, or a parameter ended at its
    limit.

    Example:
        Values with a linear trend have no sill.

        >>> import warnings
        >>> x = np.arange(50.0)
        >>> variogram = gstl.variogram(gstl.PointSet(np.c_[x, x % 2], x))
        >>> with warnings.catch_warnings(record=True) as caught:
        ...     warnings.simplefilter("always", gstl.FitWarning)
        ...     fitted = gstl.fit_variogram(variogram, gstl.Spherical(1, 30))
        >>> print(caught[0].category.__name__)
        FitWarning
    """


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the first line outside gstl."""
    frame, level = sys._getframe(), 1
    while frame.f_back and _is_own(frame):
        frame, level = frame.f_back, level + 1
    warnings.warn(_subject.get() + message, category, stacklevel=level)


@contextlib.contextmanager
def about(subject: str) -> Iterator[None]:
    """Begin the warnings and errors within the block with the part of the work that they are about, such as a zone."""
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
    """Return whether a frame runs gstl's code.

    The frame's module decides, since the `__init__` that dataclasses write for a model has no file.
    """
    is_of_context = frame.f_globals.get("__name__") == "contextlib"  # it runs gstl's context managers
    return is_of_context or str(frame.f_globals.get("__file__")).startswith(_PACKAGE)


def warn_once(message: str, category: type[Warning]) -> None:
    """Warn, unless this public call has already given a warning of that category."""
    if current_call().is_first(category):
        warn(message, category)
