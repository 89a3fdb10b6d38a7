"""Sequential indicator simulation of three rock types between two wells, beside their kriged probabilities."""

import matplotlib.pyplot as plt
import numpy as np

import gstl

log = np.repeat([0, 1, 2, 1, 0, 1], 10)
wells = gstl.PointSet([(x, z) for x in (30, 120) for z in range(60)], np.append(log, np.roll(log, 6)))
grid, marginal = gstl.Grid((150, 60)), gstl.CategoricalCdf([0, 1, 2], [0.35, 0.45, 0.2])
covariances = [gstl.Spherical(0.23, (90, 10), 90), gstl.Spherical(0.25, (60, 10), 88)]  # the last serves the rest

fields = gstl.simulate_indicator(wells, grid, covariances, marginal=marginal, realizations=2, seed=1)
kriged = gstl.krige_indicator(wells, grid, covariances, marginal=marginal)

figure, axes = plt.subplots(3, 1, figsize=(7, 8), layout="constrained")
gstl.plot.realizations(fields, grid, axes[:2], cmap=plt.get_cmap("cividis", 3), colorbar="rock type")
gstl.plot.field(kriged.probabilities[2], grid, axes[2], colorbar="probability of type 2", cmap="magma")
figure.savefig("indicator_simulation.png")
