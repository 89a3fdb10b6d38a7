"""A hexagonal grid, with a neighborhood of rings that needs no spatial index."""

import math

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray

import gstl

ROW_HEIGHT = math.sqrt(3) / 2
SIDES = ((-1, 1), (-1, 0), (0, -1), (1, -1), (1, 0), (0, 1))  # steps of (column, row) around a ring


@gstl.model
class Hexagons:
    """A rhombus of cells with centers 1 apart."""

    side: int

    def __len__(self) -> int:
        return self.side * self.side

    def location(self, index: int) -> tuple[float, float]:
        column, row = divmod(index, self.side)
        return column + row / 2, row * ROW_HEIGHT


@gstl.model
class Rings:
    grid: Hexagons
    max_points: int

    def find(self, center: gstl.Location, usable: gstl.Usable, found: NDArray[np.int64], scratch: object) -> int:
        side, count, row = self.grid.side, 0, round(center[1] / ROW_HEIGHT)
        column = round(center[0] - row / 2)
        for ring in range(2 * side):
            i, j = column + ring, row
            for step in range(max(6 * ring, 1)):
                if 0 <= i < side and 0 <= j < side and usable(i * side + j):
                    found[count] = i * side + j
                    count += 1
                    if count == self.max_points:
                        return count
                i, j = i + SIDES[step // max(ring, 1)][0], j + SIDES[step // max(ring, 1)][1]
        return count


grid = Hexagons(40)
rings, covariance = Rings(grid, 18), gstl.Nugget(0.01) + gstl.Spherical(0.99, 12)
gstl.testing.check(grid, gstl.Domain)
gstl.testing.check(rings, gstl.Neighborhood, domain=grid)
fields = gstl.simulate_gaussian(None, grid, covariance, search=rings, realizations=100, seed=1)

plt.figure(figsize=(9, 4.8), layout="constrained")
gstl.plot.field(fields[0], grid, marker="h", s=75)
plt.savefig("hexagonal.png")
