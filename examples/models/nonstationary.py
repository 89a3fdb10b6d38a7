"""A covariance whose range varies from place to place.

After Paciorek and Schervish, "Spatial modelling using a new class of nonstationary covariance functions".
"""

import math

import matplotlib.pyplot as plt

import gstl


@gstl.model
class GrowingRange:
    """An exponential covariance in the plane, whose range doubles every `doubling` to the east."""

    sill: float
    range: float
    doubling: float

    def squared_range(self, a: gstl.Location) -> float:
        return self.range**2 * gstl.exp(2 * math.log(2) * a[0] / self.doubling)

    def __call__(self, a: gstl.Location, b: gstl.Location) -> float:
        here, there = self.squared_range(a), self.squared_range(b)
        between = (here + there) / 2
        overlap = math.sqrt(here * there) / between  # what keeps it positive definite
        return self.sill * overlap * gstl.exp(-3 * gstl.distance(a, b) / math.sqrt(between))


covariance, grid = GrowingRange(1.0, 3.0, 40.0), gstl.Grid((200, 80))
gstl.testing.check(covariance, gstl.Covariance, domain=grid)
fields = gstl.simulate_gaussian(None, grid, covariance, realizations=20, seed=1, shared_path=True)

plt.figure(figsize=(9, 3.6), layout="constrained")
gstl.plot.field(fields[0], grid)
plt.savefig("nonstationary.png")
