"""Compiling on an idle core, the first time that this gstl is ever used.

Threads cannot share that work, since numba and LLVM each have one lock. So a second process compiles the large kernels
that no model enters, and saves them to the cache, where this one finds them. This one waits for the kernel
that the helper is at, and compiles any other itself.
"""

import atexit
import contextlib
import os
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gstl.calls.call import thread_count
from gstl.jit import cache

if TYPE_CHECKING:
    from subprocess import Popen

_PROGRAM = """import gc, sys
gc.disable()
sys.path[:] = sys.argv[1:]
from gstl.engine.common_kernels import compile_all
compile_all()"""
_LONGEST_WAIT = 2.0  # seconds, in case the helper has been suspended
_running: list["Popen[bytes]"] = []
is_helper = False  # whether this process is the helper


def start_if_first() -> None:
    """Start a helper if this process is the one that makes the cache's folder, so that only one of many does."""
    # Within another program, such as QGIS, the executable is that program.
    is_python = Path(sys.executable or "").name.lower().startswith("python") and not getattr(sys, "frozen", False)
    is_wanted = thread_count() > 1 and os.environ.get("GSTL_NO_HELPER", "0") in ("", "0")
    if not (is_python and is_wanted and cache.make_folder()):
        return
    import subprocess

    with contextlib.suppress(OSError):
        nowhere = subprocess.DEVNULL
        helper = subprocess.Popen(
            [sys.executable, "-B", *["-O"] * sys.flags.optimize, "-c", _PROGRAM, *map(str, sys.path)],
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},  # its idle threads would spin on the cores
            stdin=nowhere,
            stdout=nowhere,
            stderr=nowhere,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        _running.append(helper)
        atexit.register(stop)


@contextlib.contextmanager
def announcing(key: str) -> Iterator[None]:
    """In a helper, leave a file for as long as the kernel with this key is being compiled and saved."""
    if is_helper:
        _notice(key).touch()
    yield
    if is_helper:
        _notice(key).unlink()


def awaited(key: str) -> Any:
    """Return the kernel with this key if the helper is compiling it, as soon as it has. Otherwise return None."""
    if not _running:
        return None
    helper, notice, deadline = _running[0], _notice(key), time.monotonic() + _LONGEST_WAIT
    while notice.exists() and helper.poll() is None and time.monotonic() < deadline:
        time.sleep(0.002)
    return cache.load(key)


def _notice(key: str) -> Path:
    return cache.path_of(key).with_suffix(".compiling")


def stop() -> None:
    """End the helper, if there is one. Whoever leaves by `os._exit` calls this first."""
    while _running:
        helper = _running.pop()
        helper.kill()
        helper.wait()
