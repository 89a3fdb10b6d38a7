"""Holding any number of realizations in bounded memory."""

import math
import tempfile
from collections.abc import Iterator
from typing import IO

import numpy as np

from gstl import checks
from gstl.concepts import Floats

_BYTES = 2**26  # of realizations that are held in memory, and of the part that is sorted at a time


class Spill:
    """Arrays of one shape, which move to a temporary file once they are many. Close the Spill after use."""

    def __init__(self) -> None:
        self._file: IO[bytes] = tempfile.SpooledTemporaryFile(_BYTES)  # noqa: SIM115
        self.shape: tuple[int, ...] = (0,)  # the number of arrays, and then the shape of each

    def __len__(self) -> int:
        return self.shape[0]

    def __iter__(self) -> Iterator[Floats]:
        size = math.prod(self.shape[1:])
        return (self._read(number * size, size).reshape(self.shape[1:]) for number in range(len(self)))

    def _read(self, start: int, count: int) -> Floats:
        self._file.seek(8 * start)
        return np.frombuffer(self._file.read(8 * count))

    def add(self, values: Floats) -> None:
        try:
            self._file.write(np.ascontiguousarray(values).data)
        except OSError as error:
            error.add_note(f"The realizations need room in {tempfile.gettempdir()}. Set TMPDIR to change that folder.")
            raise
        self.shape = (len(self) + 1, *values.shape)

    def whole(self, remedy: str) -> Floats:
        """Return all the arrays as one, or raise an error with the `remedy` if they would not fit in memory."""
        checks.require_memory(8.0 * math.prod(self.shape), f"{len(self):,} realizations", remedy)
        return np.fromiter(self, (float, self.shape[1:]), len(self))

    def quantiles(self, levels: Floats) -> Floats:
        """Return the exact quantiles of each item, in the shape (levels, items)."""
        size = math.prod(self.shape[1:])
        out, width = np.empty((len(levels), size)), max(_BYTES // (8 * len(self)), 1)
        for start in range(0, size, width):
            part = np.empty((len(self), min(width, size - start)))
            for number, row in enumerate(part):
                row[:] = self._read(number * size + start, len(row))
            out[:, start : start + width] = np.quantile(part, levels, axis=0, overwrite_input=True)
        return out

    def close(self) -> None:
        self._file.close()
