"""Downscaling: point estimates that average to a known block mean. After section 6.1 of Remy's thesis."""

import matplotlib.pyplot as plt

import gstl

points = gstl.PointSet([[2.2, 3.1], [7.6, 8.3], [8.4, 1.7]], [1.0, 4.0, 2.0])
block = gstl.PointSet([[5, 5]], [3.5], block=gstl.Block(10, 20))
grid = gstl.Grid((20, 20), origin=0.25, spacing=0.5)  # the block's own discretization

# Both sets are of one variable, so they share a mean. As a second variable, the lone block would get no weight.
estimate = gstl.krige([points, block], grid, gstl.Spherical(1, 6)).estimate
print(f"The estimates average {estimate.mean():.10f}")

gstl.plot.field(estimate, grid)
gstl.plot.points(points, color="red")
plt.savefig("block_average.png")
