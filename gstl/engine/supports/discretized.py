"""Data sets on points that have been chosen already."""

from dataclasses import dataclass

import numpy as np

from gstl.algorithms.kriging.sums import Sums
from gstl.concepts import Floats, Indices, Location, Quadrature, Resolution
from gstl.engine.data import DataSet
from gstl.models.domains import Grid, PointSet
from gstl.models.supports.listed import Listed


@dataclass(frozen=True)
class _Discretized:
    """A Support whose weighted points are stored."""

    coords: Floats
    flat: Listed
    grid: Grid | None

    def __len__(self) -> int:
        return len(self.coords)

    def location(self, index: int) -> Location:
        return tuple(self.coords[index])

    def discretize(self, indices: Indices, resolution: Resolution) -> Quadrature:
        return Quadrature(*self.flat.take(indices))


def on_points(rows: PointSet, flat: Listed, grid: Grid | None = None) -> DataSet:
    """Return the rows as data on these weighted points. No row may be missing."""
    return DataSet(rows, "data", 0, np.arange(len(rows)), support=_Discretized(rows.coords, flat, grid))


def as_listed(sums: Sums) -> Listed:
    return Listed(sums.points, sums.weights, np.diff(sums.starts), None, sums.has_nugget)
