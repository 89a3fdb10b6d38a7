"""Covariance models from experimental variograms, by weighted least squares."""

import dataclasses
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, Literal

import numpy as np

from gstl import checks
from gstl.concepts import Covariance, Floats
from gstl.jit import public_call, require
from gstl.models.covariance import LMC
from gstl.workflows.analysis.parameters import Parameters, names, nested
from gstl.workflows.analysis.variogram import Variogram, semivariance, separations

Variograms = Variogram | Sequence[Variogram]
Weights = Literal["pairs/distance^2", "pairs", "equal"]
Bounds = Mapping[str, tuple[float, float]] | None


class _Lags:
    """The lags that have pairs, of one or more variograms."""

    def __init__(self, variograms: Any, weights: str) -> None:
        listed = list(variograms) if isinstance(variograms, list | tuple) else [variograms]
        if not listed or not all(isinstance(v, Variogram) for v in listed) or len({v.dim for v in listed}) > 1:
            raise TypeError("give what gstl.variogram returned, or a list of those in one dimension")
        pairs, distance, gamma = (
            np.concatenate([getattr(v, a).ravel() for v in listed]) for a in ("pairs", "distance", "gamma")
        )
        if not (used := pairs > 0).any():
            raise ValueError("the variogram has no pairs. Widen its lags")
        options = {"pairs/distance^2": pairs / distance**2, "pairs": pairs, "equal": np.ones(len(pairs))}
        checks.choice(weights, "weights", *options)
        self.roots = np.sqrt(options[weights][used] / options[weights][used].sum())
        self.gamma, self.reach, self.directional = gamma[used], distance[used].max(), any(v.directions for v in listed)
        self.separations = np.concatenate([separations(v, np.nan_to_num(v.distance)) for v in listed])[used]

    def level(self) -> float:
        if not self.gamma.max() > 0:
            raise ValueError("the variogram is 0 at every lag: the data's variance is zero, so there is nothing to fit")
        return float(np.abs(self.gamma).mean())

    def columns(self, structures: list[Any]) -> Floats:
        """The weighted variogram of each structure."""
        return np.column_stack([semivariance(s, self.separations) * self.roots for s in structures])


@public_call
def fit_variogram(
    variograms: Variograms,
    covariance: Covariance,
    *,
    fixed: Collection[str] = (),
    bounds: Bounds = None,
    weights: Weights = "pairs/distance^2",
) -> Any:
    """The covariance of the same form that best fits the variograms, starting from the one given.

    Every float field of every structure is fitted, your own models' too, and one that starts positive stays so. To fit
    anisotropy, start from one range per axis and from angles, and give variograms in three or more directions.

    Args:
        fixed: Names to leave as they are: "range" in every structure, "1.range" in the second, "1.range[0]" on one
            axis.
        bounds: A (low, high) for any such name.
        weights: Of each lag's squared error. The default is gstat's.
    """
    from scipy.optimize import nnls

    require(covariance, Covariance, "covariance")
    lags = _Lags(variograms, weights)
    parameters, unit = Parameters(covariance, fixed, bounds, lags.directional), lags.level()
    if not parameters.free:
        raise ValueError(
            "the covariance has nothing to fit. It needs float fields, as a @gstl.model has, that are not fixed"
        )
    _probe(covariance, lags)
    target, sills = lags.gamma * lags.roots, [i for i, p in enumerate(parameters.free) if p.name == "sill"]
    scaled, starts = [parameters.free[i].structure for i in sills], []
    for values in map(np.array, parameters.starts(lags.reach)):
        if sills:  # given the other parameters, the best sills are a linear problem
            values[sills] = unit
            columns = lags.columns(parameters.build(parameters.pack(values, unit), unit))
            rest = target - np.delete(columns, scaled, axis=1).sum(axis=1)
            values[sills] = unit * np.maximum(nnls(columns[:, scaled] / unit, rest / unit)[0], 0.01)
        starts.append(parameters.pack(values, unit))

    def residuals(vector: Floats) -> Floats:
        return (lags.columns(parameters.build(vector, unit)).sum(axis=1) - target) / unit

    return nested(parameters.build(_minimize(residuals, starts, parameters.bounds(unit)), unit))


