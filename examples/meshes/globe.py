"""A field on the whole globe, with a range that is long in the tropics and short at the poles."""

import matplotlib.pyplot as plt
import numpy as np

import gstl

mesh = gstl.Mesh.covering("globe", spacing=200)  # km
centers = mesh.cell_centers().coords
sine_of_latitude = centers[:, 2] / np.linalg.norm(centers, axis=1)
model = gstl.MeshMatern(mesh, 1, 6000 - 4500 * np.abs(sine_of_latitude), nu=2)

rng = np.random.default_rng(0)
stations = np.column_stack([rng.uniform(-180, 180, 300), np.degrees(np.arcsin(rng.uniform(-1, 1, 300)))])
readings = gstl.simulate_gaussian(None, gstl.on_sphere(stations), model, seed=1)[0]
data = gstl.PointSet(gstl.on_sphere(stations), readings + rng.normal(0, 0.1, 300), error_variance=0.01)

lon, lat = np.arange(-179.5, 180), np.arange(-89.5, 90)
field = gstl.RandomField(gstl.LonLatGrid(lon, lat), model).condition(data)

figure, axes = plt.subplots(1, 2, figsize=(11, 3.2), subplot_kw={"projection": "mollweide"}, layout="constrained")
for ax, (title, values) in zip(axes, {"mean": field.mean, "a sample": field.sample(seed=2)[0]}.items()):
    ax.pcolormesh(np.radians(lon), np.radians(lat), values.T, vmin=-2.5, vmax=2.5, cmap="RdBu_r")
    ax.set(title=title, xticks=[], yticks=[])
axes[0].plot(*np.radians(stations).T, "k.", markersize=2)
figure.savefig("globe.png")
