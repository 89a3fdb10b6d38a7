"""Three metals as shares of their sum. Through log-ratios and PPMT, the simulated shares still add up to 1."""

from functools import partial
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import gstl

path = Path(__file__).parent / "data" / "jura_prediction.csv"
read = [gstl.read_points(path, coords=["Xloc", "Yloc"], value=metal) for metal in ("Co", "Ni", "Zn")]
total = np.sum([each.values for each in read], axis=0)
data = [gstl.PointSet(each.coords, each.values / total) for each in read]

transform = gstl.Chain.fitted(data, [gstl.LogRatio, partial(gstl.PPMT, seed=1)])
lags = [gstl.variogram(gstl.PointSet(data[0].coords, factor)) for factor in transform.transform(data).T]
covariances = [gstl.fit_variogram(own, gstl.Nugget(1) + gstl.Exponential(1, 1), total_sill=1) for own in lags]
grid = gstl.Grid.covering(data[0], 0.05)
shares = gstl.simulate_spectral(data, grid, covariances, transform=transform, seed=1)[0]

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 4), layout="constrained")
gstl.plot.field(shares[2], grid, left, colorbar="share of Zn")
right.scatter(shares[0], shares[1], s=2, color="silver", label="simulated")
right.scatter(data[0].values, data[1].values, s=8, label="data")
right.set(xlabel="share of Co", ylabel="share of Ni")
right.legend()
figure.savefig("compositions.png")
