"""Samples below a detection limit are bounds. Each realization stays under the limit there."""

import matplotlib.pyplot as plt
import numpy as np

import gstl

limit, nan = -0.3, np.nan
stations = np.array([5, 15, 28, 36, 45, 55, 70, 82, 95])
data = gstl.PointSet(stations, [0.9, 0.2, nan, nan, nan, 0.4, 1.5, nan, 0.1], upper=limit)

grid = gstl.Grid(201, spacing=0.5)
fields = gstl.simulate_spectral(data, grid, gstl.Matern(1, 30, nu=1.5), realizations=20, seed=1)

figure, ax = plt.subplots(figsize=(9, 3.6), layout="constrained")
ax.plot(grid.locations(), fields.T, color="C0", linewidth=0.7, alpha=0.5)
ax.plot(stations, data.values, "ko", label="measured")
ax.plot(stations, np.where(np.isnan(data.values), limit, nan), "rv", label="below this limit")
ax.set(xlabel="x", ylabel="value")
ax.legend()
figure.savefig("below_detection.png")
