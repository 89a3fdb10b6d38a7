"""How much memory and how many processors this process may use, and a pause for its garbage collector.

psutil knows the machine. In a container or a batch job, any control group from the process's own up to the root may set
a lower limit. joblib and Dask read one level of them, so they are read here.
"""

import contextlib
import functools
import gc
import math
import os
import sys
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

_LARGE_IMPORT = 20  # modules
_PROCESS = Path("/proc/self")
_MEMORY_FILES = [("memory.max", "memory.current", ""), ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_")]


def free_memory() -> float:
    """Return the bytes of memory that this process may still take.

    Windows and macOS page other programs out, so there it is all that this process does not yet hold.
    """
    import psutil

    memory = psutil.virtual_memory()
    if sys.platform != "linux":
        return memory.total - psutil.Process().memory_info().rss
    return min([memory.available, *map(_memory_left_in, _control_groups("memory"))])


@contextlib.contextmanager
def without_collection() -> Iterator[None]:
    """Pause the garbage collector.

    Importing and compiling make many objects that stay, which it would walk again and again.
    """
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@contextlib.contextmanager
def importing() -> Iterator[None]:
    """Pause the collector. After a large import, age all objects, which spares it two walks through them."""
    before = len(sys.modules)
    with without_collection():
        yield
        # The objects that a program has frozen must stay so.
        if len(sys.modules) > before + _LARGE_IMPORT and not gc.get_freeze_count():
            gc.freeze()
            gc.unfreeze()


def processors() -> int:
    """Return how many processors this process may run on, within its quota and OMP_NUM_THREADS."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    outermost = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    asked = int(outermost) if outermost.isdecimal() else 0
    return math.ceil(min(count, _processor_quota(), asked or count))


@functools.cache
def _processor_quota() -> float:
    quotas = [math.inf]
    for group in _control_groups("cpu"):
        words = _words(group / "cpu.max") or _words(group / "cpu.cfs_quota_us") + _words(group / "cpu.cfs_period_us")
        if len(words) == 2 and all(word.isdecimal() and int(word) for word in words):  # no limit is "max", or -1
            quotas.append(int(words[0]) / int(words[1]))
    return min(quotas)


def _memory_left_in(group: Path) -> float:
    """Return the bytes left under a control group's limit.

    The group counts cached files as used, but they are free here, since the system gives them up on demand.
    """
    for limit_file, usage_file, prefix in _MEMORY_FILES:
        words = _words(group / limit_file) + (_words(group / usage_file) or ["0"])
        if len(words) == 2 and all(map(str.isdecimal, words)):
            table = _words(group / "memory.stat")
            stats = dict(zip(table[::2], table[1::2]))
            cached = sum(int(stats.get(prefix + name, 0)) for name in ("active_file", "inactive_file"))
            return max(int(words[0]) - max(int(words[1]) - cached, 0), 0)
    return math.inf


def _control_groups(controller: str) -> Iterator[Path]:
    """Yield the folders of this process's control group and of those around it, in both versions of the interface."""
    own = {}
    for line in _text(_PROCESS / "cgroup").splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            own["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)

    for line in _text(_PROCESS / "mountinfo").splitlines():
        fields = line.split(" ")
        root, mount, kind, options = fields[3], Path(fields[4]), fields[-3], fields[-1].split(",")
        if kind in own and (kind == "cgroup2" or controller in options):
            inner = own[kind].relative_to(root) if own[kind].is_relative_to(root) else PurePosixPath()
            yield from (mount / level for level in (inner, *inner.parents))


def _text(path: Path) -> str:
    try:
        return path.read_text("utf-8", "replace")
    except OSError:
        return ""


def _words(path: Path) -> list[str]:
    return _text(path).split()
