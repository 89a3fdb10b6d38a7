"""Generic geostatistics: kriging and simulation, written once against concepts and compiled with any model of them."""

import functools as _functools
import importlib as _importlib
import os as _os
import re as _re
import sys as _sys
import types as _types
import typing as _typing
from importlib import machinery as _machinery

__version__ = "0.3.0"

# Each name is imported at its first use. So `gstl --help` does without NumPy, and a script pays for what it calls.
_COMMAND = ("gstl.cli", "gstl.__main__")
_FOLDER = _os.path.dirname(__file__)
_EDGE = ("dask", "datasets", "plot", "testing")
_PACKAGES = ("algorithms", "calls", "concepts", "engine", "io", "jit", "labels", "models", "workflows")


@_functools.cache
def _homes() -> dict[str, str]:
    """The module of each public name, as `_public.py` lists them. Without its source, that is imported whole."""
    try:
        with open(_os.path.join(_FOLDER, "_public.py"), encoding="utf-8") as file:
            listed = _re.findall(r"^from (\S+) import (\w+) as", file.read(), _re.MULTILINE)
    except OSError:
        listed = [("gstl._public", name) for name in dir(_load("gstl._public")) if not name.startswith("_")]
    return {name: module for module, name in listed}


def _load(module: str) -> _types.ModuleType:
    """Import a part of the library, after the core that every part counts on."""
    _sys.path_importer_cache.pop(_FOLDER, None)
    from gstl.machine import importing

    with importing():
        _importlib.import_module("gstl._moved")
        return _importlib.import_module(module)


class _CoreFirst(_machinery.SourceFileLoader):
    """Loads the core before the first part that is imported by name. A pickle may name a module that has moved."""

    def exec_module(self, module: _types.ModuleType) -> None:
        if self.name in _COMMAND:
            return super().exec_module(module)
        del _sys.modules[self.name]
        _load(self.name)


def _look_up(name: str) -> object:
    if name == "__all__":
        return sorted([*_homes(), *_EDGE])
    if name in _EDGE:
        return _load(f"gstl.{name}")
    if name in _PACKAGES:  # with all the modules in it that public names need
        _load("gstl._public")
    elif not name.startswith("_") and name in _homes():
        globals()[name] = getattr(_load(_homes()[name]), name)
    if name not in globals():
        raise AttributeError(f"module 'gstl' has no attribute {name!r}")
    return globals()[name]


def __dir__() -> list[str]:
    return list({*_sys.modules[__name__].__all__, *globals()})


if _typing.TYPE_CHECKING:
    from gstl import dask as dask
    from gstl import datasets as datasets
    from gstl import plot as plot
    from gstl import testing as testing
    from gstl._public import *  # noqa: F403
else:
    __getattr__ = _look_up  # type checkers would take any name for valid if they saw it
    if isinstance(__loader__, _machinery.SourceFileLoader):
        _sys.path_importer_cache[_FOLDER] = _machinery.FileFinder(_FOLDER, (_CoreFirst, [".py"]))
    else:  # from an archive, or frozen
        _load("gstl._moved")
