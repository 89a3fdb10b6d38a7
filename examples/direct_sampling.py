"""Direct sampling of a continuous image: a gap in the Walker Lake map is filled from the rest of it."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import gstl

table = np.loadtxt(Path(__file__).parent / "data" / "walker_exhaustive.csv.gz", delimiter=",", skiprows=1)
truth = table[:, 2].reshape((260, 300), order="F")
image = truth.copy()
image[150:210, 40:110] = np.nan

grid = gstl.Grid(image.shape)
known = gstl.PointSet(grid.locations(), image.ravel())
filled = gstl.simulate_direct_sampling(known, grid, image, neighbors=16, data_weight=1, seed=1)[0]

figure, axes = plt.subplots(1, 3, figsize=(12, 4.6), layout="constrained")
for ax, (title, values) in zip(axes, {"with a gap": image, "filled": filled, "truth": truth}.items()):
    gstl.plot.field(values, grid, ax, colorbar=False, vmin=0, vmax=1000)
    ax.set_title(title)
figure.savefig("direct_sampling.png")
