"""The exact likelihood of a Markov field, and its fit by average information.

After Gilmour, Thompson and Cullis, "Average information REML". With S the data's covariance, P the inverse of S once
the drift is projected out, and u = dS P y, the information is estimated by u' P u / 2.
"""

import functools
import math

import numpy as np

from gstl.concepts import Covariance, Floats, KrigingConstraint
from gstl.engine.data import Data
from gstl.engine.fitting.descent import Quadratic
from gstl.engine.fitting.parameters import Parameters
from gstl.engine.fitting.scoring import rescaled
from gstl.engine.fitting.search import evaluate, nearby
from gstl.engine.markov.parts import parts_of
from gstl.engine.markov.system import System
from gstl.jit import lapack
from gstl.models.covariance.algebra import nested

_STEP = 1e-4  # of a derivative. A determinant of so many nodes has too few digits for a shorter one


class Density:
    """Of the data under one covariance."""

    @lapack.single_threaded()
    def __init__(self, system: System, covariance: Covariance) -> None:
        parts = parts_of(covariance)
        precision, self._data = system.precision(parts), system.of_data(parts)
        self.saddle, self._prior = system.solved(precision, self._data), system.factor(precision)
        self.weights = self.saddle.solve(system.residuals[:, None]).weights[:, 0]
        self.squares = float((self.weights * system.residuals).sum())
        constant = (len(system.basis) - system.basis.shape[1]) * math.log(2 * math.pi)
        self.restricted = -(self.saddle.log_determinant - self._prior.log_determinant + self.squares + constant) / 2

    def covariance_times(self, weights: Floats) -> Floats:
        rows, noise = self._data
        return rows @ self._prior.solve(rows.T @ weights) + noise * weights


class MarkovScoring:
    """A Criterion: the negative log-likelihood of covariances on the same domains as the one given."""

    descents = 1

    def __init__(self, data: Data, constraint: KrigingConstraint, covariance: Covariance) -> None:
        self._parts = parts = parts_of(covariance)
        self._system = System(parts, parts.problem(data, constraint))

    def serves(self, covariance: Covariance) -> bool:
        """Whether it gives the same as a new one would. The points of supports depend on the covariance."""
        own, other = self._parts, parts_of(covariance)
        domains = [[id(field.domain) for field in parts.fields] for parts in (own, other)]
        is_alike = domains[0] == domains[1] and (own.nugget is None) == (other.nugget is None)
        return is_alike and not self._system.problem.has_supports

    def likelihood(self, covariance: Covariance) -> float:
        """It raises and warns, where a fit's own trials are silent."""
        value = Density(self._system, covariance).restricted
        self._system.warn_of_doubts(parts_of(covariance))
        return value

    def evaluation(self, parameters: Parameters, vector: Floats) -> Density | None:
        return evaluate(self._density, parameters, vector)

    def _density(self, structures: list[Covariance]) -> Density | None:
        try:
            density = Density(self._system, nested(structures))
        except ValueError:
            return None
        return density if math.isfinite(density.restricted) else None

    def at(self, parameters: Parameters, vector: Floats) -> "_Scored":
        return _Scored(self, parameters, vector)

    def rescaled(self, parameters: Parameters, values: Floats) -> Floats:
        count, terms = self._system.basis.shape
        return rescaled(self.evaluation, parameters, values, count - terms)

    def tolerance(self, cost: float) -> float:
        return 1e-4

    def admits(self, covariance: Covariance) -> bool:
        return True  # its precision has been factored


class _Scored:
    """A Point."""

    def __init__(self, criterion: MarkovScoring, parameters: Parameters, vector: Floats) -> None:
        self._function = functools.partial(criterion.evaluation, parameters)
        self._parameters, self._vector = parameters, vector
        self._here = self._function(vector)
        self.cost = math.inf if self._here is None else -self._here.restricted

    @lapack.single_threaded()
    def expanded(self) -> Quadratic:
        here = self._here
        assert here is not None
        product = here.covariance_times(here.weights)
        slopes, steps = np.zeros((2, len(self._vector)))
        changes = np.zeros((len(product), len(self._vector)))
        for axis in range(len(self._vector)):
            if found := nearby(self._function, self._parameters, self._vector, axis, _STEP):
                there, steps[axis] = found
                slopes[axis] = (here.restricted - there.restricted) / steps[axis]
                changes[:, axis] = (there.covariance_times(here.weights) - product) / steps[axis]

        curvature = np.einsum("mi,mj->ij", changes, here.saddle.solve(changes).weights) / 2
        self._here = None  # its factors are large
        # A difference is the slope halfway along its step.
        return Quadratic(slopes - steps / 2 * np.diagonal(curvature), (curvature + curvature.T) / 2)
