"""Finding the grid on whose nodes a domain's locations lie, so that it can be searched as fast as a Grid."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gstl.calls.warnings import warn
from gstl.concepts import Domain, Floats
from gstl.jit import SlowCodeWarning, optional
from gstl.models.domains.grid import Grid, is_lattice

_FEWEST = 2**12  # with fewer locations, a tree is as fast
_EMPTIEST = 8  # the most nodes that a lattice may have for each location
_ROUND_OFF = 1e-15  # of the largest coordinate
_SAMPLE = 1000


class Lattice(NamedTuple):
    grid: Grid
    elements: NDArray[np.int32]  # the domain's element at each node, or -1
    size: int  # of the domain
    is_in_order: bool  # whether the domain is the whole grid, in the order of its nodes


def lattice_under(domain: Domain, coords: Floats) -> Lattice | None:
    """Find the grid that the domain states as its `lattice`, or else one along the axes that its locations lie on."""
    stated = optional(domain, "lattice", None, standing_for="location")
    if is_lattice(stated) and stated.dim == coords.shape[1]:
        return _as_stated(stated, coords, type(domain).__name__)
    if not _FEWEST <= len(coords) < 2**31:
        return None

    nodes = np.zeros(len(coords))
    axes: list[_Ticks] = []
    for column in coords.T:
        axis = _ticks_under(np.ascontiguousarray(column))
        if axis is None or axis.size * math.prod(each.size for each in axes) > _EMPTIEST * len(coords):
            return None
        axes.append(axis)
        nodes *= axis.size
        nodes += axis.positions
    shape, origin, spacing, _ = zip(*axes)
    return _numbered(Grid(shape, origin, spacing), nodes.astype(np.int64))


class _Ticks(NamedTuple):
    size: int
    origin: float
    spacing: float
    positions: Floats  # of the locations among the ticks


def _ticks_under(column: Floats) -> _Ticks | None:
    low, high = float(column.min()), float(column.max())
    tolerance = _ROUND_OFF * max(-low, high)
    if high == low:
        return _Ticks(1, low, max(abs(low), 1.0), np.zeros(len(column)))
    gaps = np.diff(np.sort(np.append(column[:_SAMPLE], column[:: len(column) // _SAMPLE | 1])))
    gaps = gaps[gaps > 1e6 * tolerance]
    if not len(gaps) or not 1e-50 < high - low < _EMPTIEST * len(column) * gaps.min():
        return None

    count = round((high - low) / gaps.min()) + 1
    spacing = (high - low) / (count - 1)
    positions = np.rint((column - low) / spacing)
    misses = low + positions * spacing - column
    return _Ticks(count, low, spacing, positions) if max(-misses.min(), misses.max()) <= tolerance else None


def _as_stated(grid: Grid, coords: Floats, owner: str) -> Lattice | None:
    nodes = grid.nearest(coords)
    misses = np.abs(grid.locations(nodes.clip(0)) - coords).max(axis=1, initial=0)
    if (strays := np.flatnonzero((nodes < 0) | (misses > _ROUND_OFF * np.abs(coords).max(initial=0)))).size:
        warn(
            f"Location {strays[0]} of {owner} is not on a node of its lattice, to round-off. It is searched as "
            "scattered points are, which gives the same neighbors more slowly.",
            SlowCodeWarning,
        )
        return None
    return _numbered(grid, nodes) if 0 < grid.size <= _EMPTIEST * len(coords) < 2**31 else None


def _numbered(grid: Grid, nodes: NDArray[np.int64]) -> Lattice | None:
    """Build the Lattice of locations that lie at these nodes. Return None if two of them share a node."""
    elements = np.full(grid.size, -1, np.int32)
    elements[nodes] = numbers = np.arange(len(nodes), dtype=np.int32)
    if np.count_nonzero(elements >= 0) < len(nodes):
        return None
    return Lattice(grid, elements, len(nodes), np.array_equal(elements, numbers))
