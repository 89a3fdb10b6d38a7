"""An interpolator of your own in five lines: inverse squared distance, compiled and on all cores."""

import matplotlib.pyplot as plt

import gstl


def inverse_distance(site, neighbors):
    weights = [1 / (gstl.distance(site.location, neighbor.location) ** 2 + 1e-12) for neighbor in neighbors]
    return gstl.linear_combination(weights, neighbors) / sum(weights)


data, grid = gstl.datasets.coal_ash(), gstl.Grid((160, 230), origin=0.55, spacing=0.1)
estimate = gstl.map_neighborhoods(inverse_distance, data, grid, search=gstl.Search(16))

figure, ax = plt.subplots(figsize=(4.6, 5), layout="constrained")
gstl.plot.field(estimate, grid, ax, colorbar="ash (%)")
figure.savefig("inverse_distance.png")
