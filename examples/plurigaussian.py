"""A section through two wells: sand gives way to shale with depth, and lenses of cement cut across both."""

import matplotlib.pyplot as plt
import numpy as np

import gstl

grid = gstl.Grid((300, 100))
sand = np.broadcast_to(np.linspace(0.1, 0.75, 100), grid.shape)
proportions = np.stack([np.full(grid.shape, 0.15), sand, 0.85 - sand], axis=-1)  # cement, sand, shale

log = np.repeat([2, 1, 2, 0, 2, 1, 0, 1], [20, 6, 14, 5, 15, 20, 4, 16])
wells = gstl.PointSet([[x, y] for x in (60, 220) for y in range(100)], np.append(log, np.roll(log, 8)))

covariances = [gstl.Cubic(1, (40, 14), 65), gstl.Cubic(1, (150, 12), 90)]
rule = gstl.NestedRule([0, [1, 2]])
fields = gstl.simulate_plurigaussian(
    wells, grid, covariances, proportions=proportions, rule=rule, realizations=2, seed=1
)

figure, axes = plt.subplots(2, figsize=(10, 7), layout="constrained")
for ax in gstl.plot.realizations(fields, grid, axes, colorbar=False, cmap="copper"):
    ax.vlines([60, 220], 0, 99, color="white", linewidth=0.7)
figure.savefig("plurigaussian.png")
