"""Running any Domain and any Neighborhood over many indices at once."""

from dataclasses import field
from typing import Any

import numpy as np

from gstl.algorithms.batch import Origin
from gstl.concepts import Domain, Flags, Floats, Indices, Location, Neighborhood, SearchStrategy, Usable
from gstl.jit import SHARED, compiled, kernel, location_at, model, require


def dimension(domain: Domain) -> int:
    return int(getattr(domain, "dim", None) or len(domain.location(0)))


def locations(domain: Domain, indices: Indices) -> Floats:
    """The coordinates of these elements, shape (n, dim)."""
    if hasattr(domain, "locations"):
        coords = np.ascontiguousarray(domain.locations(indices), dtype=float)
        if coords.shape != (len(indices), dimension(domain)):
            raise ValueError(f"{type(domain).__name__}.locations gave shape {coords.shape} for {len(indices)} indices")
    else:
        coords = locate_each(domain, indices)
    if not np.isfinite(coords).all():
        index = indices[np.argmin(np.isfinite(coords).all(axis=1))]
        raise ValueError(f"location {index} of {type(domain).__name__} is not finite")
    return coords


def locate_each(domain: Domain, indices: Any) -> Floats:
    """The coordinates of these elements, or with None of all, from `domain.location` alone."""
    nodes = np.arange(len(domain)) if indices is None else np.ascontiguousarray(indices, np.int64).ravel()
    coords = np.empty((len(nodes), dimension(domain)))
    _locate(domain, nodes, coords)
    return coords


@kernel
def _locate(domain: Domain, indices: Indices, coords: Floats) -> None:
    for t in range(len(indices)):
        location = domain.location(indices[t])
        if len(location) != coords.shape[1]:
            raise ValueError("the locations of a domain must all have the same dimension")
        for axis in range(len(location)):
            coords[t, axis] = location[axis]


@model
class OutsideFold:
    """Usable are the elements whose label is neither negative nor `fold`."""

    labels: Any = field(metadata=SHARED)
    fold: int

    def __call__(self, index: int) -> bool:
        label = self.labels[checked_index(index, len(self.labels))]
        return (label >= 0) & (label != self.fold)


@model
class OutsideFolds:
    """A Usable for each target."""

    labels: Any = field(metadata=SHARED)
    folds: Indices = field(metadata=SHARED)

    def __getitem__(self, target: int) -> OutsideFold:
        return OutsideFold(self.labels, self.folds[target])


@compiled
def checked_index(index: int, size: int) -> Any:
    if not 0 <= index < size:
        raise IndexError("a Neighborhood gave an index outside its domain")
    return np.uintp(index)


@compiled
def find_usable(neighborhood: Neighborhood, center: Location, usable: Usable, found: Indices, scratch: Floats) -> int:
    """`neighborhood.find`, trusting neither its count nor that it asked whether its indices are usable."""
    count, kept = neighborhood.find(center, usable, found, scratch), 0
    if not 0 <= count <= min(neighborhood.max_points, len(found)):
        raise ValueError("a Neighborhood's find must return a count from 0 to its max_points")
    while kept < count and usable(found[np.uintp(kept)]):
        kept += 1
    for i in range(kept, count):
        if usable(found[i]):
            found[kept] = found[i]
            kept += 1
    return kept


def require_search(search: Any, name: str = "search") -> None:
    require(search, SearchStrategy if hasattr(search, "over") else Neighborhood, name)


def bind(search: Any, domain: Domain, members: Indices | None) -> Any:
    """The Neighborhood that a SearchStrategy makes for these elements. A Neighborhood has its domain already."""
    require_search(search)
    if not hasattr(search, "over"):
        return search
    neighborhood = search.over(domain, members)
    require(neighborhood, Neighborhood, "what search.over returned")
    return neighborhood


@compiled
def room_of(neighborhood: Neighborhood) -> int:
    return max(getattr(neighborhood, "room", 0), neighborhood.max_points)


@compiled
def require_room(found: Indices, scratch: Floats, room: int) -> None:
    if min(len(found), len(scratch)) < room:
        raise ValueError("find needs the arrays from gstl.workspace")


@compiled
def workspace(neighborhood: Neighborhood) -> tuple[Indices, Floats]:
    """The `found` and `scratch` arrays for one thread's calls of `neighborhood.find`."""
    return np.zeros(room_of(neighborhood), np.int64), np.zeros(room_of(neighborhood))


@kernel
def find_all(
    neighborhood: Neighborhood,
    origin: Origin,
    centers: Floats,
    usables: Any,
    found: Indices,
    scratch: Floats,
    table: Indices,
) -> int:
    """Write the neighbors of center t that `usables[t]` allows into row t of `table`, padded with -1.

    Returns the largest count. It stops at the first that does not fit the table.
    """
    largest = 0
    for t in range(len(centers)):
        count = find_usable(neighborhood, location_at(origin, centers, t), usables[t], found, scratch)
        if count > table.shape[1]:
            return count
        for i in range(count):
            table[t, i] = found[i]
        for i in range(count, table.shape[1]):
            table[t, i] = -1
        largest = max(largest, count)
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
