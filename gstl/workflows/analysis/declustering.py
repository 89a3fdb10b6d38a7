"""Cell declustering."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.concepts import Floats
from gstl.docstrings import documented
from gstl.engine.inputs import read_data
from gstl.models.domains.points import PointSet, require_points

_GSLIB_MARGIN = 0.01


@documented
@dataclass(frozen=True, eq=False)
class Declustering:
    weights: Floats = field(repr=False)
    """One per row of the data. They average 1 over the data that have a value, and are 0 for the others."""
    mean: float
    size: float
    """The cell size that gave them."""
    means: Floats = field(repr=False)
    """The declustered mean for each size that was tried."""


@documented
def decluster(
    data: PointSet,
    sizes: ArrayLike,
    *,
    anisotropy: ArrayLike = 1.0,
    shifts: int = 8,
    choose: Literal["lowest", "highest"] = "lowest",
    origins: Literal["even", "gslib"] = "even",
) -> Declustering:
    """Weights that give every occupied cell of a grid the same total, averaged over `shifts` positions of that grid.

    Of several `sizes`, the one with the lowest mean is chosen, which suits data clustered in high values; or the
    highest. A cell measures its size times `anisotropy`, which is a number or one per axis.

    The grid's `origins` are spread evenly along a cell's diagonal. "gslib" places them as GSLIB's declus does, from
    0.01 below the least coordinates.
    """
    require_points(data := read_data(data), "data")
    lengths = checks.vector(sizes, "sizes")
    shape = np.array(checks.per_axis(anisotropy, data.dim, "anisotropy", above=0))
    shifts, rows = checks.count(shifts, "shifts"), np.flatnonzero(~np.isnan(data.values))
    checks.choice(choose, "choose", "lowest", "highest")
    checks.choice(origins, "origins", "even", "gslib")
    if min(lengths.min(), shape.min()) < 1 / checks.LARGEST or shifts > 1000:
        raise ValueError("sizes and anisotropy must be positive, and shifts at most 1000")
    if not len(rows):
        raise ValueError("data holds no values: it is empty, or all of it is missing")

    offsets = data.coords[rows] - data.coords[rows].min(axis=0)
    in_cells = _in_gslib_cells if origins == "gslib" else _in_even_cells

    def weights_for(size: float) -> Floats:
        return sum(map(_shares, in_cells(offsets, shape, size, shifts)), np.zeros(len(rows))) * len(rows) / shifts

    means = np.array([weights_for(size) @ data.values[rows] / len(rows) for size in lengths])
    best = int(means.argmin() if choose == "lowest" else means.argmax())
    weights = np.zeros(len(data))
    weights[rows] = weights_for(lengths[best])
    return Declustering(weights, float(means[best]), float(lengths[best]), means)


def _in_even_cells(offsets: Floats, shape: Floats, size: float, shifts: int) -> Iterator[Floats]:
    """The data's coordinates in cells, from each origin."""
    for shift in (np.arange(shifts) + 0.5) / shifts:
        yield offsets / shape / size + shift


def _in_gslib_cells(offsets: Floats, shape: Floats, size: float, shifts: int) -> Iterator[Floats]:
    step = np.minimum(size * shape / shifts, offsets.max(axis=0) / 2)
    for count in range(shifts):
        yield (offsets + _GSLIB_MARGIN + count * step) / (size * shape)


def _shares(in_cells: Floats) -> Floats:
    """They sum to 1, and are equal from cell to cell."""
    cell = np.zeros(len(in_cells), np.int64)
    for steps in np.floor(in_cells).T:  # numbered anew after each axis, so that nothing overflows
        cell = np.unique(cell * len(cell) + np.unique(steps, return_inverse=True)[1], return_inverse=True)[1]
    counts = np.bincount(cell)
    return 1 / (counts[cell] * len(counts))
