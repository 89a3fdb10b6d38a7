"""Noisy samples of two scales, taken apart into a regional and a local component."""

import matplotlib.pyplot as plt
import numpy as np

import gstl

covariance = gstl.Nugget(0.2) + gstl.Cubic(0.4, 15) + gstl.Cubic(1.0, 80)
stations = np.random.default_rng(0).random((1500, 2)) * 120
data = gstl.PointSet(stations, gstl.simulate_spectral(None, stations, covariance, seed=1)[0])

grid = gstl.Grid((120, 120))
regional = gstl.krige_factorial(data, grid, covariance, keep=2, variance=False).estimate
local = gstl.krige_factorial(data, grid, covariance, keep=1, mean=False, variance=False).estimate

figure, axes = plt.subplots(1, 3, figsize=(11, 3.8), layout="constrained")
style: dict = {"cmap": "RdBu_r", "vmin": -3, "vmax": 3}
gstl.plot.points(data, axes[0], colorbar=False, **style)
gstl.plot.field(regional, grid, axes[1], colorbar=False, **style)
gstl.plot.field(local, grid, axes[2], colorbar=False, **style)
for ax, title in zip(axes, ["data", "regional", "local"]):
    ax.set_title(title)
figure.savefig("factorial.png")
