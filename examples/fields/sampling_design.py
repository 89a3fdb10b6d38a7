"""Where to sample next: twelve sites, each of which lowers the mean kriging variance the most."""

import matplotlib.pyplot as plt
import numpy as np

import gstl

grid, error = gstl.Grid((60, 40)), 0.05
drilled = gstl.PointSet(np.random.default_rng(2).random((15, 2)) * (35, 40), np.zeros(15), error_variance=error)
before = field = gstl.RandomField(grid, gstl.Spherical(1, 25), constraint=gstl.OKConstraint()).condition(drilled)

candidates = grid.nearest(gstl.Grid((20, 13), origin=1, spacing=3).locations())
units = np.arange(grid.size)[:, None] == candidates
chosen = []
for _ in range(12):
    covariances = field.covariance @ units  # of every node with each candidate, given the data so far
    gains = np.mean(covariances**2, axis=0) / (field.variance.flat[candidates] + error)
    chosen.append(grid.location(candidates[gains.argmax()]))
    field = field.condition(gstl.PointSet(chosen[-1:], [0], error_variance=error))  # the value plays no part

figure, axes = plt.subplots(1, 2, figsize=(10, 3.4), sharey=True, layout="constrained")
for ax, each in zip(axes, [before, field]):
    gstl.plot.field(each.variance, grid, ax, vmin=0, vmax=1.2, colorbar=each is field and "kriging variance")
    ax.plot(*drilled.coords.T, "w.")
    ax.set_title(f"mean variance {each.variance.mean():.2f}")
for number, site in enumerate(chosen, 1):
    axes[1].annotate(str(number), (site[0], site[1]), color="orange", ha="center", va="center", weight="bold")
figure.savefig("sampling_design.png")
