"""Downscaling: a fine image, and its uncertainty, from the means over coarse pixels. Each result averages back to them.

Set GSTL_HEATON to a CSV file of the satellite temperatures of Heaton et al., "A Case Study Competition Among Methods
for Analyzing Large Spatial Data", with the columns Lon, Lat, MaskTemp and TrueTemp. Walker Lake stands in without it.
"""

import os
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import gstl

if path := os.environ.get("GSTL_HEATON"):
    truth = np.genfromtxt(path, delimiter=",", names=True)["TrueTemp"].reshape(300, 500)[::-1].T
else:
    walker = Path(__file__).parents[1] / "data" / "walker_exhaustive.csv.gz"
    truth = np.loadtxt(walker, delimiter=",", skiprows=1, usecols=2).reshape(300, 260).T

fine = gstl.Grid(truth.shape, origin=0.5)
pixels = gstl.Grid((truth.shape[0] // 10, truth.shape[1] // 10), origin=5, spacing=10)
means = gstl.Combinations.on_grid(pixels, fine)
coarse = means.matrix @ truth.ravel()  # NaN under a cloud

# The likelihood of means over pixels gives the covariance of points, which is rougher than that of the pixels.
covariance = gstl.Likelihood(gstl.Observations(pixels, coarse)).fit(gstl.Exponential(np.nanvar(coarse), 50))
field = gstl.RandomField(fine, covariance, constraint=gstl.OKConstraint()).condition(gstl.Observations(means, coarse))
sample = field.sample(seed=1)[0]

figure, axes = plt.subplots(1, 4, figsize=(12, 3.6), sharey=True, layout="constrained")
images = {"pixels": coarse.reshape(pixels.shape), "mean": field.mean, "a sample": sample, "truth": truth}
low, high = np.nanpercentile(truth, [1, 99])
for ax, (title, values) in zip(axes, images.items()):
    gstl.plot.field(values, pixels if title == "pixels" else fine, ax, vmin=low, vmax=high, colorbar=title == "truth")
    ax.set_title(title)
figure.savefig("downscaling.png")
