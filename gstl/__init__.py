"""Generic geostatistics: kriging and simulation, written once against concepts and compiled with any model of them."""

import importlib as _importlib
import os as _os
import sys as _sys
import types as _types
import typing as _typing
from importlib import machinery as _machinery
from importlib import util as _util

__version__ = "0.1.0"

# The library is imported at the first use of any of its names or modules, so that `gstl --help` does without NumPy.
_COMMAND = ("gstl.cli", "gstl.__main__")
_FOLDER = _os.path.dirname(__file__)
_EDGE = ("dask", "datasets", "plot", "testing")  # each of these modules waits for its own first use


def _load(module: str = "gstl._public") -> list[str]:
    """Import a module that lists public names, and take them into this namespace."""
    _sys.path_importer_cache.pop(_FOLDER, None)
    from gstl.machine import age_all_objects, without_collection

    with without_collection():
        listed = _importlib.import_module(module)
        age_all_objects()
    names = [name for name in dir(listed) if not name.startswith("_")]
    for name in names:
        globals().setdefault(name, getattr(listed, name))
    return names


class _LibraryFirst(_machinery.SourceFileLoader):
    """Loads the whole library in place of one part. A pickle may name a module that only the whole still offers."""

    def exec_module(self, module: _types.ModuleType) -> None:
        if self.name in _COMMAND:
            return super().exec_module(module)
        del _sys.modules[self.name]
        _load()
        _importlib.import_module(self.name)


def _look_up(name: str) -> object:
    if name == "__all__":
        return sorted([*_load(), *_load("gstl._public_io"), *_EDGE])
    if name.isidentifier() and not name.startswith("_"):
        _load()
        if name in _EDGE:
            return _importlib.import_module(f"gstl.{name}")
        if name not in globals() and not _util.find_spec(f"gstl.{name}"):  # `from gstl import checks` asks here first
            _load("gstl._public_io")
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
    from gstl._public_io import *  # noqa: F403
else:
    __getattr__ = _look_up  # type checkers would take any name for valid if they saw it
    if isinstance(__loader__, _machinery.SourceFileLoader):
        _sys.path_importer_cache[_FOLDER] = _machinery.FileFinder(_FOLDER, (_LibraryFirst, [".py"]))
    else:  # from an archive, or frozen
        _load()
