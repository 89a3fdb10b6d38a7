"""Krige the coal ash data, and write a map of the estimate and its variance."""

import matplotlib.pyplot as plt

import gstl

data = gstl.datasets.coal_ash()
grid = gstl.Grid((160, 230), origin=0.55, spacing=0.1)
result = gstl.krige(data, grid, gstl.Nugget(1.07) + gstl.Spherical(0.6, 10.5))

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 5), layout="constrained")
gstl.plot.field(result.estimate, grid, left, colorbar="ash (%)")
gstl.plot.field(result.variance, grid, right, colorbar="kriging variance", cmap="magma")
gstl.plot.points(data, right, color="white", s=3)
figure.savefig("coal_ash.png")
print("Wrote coal_ash.png")
