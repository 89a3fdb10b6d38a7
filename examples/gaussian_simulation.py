"""Sequential Gaussian simulation of the coal ash data, through normal scores."""

import matplotlib.pyplot as plt

import gstl

data, grid = gstl.datasets.coal_ash(), gstl.Grid((76, 111), origin=1, spacing=0.2)
covariance = gstl.Nugget(0.1) + gstl.Exponential(0.55, 1.2) + gstl.Spherical(0.35, 10)  # of the scores
fields = gstl.simulate_gaussian(data, grid, covariance, transform=True, realizations=50, seed=1, shared_path=True)
summary = gstl.summarize(fields, cutoffs=10)

figure, axes = plt.subplots(1, 3, figsize=(11, 4.2), layout="constrained")
gstl.plot.realizations(fields, grid, axes[:2], colorbar="ash (%)", vmin=7, vmax=13)
gstl.plot.field(summary.probability_above, grid, axes[2], colorbar="probability of more than 10 %", cmap="magma")
figure.savefig("gaussian_simulation.png")
