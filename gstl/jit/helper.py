"""Compiling on an idle core, the first time that this gstl is ever used.

Threads cannot share that work, since numba and LLVM each have one lock. So a second process compiles the large kernels
that no model enters, and saves them to the cache, where this one finds them in time or else compiles them itself.
"""

import atexit
import contextlib
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from gstl.calls.call import thread_count
from gstl.jit import cache

if TYPE_CHECKING:
    from subprocess import Popen

_PROGRAM = "import sys; sys.path[:] = sys.argv[1:]; import gstl.engine.common_kernels as them; them.compile_all()"
_running: list["Popen[bytes]"] = []


def start_if_first() -> None:
    """Of all the processes that share a cache, only the one that makes its folder starts a helper."""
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
            stdin=nowhere,
            stdout=nowhere,
            stderr=nowhere,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        _running.append(helper)
        atexit.register(stop)


def stop() -> None:
    """End the helper, if there is one. Whoever leaves by `os._exit` calls this first."""
    while _running:
        helper = _running.pop()
        helper.kill()
        helper.wait()
