"""The neighbors of many targets, as a table of indices with a row for each, padded with -1."""

from collections.abc import Callable
from typing import Any

from gstl.algorithms.search.geovalues import Neighbors
from gstl.algorithms.search.neighborhoods import find_usable
from gstl.algorithms.search.visibility import Schedule, Turns, Visible
from gstl.concepts import Domain, Floats, GeoValues, Indices, Neighborhood, Origin, Site
from gstl.jit import kernel, location_at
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
    """Search for as many centers as `table` has rows. Returns the largest count, at once if that does not fit."""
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


@kernel
def map_rows(
    function: NeighborhoodFunction,
    data: Domain,
    values: Floats,
    origin: Origin,
    centers: Floats,
    drift: Floats,
    table: Indices,
    out: Floats,
) -> Any:
    """Write the function's result at each of one or more centers into a column of `out`, if that has any rows.

    Returns the last result as it came, from which the caller learns how many rows it takes.
    """
    for t in range(len(table)):
        count = table.shape[1]
        while count and table[t, count - 1] < 0:
            count -= 1
        site = Site(location_at(origin, centers, t), 0, drift[t])
        result = function(site, Neighbors(data, values, table[t, :count]))
        numbers = as_floats(result)
        if len(out) and len(out) != len(numbers):
            raise ValueError("function must return as many numbers at every target")
        for i in range(len(out)):
            out[i, t] = numbers[i]
    return result
