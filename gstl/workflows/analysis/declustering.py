"""Cell declustering."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.concepts import Floats
from gstl.models.domains.points import PointSet, require_points


@dataclass(frozen=True, eq=False)
class Declustering:
    weights: Floats = field(repr=False)
    """One per row of the data. They average 1 over the data that have a value, and are 0 for the others."""
    mean: float
    size: float
    """The cell size that gave them."""
    means: Floats = field(repr=False)
    """The declustered mean for each size that was tried."""


def decluster(
    data: PointSet,
    sizes: ArrayLike,
    *,
    anisotropy: ArrayLike = 1.0,
    shifts: int = 8,
    choose: Literal["lowest", "highest"] = "lowest",
) -> Declustering:
    """Weights that give every occupied cell of a grid the same total, averaged over `shifts` positions of that grid.

    Of several `sizes`, the one with the lowest mean is chosen, which suits data clustered in high values; or the
    highest. A cell measures its size times `anisotropy`, which is a number or one per axis.
    """
    require_points(data, "data")
    lengths = checks.vector(sizes, "sizes")
    shape = np.array(checks.per_axis(anisotropy, data.dim, "anisotropy", above=0))
    shifts, rows = checks.count(shifts, "shifts"), np.flatnonzero(~np.isnan(data.values))
    checks.choice(choose, "choose", "lowest", "highest")
    if min(lengths.min(), shape.min()) < 1 / checks.LARGEST or shifts > 1000:
        raise ValueError("sizes and anisotropy must be positive, and shifts at most 1000")
    if not len(rows):
        raise ValueError("data holds no values: it is empty, or all of it is missing")
    offsets = (data.coords[rows] - data.coords[rows].min(axis=0)) / shape
    means = np.array([_weights(offsets, size, shifts) @ data.values[rows] / len(rows) for size in lengths])
    best, weights = int(means.argmin() if choose == "lowest" else means.argmax()), np.zeros(len(data))
    weights[rows] = _weights(offsets, lengths[best], shifts)
    return Declustering(weights, float(means[best]), float(lengths[best]), means)


def _weights(offsets: Floats, size: float, shifts: int) -> Floats:
    total = np.zeros(len(offsets))
    for shift in (np.arange(shifts) + 0.5) / shifts:
        cell = np.zeros(len(offsets), np.int64)
        for steps in np.floor(offsets / size + shift).T:  # numbered anew after each axis, so that nothing overflows
            cell = np.unique(cell * len(offsets) + np.unique(steps, return_inverse=True)[1], return_inverse=True)[1]
        counts = np.bincount(cell)
        total += 1 / (counts[cell] * len(counts))
    return total * len(offsets) / shifts
