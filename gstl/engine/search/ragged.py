"""A table whose rows come in any order and from any thread, when its width is not known ahead."""

import numpy as np
from numpy.typing import NDArray

from gstl import checks
from gstl.concepts import Indices

_REMEDY = "Ask for fewer targets at a time, or fewer neighbors"


class RaggedTable:
    def __init__(self, rows: int, width: int | None, padding: float) -> None:
        """`width` is the widest that any row can be, if the search says so. `padding` also sets the type."""
        self._rows = rows
        self._padding = padding
        self._pieces: list[tuple[slice | Indices, NDArray]] = []
        self._table = None if width is None else self._new(width)

    def _new(self, width: int) -> NDArray:
        checks.require_memory(16.0 * self._rows * width, f"{width:,} neighbors of {self._rows:,} targets", _REMEDY)
        return np.empty((self._rows, width), np.result_type(self._padding))

    def put(self, place: slice | Indices, piece: NDArray) -> None:
        """Store the rows at `place`. Every row must be put exactly once."""
        if self._table is None:
            checks.require_memory(32.0 * self._rows * piece.shape[1], "So many neighbors", _REMEDY)
            self._pieces.append((place, piece))
        elif piece.shape[1] == self._table.shape[1]:
            self._table[place] = piece
        else:
            self._table[place, : piece.shape[1]] = piece
            self._table[place, piece.shape[1] :] = self._padding

    def finished(self) -> NDArray:
        if self._table is None:
            self._table = self._new(max((piece.shape[1] for _, piece in self._pieces), default=0))
            while self._pieces:
                self.put(*self._pieces.pop())
        return self._table
