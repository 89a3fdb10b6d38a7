"""A new algorithm as a function of your own: ordinary kriging in which no weight is negative.

It drops the neighbor with the most negative weight and solves again, so estimates stay within the range of the data.
"""

from typing import Any

import matplotlib.pyplot as plt
import numba
import numpy as np
from numpy.typing import NDArray

import gstl


@numba.njit
def everything(index: int) -> bool:
    return True


@numba.njit
def krige_positively(data: Any, targets: Any, neighborhood: Any, covariance: Any, constraint: Any) -> NDArray[Any]:
    estimates = np.empty(len(targets))
    found, scratch = gstl.workspace(neighborhood)
    for node in range(len(targets)):
        center = targets.location(node)
        count = neighborhood.find(center, everything, found, scratch)
        while True:
            neighbors = gstl.Subset(data, found[:count])
            weights = gstl.kriging_weights(center, neighbors, covariance, constraint).weights
            if not count or not weights.min() < 0:
                break
            count -= 1
            found[weights.argmin()] = found[count]
        estimates[node] = gstl.linear_combination(weights, neighbors) if count else np.nan
    return estimates


rng = np.random.default_rng(1)
data = gstl.PointSet(rng.random((60, 2)) * 100, rng.lognormal(0, 1.5, 60))
grid, covariance, search = gstl.Grid((100, 100)), gstl.Nugget(0.01) + gstl.Spherical(0.99, 60), gstl.Search(12)
ordinary = gstl.krige(data, grid, covariance, search=search).estimate
positive = krige_positively(data, grid, search.over(data), covariance, gstl.OKConstraint()).reshape(grid.shape)

figure, axes = plt.subplots(1, 2, figsize=(9, 3.9), layout="constrained")
for ax, name, values in zip(axes, ["ordinary", "positive weights"], [ordinary, positive]):
    gstl.plot.field(values, grid, ax, vmin=0, vmax=10, cmap=plt.get_cmap().with_extremes(under="red"))
    ax.set_title(f"{name}: {(values < 0).sum()} negative estimates")
figure.savefig("positive_weights.png")
