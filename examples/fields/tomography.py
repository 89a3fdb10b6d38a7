"""Cross-well tomography: the slowness between two wells, from the travel times of 400 straight rays."""

import matplotlib.pyplot as plt
import numpy as np

import gstl

grid = gstl.Grid((80, 120), origin=0.25, spacing=0.5)  # metres
layered = gstl.Spherical(0.002, (50, 12), 80)
prior = gstl.RandomField(grid, layered, constraint=gstl.SKConstraint(0.5))  # ms per metre
truth = prior.sample(seed=4)[0]

depths = np.linspace(1.5, 58.5, 20)
rays = gstl.Segments([(0, a) for a in depths for _ in depths], [(40, b) for _ in depths for b in depths])
paths = gstl.Combinations.on_grid(rays, grid)  # each row has a ray's share in each cell
noise = 0.05  # ms
times = rays.lengths * (paths.matrix @ truth.ravel()) + np.random.default_rng(0).normal(0, noise, len(rays))

field = prior.condition(gstl.Observations(paths, times / rays.lengths, error_variance=(noise / rays.lengths) ** 2))

figure, axes = plt.subplots(1, 4, figsize=(11, 3.7), sharey=True, layout="constrained")
for ax, (title, values) in zip(axes, {"truth": truth, "mean": field.mean, "a sample": field.sample(seed=1)[0]}.items()):
    gstl.plot.field(values, grid, ax, vmin=0.38, vmax=0.62, colorbar=title == "a sample" and "slowness (ms/m)")
    ax.set_title(title)
gstl.plot.field(np.sqrt(field.variance), grid, axes[3], cmap="magma", colorbar="ms/m")
axes[3].set_title("standard deviation")
figure.savefig("tomography.png")
