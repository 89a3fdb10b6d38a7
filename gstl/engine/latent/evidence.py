"""Data of any law, as one table and as the Gaussian data that may stand for them."""

from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from gstl.algorithms.search.coincidence import coincident
from gstl.concepts import Flags, Floats, Indices
from gstl.engine.data import Data, as_one_table, listed_sets
from gstl.models.domains.points import PointSet, changed, is_informed, require_points
from gstl.models.supports.observations import Observations, as_rows, with_rows


def has_bounds(data: object) -> bool:
    if isinstance(data, list | tuple):
        return any(map(has_bounds, data))
    return isinstance(data, PointSet) and data.lower is not None


class Evidence:
    """The data sets of a latent field as one `table`, whose rows count through the sets in turn."""

    def __init__(self, data: Data) -> None:
        self._sets, self._is_listed = listed_sets(data), isinstance(data, list | tuple)
        for each in self._sets or [cast(PointSet, data)]:
            require_points(as_rows(each), "data", inequalities=True)
        self.table = as_one_table(data)
        self.is_informed = is_informed(self.table)

    def with_values(self, rows: Indices, values: ArrayLike, noise: ArrayLike = 0.0, *, has_drift: bool = True) -> Data:
        """Return the sets with these values in these rows and `noise` more error variance. Other rows are missing."""
        columns = np.array([np.full(len(self.table), np.nan), self.table.error_variance])
        columns[0, rows] = values
        columns[1, rows] += noise
        ends = np.cumsum(list(map(len, self._sets)))[:-1]

        sets: list[PointSet | Observations] = []
        for each, (own, errors) in zip(self._sets, np.split(columns, ends, axis=1)):
            unset = dict.fromkeys(["lower", "upper"] if has_drift else ["lower", "upper", "drift"])
            points = changed(as_rows(each), values=own, error_variance=errors, **unset)
            sets.append(with_rows(each, points) if isinstance(each, Observations) else points)
        return sets if self._is_listed else sets[0]

    def firsts(self) -> Indices:
        """Return, for each row, the first row with the same latent value. Exact rows at one point share theirs."""
        table, firsts = self.table, np.arange(len(self.table))
        candidates = np.flatnonzero(self.is_informed & self._are_points() & (table.error_variance == 0))
        apart = [] if table.error_coordinate is None else [table.error_coordinate]
        rows, first = coincident(np.column_stack([table.coords, table.attributes, *apart]), candidates)
        firsts[rows] = first
        return firsts

    def _are_points(self) -> Flags:
        supports = [each.support if isinstance(each, Observations) else each for each in self._sets]
        flags = [isinstance(each, PointSet) and each.block is None for each in supports]
        return np.repeat(flags, list(map(len, self._sets)))

    def guesses(self) -> Floats:
        """Return the values. A row that has bounds gets the value between them that is nearest to the median."""
        table = self.table
        if table.lower is None or table.upper is None:
            return table.values
        numbers = np.concatenate([table.values, table.lower, table.upper])
        within = np.clip(np.median(numbers[np.isfinite(numbers)]), table.lower, table.upper)
        return np.where(np.isnan(table.values) & self.is_informed, within, table.values)
