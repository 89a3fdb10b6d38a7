"""Fulmars over the North Sea in 1999. Most counts are 0, so a Poisson rate is mapped, and its intervals are checked."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import gstl

year, x, y, _, _, density = np.loadtxt(Path(__file__).parent / "data" / "fulmar.csv", delimiter=",", skiprows=1).T
strip = 0.736  # square km
data = gstl.PointSet(np.column_stack([x, y])[year == 1999] / 1000, np.round(strip * density[year == 1999]))

family = gstl.Poisson(exposure=strip)
likelihood = gstl.Likelihood(data, family=family, method="ep")
fit = likelihood.fit(gstl.Nugget(1) + gstl.Matern(1, 1, nu=1.5), fixed=["nu"])

box = gstl.Grid.covering(data, 4)
is_near = np.linalg.norm(box.locations()[:, None] - data.coords, axis=2).min(axis=1) < 15
grid = gstl.Grid(box.shape, box.origin, box.spacing, active=is_near.reshape(box.shape))
result = gstl.krige_latent(data, grid, fit, family=family, method="ep")

folds = gstl.spatial_folds(data, size=20)
as_counts = gstl.cross_validate(data, fit, family=family, method="ep", folds=folds).scores
plain = gstl.Likelihood(data).fit(gstl.Nugget(1) + gstl.Exponential(1, 1))
as_gaussian = gstl.cross_validate(data, plain, folds=folds).scores

figure, axes = plt.subplots(1, 4, figsize=(13, 3.8), layout="constrained")
gstl.plot.points(data, ax=axes[0], colorbar="birds counted", vmax=8, s=8)
gstl.plot.field(result.mean, grid, ax=axes[1], colorbar="birds a square km")
gstl.plot.field(result.exceedance(2), grid, ax=axes[2], colorbar="chance of over 2 a square km", cmap="magma")
gstl.plot.accuracy(as_counts, ax=axes[3], label=f"Poisson: CRPS {as_counts.crps:.2f}")
gstl.plot.accuracy(as_gaussian, ax=axes[3], label=f"Gaussian: CRPS {as_gaussian.crps:.2f}")
figure.savefig("seabirds.png")
