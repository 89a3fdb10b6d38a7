"""From the command line to an exit status. Whatever goes wrong becomes one line."""

import contextlib
import importlib
import os
import signal
import sys
import threading
from argparse import Namespace
from collections.abc import Iterator, Sequence
from types import FrameType

import gstl
from gstl.cli.arguments import UsageError, parse_arguments
from gstl.cli.commands import GSLIB_PROGRAMS
from gstl.cli.console import Console

_FAILED, _MISUSED = 1, 2
_BY_SIGNAL = 128  # a shell's status is this plus the signal's number


class _Terminated(KeyboardInterrupt):
    """It unwinds as Ctrl-C does, so that drafts are removed."""


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, such as `main(["kt3d", "kt3d.par"])`, and return its exit status."""
    console = Console()
    try:
        arguments = parse_arguments(sys.argv[1:] if argv is None else argv)
        console.name = f"gstl {arguments.command}"
        console.is_quiet = bool(arguments.quiet)
        with _unwinding_on_termination():
            _run(arguments, console)
    except SystemExit as done:  # after --help
        return int(done.code or 0)
    except UsageError as error:
        console.fail(str(error))
        return _MISUSED
    except KeyboardInterrupt as interruption:
        console.fail("interrupted")
        return _BY_SIGNAL + (signal.SIGTERM if isinstance(interruption, _Terminated) else signal.SIGINT)
    except Exception as error:
        if os.environ.get("GSTL_TRACEBACK"):
            raise
        console.fail(_cause(error))
        return _FAILED
    return 0


def _run(arguments: Namespace, console: Console) -> None:
    gstl._load()
    family = "gslib" if arguments.command in GSLIB_PROGRAMS else "keywords"
    with console.showing_warnings():
        importlib.import_module(f"gstl.cli.{family}").run(arguments, console)


def _cause(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    if isinstance(error, ValueError | TypeError | OSError | ImportError | MemoryError):
        return str(error) or type(error).__name__
    return f"{type(error).__name__}: {error}. To see where it arose, set GSTL_TRACEBACK=1"


@contextlib.contextmanager
def _unwinding_on_termination() -> Iterator[None]:
    def terminate(number: int, frame: FrameType | None) -> None:
        raise _Terminated

    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, terminate)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)
