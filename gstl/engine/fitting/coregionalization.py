"""Weighted least squares of a linear model of coregionalization against direct and cross variograms.

Given the structures, finding the best valid sill matrices is a convex problem. So the structures are fitted first, with
the best matrices at each step. A last descent of all the parameters together obeys any fixed, bounded or shared sills.
"""

import functools
import math
from collections.abc import Mapping

import numpy as np

from gstl.concepts import Covariance, Floats
from gstl.engine.fitting import semidefinite
from gstl.engine.fitting.descent import Point, Quadratic
from gstl.engine.fitting.fields import Path, replaced
from gstl.engine.fitting.least_squares import Lags, Misses
from gstl.engine.fitting.links import Numbers
from gstl.engine.fitting.parameters import Parameters
from gstl.engine.fitting.search import Fit, best_fit, fit_from, nearby
from gstl.engine.variogram.directions import semivariance

_STEP = 1e-7  # of a derivative
_LEAST_SILL = 1e-3  # the share of the variance added to each sill, to start a descent with restricted sills


class Coregionalized:
    """The lags of all pairs of variables in turn. Each variable is measured in units of its own variogram's level."""

    def __init__(self, entries: Mapping[tuple[int, int], Lags]) -> None:
        """`entries` has the lags of each pair of variables i <= j, row by row."""
        self.variances = [lags.level() for (i, j), lags in entries.items() if i == j]
        self.pairs = list(entries)
        self.units = np.array([math.sqrt(self.variances[i] * self.variances[j]) for i, j in entries])
        self.entry = np.repeat(np.arange(len(entries)), [len(lags.gamma) for lags in entries.values()])
        # A cross variogram stands on both sides of the diagonal.
        self._roots = np.concatenate([lags.roots * (1 if i == j else 2**0.5) for (i, j), lags in entries.items()])
        self.target = np.concatenate([lags.gamma for lags in entries.values()]) * self._roots / self.units[self.entry]

        # Isotopic data have the same lags for every pair.
        self._keys = [lags.separations.tobytes() for lags in entries.values()]
        self._separations = dict(zip(self._keys, (lags.separations for lags in entries.values())))
        self._column = functools.lru_cache(maxsize=64)(self._new_column)  # a step changes one structure at most
        self._structures: dict[int, Covariance] = {}  # keyed by id, since a user's structure may have no hash

    def _new_column(self, identity: int, numbers: tuple[tuple[Path, float], ...]) -> Floats:
        structure = replaced(self._structures[identity], dict(numbers))
        gammas = {key: semivariance(structure, vectors) for key, vectors in self._separations.items()}
        return np.concatenate([gammas[key] for key in self._keys]) * self._roots

    def columns(self, parameters: Parameters, vector: Floats) -> tuple[Numbers, Floats] | None:
        """Return the model's numbers and each structure's weighted variogram, or None if the vector gives no model."""
        shapes = [p.path for p in parameters.fitted if not _is_of_matrix(p.path)]
        self._structures.update({id(structure): structure for structure in parameters.structures})
        try:
            numbers = parameters.numbers(vector)
            own = [
                [(path[1:], numbers[path]) for path in shapes if path[0] == s]
                for s in range(len(parameters.structures))
            ]
            columns = np.array(list(map(self._column, map(id, parameters.structures), map(tuple, own))))
        except (ValueError, ArithmeticError, AssertionError):
            return None
        return (numbers, columns) if np.abs(columns).max() < 1e140 else None

    def fit(self, parameters: Parameters) -> Fit:
        shapes = best_fit(_OfStructures(self), parameters)
        if not math.isfinite(shapes.descent.cost):
            raise ValueError("the structures to start from have no finite variogram at these lags")
        best = _WithBestSills(self, shapes.parameters, shapes.descent.vector)
        whole = _OfAll(self)
        values = best.values(0.0)
        if whole.at(shapes.parameters, shapes.parameters.pack(values)).cost > 1.001 * best.cost + 1e-9:
            values = best.values(_LEAST_SILL)
        return fit_from(whole, shapes.parameters, values)


def _is_of_matrix(path: Path) -> bool:
    return isinstance(path[-1], tuple) or path[1:-1] == ("sill",)


