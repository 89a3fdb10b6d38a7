"""Quantiles across realizations, in bounded memory."""

import tempfile
from typing import IO

import numpy as np

from gstl.concepts import Floats

_BYTES = 2**26  # of realizations that are held in memory, and of the part that is sorted at a time


class Spill:
    """Flat arrays of one length, which go to a temporary file once they are many. Close it after use."""

    def __init__(self) -> None:
        self._file: IO[bytes] = tempfile.SpooledTemporaryFile(_BYTES)  # noqa: SIM115
        self._count = self._size = 0

    def add(self, values: Floats) -> None:
        try:
            self._file.write(values.data)
        except OSError as error:
            error.add_note(
                f"Quantiles need room for all realizations in {tempfile.gettempdir()}. Set TMPDIR to change it."
            )
            raise
        self._count, self._size = self._count + 1, len(values)

    def quantiles(self, levels: Floats) -> Floats:
        """The exact quantiles of each item, of the shape (levels, items)."""
        out, width = np.empty((len(levels), self._size)), max(_BYTES // (8 * self._count), 1)
        for start in range(0, self._size, width):
            part = np.empty((self._count, min(width, self._size - start)))
            for number, row in enumerate(part):
                self._file.seek(8 * (number * self._size + start))
                row[:] = np.frombuffer(self._file.read(row.nbytes))
            out[:, start : start + width] = np.quantile(part, levels, axis=0, overwrite_input=True)
        return out

    def close(self) -> None:
        self._file.close()
