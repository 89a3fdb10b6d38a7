"""The files of a run. Its outputs take their places together, once all are whole, and never the place of an input."""

import contextlib
import os
from pathlib import Path

from gstl.io.paths import replacing


class Files(contextlib.ExitStack):
    def __init__(self) -> None:
        super().__init__()
        self.outputs: list[Path] = []
        self._inputs: list[Path] = []

    def to_read(self, path: Path) -> Path:
        if any(_are_one_file(path, output) for output in self.outputs):
            raise ValueError(f"{path} is both read and written. Give the output another name")
        self._inputs.append(path)
        return path

    def claim(self, path: Path) -> None:
        """Check now, before the work, that this output can be written."""
        if any(_are_one_file(path, other) for other in self._inputs):
            raise ValueError(f"{path} is both read and written. Give the output another name")
        if any(_are_one_file(path, other) for other in self.outputs):
            raise ValueError(f"{path} is the name of two outputs")
        if not _is_stream(path):
            with replacing(path):
                pass
        self.outputs.append(path)

    def draft(self, path: Path) -> Path:
        """Where to write an output that has been claimed."""
        return self.enter_context(replacing(path))


def _is_stream(path: Path) -> bool:
    return path.is_char_device() or path.is_fifo()


def _are_one_file(a: Path, b: Path) -> bool:
    if _is_stream(a):
        return False
    return os.path.samefile(a, b) if a.exists() and b.exists() else a.resolve() == b.resolve()
