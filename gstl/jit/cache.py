"""Compiled kernels on disk.

A file is named after everything that went into its code, so an entry is never updated and cannot go stale, and two
processes that write the same name write equivalent files. Numba's own cache watches one source file and shares an
index between writers, so it offers neither guarantee.
"""

import contextlib
import hashlib
import os
import pickle
import shutil
import sys
import tempfile
import time
import uuid
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import compiler, config, serialize
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

COMPILED_PACKAGES = ("jit", "concepts", "algorithms", "models", "io", "testing")
IS_DIRECT = os.environ.get("GSTL_NUMBA_ONLY", "0") in ("", "0")  # whether `jit.direct` may translate gstl's own code
_KEEP_UNUSED_SECONDS = 30 * 24 * 3600
_CHECKSUM_BYTES = 32


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]


def _read_sources() -> dict[str, bytes]:
    root = os.path.dirname(os.path.dirname(__file__))
    walks = (os.walk(os.path.join(root, package)) for package in COMPILED_PACKAGES)  # rglob takes three times as long
    paths = [os.path.join(folder, name) for walk in walks for folder, _, names in walk for name in names]
    return {path: Path(path).read_bytes() for path in sorted(paths) if path.endswith(".py")}


def _source_digest() -> str:
    """Return a digest of all of gstl's compilable code. If the sources cannot be read, it is unique to this process."""
    hashed = hashlib.sha256(b"" if SOURCE_FILES else uuid.uuid4().bytes)
    for path, content in SOURCE_FILES.items():
        hashed.update(os.path.basename(path).encode() + content)
    return digest(hashed.digest(), sys.version, sys.flags.optimize, np.__version__, numba.__version__, IS_DIRECT)


# Taken on import, so that they describe the code that this process runs even if the files change later.
SOURCE_FILES = _read_sources()
SOURCE = _source_digest()


def _root() -> Path:
    if chosen := os.environ.get("GSTL_CACHE_DIR"):
        return Path(chosen)
    if config.CACHE_DIR:
        return Path(config.CACHE_DIR, "gstl")
    user = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    return Path(user, "gstl")


def writable_folder() -> Path:
    """Return the cache's folder. Raise OSError if it cannot be written, which `save` would pass over in silence."""
    folder = _root()
    folder.mkdir(parents=True, exist_ok=True)
    tempfile.TemporaryFile(dir=folder).close()
    return folder


def path_of(key: str) -> Path:
    """Return the file for a kernel, which also depends on the processor and on numba's settings."""
    machine = cpu_target.target_context.codegen().magic_tuple()
    settings = (config.BOUNDSCHECK, int(config.OPT), config.LOOP_VECTORIZE, llvmlite.__version__)
    return _root() / f"kernels-{SOURCE}" / digest(key, machine, settings)


def load(key: str) -> Any:
    """Return the compile result saved under `key`, or None if it is absent or damaged."""
    path = path_of(key)
    try:
        content = path.read_bytes()
    except OSError:
        return None
    payload = content[_CHECKSUM_BYTES:]
    if hashlib.sha256(path.name.encode() + payload).digest() != content[:_CHECKSUM_BYTES]:
        return None
    with contextlib.suppress(OSError):
        os.utime(path.parent)
    rtsys.initialize(cpu_target.target_context)  # all that loading needs of what numba imports to compile
    try:
        reduced, slow_spot = pickle.loads(payload)
        result = compiler.CompileResult._rebuild(cpu_target.target_context, *reduced)
    except (ImportError, AttributeError):  # it refers to a class that this process does not have
        return None
    result.library.slow_spot = slow_spot
    return result


def save(key: str, result: Any) -> None:
    """Store a compile result. A cache that cannot be written only costs time, so that is no error."""
    if result.library.has_dynamic_globals:  # addresses in this process
        return
    path = path_of(key)
    payload = serialize.dumps((result._reduce(), result.library.slow_spot))
    draft = path.with_suffix(f".{uuid.uuid4().hex}")
    with contextlib.suppress(OSError):
        make_folder()
        try:
            draft.write_bytes(hashlib.sha256(path.name.encode() + payload).digest() + payload)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)


def make_folder() -> bool:
    """Make this version's folder. Return False if it was there already, or cannot be made."""
    try:
        path_of("").parent.mkdir(mode=0o700, parents=True)
    except OSError:
        return False
    with contextlib.suppress(OSError):
        _remove_unused_versions()
    return True


def _remove_unused_versions() -> None:
    for folder in _root().glob("kernels-" + "[0-9a-f]" * len(SOURCE)):
        if time.time() - folder.stat().st_mtime > _KEEP_UNUSED_SECONDS:
            shutil.rmtree(folder, ignore_errors=True)
