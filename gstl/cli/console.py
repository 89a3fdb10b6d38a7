"""What a run tells its user: choices and progress on standard output, and warnings and errors on standard error."""

import contextlib
import errno
import os
import re
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from typing import TextIO

_REDRAW_SECONDS, _LOG_SECONDS = 0.1, 5.0  # between reports of progress, on a terminal and in a log
_DRAFT_FOLDER = re.compile(r"\.[0-9a-f]{32}[/\\]")


class Console:
    def __init__(self) -> None:
        self.name = "gstl"
        self.is_quiet = False
        self.reworded: Callable[[str], str] = str
        """Turns the library's advice, which is about Python, into the command's."""
        self.record: list[str] = []
        self._is_within_line = False

    def say(self, text: str) -> None:
        self.record.append(text)
        if not self.is_quiet:
            self._write_line(sys.stdout, text)

    def warn(self, text: str) -> None:
        line = f"warning: {self._in_one_line(text)}"
        if line not in self.record:
            self.record.append(line)
            self._write_line(sys.stderr, f"{self.name}: {line}")

    def fail(self, cause: str) -> None:
        self._write_line(sys.stderr, f"{self.name}: error: {self._in_one_line(cause)}")

    @contextlib.contextmanager
    def showing_warnings(self) -> Iterator[None]:
        with warnings.catch_warnings():
            warnings.simplefilter("always", UserWarning)
            warnings.showwarning = lambda message, *place, **more: self.warn(str(message))
            yield

    def progress(self, task: str) -> Callable[[int, int], None]:
        """Return a function of (done, total) that shows the task's progress, for the library's `progress` argument."""
        is_terminal = sys.stdout.isatty()
        start = shown = time.monotonic()
        is_finished = False

        def show(done: int, total: int) -> None:
            nonlocal shown, is_finished
            now = time.monotonic()
            is_too_soon = done < total and now - shown < (_REDRAW_SECONDS if is_terminal else _LOG_SECONDS)
            if self.is_quiet or is_finished or is_too_soon:
                return
            shown, is_finished = now, done >= total
            line = f"{task}: {100 * done // max(total, 1)} % in {now - start:.1f} s"
            self._is_within_line = is_terminal and done < total
            _write(sys.stdout, "\r" * is_terminal + line + "\n" * (not self._is_within_line))

        if is_terminal and not self.is_quiet:
            _write(sys.stdout, f"{task}: 0 %")
            self._is_within_line = True
        return show

    def _in_one_line(self, text: str) -> str:
        text = self.reworded(_DRAFT_FOLDER.sub("", " ".join(text.split())))
        return "".join(letter if letter.isprintable() else "?" for letter in text)

    def _write_line(self, stream: TextIO, text: str) -> None:
        if self._is_within_line:
            _write(sys.stdout, "\n")
            self._is_within_line = False
        _write(stream, text + "\n")


def _write(stream: TextIO, text: str) -> None:
    """Write text without failing the run if the terminal lacks a letter, or the pipe has closed."""
    encoding = stream.encoding or "utf-8"
    try:
        stream.write(text.encode(encoding, "replace").decode(encoding))
        stream.flush()
    except OSError as error:
        if error.errno not in (errno.EPIPE, errno.EINVAL):  # Windows gives the second for a closed pipe
            raise
        with open(os.devnull, "w", encoding="utf-8") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
