"""Markov chain Monte Carlo in the sequential loop, as section 3.2 of Remy's thesis proposes.

The field is the logarithm of the rate of events, which were counted at each node. The path visits every node many
times. The estimator proposes a value from the prior, given the neighbors, and the sampler accepts it by the counts'
likelihood.
"""

import math

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray

import gstl


@gstl.model
class PoissonMetropolis:
    counts: NDArray[np.int64]

    def log_likelihood(self, node: int, log_rate: float) -> float:
        return self.counts[node] * log_rate - math.exp(log_rate)

    def __call__(self, cdf: gstl.Cdf, node: int, current: float, rng: np.random.Generator) -> float:
        proposal = cdf.inverse(rng.uniform(1e-16, 1))
        if math.isnan(current):  # the first pass starts the chain from the prior
            return proposal
        gain = self.log_likelihood(node, proposal) - self.log_likelihood(node, current)
        return proposal if rng.random() < math.exp(min(gain, 0.0)) else current


def posterior(grid: gstl.Grid, counts: NDArray[np.int64], realizations: int) -> NDArray[np.float64]:
    sampler, path = PoissonMetropolis(counts.ravel()), gstl.RevisitingPath(60)
    return gstl.simulate_gaussian(
        None, grid, prior, sampler=sampler, path=path, realizations=realizations, seed=1, shared_path=True
    )


grid, prior = gstl.Grid((40, 40)), gstl.Nugget(0.1) + gstl.Spherical(0.9, 15)
truth = gstl.gaussian_field(grid, prior, seed=4)[0]
counts = np.random.default_rng(0).poisson(np.exp(truth))
mean = posterior(grid, counts, 20).mean(axis=0)

figure, axes = plt.subplots(1, 3, figsize=(11, 3.3), layout="constrained")
gstl.plot.field(truth, grid, axes[0], colorbar="true log rate", vmin=-3, vmax=3)
gstl.plot.field(counts, grid, axes[1], colorbar="counts", cmap="magma")
gstl.plot.field(mean, grid, axes[2], colorbar="posterior mean", vmin=-3, vmax=3)
figure.savefig("metropolis.png")
