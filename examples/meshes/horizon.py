"""Porosity on a folded and faulted horizon. Its correlation follows the surface, and stops at the fault.

Set GSTL_HORIZON to a GOCAD TSurf file, such as the horizon H1b of Geode-solutions' model A4. A made-up one stands in
without it.
"""

import os

import matplotlib.pyplot as plt
import numpy as np
import shapely

import gstl

if path := os.environ.get("GSTL_HORIZON"):
    mesh = gstl.read_mesh(path)[0]
else:
    fault = shapely.LineString([(3500, -100), (4300, 2500), (4000, 4600)]).buffer(25)
    plan = gstl.Mesh.covering(shapely.box(0, 0, 8000, 6000).difference(fault), spacing=120)
    x, y = plan.coords.T
    throw = 0.06 * (4600 - y).clip(0) * np.sign(x - np.interp(y, [-100, 2500, 4600], [3500, 4300, 4000]))
    mesh = gstl.Mesh(np.column_stack([x, y, 300 * np.sin(x / 1100) + throw]), plan.cells)

extent = np.ptp(mesh.coords, axis=0).max()
model = gstl.MeshMatern(mesh, 0.03**2, extent / 2, nu=1)
prior = gstl.RandomField(mesh, model, constraint=gstl.SKConstraint(0.2))
truth = prior.sample(seed=8)[0]

wells = np.random.default_rng(1).choice(len(mesh), 60, replace=False)
field = prior.condition(
    gstl.Observations(gstl.Combinations(np.arange(len(mesh)) == wells[:, None], mesh), truth[wells])
)

figure, axes = plt.subplots(1, 3, figsize=(13, 3.8), subplot_kw={"projection": "3d"}, layout="constrained")
for ax, (title, values) in zip(axes, {"truth": truth, "mean": field.mean}.items()):
    gstl.plot.field(values, mesh, ax, vmin=0.13, vmax=0.27, colorbar=False)
    ax.set_title(title)
gstl.plot.field(np.sqrt(field.variance), mesh, axes[2], cmap="magma", colorbar=False)
axes[2].set_title("standard deviation")
for ax in axes:
    ax.set_axis_off()
    ax.view_init(45, -75)
    ax.set_box_aspect(np.ptp(mesh.coords, axis=0), zoom=1.35)
figure.savefig("horizon.png")
