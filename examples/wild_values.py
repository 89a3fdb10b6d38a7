"""A few readings are gross errors. Gaussian noise lets them pull the estimate, and Student's t sets them aside."""

import matplotlib.pyplot as plt
import numpy as np

import gstl

line, covariance, rng = gstl.Grid(401, spacing=0.25), gstl.Matern(1, 30, nu=2.5), np.random.default_rng(2)
x, truth = line.locations()[:, 0], gstl.gaussian_field(line, covariance, seed=3)[0]
readings = truth[::8] + rng.normal(0, 0.1, 51)
readings[[9, 24, 40]] += 3, -4, 3.5

gaussian = gstl.krige(gstl.PointSet(x[::8], readings, error_variance=0.1**2), line, covariance)
robust = gstl.krige_latent(gstl.PointSet(x[::8], readings), line, covariance, family=gstl.StudentT(0.1, 3))

plt.figure(figsize=(9, 3.6), layout="constrained")
plt.plot(x, truth, "k--", label="truth")
plt.plot(x, gaussian.estimate, label="Gaussian noise")
plt.plot(x, robust.estimate, label="Student's t")
plt.plot(x[::8], readings, "k.", label="readings")
plt.legend(ncols=4)
plt.savefig("wild_values.png")
