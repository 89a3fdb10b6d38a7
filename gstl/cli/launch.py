"""From the command line to an exit status. Whatever goes wrong becomes one line."""

import atexit
import contextlib
import gc
import importlib
import os
import signal
import sys
import threading
from argparse import Namespace
from collections.abc import Callable, Iterator, Sequence
from types import FrameType

from gstl.cli.arguments import UsageError, parse_arguments
from gstl.cli.commands import GSLIB_PROGRAMS
from gstl.cli.console import Console

_FAILED, _MISUSED = 1, 2
_BY_SIGNAL = 128  # a shell's status is this plus the signal's number
_MOST_FILES = 1024


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, such as `main(["kt3d", "kt3d.par"])`, and return its exit status.

    Without `argv`, it is the program itself, and a signal ends the process.
    """
    if argv is None:
        atexit.register(gc.freeze)  # Python would spend a tenth of a second on collecting, on its way out
    console = Console()
    cleanups: list[Callable[[], None]] = []
    try:
        arguments = parse_arguments(sys.argv[1:] if argv is None else argv)
        console.name = f"gstl {arguments.command}"
        console.is_quiet = bool(arguments.quiet)
        with _ending_on_signals(console, cleanups) if argv is None else contextlib.nullcontext():
            _run(arguments, console, cleanups)
    except SystemExit as done:  # after --help
        return int(done.code or 0)
    except UsageError as error:
        console.fail(str(error))
        return _MISUSED
    except KeyboardInterrupt:
        console.fail("interrupted")
        return _BY_SIGNAL + signal.SIGINT
    except Exception as error:
        if os.environ.get("GSTL_TRACEBACK"):
            raise
        console.fail(_cause(error))
        return _FAILED
    return 0


def _run(arguments: Namespace, console: Console, cleanups: list[Callable[[], None]]) -> None:
    from gstl.io.drafts import discard_drafts  # imported here, since --help does without the library
    from gstl.jit import helper

    cleanups += [discard_drafts, helper.stop]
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
def _ending_on_signals(console: Console, cleanups: Sequence[Callable[[], None]]) -> Iterator[None]:
    """Let signals clean up and end the process at once.

    An exception would be lost if it arose in a finalizer or a callback from C.
    """

    def end(number: int, frame: FrameType | None) -> None:
        try:
            os.closerange(3, _MOST_FILES)  # Windows removes no open file
            for cleanup in cleanups:
                cleanup()
            console.fail("interrupted")
        finally:
            os._exit(_BY_SIGNAL + number)

    is_main = threading.current_thread() is threading.main_thread()
    ending = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
    heeded = [number for number in ending if signal.getsignal(number) is not signal.SIG_IGN]
    with contextlib.ExitStack() as restoring:
        for number in heeded if is_main else ():
            restoring.callback(signal.signal, number, signal.signal(number, end))
        yield
