"""A new kriging constraint: an unknown mean, plus a cycle of known period and unknown amplitude and phase."""

import math

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray

import gstl


@gstl.model
class Seasonal:
    period: float

    def terms(self, site: gstl.Site, variables: int) -> int:
        return 3

    def drift(self, site: gstl.Site, center: gstl.Location, row: NDArray[np.float64]) -> None:
        phase = 2 * math.pi * (site.location[0] - center[0]) / self.period
        row[0], row[1], row[2] = 1.0, math.sin(phase), math.cos(phase)

    def mean(self, site: gstl.Site) -> float:
        return 0.0


rng = np.random.default_rng(0)
months = np.append(rng.uniform(0, 30, 40), rng.uniform(54, 70, 20))  # with a gap of two years
data = gstl.PointSet(months, 10 + 4 * np.sin(2 * np.pi * months / 12 + 1) + 0.4 * rng.standard_normal(60))
grid, covariance = gstl.Grid(700, spacing=0.1), gstl.Nugget(0.1) + gstl.Spherical(0.5, 5)

gstl.testing.check(Seasonal(12), gstl.KrigingConstraint, dim=1)
seasonal = gstl.krige(data, grid, covariance, constraint=Seasonal(12))

plt.figure(figsize=(9, 3.2), layout="constrained")
gstl.plot.field(gstl.krige(data, grid, covariance).estimate, grid, label="ordinary")
gstl.plot.field(seasonal.estimate, grid, label="seasonal")
gstl.plot.points(data, color="black", s=10)
plt.legend()
plt.savefig("seasonal_constraint.png")
