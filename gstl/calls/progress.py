"""The `progress` argument: a bar, or a function of the user's."""

import contextlib
import threading
from collections.abc import Callable, Iterator

from gstl import checks
from gstl.calls.call import chosen_progress


@contextlib.contextmanager
def reporting(total: int, unit: str) -> Iterator[Callable[[int], None]]:
    """Give a function that any thread calls with the amount that it has just done. Inner work reports nothing."""
    progress = chosen_progress.get()
    with contextlib.ExitStack() as stack:
        stack.enter_context(unreported())
        bar = None
        if progress and not callable(progress):
            tqdm = checks.optional_module("tqdm.auto", "progress").tqdm
            bar = stack.enter_context(tqdm(total=total, unit=f" {unit}", unit_scale=True))
        lock = threading.Lock()
        done = 0

        def advance(amount: int) -> None:
            nonlocal done
            with lock:
                done += amount
                if bar is not None:
                    bar.update(amount)
                elif callable(progress):
                    progress(done, total)

        yield advance


@contextlib.contextmanager
def unreported() -> Iterator[None]:
    """Switch progress off within the block, for work that only prepares what the call's progress counts."""
    token = chosen_progress.set(False)
    try:
        yield
    finally:
        chosen_progress.reset(token)


class Meter:
    """Reports on one part of the work, and never goes back, even if the work does."""

    def __init__(self, total: int, advance: Callable[[int], None]) -> None:
        self._total, self._advance = total, advance
        self._reported = 0

    def reach(self, step: int, steps: int) -> None:
        done = max(step * self._total // steps, self._reported)
        self._advance(done - self._reported)
        self._reported = done
