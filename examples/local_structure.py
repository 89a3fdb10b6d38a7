"""Three ways to follow geology: a covariance that turns, a search within zones, and a search around a fault."""

import matplotlib.pyplot as plt
import numpy as np

import gstl

grid = gstl.Grid((150, 100))
x, y = grid.locations().T.reshape(2, *grid.shape)
rng = np.random.default_rng(3)
wells = rng.choice(len(grid), 60, replace=False)
covariance = gstl.Exponential(1, 80)

# A fold: the major axis follows the beds, and the range grows to the east.
azimuth = 90 - np.degrees(np.arctan(np.cos(x / 20)))
attributes = gstl.NonStationary.attributes(ranges=[30 + x / 2, 6], angles=[azimuth])
turning = gstl.NonStationary(gstl.Matern(1, 1, nu=1.5))
folded = gstl.simulate_gaussian(None, gstl.WithAttributes(grid, attributes), turning, seed=1)[0]

# Three units, each kriged from its own data.
units = np.digitize(y - 20 * np.sin(x / 20), [35, 65])
data = gstl.PointSet(grid.locations(wells), rng.normal(3 * units.flat[wells]), attributes=units.flat[wells])
zoned = gstl.krige(data, gstl.WithAttributes(grid, units), covariance, search=gstl.SameZone(gstl.Search(12))).estimate

# A fault cuts the edges at x = 74.5 up to y = 70, so that paths go around its tip.
nodes = np.arange(len(grid)).reshape(grid.shape)
edges = np.vstack([np.column_stack([each[:-1].ravel(), each[1:].ravel()]) for each in (nodes, nodes.T)])
is_cut = (x.flat[edges].sum(axis=1) == 149) & (y.flat[edges[:, 0]] < 70)
throw = np.where(x > 74.5, 1, -1) * np.clip(70 - y, 0, None)
depths = gstl.PointSet(grid.locations(wells), throw.flat[wells])
faulted = gstl.krige(depths, grid, covariance, search=gstl.GraphSearch(grid, 8, adjacency=edges[~is_cut])).estimate

figure, axes = plt.subplots(1, 3, figsize=(12, 3.4), layout="constrained")
for ax, (title, field) in zip(axes, {"NonStationary": folded, "SameZone": zoned, "GraphSearch": faulted}.items()):
    gstl.plot.field(field, grid, ax, colorbar=False)
    ax.set_title(title)
figure.savefig("local_structure.png")
