"""What lasts for one call of a public function, so that the code below it need not hand it on."""

import contextvars
import functools
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from gstl import checks, machine
from gstl.calls.waiting import Wait

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
Progress = bool | Callable[[int, int], None]

_MOST_THREADS = 1024


class Call:
    """What the threads of one public call share, and the public calls within it too."""

    def __init__(self) -> None:
        self.wait = Wait()
        self.is_interpreted = False  # whether some model had to run as Python
        self.types: dict[int, tuple[Callable[[], object], object]] = {}  # of the models seen, by their ids
        self._warned: dict[type[Warning], object] = {}

    def is_first(self, category: type[Warning]) -> bool:
        token = object()  # of several threads, one finds its own token there
        return self._warned.setdefault(category, token) is token


_call: contextvars.ContextVar[Call] = contextvars.ContextVar("call")
chosen_threads: contextvars.ContextVar[int | None] = contextvars.ContextVar("threads", default=None)
chosen_progress: contextvars.ContextVar[Progress] = contextvars.ContextVar("progress", default=False)


def public_call(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Mark a function as a public call.

    Within it, each model is fingerprinted once, and what `run_with` chooses holds until it returns.
    """

    def run(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        chosen_progress.set(False)  # the work of an inner call is not the progress of the outer one
        if _call.get(None):
            return function(*args, **kwargs)
        _call.set(call := Call())
        try:
            return function(*args, **kwargs)
        finally:
            call.wait.end()

    @functools.wraps(function)
    def wrapper(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        return contextvars.copy_context().run(run, *args, **kwargs)

    return wrapper


def current_call() -> Call:
    """Return the public call that is running or, outside any, a new one that nothing shares."""
    return _call.get(None) or Call()


def run_with(threads: int | None, progress: Progress = False) -> None:
    """Check and take the `threads` and `progress` arguments of the running public call."""
    if not callable(progress) or hasattr(progress, "_compiled_fields"):
        checks.flag(False if progress is None else progress, "progress, unless it is a function of (done, total),")
    chosen_threads.set(thread_count() if threads is None else min(checks.count(threads, "threads"), _MOST_THREADS))
    chosen_progress.set(progress)


def thread_count() -> int:
    """Return how many threads this code may use: those that the call was given, or all cores.

    Within one of several threads, it is 1.
    """
    return chosen_threads.get() or machine.processors()
