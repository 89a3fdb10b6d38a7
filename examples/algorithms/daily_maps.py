"""A year of daily maps from the same 80 stations. The weights are solved once, and the 365 maps are one product."""

import matplotlib.pyplot as plt
import numpy as np

import gstl

# Made-up temperatures: a season, and each day's own weather.
stations = np.random.default_rng(1).random((80, 2)) * 100
covariance = gstl.Nugget(0.2) + gstl.Spherical(4, 60)
season = 10 - 8 * np.cos(2 * np.pi * np.arange(365) / 365)
readings = season[:, None] + gstl.simulate_gaussian(None, stations, covariance, realizations=365, seed=1)

grid = gstl.Grid((100, 100), origin=0.5)
solved = gstl.local_weights(gstl.PointSet(stations, readings[0]), grid, covariance, search=gstl.Search(16))
maps = solved.apply(readings)  # (365, 100, 100): `solved.to_sparse() @ readings.T`, plus the intercept

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.7), layout="constrained")
gstl.plot.field(maps[195], grid, left, colorbar="temperature on 15 July (°C)")
gstl.plot.field((maps < 0).sum(axis=0), grid, right, colorbar="days with an estimate below 0 °C", cmap="Blues")
for ax in left, right:
    ax.plot(*stations.T, "k.", markersize=3, scalex=False, scaley=False)
figure.savefig("daily_maps.png")
