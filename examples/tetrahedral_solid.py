"""Cell means and a simulation on a faulted solid of tetrahedra. After Remy's thesis, 6.2."""

import itertools

import matplotlib.pyplot as plt
import numpy as np

import gstl

# Six tetrahedra in each box of a folded layer, one for each way along its edges from corner to corner.
shape, axis = (25, 17, 7), np.linspace(0, 1, 25)
floor = 10 * np.sin(np.pi * axis)[:, None] + np.zeros(17)
layer = gstl.CurvilinearGrid.between(100 * axis, np.linspace(0, 64, 17), floor, floor + 24, layers=6)
corners = np.arange(len(layer)).reshape(shape)[:-1, :-1, :-1].reshape(-1, 1)
walks = [np.cumsum([0, *strides]) for strides in itertools.permutations([17 * 7, 7, 1])]
cells = gstl.Mesh(layer.locations(), {"tetra": np.vstack([corners + walk for walk in walks])}).cell_centers(order=2)

a, b, c, d = [40, -5, -5], [40, 70, -5], [65, 70, 40], [65, -5, 40]
fault = gstl.Faults([[a, b, c], [a, c, d]])
holes = np.array([[x, y, z] for x in (15, 35, 72, 90) for y in (3, 45) for z in range(11, 26, 2)], float)
data = gstl.PointSet(holes, np.where(holes[:, 0] < 50, -1.0, 1.0) + 0.5 * np.sin(holes[:, 2] / 3))
covariance, search = gstl.Nugget(0.01) + gstl.Spherical(0.99, 60), gstl.Filtered(gstl.Search(24), fault)

fields = {
    "kriged cell means": gstl.krige(data, cells, covariance, block="cell", search=search).estimate,
    "simulation": gstl.simulate_gaussian(data, cells, covariance, search=search, seed=1)[0],
}
gstl.write_mesh("tetrahedral_solid.vtu", fields, cells)
figure, axes = plt.subplots(1, 2, figsize=(11, 4.5), subplot_kw={"projection": "3d"}, layout="constrained")
for ax, (name, values) in zip(axes, fields.items()):
    gstl.plot.field(values, cells, ax, vmin=-2, vmax=2, colorbar=False)
    ax.set_title(name)
figure.savefig("tetrahedral_solid.png")
