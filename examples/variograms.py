"""The variogram map of Walker Lake shows the directions to use. A model is then fitted to those."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import gstl

data = gstl.read_points(Path(__file__).parent / "data" / "walker_exhaustive.csv.gz", coords=["X", "Y"], value="V")
by_vector = gstl.variogram_map(data, spacing=2, lags=40)

lags = gstl.variogram(data, np.arange(0, 81, 4), azimuth=[30, 75, 120, 165], tolerance=10)
covariance = gstl.fit_variogram(lags, gstl.Nugget(1) + gstl.Spherical(1, (50, 25), angles=160))
print(covariance)

figure, (left, right) = plt.subplots(1, 2, figsize=(11, 4.2), layout="constrained")
gstl.plot.field(by_vector.gamma, by_vector.domain, left, colorbar="semivariance")
gstl.plot.variogram(lags, covariance, right)
figure.savefig("variograms.png")
