"""Telling users where their code is slow or does not compile."""

import contextlib
import dis
import inspect
import os
import re
import tempfile
from collections.abc import Iterator
from types import CodeType
from typing import Any, NamedTuple

from gstl.docstrings import documented

WITH_NUMBERS = (
    "Use numbers, tuples and loops, as in gstl.distance(a, b), gstl.lag(a, b) and gstl.AnisotropicDistance, "
    "and keep arrays in fields"
)
# Patterns in numba's errors, each with advice on a spelling that compiles.
_REMEDIES = {
    r"callee type: \w+\.__init__|cannot be built": (
        "Use a field that holds the model, and build it in Python: in __post_init__, or where you build yours"
    ),
    "yield in a closure": "Use a for loop in place of the generator expression",
    r">>> float\(bool\)": "Use 1.0 if condition else 0.0",
}
_REMARK = re.compile(rb"(remark|warning): .*loop not ")


@documented
class InterpretedWarning(UserWarning):
    """The warning that your model could not be compiled, so the algorithm runs as Python.

    The results are the same, but they come on one thread and hundreds of times slower. The message gives the file, the
    line and a remedy.

    Example:
        Numba cannot compile the `statistics` module.

        >>> import statistics, warnings
        >>> def covariance(a, b):
        ...     return statistics.NormalDist(0, 10).pdf(gstl.distance(a, b))
        >>> with warnings.catch_warnings(record=True) as caught:
        ...     warnings.simplefilter("always", gstl.InterpretedWarning)
        ...     result = gstl.krige(gstl.PointSet([[0, 0], [10, 0]], [1, 3]), [[5, 0]], covariance)
        >>> print(result.estimate.round(6), caught[0].category.__name__)
        [2.] InterpretedWarning
    """


@documented
class SlowCodeWarning(UserWarning):
    """The warning that your model compiled, but runs many times slower than it could. The results are the same.

    Usually the model makes an array or a list each time that it is evaluated. The message then gives the file, the line
    and a remedy. A Domain also gets this warning if its locations miss the lattice that it states.

    Example:
        This covariance makes an array, where `gstl.distance(a, b)` would make none.

        >>> import warnings
        >>> def covariance(a, b):
        ...     return gstl.exp(-np.sum((np.array(a) - np.array(b)) ** 2) / 100)
        >>> with warnings.catch_warnings(record=True) as caught:
        ...     warnings.simplefilter("always", gstl.SlowCodeWarning)
        ...     result = gstl.krige(gstl.PointSet([[0, 0], [10, 0]], [1, 3]), [[5, 0]], covariance)
        >>> print(result.estimate.round(6), caught[0].category.__name__)
        [2.] SlowCodeWarning
    """


class Spot(NamedTuple):
    """A place in a user's code. Like a cached kernel, it stays valid when that code moves within its file."""

    ident: str  # of the blueprint
    method: str
    offset: int  # in the bytecode


def offset_of(code: CodeType, line: int) -> int:
    """Return the bytecode offset of the last statement that starts at or before this line.

    There may be no exact match, since a comprehension's lines are not among those of the code around it.
    """
    starts = [(own, -offset) for offset, own in dis.findlinestarts(code) if own and own <= line]
    return -max(starts, default=(0, 0))[1]


def place_of(code: CodeType, offset: int = 0) -> str:
    lines = [line for start, line in dis.findlinestarts(code) if line and start <= offset]
    return f"{code.co_filename}, line {lines[-1] if lines else code.co_firstlineno}"


def place_of_class(cls: type) -> str:
    try:
        return f"{inspect.getsourcefile(cls)}, line {inspect.getsourcelines(cls)[1]}"
    except (OSError, TypeError):  # typed at a prompt, or not written in Python
        methods = [member for member in vars(cls).values() if inspect.isfunction(member)]
        return place_of(methods[0].__code__) if methods else f"module {cls.__module__}"


def place_of_error(error: BaseException, code: CodeType) -> str:
    """Return the file and the line of a compile error, which numba names in its message."""
    mentioned = re.findall(rf"{re.escape(os.path.basename(code.co_filename))}(?:\", line | \()(\d+)", str(error))
    lines = [int(line) for line in mentioned if int(line) >= code.co_firstlineno]
    return place_of(code, offset_of(code, lines[-1] if lines else code.co_firstlineno))


def gist(error: BaseException) -> str:
    lines = (line.strip() for line in _plain(error).splitlines())
    first = next((line for line in lines if line and not line.startswith("Failed in")), type(error).__name__)
    return first[:120].rstrip(".:")


def remedy(error: BaseException) -> str:
    return next((text for cause, text in _REMEDIES.items() if re.search(cause, _plain(error))), WITH_NUMBERS)


def _plain(error: BaseException) -> str:
    return re.sub(r"\x1b\[\d+m", "", str(error))


@contextlib.contextmanager
def without_remarks() -> Iterator[None]:
    """Drop LLVM's remarks on loops that it cannot vectorize from standard error. Anything else is passed on."""
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):  # there may be no standard error, or nowhere to write
            captured = stack.enter_context(tempfile.TemporaryFile())
            stack.callback(_restore, os.dup(2), captured)
            os.dup2(captured.fileno(), 2)
        yield


def _restore(original: int, captured: Any) -> None:
    os.dup2(original, 2)
    os.close(original)
    captured.seek(0)
    if others := b"".join(line for line in captured if not _REMARK.match(line)):
        os.write(2, others)