class _OfStructures:
    """A Criterion of the structures alone. It ignores the given sill matrices, and uses the best ones."""

    descents = 4

    def __init__(self, lags: Coregionalized) -> None:
        self._lags = lags

    def at(self, parameters: Parameters, vector: Floats) -> Point:
        return _WithBestSills(self._lags, parameters, vector)

    def rescaled(self, parameters: Parameters, values: Floats) -> Floats:
        return values

    def tolerance(self, cost: float) -> float:
        return 1e-8 * cost + 1e-14


class _WithBestSills:
    """A Point whose cost is that of the structures with their best sill matrices."""

    def __init__(self, lags: Coregionalized, parameters: Parameters, vector: Floats) -> None:
        self._lags, self._parameters, self._vector, self.cost = lags, parameters, vector, math.inf
        if not (found := lags.columns(parameters, vector)):
            return
        self._numbers, self._columns = found
        sizes = np.linalg.norm(self._columns, axis=1).clip(1e-100)[:, None]
        design = (self._columns / sizes)[:, None] * (lags.entry == np.arange(len(lags.pairs))[:, None])
        self._design = design.reshape(-1, len(lags.entry)).T
        entries, self._stiffness = semidefinite.least_squares(self._design, lags.target, len(lags.variances))
        self._sills, self._misses = entries.reshape(len(sizes), -1) / sizes, self._design @ entries - lags.target
        self.cost = float(self._misses @ self._misses) / 2

    def expanded(self) -> Quadratic:
        """Return the gradient, and the curvature that is left once the sills have adjusted as far as they may."""
        parameters, design = self._parameters, self._design
        slopes, columns = (
            np.zeros((len(self._misses), len(self._vector))),
            functools.partial(self._lags.columns, parameters),
        )
        for axis, p in enumerate(parameters.free):
            if not _is_of_matrix(p.path) and (found := nearby(columns, parameters, self._vector, axis, _STEP)):
                (_, there), step = found
                slopes[:, axis] = ((there - self._columns) * self._sills[:, self._lags.entry]).sum(axis=0) / step
        responses = np.linalg.solve(
            design.T @ design + self._stiffness + 1e-12 * np.eye(design.shape[1]), design.T @ slopes
        )
        left = slopes - design @ responses
        sizes, axes = np.linalg.eigh(left.T @ left + responses.T @ self._stiffness @ responses)
        is_moved = slopes.any(axis=0)
        return Quadratic(self._misses @ slopes, axes * sizes.clip(0) @ axes.T * np.outer(is_moved, is_moved))

    def values(self, least: float) -> Floats:
        """Return the coordinates of all the parameters, with `least` added to each direct sill."""
        numbers, parameters = dict(self._numbers), self._parameters
        for s, entries in enumerate(self._sills):
            sills = {
                (i, j): max(sill, 0) + least if i == j else sill for (i, j), sill in zip(self._lags.pairs, entries)
            }
            for (i, j), unit in zip(self._lags.pairs, self._lags.units):
                if i == j:
                    numbers[s, "sill", i] = sills[i, i] * unit
                else:
                    numbers[s, "correlation", (i, j)] = sills[i, j] / (math.sqrt(sills[i, i] * sills[j, j]) or math.inf)
        return parameters.values_for(numbers | {path: parameters.given[path] for path in parameters.fixed})


class _OfAll(_OfStructures):
    """A Criterion of all the parameters."""

    def at(self, parameters: Parameters, vector: Floats) -> Point:
        return Misses(functools.partial(self._misses, parameters), parameters, vector)

    def _misses(self, parameters: Parameters, vector: Floats) -> Floats | None:
        if not (found := self._lags.columns(parameters, vector)):
            return None
        numbers, columns = found

        def sill(s: int, i: int, j: int) -> float:
            correlation = 1.0 if i == j else numbers[s, "correlation", (i, j)]
            return correlation * math.sqrt(numbers[s, "sill", i] * numbers[s, "sill", j])

        sills = np.array([[sill(s, i, j) for i, j in self._lags.pairs] for s in range(len(columns))]) / self._lags.units
        return (sills[:, self._lags.entry] * columns).sum(axis=0) - self._lags.target

    def tolerance(self, cost: float) -> float:
        return 1e-8 * cost + 1e-26
