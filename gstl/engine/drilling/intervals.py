"""Intervals along holes: checking them, laying several tables over one another, and cutting them into composites."""

from typing import Literal, NamedTuple

import numpy as np

from gstl.concepts import Flags, Floats, Indices
from gstl.engine.drilling.tables import RowsError, Table, along_holes
from gstl.models.domains.meshes.ragged import ranges

Remainder = Literal["merge", "keep", "spread"]

_DECIMALS = 9  # of a depth, so that 0.1 + 0.2 meets 0.3
_SLACK = 1e-9  # of a composite's length


class Intervals(NamedTuple):
    """Intervals along holes, which are sorted by hole and by depth and do not overlap."""

    holes: Indices
    starts: Floats
    ends: Floats
    rows: Indices  # each interval's row in its table

    def only(self, chosen: Flags | Indices) -> "Intervals":
        return Intervals._make(column[chosen] for column in self)

    @property
    def lengths(self) -> Floats:
        return self.ends - self.starts

    def rows_at(self, holes: Indices, depths: Floats) -> Indices:
        """Return the row of the interval that holds each depth, or -1."""
        found = np.searchsorted(along_holes(self.holes, self.starts), along_holes(holes, depths), "right") - 1
        is_inside = (found >= 0) & (self.holes[found] == holes) & (depths < self.ends[found])
        return np.where(is_inside, self.rows[found], -1)


def read_intervals(table: Table, holes: Indices) -> Intervals:
    if not len(holes):
        raise ValueError(f"{table.name} has no rows")
    starts, ends = table.numbers("from").round(_DECIMALS), table.numbers("to").round(_DECIMALS)
    table.refuse(starts < 0, "an interval begins above its collar")
    table.refuse(ends < starts, "an interval is reversed, and ends before it begins")
    table.refuse(ends == starts, "an interval has no length")
    own = Intervals(holes, starts, ends, np.arange(len(holes))).only(np.argsort(along_holes(holes, starts)))

    reached = np.maximum.accumulate(along_holes(own.holes, own.ends))  # the deepest end so far in each hole
    overlaps = np.flatnonzero(along_holes(own.holes, own.starts)[1:] < reached[:-1])
    if len(overlaps):
        first, second = (f"row {own.rows[i]} ({own.starts[i]:g} to {own.ends[i]:g})" for i in overlaps[0] + [0, 1])
        rows, hole = own.rows[overlaps + 1], table.holes[own.rows[overlaps[0]]]
        others = f". Others: {table.where(rows[1:])}. This error's attribute rows has them all" * (len(rows) > 1)
        raise RowsError(f"intervals overlap in hole {hole} of {table.name}: {first} and {second}{others}", rows)
    return own


def overlaid(tables: list[Intervals]) -> list[Intervals]:
    """Return each table's intervals, cut at the boundaries of all tables. A piece that a table lacks has the row -1."""
    cuts = np.unique(np.hstack([along_holes(own.holes, side) for own in tables for side in (own.starts, own.ends)]))
    tops = np.flatnonzero(cuts.real[1:] == cuts.real[:-1])
    holes, starts, ends = cuts.real[tops].astype(np.int64), cuts.imag[tops], cuts.imag[tops + 1]
    rows = np.array([own.rows_at(holes, starts) for own in tables])
    return [Intervals(holes, starts, ends, own).only(rows.max(axis=0) >= 0) for own in rows]


def gaps_in(own: Intervals, zones: Indices) -> Intervals:
    """Return the gaps between consecutive intervals of one zone. Each gap has the row of the interval above it."""
    between = Intervals(own.holes[:-1], own.ends[:-1], own.starts[1:], own.rows[:-1])
    return between.only((np.diff(own.holes) == 0) & (np.diff(zones[own.rows]) == 0) & (between.lengths > 0))


def cut_into_composites(
    own: Intervals, sections: Indices, length: float, remainder: Remainder
) -> tuple[Intervals, Indices]:
    """Return the intervals cut into pieces, and the index of each composite's first piece.

    Composites begin anew wherever the number in `sections` changes, and after a gap of at least `length`.
    """
    after_gap = own.starts[1:] - own.ends[:-1] >= length * (1 - _SLACK)
    begins_run = np.append(True, (np.diff(sections) != 0) | after_gap)
    run = np.cumsum(begins_run) - 1
    tops, bottoms = own.starts[begins_run], own.ends[np.append(begins_run[1:], True)]

    exact = (bottoms - tops) / length
    counts = np.ceil(exact - _SLACK) if remainder == "keep" else np.floor(exact + 0.5 + _SLACK)
    counts = np.maximum(counts, 1).astype(np.int64)
    steps = ((bottoms - tops) / counts if remainder == "spread" else np.full(len(tops), length))[run]

    tops, most = tops[run], counts[run] - 1
    first = np.minimum(np.floor((own.starts - tops) / steps + _SLACK), most).astype(np.int64)
    last = np.clip(np.ceil((own.ends - tops) / steps - _SLACK) - 1, first, most).astype(np.int64)
    parent, number = np.repeat(np.arange(len(run)), last - first + 1), ranges(first, last - first + 1)
    starts = np.where(number == first[parent], own.starts[parent], tops[parent] + number * steps[parent])
    ends = np.where(number == last[parent], own.ends[parent], tops[parent] + (number + 1) * steps[parent])
    firsts = np.flatnonzero(np.append(True, (np.diff(number) != 0) | (np.diff(run[parent]) != 0)))
    return Intervals(own.holes[parent], starts, ends, own.rows[parent]), firsts
