"""Kriging and simulation on a faulted surface, continuous across the faults and then not. After Remy's thesis, 6.2."""

import matplotlib.pyplot as plt
import numpy as np
from scipy.spatial import Delaunay

import gstl

traces = np.array([[[30, -1], [45, 101]], [[80, -1], [62, 101]]])  # in plan: the faults are vertical


def fault_block(left, right, throw):
    """The vertices of a folded surface between two edges, each given by its x at y = 0 and y = 100."""
    u, v = unit.T
    x = (1 - u) * np.interp(v, [0, 1], left) + u * np.interp(v, [0, 1], right)
    return np.column_stack([x, 100 * v, throw + 4 * np.sin(x / 14) + 3 * np.cos(5 * v)])


unit = gstl.Grid((20, 50), spacing=(1 / 19, 1 / 49)).locations()
sides = [((0, 0), (30, 44.5), 0), ((30.5, 45), (79.5, 62), -9), ((80, 62.5), (100, 100), 3)]
vertices = np.vstack([fault_block(*side) for side in sides])
mesh = gstl.Mesh(vertices, np.vstack([Delaunay(unit).simplices + block * len(unit) for block in range(3)]))

rng = np.random.default_rng(3)
wells = rng.choice(len(mesh), 30, replace=False)
data = gstl.PointSet(vertices[wells], np.array([-1, 1.2, -0.4])[wells // len(unit)] + 0.4 * rng.standard_normal(30))
covariance, near = gstl.Nugget(0.01) + gstl.Spherical(0.99, 60), gstl.Search(24)
searches: dict[str, gstl.SearchStrategy] = {"continuous": near, "faulted": gstl.Filtered(near, gstl.Faults(traces))}

fields = {}
for name, search in searches.items():
    fields[f"kriging, {name}"] = gstl.krige(data, mesh, covariance, search=search).estimate
    fields[f"simulation, {name}"] = gstl.simulate_gaussian(data, mesh, covariance, search=search, seed=1)[0]

gstl.write_mesh("faulted_surface.vtu", fields, mesh)
figure, axes = plt.subplots(2, 2, figsize=(10, 7.5), subplot_kw={"projection": "3d"}, layout="constrained")
for ax, (name, values) in zip(axes.flat, fields.items()):
    gstl.plot.field(values, mesh, ax, vmin=-2, vmax=2, colorbar=False)
    ax.set(title=name, zticks=[])
    ax.view_init(40, -80)
figure.savefig("faulted_surface.png")
