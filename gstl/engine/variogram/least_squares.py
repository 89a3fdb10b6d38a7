"""Weighted least squares of a model's variogram against experimental ones."""

import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from gstl.concepts import Covariance, Floats
from gstl.engine.probes import covariance_between
from gstl.engine.variogram.directions import semivariance
from gstl.engine.variogram.parameters import Parameters


class Lags(NamedTuple):
    """The lags that have pairs, of one or more variograms."""

    gamma: Floats
    separations: Floats  # (lags, fan, dim)
    roots: Floats  # of the weights, which sum to 1
    reach: float  # the longest distance
    directional: bool

    def level(self) -> float:
        if not self.gamma.max() > 0:
            raise ValueError("the variogram is 0 at every lag: the data's variance is zero, so there is nothing to fit")
        return float(np.abs(self.gamma).mean())

    def columns(self, structures: Sequence[Covariance]) -> Floats:
        """The weighted variogram of each structure."""
        return np.column_stack([semivariance(structure, self.separations) * self.roots for structure in structures])

    def require_finite(self, covariance: Covariance) -> None:
        lag = tuple(self.separations[0, 0])
        value = covariance_between(covariance, (0.0,) * len(lag), lag)
        if not np.isfinite(value):
            raise ValueError(f"the covariance to start from must be finite, but is {value} at a lag of {lag}")


def fit_structures(lags: Lags, parameters: Parameters) -> list[Covariance]:
    unit = lags.level()
    target = lags.gamma * lags.roots

    def residuals(vector: Floats) -> Floats:
        return (lags.columns(parameters.build(vector, unit)).sum(axis=1) - target) / unit

    starts = [_with_best_sills(np.array(values), lags, parameters) for values in parameters.starts(lags.reach)]
    best = _minimize(residuals, [parameters.pack(values, unit) for values in starts], parameters.bounds(unit), 1e-12)
    return parameters.build(best, unit)


def _with_best_sills(values: Floats, lags: Lags, parameters: Parameters) -> Floats:
    """Given the other parameters, that is a linear problem."""
    from scipy.optimize import nnls

    sills = [i for i, parameter in enumerate(parameters.free) if parameter.name == "sill"]
    if not sills:
        return values
    unit = lags.level()
    values[sills] = unit
    columns = lags.columns(parameters.build(parameters.pack(values, unit), unit))

    scaled = [parameters.free[i].structure for i in sills]
    rest = lags.gamma * lags.roots - np.delete(columns, scaled, axis=1).sum(axis=1)
    values[sills] = unit * np.maximum(nnls(columns[:, scaled] / unit, rest / unit)[0], 0.01)
    return values


def fit_coregionalization(
    entries: dict[tuple[int, int], Lags], parameters: Parameters
) -> list[tuple[Floats, Covariance]]:
    """Sill matrices and structures, from the lags of each pair of variables i <= j. `parameters` has sills of 1."""
    deviations = np.sqrt([lags.level() for (i, j), lags in entries.items() if i == j])
    targets = {(i, j): lags.gamma * lags.roots / (deviations[i] * deviations[j]) for (i, j), lags in entries.items()}
    n, shapes = len(deviations), len(parameters.free)

    def unpack(vector: Floats) -> tuple[list[Covariance], Floats]:
        factors = vector[shapes:].reshape(-1, n, n)  # sill matrices are their squares, so they are always valid
        return parameters.build(vector[:shapes], 1.0), factors @ factors.transpose(0, 2, 1)

    def residuals(vector: Floats) -> Floats:
        structures, sills = unpack(vector)
        parts = []
        for (i, j), lags in entries.items():
            misses = lags.columns(structures) @ sills[:, i, j] - targets[i, j]
            parts.append(misses if i == j else misses * 2**0.5)  # it stands on both sides of the diagonal
        return np.concatenate(parts)

    def start_from(values: Sequence[float]) -> Floats:
        vector = parameters.pack(values, 1.0)
        structures = parameters.build(vector, 1.0)
        sills = np.zeros((len(structures), n, n))
        for i, j in itertools.combinations_with_replacement(range(n), 2):
            sills[:, i, j] = sills[:, j, i] = np.linalg.lstsq(entries[i, j].columns(structures), targets[i, j], 1e-3)[0]
        eigenvalues, vectors = np.linalg.eigh(sills)
        return np.append(vector, vectors * np.sqrt(np.maximum(eigenvalues, 0.01))[:, None])

    low, high = parameters.bounds(1.0)
    unbounded = np.full(len(parameters.structures) * n * n, np.inf)
    bounds = np.append(low, -unbounded), np.append(high, unbounded)
    starts = list(map(start_from, parameters.starts(entries[0, 0].reach)))
    structures, sills = unpack(_minimize(residuals, starts, bounds, 1e-9))
    return list(zip(sills * np.outer(deviations, deviations), structures))


def _minimize(
    residuals: Callable[[Floats], Floats], starts: Sequence[Floats], bounds: tuple[Floats, Floats], tolerance: float
) -> Floats:
    from scipy.optimize import least_squares

    options = {"bounds": bounds, "ftol": tolerance, "xtol": tolerance, "gtol": tolerance, "max_nfev": 200}
    return min((least_squares(residuals, start, **options) for start in starts), key=lambda found: found.cost).x
