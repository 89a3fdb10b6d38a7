"""Rain that is mostly zero, simulated by waves. A second call zooms in on the same realization."""

import matplotlib.pyplot as plt
import numpy as np

import gstl

covariance = gstl.Matern(1, (60, 25), 60, nu=1.5)
stations = np.random.default_rng(1).random((150, 2)) * 200
gauges = gstl.PointSet(stations, np.maximum(gstl.simulate_spectral(None, stations, covariance, seed=0)[0] - 0.5, 0))

region, town = gstl.Grid((201, 201)), gstl.Grid((201, 201), origin=(10, 80), spacing=0.25)
rain, detail = (gstl.simulate_spectral(gauges, grid, covariance, transform=True, seed=1)[0] for grid in (region, town))

figure, axes = plt.subplots(1, 2, figsize=(10, 4.5), layout="constrained")
style = {"cmap": "Blues", "vmin": 0, "vmax": rain.max()}
gstl.plot.field(rain, region, axes[0], colorbar=False, **style)
gstl.plot.points(gauges, axes[0], colorbar=False, **style)
axes[0].add_patch(plt.Rectangle((10, 80), 50, 50, fill=False, color="red"))
gstl.plot.field(detail, town, axes[1], colorbar="rain", **style)
figure.savefig("spectral.png")
