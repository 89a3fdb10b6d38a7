"""Generic geostatistics: kriging and simulation, written once against concepts and compiled with any model of them."""

import gc as _gc
import importlib as _importlib
import os as _os
import sys as _sys
import types as _types
import typing as _typing
from importlib import machinery as _machinery

__version__ = "0.1.0"

# The library is imported at the first use of any of its names or modules, so that `gstl --help` does without NumPy.
_COMMAND = ("gstl.cli", "gstl.__main__")
_FOLDER = _os.path.dirname(__file__)


def _load() -> None:
    _sys.path_importer_cache.pop(_FOLDER, None)
    was_collecting = _gc.isenabled()
    _gc.disable()  # importing makes many objects and no garbage, and the collector would walk them again and again
    try:
        public = _importlib.import_module("gstl._public")
    finally:
        if was_collecting:
            _gc.enable()
    if "__all__" in vars(public):  # it is not while the library's modules import each other
        for name in *public.__all__, "__all__":
            globals().setdefault(name, getattr(public, name))


class _LibraryFirst(_machinery.SourceFileLoader):
    """Loads the whole library in place of one part. A pickle may name a module that only the whole still offers."""

    def exec_module(self, module: _types.ModuleType) -> None:
        if self.name in _COMMAND:
            return super().exec_module(module)
        del _sys.modules[self.name]
        _load()
        _importlib.import_module(self.name)


if _typing.TYPE_CHECKING:
    from gstl._public import *  # noqa: F403
elif isinstance(__loader__, _machinery.SourceFileLoader):
    _sys.path_importer_cache[_FOLDER] = _machinery.FileFinder(_FOLDER, (_LibraryFirst, [".py"]))

    def __getattr__(name: str) -> object:
        if "__all__" not in globals() and (name == "__all__" or not name.startswith("_")):
            _load()
        if name not in globals():
            raise AttributeError(f"module 'gstl' has no attribute {name!r}")
        return globals()[name]

    def __dir__() -> list[str]:
        _load()
        return list(globals())
else:  # from an archive, or frozen
    _load()
