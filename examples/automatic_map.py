"""Map the Walker Lake samples in one call, with the uncertainty and the cross-validation."""

from pathlib import Path

import matplotlib.pyplot as plt

import gstl

data = gstl.read_points(Path(__file__).parent / "data" / "walker_sample.csv", coords=["X", "Y"], value="V")
grid = gstl.Grid((260, 300), origin=1)
result = gstl.auto_krige(data, grid)
print(result)

figure, axes = plt.subplots(1, 3, figsize=(13, 4), layout="constrained")
gstl.plot.field(result.estimate, grid, axes[0], colorbar="V (ppm)")
gstl.plot.field(result.variance**0.5, grid, axes[1], colorbar="standard deviation", cmap="magma")
gstl.plot.cross_validation(result.cross_validation, axes[2])
figure.savefig("automatic_map.png", dpi=80)
print("Wrote automatic_map.png")
