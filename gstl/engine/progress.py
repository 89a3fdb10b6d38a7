"""The `progress` argument: a bar, or a function of the user's."""

import contextlib
import threading
from collections.abc import Callable, Iterator

from gstl import checks

Progress = bool | Callable[[int, int], None]


@contextlib.contextmanager
def reporting(progress: Progress, total: int, unit: str) -> Iterator[Callable[[int], None]]:
    """Gives a function that any thread calls with the amount of work it has just done."""
    with contextlib.ExitStack() as stack:
        bar = None
        if not _is_function(progress) and progress:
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


class Meter:
    """Reports on one part of the work, and never goes back, even if the work does."""

    def __init__(self, total: int, advance: Callable[[int], None]) -> None:
        self._total, self._advance = total, advance
        self._reported = 0

    def reach(self, step: int, steps: int) -> None:
        done = max(step * self._total // steps, self._reported)
        self._advance(done - self._reported)
        self._reported = done


def _is_function(progress: object) -> bool:
    if callable(progress) and not hasattr(progress, "_compiled_fields"):
        return True
    checks.flag(False if progress is None else progress, "progress, unless it is a function of (done, total),")
    return False
