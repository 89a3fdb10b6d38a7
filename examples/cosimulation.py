"""Porosity that follows a seismic attribute, and two variables simulated together."""

import matplotlib.pyplot as plt
import numpy as np

import gstl

grid, covariance = gstl.Grid((100, 100)), gstl.Nugget(0.02) + gstl.Spherical(0.98, 25)
seismic = gstl.gaussian_field(grid, covariance, seed=1)[0]
markov = gstl.MM1(covariance, [[1, 0.8], [0.8, 1]])
porosity = gstl.simulate_gaussian(None, grid, markov, collocated=[seismic], seed=2)[0]

lmc = gstl.LMC([([[0.02, 0], [0, 0.2]], gstl.Nugget(1)), ([[0.98, -0.7], [-0.7, 0.8]], gstl.Spherical(1, 25))])
first, second = gstl.simulate_joint(None, grid, lmc, seed=3)[0]

figure, axes = plt.subplots(2, 2, figsize=(8, 7.5), layout="constrained")
pairs = {("seismic", "porosity"): (seismic, porosity), ("first", "second"): (first, second)}
for row, (names, fields) in zip(axes, pairs.items()):
    print(f"{names[0]} and {names[1]}: correlation {np.corrcoef(np.reshape(fields, (2, -1)))[0, 1]:.2f}")
    for ax, name, field in zip(row, names, fields):
        gstl.plot.field(field, grid, ax, colorbar=False, vmin=-3, vmax=3)
        ax.set_title(name)
figure.savefig("cosimulation.png")
