"""Telling a user who is watching that a call waits for the compiler."""

import contextlib
import sys
import threading
from collections.abc import Iterator

PATIENCE = 2.0  # seconds


class Wait:
    """The time that one call spends compiling. Once that grows long, it tells whoever is watching."""

    def __init__(self) -> None:
        self._timer: threading.Timer | None = None
        self._is_compiling = self._is_overdue = self._has_told = False

    @contextlib.contextmanager
    def compiling(self) -> Iterator[None]:
        if self._timer is None and _is_watched():
            self._timer = threading.Timer(PATIENCE, self._expire)
            self._timer.daemon = True
            self._timer.start()
        self._is_compiling = True
        self._tell()
        try:
            yield
        finally:
            self._is_compiling = False

    def end(self) -> None:
        if self._timer is not None:
            self._timer.cancel()

    def _expire(self) -> None:
        self._is_overdue = True
        self._tell()

    def _tell(self) -> None:
        if self._is_overdue and self._is_compiling and not self._has_told:
            self._has_told = True
            print("gstl is compiling. That happens once: the code is kept for later runs.", file=sys.stderr, flush=True)


def _is_watched() -> bool:
    is_notebook = type(sys.stderr).__module__.startswith(("ipykernel.", "google.colab."))
    return is_notebook or (hasattr(sys.stderr, "isatty") and sys.stderr.isatty())
