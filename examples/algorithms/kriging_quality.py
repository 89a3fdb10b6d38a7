"""How well a search serves the blocks of Walker Lake: kriging efficiency, slope of regression and negative weights.

All three follow from the solved systems, and none depends on the values.
"""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import gstl

data = gstl.read_points(Path(__file__).parents[1] / "data" / "walker_sample.csv", coords=["X", "Y"], value="V")
grid, block = gstl.Grid((52, 60), origin=3, spacing=5), gstl.Block(5)
structure = gstl.Spherical(70_000, 35)
solved = gstl.local_weights(data, grid, gstl.Nugget(22_000) + structure, search=gstl.Search(24), block=block)

points = block.offsets(2)
block_variance = np.mean([structure(a, b) for a in points for b in points])  # a nugget averages out
explained = block_variance - solved.variance
multiplier = solved.multipliers[:, 0]

measures = {
    "kriging efficiency": explained / block_variance,
    "slope of regression": (explained - multiplier) / (explained - 2 * multiplier),  # of true values on estimates
    "sum of negative weights": np.minimum(solved.weights, 0).sum(axis=1),
}

figure, axes = plt.subplots(1, 3, figsize=(12, 3.9), layout="constrained")
for ax, (name, values) in zip(axes, measures.items()):
    gstl.plot.field(values.reshape(grid.shape), grid, ax)
    gstl.plot.points(data, ax, color="white", s=2)
    ax.set_title(name)
figure.savefig("kriging_quality.png")
