"""The neighbors of many targets, as a table of indices with a row for each, padded with -1."""

from collections.abc import Callable
from dataclasses import field
from typing import Any

import numpy as np

from gstl.algorithms.kriging.systems import Solution
from gstl.algorithms.search.geovalues import Neighbors
from gstl.algorithms.search.neighborhoods import find_usable
from gstl.algorithms.search.visibility import Schedule, Turns, Visible
from gstl.concepts import Domain, Floats, GeoValues, Indices, KrigingWeights, Neighborhood, Origin, Site
from gstl.jit import SHARED, compiled, kernel, location_at, model
from gstl.jit.scalars import as_floats

NeighborhoodFunction = Callable[[Site, GeoValues], Any]  # it gives a number, or a tuple of them


@kernel
def fill_table(
    neighborhood: Neighborhood,
    origin: Origin,
    centers: Floats,
    schedule: Schedule,
    turns: Turns,
    found: Indices,
    scratch: Floats,
    table: Indices,
) -> int:
    """Search around as many centers as `table` has rows, and return the largest count.

    A count that does not fit in the table is returned at once.
    """
    largest = 0
    for t in range(len(table)):
        visible = Visible(schedule, turns.before[t], turns.own[t])
        count = find_usable(neighborhood, location_at(origin, centers, t), visible, found, scratch)
        if count > table.shape[1]:
            return count
        for i in range(count):
            table[t, i] = found[i]
        for i in range(count, table.shape[1]):
            table[t, i] = -1
        largest = max(largest, count)
    return largest


@model
class _Solved:
    """The KrigingWeights of each system of target t."""

    solutions: tuple[Solution, ...] = field(metadata=SHARED)
    t: int
    count: int  # of its neighbors

    def __len__(self) -> int:
        return len(self.solutions)

    def __getitem__(self, s: int) -> KrigingWeights:
        if not 0 <= s < len(self.solutions):
            raise IndexError("the function has no such system")
        weights, multipliers, intercept, variance, status, _ = self.solutions[s]
        t = np.uintp(self.t)
        return KrigingWeights(
            weights[t, 0, : self.count], multipliers[t, 0], variance[t, 0], intercept[t, 0], status[t, 0]
        )


@compiled
def _apply(function: Any, site: Site, neighbors: Neighbors, solutions: tuple[Solution, ...] | None, t: int) -> Any:
    if solutions is None:
        return function(site, neighbors)
    return function.from_weights(site, _Solved(solutions, t, len(neighbors)), neighbors)


@kernel
def map_rows(
    function: NeighborhoodFunction,
    data: Domain,
    values: Floats,
    origin: Origin,
    centers: Floats,
    drift: Floats,
    table: Indices,
    solutions: tuple[Solution, ...] | None,
    out: Floats,
) -> Any:
    """Write the function's result at each of one or more centers into a column of `out`, if that has any rows.

    With the `solutions` of its systems, the function's `from_weights` is called in its place.
    Returns the last result as it came, from which the caller learns how many rows it takes.
    """
    for t in range(len(table)):
        count = table.shape[1]
        while count and table[t, count - 1] < 0:
            count -= 1
        site = Site(location_at(origin, centers, t), 0, drift[t])
        result = _apply(function, site, Neighbors(data, values, table[t, :count]), solutions, t)
        numbers = as_floats(result)
        if len(out) and len(out) != len(numbers):
            raise ValueError("function must return as many numbers at every target")
        for i in range(len(out)):
            out[i, t] = numbers[i]
    return result
