"""Independent tasks on threads, with a prompt stop."""

import contextvars
import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures import Future, wait
from typing import TypeVar

import numpy as np

from gstl.calls.call import chosen_threads, current_call, thread_count

Item = TypeVar("Item")

PATIENCE = 0.02  # seconds between a waiting thread's looks at the stop flag


# A stop flag for each run of threads that this code is within.
_stops: contextvars.ContextVar[tuple[threading.Event, ...]] = contextvars.ContextVar("stops", default=())


# glibc gives freed memory back to the system beyond twice the largest block that it has seen freed. Showing it a large
# one, never touched, spares every chunk's arrays their page faults, which cost up to a quarter of the time.
np.empty(2**24, np.uint8)


class _StoppedError(Exception):
    """Unwinds a task whose run has failed elsewhere."""


def checkpoint() -> None:
    """Stop this task if Ctrl-C was pressed or another task failed. Long tasks call this between their steps."""
    if any(stop.is_set() for stop in _stops.get()):
        raise _StoppedError


def for_each(task: Callable[[Item], None], items: Iterable[Item]) -> None:
    """Run `task` on every item."""
    queue = list(items)[::-1]

    def work() -> None:
        while True:
            checkpoint()
            try:
                item = queue.pop()
            except IndexError:
                return
            task(item)

    in_threads(work, len(queue))


def aside(function: Callable[[], Item]) -> Item:
    """Run one long call into a library that releases the GIL on a thread of its own, and return its result.

    Ctrl-C ends the wait, while the call runs on and its result is dropped.
    """
    future: Future[Item] = Future()

    def work() -> None:
        try:
            future.set_result(function())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=contextvars.copy_context().run, args=(work,), daemon=True).start()
    while not wait([future], PATIENCE).done:
        checkpoint()
    return future.result()


def _wait_briefly_for(threads: list[threading.Thread]) -> None:
    """Wait up to a second for threads to end. `join` would refuse one whose start Ctrl-C has interrupted."""
    deadline = time.monotonic() + 1
    while not set(threads).isdisjoint(threading.enumerate()) and time.monotonic() < deadline:
        time.sleep(0.002)


def in_threads(work: Callable[[], None], most: int) -> None:
    """Run `work` on up to `most` threads, and raise the first error. The calling thread is one, and so sees Ctrl-C."""
    threads = min(most, thread_count())
    stop = threading.Event()
    errors: list[BaseException] = []

    def guarded() -> None:
        _stops.set((*_stops.get(), stop))
        if threads > 1:
            chosen_threads.set(1)
        try:
            work()
        except BaseException as error:
            errors.append(error)
            stop.set()

    count = 0 if current_call().is_interpreted else threads - 1  # interpreted code holds the GIL
    helpers = [threading.Thread(target=contextvars.copy_context().run, args=(guarded,)) for _ in range(count)]
    try:
        for helper in helpers:
            helper.start()
        contextvars.copy_context().run(guarded)
        for helper in helpers:
            helper.join()
    except BaseException:
        stop.set()
        _wait_briefly_for(helpers)
        raise
    if errors:
        raise next((error for error in errors if not isinstance(error, _StoppedError)), errors[0])
