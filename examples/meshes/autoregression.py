"""Rates of disease by district, smoothed with a sparse precision of your own: Leroux's autoregression on the cells."""

import matplotlib.pyplot as plt
import numpy as np
import shapely
from scipy import sparse

import gstl

mesh = gstl.Mesh.covering(shapely.Point(0, 0).buffer(10), spacing=1)
districts, rng = mesh.cell_centers(), np.random.default_rng(1)
laplacian = sparse.csgraph.laplacian((mesh.cell_adjacency() > 0) * 1.0)
model = gstl.Precision(districts, 8 * (0.99 * laplacian + 0.01 * sparse.eye(len(districts))))

true_share = 1 / (1 + np.exp(1.5 - gstl.RandomField(districts, model).sample(seed=2)[0]))
tested = rng.integers(5, 40, len(districts))
cases = gstl.PointSet(districts.coords, rng.binomial(tested, true_share))
smoothed = gstl.krige_latent(cases, districts, model, family=gstl.Binomial(tested))

maps = {"truth": true_share, "cases over tests": cases.values / tested, "smoothed": smoothed.mean}
figure, axes = plt.subplots(1, 3, figsize=(10, 3.4), sharey=True, layout="constrained")
for ax, (title, shares) in zip(axes, maps.items()):
    gstl.plot.field(shares, districts, ax, vmin=0, vmax=0.5, colorbar=ax is axes[-1])
    ax.set_title(title)
figure.savefig("autoregression.png")
