"""The columns of composites: the means of grades, and the commonest of any labels."""

from collections.abc import Hashable, Mapping, Sequence

import numpy as np

from gstl import checks
from gstl.calls.warnings import warn
from gstl.concepts import Flags, Floats, Indices
from gstl.engine.drilling.intervals import Intervals, Remainder, cut_into_composites, gaps_in
from gstl.engine.drilling.tables import Table, along_holes
from gstl.models.distances import are_categories

Unsampled = float | Mapping[str, float] | None
Columns = dict[Hashable, np.ndarray]

_COMPUTED = ("x", "y", "z", "length")


def described_by(table: Table) -> list[Hashable]:
    """Return the headings of all columns but those that locate the intervals."""
    places = [table.heading(role) for role in ("hole", "from", "to")]
    return [each for each in table.frame.columns if each not in places and str(each).lower() not in _COMPUTED]


def is_length(table: Table, heading: Hashable) -> bool:
    """Return whether a column is the sampled length of another column, as in a table of composites."""
    return str(heading).endswith("_length") and str(heading).removesuffix("_length") in table.frame.columns


class Compositor:
    """The grades, labels and zones of a table of intervals, with the arguments of `DrillHoles.composite`."""

    def __init__(
        self, table: Table, grades: Sequence[str] | None, zone: str | None, density: str | None, unsampled: Unsampled
    ) -> None:
        self._table, self._pandas = table, checks.optional_module("pandas", "frames")
        listed = None if grades is None else checks.rectangular(grades, "grades").ravel().tolist()
        for heading in *(listed or ()), *(each for each in (zone, density) if each is not None):
            table.require(heading)
        others = [each for each in described_by(table) if each not in (zone, density) and not is_length(table, each)]
        chosen = list(filter(self._is_numeric, others)) if listed is None else listed
        for heading in chosen if listed is None else ():
            self._doubt_codes(heading)
        if not chosen:
            raise ValueError("intervals has no column of numbers to composite")

        self._grades = {heading: self._checked_grade(heading) for heading in chosen}
        self._labels = [zone] * (zone is not None) + [e for e in others if e not in chosen and not self._is_numeric(e)]
        self._zones = np.zeros(len(table.frame), np.int64) if zone is None else self._codes(zone)
        self._fills = self._checked_fills(unsampled)
        self._density = density

    def _is_numeric(self, heading: Hashable) -> bool:
        """Return whether most of a column is numbers. An entry such as "<0.01" is then refused, not made a label."""
        filled = self._table.frame[heading].dropna()
        if filled.dtype.kind in "bmM" or filled.dtype.name == "category":
            return False
        return not len(filled) or self._pandas.to_numeric(filled, errors="coerce").notna().mean() > 0.5

    def _doubt_codes(self, heading: Hashable) -> None:
        values = self._table.column(heading)
        levels, counts = np.unique(values[~np.isnan(values)], return_counts=True)
        if len(levels) > 1 and are_categories(levels) and counts.mean() >= 10:
            warn(
                f"{heading} has {len(levels)} distinct whole numbers, and is averaged as a grade. If they are codes, "
                'make it the zone, convert it with astype("category"), or list the grades.',
                UserWarning,
            )

    def _codes(self, heading: Hashable) -> Indices:
        return self._pandas.factorize(self._table.frame[heading])[0]

    def _checked_grade(self, heading: Hashable) -> Floats:
        values = self._table.column(heading)
        negative = np.flatnonzero(values < 0)
        if 0 < len(np.unique(values[negative])) <= 5 and (values > 0).any():
            warn(
                f"{heading} is negative, such as {values[negative[0]]:g}, for {self._table.where(negative)}. It is "
                "averaged as it is. If that is a code for no assay or for a detection limit, replace it first.",
                UserWarning,
            )
        return values

    def _checked_fills(self, unsampled: Unsampled) -> dict[Hashable, float]:
        fills = {} if unsampled is None else dict.fromkeys(self._grades, unsampled)
        if isinstance(unsampled, Mapping):
            fills = dict(unsampled.items())
        if strangers := [heading for heading in fills if heading not in self._grades]:
            raise ValueError(f"unsampled names {strangers[0]!r}, which is none of the grades {list(self._grades)}")
        return {heading: checks.number(value, "unsampled") for heading, value in fills.items()}

    def composites(
        self, own: Intervals, length: float, remainder: Remainder, min_length: float
    ) -> tuple[Intervals, Columns]:
        """Return the composites that have a grade, and their columns."""
        pieces, firsts = cut_into_composites(*self._sampled(own), length, remainder)
        is_gap = own.rows_at(pieces.holes, (pieces.starts + pieces.ends) / 2) < 0
        columns: Columns = {heading: self._commonest(heading, pieces, firsts) for heading in self._labels}
        densities, has_grade = self._densities(pieces.rows), np.zeros(len(firsts), bool)
        lengths = np.empty(len(own.rows))
        lengths[own.rows] = own.lengths
        for heading in self._grades:
            values, shares = self._filled(heading, lengths, pieces.rows, is_gap)
            sampled = np.add.reduceat(pieces.lengths * shares, firsts)
            is_kept = (sampled > 0) & (sampled >= min_length * (1 - 1e-9))
            columns[heading] = np.where(is_kept, _means(values, pieces.lengths * shares * densities, firsts), np.nan)
            columns[f"{heading}_length"] = sampled
            has_grade |= is_kept
        if self._density is not None:
            columns[self._density] = _means(densities, pieces.lengths, firsts)

        whole = pieces.only(firsts)._replace(ends=np.maximum.reduceat(pieces.ends, firsts))
        return whole.only(has_grade), {heading: column[has_grade] for heading, column in columns.items()}

    def _filled(self, heading: Hashable, lengths: Floats, rows: Indices, is_gap: Flags) -> tuple[Floats, Floats]:
        """Return each piece's grade, and the share of its length that has that grade. `lengths` has an item per row."""
        values = np.where(is_gap, np.nan, self._grades[heading][rows])
        shares = 1.0 * ~np.isnan(values)
        if f"{heading}_length" in self._table.frame.columns:  # the intervals are composites themselves
            shares *= np.nan_to_num(self._table.column(f"{heading}_length") / lengths).clip(0, 1)[rows]
        if heading in self._fills:
            return np.nan_to_num(values) * shares + self._fills[heading] * (1 - shares), np.ones(len(rows))
        return values, shares

    def _sampled(self, own: Intervals) -> tuple[Intervals, Indices]:
        """Return the intervals and gaps that have a grade, and for each a number that changes with the hole or zone."""
        if self._fills:
            own = Intervals._make(map(np.concatenate, zip(own, gaps_in(own, self._zones))))
            own = own.only(np.argsort(along_holes(own.holes, own.starts)))
        sections = np.cumsum(np.append(0, (np.diff(own.holes) != 0) | (np.diff(self._zones[own.rows]) != 0)))
        has_grade = ~np.isnan(np.fmax.reduce(list(self._grades.values())))[own.rows] | bool(self._fills)
        if not has_grade.any():
            raise ValueError(f"no interval has a value of {', '.join(map(str, self._grades))}")
        return own.only(has_grade), sections[has_grade]

    def _densities(self, rows: Indices) -> Floats:
        if self._density is None:
            return np.ones(len(rows))
        densities = self._table.column(self._density)
        is_used = np.isin(np.arange(len(densities)), rows)
        self._table.refuse(is_used & ~(densities > 0), f"{self._density} must be positive wherever there is a grade")
        return densities[rows]

    def _commonest(self, heading: Hashable, pieces: Intervals, firsts: Indices) -> np.ndarray:
        """Return the label that has the most length in each composite. A tie goes to the upper label."""
        composite = np.searchsorted(firsts, np.arange(len(pieces.rows)), "right") - 1
        codes = self._codes(heading)[pieces.rows]
        group = np.unique(composite * (codes.max() + 2) + codes, return_inverse=True)[1]
        lengths = np.bincount(group, pieces.lengths * (codes >= 0))[group].round(9)
        return self._table.frame[heading].array[pieces.rows[np.lexsort([-lengths, composite])[firsts]]]


def _means(values: Floats, weights: Floats, firsts: Indices) -> Floats:
    """Return each composite's weighted mean, clipped to its parts' range so that equal values stay exactly equal."""
    totals = np.add.reduceat(weights * ~np.isnan(values), firsts)
    means = np.add.reduceat(weights * np.nan_to_num(values), firsts) / np.where(totals > 0, totals, np.nan)
    return means.clip(np.fmin.reduceat(values, firsts), np.fmax.reduceat(values, firsts))
