"""The ash content falls to the east. Kriging with a trend, and the trend and the residual apart, in dual form."""

import matplotlib.pyplot as plt

import gstl

data, grid = gstl.datasets.coal_ash(), gstl.Grid((80, 115), origin=0.5, spacing=0.2)
covariance, linear = gstl.Nugget(1.0) + gstl.Spherical(0.3, 4), gstl.KTConstraint(degree=1)

trend = gstl.krige_trend(data, grid, covariance, constraint=linear)
print(dict(zip(trend.terms, trend.coefficients[0, 0].round(3).tolist())))

dual = gstl.DualKriging(data, covariance, constraint=linear)  # solved once, for any targets
estimate = dual.predict(grid)

figure, axes = plt.subplots(1, 3, figsize=(11, 4.2), layout="constrained")
gstl.plot.field(estimate, grid, axes[0], colorbar="estimate", vmin=8, vmax=12)
gstl.plot.field(trend.estimate, grid, axes[1], colorbar="trend", vmin=8, vmax=12)
gstl.plot.field(estimate - trend.estimate, grid, axes[2], colorbar="residual", cmap="RdBu_r", vmin=-1.5, vmax=1.5)
figure.savefig("trend.png")
