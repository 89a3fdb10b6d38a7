"""A covariance in which space and time interact, carried along by a wind. Time is the last coordinate.

After Gneiting, "Nonseparable, stationary covariance functions for space-time data".
"""

import math

import matplotlib.pyplot as plt

import gstl


@gstl.model
class Drifting:
    sill: float
    range: float
    memory: float  # the time over which the covariance at a point that moves with the wind halves
    wind: tuple[float, float]

    def __call__(self, a: gstl.Location, b: gstl.Location) -> float:
        time = b[2] - a[2]
        east, north = b[0] - a[0] - self.wind[0] * time, b[1] - a[1] - self.wind[1] * time
        spread = 1 + abs(time) / self.memory
        return self.sill / spread * gstl.exp(-3 * math.sqrt((east**2 + north**2) / spread) / self.range)


covariance = Drifting(1.0, 30.0, 4.0, wind=(8.0, 3.0))
gstl.testing.check(covariance, gstl.Covariance, dim=3)

# One station sees a plume at time 0. The forecast carries it downwind as it fades.
data = gstl.PointSet([[20, 20, 0], [70, 10, 0], [15, 50, 0]], [3.0, 0.0, 0.0])
grid = gstl.Grid((90, 60, 3), spacing=(1, 1, 2))
forecast = gstl.krige(data, grid, covariance, constraint=gstl.SKConstraint()).estimate

figure, axes = plt.subplots(1, 3, figsize=(11, 2.9), layout="constrained")
for step, ax in enumerate(axes):
    gstl.plot.field(forecast, grid, ax, index=step, vmin=0, vmax=3, colorbar=False)
    ax.set_title(f"time {2 * step}")
figure.savefig("space_time.png")
