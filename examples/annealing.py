"""Annealing to a variogram and a skewed histogram, and then the check of both."""

import matplotlib.pyplot as plt
import numpy as np

import gstl

sample = np.random.default_rng(0).gamma(3, size=2000)
marginal, covariance = gstl.build_cdf(sample, 201), gstl.Spherical(sample.var(), (24, 8), 90)
data, grid = gstl.PointSet([[15, 15], [45, 40]], [9.0, 0.5]), gstl.Grid((60, 60))

objective = gstl.VariogramObjective(covariance, grid)
fields = gstl.simulate_annealing(data, grid, objective, marginal=marginal, realizations=4, seed=1)
check = gstl.check_realizations(fields, grid, data=data, covariance=covariance, marginal=marginal)

figure, axes = plt.subplots(1, 4, figsize=(15, 3.6), layout="constrained")
gstl.plot.field(fields[0], grid, axes[0])
gstl.plot.check(check, axes[1:])
figure.savefig("annealing.png")
