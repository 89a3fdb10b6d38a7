"""Running any Domain and any Neighborhood over many indices at once."""

from typing import Any

import numpy as np

from gstl.algorithms.batch import Origin
from gstl.concepts import Domain, Flags, Floats, Indices, Neighborhood
from gstl.jit import kernel, location_at, model


def dimension(domain: Domain) -> int:
    return int(getattr(domain, "dim", None) or len(domain.location(0)))


def locations(domain: Domain, indices: Indices) -> Floats:
    """The coordinates of these elements, shape (n, dim)."""
    if hasattr(domain, "locations"):
        coords = np.ascontiguousarray(domain.locations(indices), dtype=float)
        if coords.shape != (len(indices), dimension(domain)):
            raise ValueError(f"{type(domain).__name__}.locations gave shape {coords.shape} for {len(indices)} indices")
    else:
        coords = np.empty((len(indices), dimension(domain)))
        locate(domain, np.ascontiguousarray(indices, np.int64), coords)
    if not np.isfinite(coords).all():
        index = indices[np.argmin(np.isfinite(coords).all(axis=1))]
        raise ValueError(f"location {index} of {type(domain).__name__} is not finite")
    return coords


@kernel
def locate(domain: Domain, indices: Indices, coords: Floats) -> None:
    for t in range(len(indices)):
        location = domain.location(indices[t])
        if len(location) != coords.shape[1]:
            raise ValueError("the locations of a domain must all have the same dimension")
        for axis in range(len(location)):
            coords[t, axis] = location[axis]


@model
class Labelled:
    """Usable are the elements whose label is not negative and lies outside `low..high`.

    One compiled predicate then serves for missing data, for folds left out, and for nodes later on a path.
    """

    labels: Any
    low: int
    high: int

    def __call__(self, index: int) -> bool:
        if not 0 <= index < len(self.labels):
            raise IndexError("a Neighborhood gave an index outside its domain")
        label = self.labels[index]
        return (label >= 0) & ((label < self.low) | (label > self.high))


def workspace(neighborhood: Neighborhood) -> tuple[Indices, Floats]:
    """The `found` and `scratch` arrays for one thread's calls of `neighborhood.find`."""
    room = max(getattr(neighborhood, "room", 0), neighborhood.max_points)
    return np.zeros(room, np.int64), np.zeros(room)


@kernel
def find_all(
    neighborhood: Neighborhood,
    origin: Origin,
    centers: Floats,
    labels: Any,
    hidden: Indices,
    found: Indices,
    scratch: Floats,
    table: Indices,
) -> int:
    """Write each center's neighbors into a row of `table`, padded with -1. Row t of `hidden` has its (low, high).

    Returns the largest count. It stops at the first that does not fit the table.
    """
    largest = 0
    for t in range(len(centers)):
        usable = Labelled(labels, hidden[t, 0], hidden[t, 1])
        count = neighborhood.find(location_at(origin, centers, t), usable, found, scratch)
        if not 0 <= count <= min(neighborhood.max_points, len(found)):
            raise ValueError("a Neighborhood's find must return a count from 0 to its max_points")
        if count > table.shape[1]:
            return count
        kept = 0
        for i in range(count):
            if usable(found[i]):  # in case the neighborhood did not ask
                table[t, kept] = found[i]
                kept += 1
        for i in range(kept, table.shape[1]):
            table[t, i] = -1
        largest = max(largest, kept)
    return largest


@kernel
def gather(
    origin: Origin,
    table: Indices,
    start: int,
    centers: Floats,
    source: tuple[Floats, ...],
    present: Flags,
    out: tuple[Floats, ...],
) -> None:
    """Copy (coords, values, error variances, drifts) of the data in `table` to the rows from `start` on.

    Padding sits at the center, where every model can be evaluated.
    """
    coords, values, errors, drifts = source
    out_coords, out_values, out_errors, out_drifts = out
    for t in range(table.shape[0]):
        center = location_at(origin, centers, t)
        for j in range(table.shape[1]):
            row, i = np.uintp(max(table[t, j], 0)), np.uintp(start + j)
            there, location = table[t, j] >= 0, location_at(origin, coords, row)
            present[t, i], out_values[t, i], out_errors[t, i] = there, values[row], errors[row]
            for axis in range(len(origin)):
                out_coords[t, i, axis] = location[axis] if there else center[axis]
    for e in range(drifts.shape[1]):
        for t in range(table.shape[0]):
            for j in range(table.shape[1]):
                out_drifts[t, start + j, e] = drifts[max(table[t, j], 0), e]
