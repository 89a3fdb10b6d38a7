"""Multiple-point simulation of channels, from a training image and a few wells."""

import matplotlib.pyplot as plt
import numpy as np

import gstl

rng, (x, y) = np.random.default_rng(2), np.indices((300, 300))
image = np.zeros(x.shape)
for middle in range(-10, 320, 30):
    meander = rng.uniform(8, 16) * np.sin(x / rng.uniform(12, 24) + rng.uniform(0, 7))
    image[np.abs(y - middle - meander) < 4] = 1

wells = gstl.PointSet([[30, 40], [75, 75], [120, 110], [110, 30], [40, 120]], [1, 1, 1, 0, 0])
grid, share = gstl.Grid((150, 150)), image.mean()
fields = gstl.simulate_snesim(wells, grid, image, proportions=[1 - share, share], realizations=2, seed=1)

figure, axes = plt.subplots(1, 3, figsize=(11, 3.8), layout="constrained")
gstl.plot.field(image, gstl.Grid(image.shape), axes[0], colorbar=False)
axes[0].set_title("training image")
for ax in gstl.plot.realizations(fields, grid, axes[1:], colorbar=False):
    gstl.plot.points(wells, ax, colorbar=False, s=50, edgecolors="red", linewidths=1.5)
figure.savefig("snesim.png")