@public_call
def fit_lmc(
    variograms: Sequence[Sequence[Variograms | None]],
    covariance: Covariance,
    *,
    fixed: Collection[str] = (),
    bounds: Bounds = None,
    weights: Weights = "pairs/distance^2",
) -> LMC:
    """The valid linear model of coregionalization that best fits a matrix of direct and cross variograms.

    `variograms[i][j]` is of variables i and j; None stands for the entry across the diagonal. `covariance` gives the
    structures, whose sills do not matter. Each variable is scaled to the same variance, so units do not either. The
    other arguments are as for `fit_variogram`.
    """
    require(covariance, Covariance, "covariance")
    n = len(variograms) if isinstance(variograms, list | tuple) else 0
    if not n or any(not isinstance(row, list | tuple) or len(row) != n for row in variograms):
        raise ValueError("variograms must be a square matrix, as a list of rows")
    entries = [(i, j, _Lags(variograms[i][j] or variograms[j][i], weights)) for i in range(n) for j in range(i, n)]
    deviations = np.sqrt([lags.level() for i, j, lags in entries if i == j])
    given = Parameters(covariance, (), None, False).structures
    if not all(dataclasses.is_dataclass(s) and hasattr(s, "sill") for s in given):
        raise TypeError("every structure of an LMC must be a model with a sill")
    units = nested([dataclasses.replace(s, sill=1.0) for s in given])
    fixed = {"sill", *names(fixed)}
    parameters = Parameters(units, fixed, bounds, any(lags.directional for *_, lags in entries))
    _probe(units, entries[0][2])
    targets = [lags.gamma * lags.roots / (deviations[i] * deviations[j]) for i, j, lags in entries]
    shapes = len(parameters.free)

    def unpack(vector: Floats) -> tuple[list[Any], Floats]:
        factors = vector[shapes:].reshape(-1, n, n)  # sill matrices are their squares, so they are always valid
        return parameters.build(vector[:shapes], 1.0), factors @ factors.transpose(0, 2, 1)

    def residuals(vector: Floats) -> Floats:
        structures, sills = unpack(vector)
        parts = [lags.columns(structures) @ sills[:, i, j] - t for (i, j, lags), t in zip(entries, targets)]
        return np.concatenate([part * (1 if i == j else 2**0.5) for part, (i, j, _) in zip(parts, entries)])

    starts = []
    for values in parameters.starts(entries[0][2].reach):
        vector, sills = parameters.pack(values, 1.0), np.zeros((len(given), n, n))
        for (i, j, lags), target in zip(entries, targets):
            sills[:, i, j] = sills[:, j, i] = np.linalg.lstsq(
                lags.columns(parameters.build(vector, 1.0)), target, 1e-3
            )[0]
        eigenvalues, vectors = np.linalg.eigh(sills)
        starts.append(np.append(vector, vectors * np.sqrt(np.maximum(eigenvalues, 0.01))[:, None]))
    low, high = (
        np.pad(b, (0, len(given) * n * n), constant_values=c) for b, c in zip(parameters.bounds(1.0), (-np.inf, np.inf))
    )
    structures, sills = unpack(_minimize(residuals, starts, (low, high), 1e-9))
    return LMC(list(zip(sills * np.outer(deviations, deviations), structures)))


def _probe(covariance: Any, lags: _Lags) -> None:
    """Run it once in Python, where a mistake has a readable traceback."""
    lag = tuple(lags.separations[0, 0])
    try:
        value = covariance((0.0,) * len(lag), lag)
    except IndexError as error:
        raise ValueError(f"the covariance failed on locations of {len(lag)} dimension(s): {error}") from error
    if not np.isfinite(value):
        raise ValueError(f"the covariance to start from must be finite, but is {value} at a lag of {lag}")


def _minimize(
    residuals: Callable[[Floats], Floats], starts: list[Floats], bounds: Any, tolerance: float = 1e-12
) -> Floats:
    from scipy.optimize import least_squares

    options = {"bounds": bounds, "ftol": tolerance, "xtol": tolerance, "gtol": tolerance, "max_nfev": 200}
    return min((least_squares(residuals, start, **options) for start in starts), key=lambda found: found.cost).x
