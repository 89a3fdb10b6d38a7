"""P-field simulation: an FFT field chooses a quantile of the kriged distribution at every node."""

import matplotlib.pyplot as plt
import numpy as np
from scipy.special import ndtr

import gstl

rng = np.random.default_rng(0)
data = gstl.PointSet(rng.random((25, 2)) * 150, rng.standard_normal(25))
grid, covariance = gstl.Grid((150, 150)), gstl.Nugget(0.01) + gstl.Spherical(0.99, 50)
probabilities = ndtr(gstl.gaussian_field(grid, covariance, seed=1))
field = gstl.simulate_pfield(data, grid, covariance, field=probabilities)[0]

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4.2), layout="constrained")
gstl.plot.field(probabilities[0], grid, left, colorbar="p-field", cmap="gray")
gstl.plot.field(field, grid, right, colorbar="realization", vmin=-3, vmax=3)
gstl.plot.points(data, right, colorbar=False, vmin=-3, vmax=3, s=40)
figure.savefig("pfield.png")
