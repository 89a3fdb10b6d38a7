"""Weighted least squares of a linear model of coregionalization against direct and cross variograms."""

import itertools

import numpy as np

from gstl.concepts import Covariance, Floats
from gstl.engine.fitting.descent import Descent
from gstl.engine.fitting.least_squares import Lags
from gstl.engine.fitting.parameters import Parameters
from gstl.engine.fitting.search import Fit, range_starts

_OPTIONS = {"ftol": 1e-9, "xtol": 1e-9, "gtol": 1e-9, "max_nfev": 200}


def fit_coregionalization(entries: dict[tuple[int, int], Lags], parameters: Parameters) -> tuple[Floats, Fit]:
    """Sill matrices and structures, from the lags of each pair of variables i <= j. `parameters` has sills of 1."""
    from scipy.optimize import least_squares  # it copes with many parameters that the data do not determine

    deviations = np.sqrt([lags.level() for (i, j), lags in entries.items() if i == j])
    targets = {(i, j): lags.gamma * lags.roots / (deviations[i] * deviations[j]) for (i, j), lags in entries.items()}
    n, shapes = len(deviations), len(parameters.free)

    def unpack(vector: Floats) -> tuple[list[Covariance], Floats]:
        factors = vector[shapes:].reshape(-1, n, n)  # sill matrices are their squares, so they are always valid
        return parameters.build(vector[:shapes]), factors @ factors.transpose(0, 2, 1)

    def residuals(vector: Floats) -> Floats:
        structures, sills = unpack(vector)
        parts = []
        for (i, j), lags in entries.items():
            misses = lags.columns(structures) @ sills[:, i, j] - targets[i, j]
            parts.append(misses if i == j else misses * 2**0.5)  # it stands on both sides of the diagonal
        return np.concatenate(parts)

    def start_from(values: Floats) -> Floats:
        vector = parameters.pack(values)
        structures = parameters.build(vector)
        sills = np.zeros((len(structures), n, n))
        for i, j in itertools.combinations_with_replacement(range(n), 2):
            columns = entries[i, j].columns(structures)
            sills[:, i, j] = sills[:, j, i] = np.linalg.lstsq(columns, targets[i, j], rcond=1e-3)[0]
        eigenvalues, vectors = np.linalg.eigh(sills)
        return np.append(vector, vectors * np.sqrt(np.maximum(eigenvalues, 0.01))[:, None])

    low, high = parameters.box
    unbounded = np.full(len(parameters.structures) * n * n, np.inf)
    bounds = np.append(low, -unbounded), np.append(high, unbounded)
    found = (least_squares(residuals, start_from(each), bounds=bounds, **_OPTIONS) for each in range_starts(parameters))
    best = min(found, key=lambda each: each.cost)
    sills = unpack(best.x)[1] * np.outer(deviations, deviations)
    return sills, Fit(parameters, Descent(best.x[:shapes], best.cost, converged=True))
