"""Rows of unequal length, which hold polygons and polyhedra."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar, cast

import numpy as np

from gstl.concepts import Indices

Items = TypeVar("Items", bound="Indices | Ragged[Indices] | Ragged[Ragged[Indices]]")


@dataclass(frozen=True, eq=False, repr=False)
class Ragged(Generic[Items]):
    """A sequence whose row i is `items[starts[i] : starts[i + 1]]`. The items are indices, or rows themselves."""

    starts: Indices
    items: Items

    @property
    def counts(self) -> Indices:
        return np.diff(self.starts)

    @property
    def owners(self) -> Indices:
        """The row of each item."""
        return np.repeat(np.arange(len(self)), self.counts)

    @property
    def following(self) -> Indices:
        """The position of the item that follows each, with every row closed into a ring."""
        positions = np.arange(1, len(self.items) + 1)
        positions[self.starts[1:] - 1] = self.starts[:-1]
        return positions

    def take(self, rows: Indices, axis: int = 0) -> "Ragged[Items]":
        """Return these rows, as an array's `take` does."""
        counts = self.starts[rows + 1] - self.starts[rows]
        return with_counts(counts, cast(Items, self.items.take(ranges(self.starts[rows], counts), axis=axis)))

    def tolist(self) -> list[object]:
        items, starts = self.items.tolist(), self.starts.tolist()
        return [items[start:end] for start, end in itertools.pairwise(starts)]

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, row: int) -> Items:
        row = range(len(self))[row]
        return cast(Items, self.items.take(np.arange(self.starts[row], self.starts[row + 1]), axis=0))

    def __iter__(self) -> Iterator[Items]:
        return map(self.__getitem__, range(len(self)))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Ragged) or not np.array_equal(self.starts, other.starts):
            return False
        return bool(np.all(self.items == other.items))

    def __repr__(self) -> str:
        return repr(self.tolist()) if len(self) <= 16 else f"<{len(self)} rows of unequal length>"


Rings = Ragged[Indices]  # the vertices around each polygon
Shells = Ragged[Rings]  # the faces around each polyhedron


def with_counts(counts: Indices, items: Items) -> Ragged[Items]:
    return Ragged(np.concatenate([[0], np.cumsum(counts)]), items)


def rings_of(array: Indices) -> Rings:
    """Return the rows of a rectangular array, which is not copied."""
    return Ragged(np.arange(0, array.size + 1, array.shape[1]), array.ravel())


def ranges(firsts: Indices, counts: Indices) -> Indices:
    """Return the runs of consecutive integers with these first members and lengths, one after the other."""
    return np.repeat(firsts - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())


def joined(parts: Sequence[Items]) -> Items:
    """Concatenate the rows of several arrays, or of several Ragged."""
    if len(parts) == 1:
        return parts[0]
    if not isinstance(parts[0], Ragged):
        return cast(Items, np.concatenate(cast(Sequence[Indices], parts)))
    nested = cast(Sequence[Rings], parts)
    counts = np.concatenate([part.counts for part in nested])
    return cast(Items, with_counts(counts, joined([part.items for part in nested])))
