"""The log-conductivity of an aquifer from nine heads: by MCMC on the field's noise (pCN), and by an ensemble (ES-MDA).

After Cotter, Roberts, Stuart and White, "MCMC methods for functions", and Emerick and Reynolds, "Ensemble smoother with
multiple data assimilation".
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.linalg import solveh_banded

import gstl

SIDE, ERROR = 20, 0.03
grid, rng = gstl.Grid((SIDE, SIDE)), np.random.default_rng(5)
wells = gstl.Grid((3, 3), origin=4, spacing=6).locations()
at_wells = grid.nearest(wells)


def heads(log_k):
    """Steady flow from a head of 1 on the left to 0 on the right, by finite volumes."""
    k = np.exp(log_k)
    east = 2 / (np.pad(1 / k, ((1, 0), (0, 0))) + np.pad(1 / k, ((0, 1), (0, 0))))
    north = np.pad(2 / (1 / k[:, 1:] + 1 / k[:, :-1]), ((0, 0), (1, 1)))
    bands = np.zeros((SIDE + 1, SIDE, SIDE))
    bands[0], bands[1], bands[SIDE] = east[:-1] + east[1:] + north[:, :-1] + north[:, 1:], -north[:, 1:], -east[1:]
    return solveh_banded(bands.reshape(SIDE + 1, -1), np.pad(east[0], (0, grid.size - SIDE)), lower=True)[at_wells]


prior = gstl.RandomField(grid, gstl.Matern(1, 14, nu=1.5))
truth = prior.sample(seed=3)[0]
observed = heads(truth) + rng.normal(0, ERROR, len(wells))

# The proposal leaves white noise white, so only the misfit decides.
noise, misfit, chain = np.zeros(prior.noise_size), np.inf, []
for _ in range(8000):
    proposed = np.sqrt(1 - 0.3**2) * noise + 0.3 * rng.standard_normal(prior.noise_size)
    candidate = prior.from_noise(proposed)
    if (new := np.sum((heads(candidate) - observed) ** 2) / (2 * ERROR**2)) < misfit + rng.exponential():
        noise, misfit, current = proposed, new, candidate
    chain.append(current)

ensemble = prior.sample(300, seed=1)
for step in range(4):
    predicted = [heads(member) for member in ensemble]
    ensemble = gstl.update_ensemble(ensemble, predicted, observed, error_variance=ERROR**2, inflation=4, seed=step)

figure, axes = plt.subplots(1, 3, figsize=(10, 3.2), sharey=True, layout="constrained")
images = {"truth": truth, "mean by pCN": np.mean(chain[500:], axis=0), "mean by ES-MDA": ensemble.mean(axis=0)}
for ax, (title, values) in zip(axes, images.items()):
    gstl.plot.field(values, grid, ax, vmin=-2, vmax=2, colorbar=ax is axes[2] and "log-conductivity")
    ax.plot(*wells.T, "w.")
    ax.set_title(title)
figure.savefig("flow_inversion.png")
