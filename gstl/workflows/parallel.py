"""Independent tasks on threads, with progress and a prompt stop."""

import contextlib
import contextvars
import os
import threading
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from gstl import checks
from gstl.jit import is_compilable

Progress = bool | Callable[[int, int], None]

_stop: contextvars.ContextVar[threading.Event] = contextvars.ContextVar("stop")


# glibc gives freed memory back to the system beyond twice the largest block that it has seen freed. Showing it a large
# one, never touched, spares every chunk's arrays their page faults, which cost up to a quarter of the time.
np.empty(2**24, np.uint8)


class _StoppedError(Exception):
    """Unwinds a task whose run has failed elsewhere."""


def thread_count(threads: int | None) -> int:
    if threads is not None:
        return checks.count(threads, "threads")
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def checkpoint() -> None:
    """Long tasks call this between their steps, so that they end soon after Ctrl-C or another task's error."""
    stop = _stop.get(None)
    if stop is not None and stop.is_set():
        raise _StoppedError


def for_each(task: Callable[[Any], None], items: Iterable[Any], threads: int) -> None:
    """Run `task` on every item. The calling thread works too, and so sees Ctrl-C between its tasks."""
    queue = list(items)[::-1]
    stop, errors = _stop.get(None) or threading.Event(), list[BaseException]()

    def work() -> None:
        _stop.set(stop)
        try:
            while True:
                checkpoint()
                try:
                    item = queue.pop()
                except IndexError:
                    return
                task(item)
        except BaseException as error:
            errors.append(error)
            stop.set()

    helpers = min(threads, len(queue)) - 1 if is_compilable() else 0  # interpreted code holds the GIL
    workers = [threading.Thread(target=contextvars.copy_context().run, args=(work,)) for _ in range(helpers)]
    try:
        for worker in workers:
            worker.start()
        contextvars.copy_context().run(work)
        for worker in workers:
            worker.join()
    except BaseException:
        stop.set()
        raise
    if errors:
        raise next((error for error in errors if not isinstance(error, _StoppedError)), errors[0])


@contextlib.contextmanager
def reporting(progress: Progress, total: int, unit: str) -> Iterator[Callable[[int], None]]:
    """Gives a function that any thread calls with the amount of work it has just done."""
    with contextlib.ExitStack() as stack:
        bar = stack.enter_context(_bar(total, unit)) if not _is_function(progress) and progress else None
        lock, done = threading.Lock(), 0

        def advance(amount: int) -> None:
            nonlocal done
            with lock:
                done += amount
                if bar is not None:
                    bar.update(amount)
                elif callable(progress):
                    progress(done, total)

        yield advance


def _is_function(progress: Any) -> bool:
    if callable(progress) and not hasattr(progress, "_compiled_fields"):
        return True
    checks.flag(False if progress is None else progress, "progress, unless it is a function of (done, total),")
    return False


def _bar(total: int, unit: str) -> Any:
    return checks.optional_module("tqdm.auto", "progress").tqdm(total=total, unit=f" {unit}", unit_scale=True)
