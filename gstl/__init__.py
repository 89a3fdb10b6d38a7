"""Generic geostatistics: kriging and simulation, written once against concepts and compiled with any model of them."""

import os as _os
import sys as _sys
import typing as _typing

__version__ = "0.1.0"


def _load() -> None:
    import importlib

    public = importlib.import_module("gstl._public")
    for name in "__all__", *public.__all__:
        globals().setdefault(name, getattr(public, name))


def _is_the_command() -> bool:
    """It answers --help without NumPy and numba, and calls `_load` once it has work to do."""
    program = next(iter(getattr(_sys, "argv", ())), "")
    if program == "-m":  # as it is while Python looks for the module
        return _sys.orig_argv[-len(_sys.argv) :][:1] == ["gstl"]
    return _os.path.basename(program) in ("gstl", "gstl.exe")


if _typing.TYPE_CHECKING:
    from gstl._public import *  # noqa: F403
elif not _is_the_command():
    _load()
