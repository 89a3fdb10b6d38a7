"""A fit by likelihood needs no lags, and says how well the data tell its range."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import gstl

data = gstl.read_points(Path(__file__).parent / "data" / "meuse.csv", coords=["x", "y"], value="elev")
likelihood = gstl.Likelihood(data, neighbors=None)
fit = likelihood.fit(gstl.Nugget(1) + gstl.Gaussian(1, 1))
print(fit, likelihood.standard_errors(fit))

ranges = np.geomspace(400, 3000, 15)
profile = [likelihood(likelihood.fit(gstl.Nugget(1) + gstl.Gaussian(1, r), fixed=["range"])) for r in ranges]

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
gstl.plot.variogram(gstl.variogram(data), fit, left)
right.plot(ranges, profile)
right.axhline(likelihood(fit) - 1.92, color="0.4", linestyle="--", label="95 % interval")
right.set(xlabel="range (m)", ylabel="log-likelihood")
right.legend()
figure.savefig("likelihood.png")
