"""Salinity around a coast. With the land as a barrier, the fresh water of one bay does not leak across the spit."""

import matplotlib.pyplot as plt
import numpy as np
import shapely

import gstl

shore = shapely.Polygon([(0, 0), (100, 0), (100, 12), (75, 7), (50, 10), (20, 6), (0, 14)])
spit = shapely.LineString([(50, 8), (47, 26), (53, 42), (44, 50)]).buffer(2.2)
land = shapely.union_all([shore, spit, shapely.Point(78, 38).buffer(7)])
sea = shapely.box(0, 0, 100, 65).difference(land)

mesh = gstl.Mesh.covering(sea, spacing=1.5, margin=20)
is_land = mesh.cell_centers(active=land.union(shapely.box(-40, -40, 140, 0))).active
stations = [[42, 14], [41, 27], [30, 12], [15, 30], [28, 45], [50, 58], [68, 50], [90, 25], [68, 22], [90, 55]]
data = gstl.PointSet(stations, [12, 16, 15, 26, 27, 32, 33, 33, 34, 34], error_variance=0.25)

grid = gstl.Grid.covering(sea, 0.5)
models: dict[str, gstl.Covariance] = {
    "Matern": gstl.Matern(60, 60, nu=1),
    "MeshMatern with a barrier": gstl.MeshMatern(mesh, 60, 60, nu=1, barrier=is_land),
}
results = {name: gstl.krige(data, grid, model) for name, model in models.items()}

figure, axes = plt.subplots(1, 2, figsize=(10, 3.4), sharey=True, layout="constrained")
for ax, (name, result) in zip(axes, results.items()):
    gstl.plot.field(result.estimate, grid, ax, vmin=12, vmax=35, colorbar=ax is axes[1] and "salinity")
    ax.plot(*np.transpose(stations), "w.")
    ax.set(title=name, facecolor="wheat")
figure.savefig("coast.png")
