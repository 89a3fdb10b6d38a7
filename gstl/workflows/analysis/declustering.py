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
    """The weights that `decluster` found, and the mean that they give.

    Attributes:
        weights: A weight for each row of the data. They average 1 over the data that have a value, and are 0 for the
            others.
        mean: The declustered mean.
        size: The cell size that gave the weights.
        means: The declustered mean for each size that was tried.

    Example:
        >>> data = gstl.PointSet([[0, 0], [0.1, 0], [0, 0.1], [10, 10]], [9, 9, 9, 1])
        >>> result = gstl.decluster(data, sizes=[0.01, 5])
        >>> print(result.size, result.means.round(2))
        5.0 [7. 5.]
    """

    weights: Floats = field(repr=False)
    mean: float
    size: float
    means: Floats = field(repr=False)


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
    """Weight clustered data by cell declustering, so that their histogram stands for the whole area.

    Every occupied cell of a grid gets the same total weight. The weights are averaged over several positions of that
    grid.

    Args:
        data: A PointSet.
        sizes: The size of a cell, or a list of sizes to try.
        anisotropy: A factor on the size. It is a number, or one for each axis.
        shifts: The number of positions of the grid, up to 1000.
        choose: "lowest" takes the size that gives the lowest mean, which suits data that are clustered in high values.
            "highest" takes the size that gives the highest.
        origins: "even" spreads the grid's origins evenly along a cell's diagonal. "gslib" places them as GSLIB's declus
            does, from 0.01 below the least coordinates.

    Returns:
        A Declustering, whose `weights` have the shape (n,).

    References:
        {gslib_book}

    Example:
        >>> data = gstl.PointSet([[0, 0], [0.1, 0], [0, 0.1], [10, 10]], [9, 9, 9, 1])
        >>> result = gstl.decluster(data, sizes=5)
        >>> print(result.weights.round(2), round(result.mean, 2))
        [0.67 0.67 0.67 2.  ] 5.0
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
    """Yield the data's coordinates in units of cells, for each origin of the grid."""
    for shift in (np.arange(shifts) + 0.5) / shifts:
        yield offsets / shape / size + shift


def _in_gslib_cells(offsets: Floats, shape: Floats, size: float, shifts: int) -> Iterator[Floats]:
    step = np.minimum(size * shape / shifts, offsets.max(axis=0) / 2)
    for count in range(shifts):
        yield (offsets + _GSLIB_MARGIN + count * step) / (size * shape)


def _shares(in_cells: Floats) -> Floats:
    """Return a weight for each datum. The weights sum to 1, and every occupied cell has the same total."""
    cell = np.zeros(len(in_cells), np.int64)
    for steps in np.floor(in_cells).T:  # numbered anew after each axis, so that nothing overflows
        cell = np.unique(cell * len(cell) + np.unique(steps, return_inverse=True)[1], return_inverse=True)[1]
    counts = np.bincount(cell)
    return 1 / (counts[cell] * len(counts))
