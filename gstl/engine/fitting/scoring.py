"""Maximum likelihood by Fisher scoring, after Guinness, "Gaussian process learning via Fisher scoring of Vecchia's
approximation".

With e and d the error and the variance of each datum given earlier ones, the information is estimated by the sum of
`de de' / d + dlog(d) dlog(d)' / 2`. So the differences that give the gradient give the curvature too.
"""

import functools
import math
from collections.abc import Callable
from typing import Protocol

import numpy as np

from gstl.concepts import Covariance, Floats
from gstl.engine.fitting.descent import Quadratic
from gstl.engine.fitting.parameters import Parameters
from gstl.engine.fitting.search import Criterion, evaluate, nearby
from gstl.engine.likelihood.innovations import Conditioner, Evaluation, UndefinedError
from gstl.engine.supports.differences import NoDerivativeError
from gstl.models.covariance.algebra import nested

_STEP = 1e-5  # of a derivative
_LITTLE_WAY = 0.01
_LEAST_SHARE = 0.01  # of the variance, that each sill starts with


class Scoring:
    """A Criterion: the negative log-likelihood."""

    def __init__(self, conditioner: Conditioner, tolerance: float, descents: int = 1, goal: float = math.inf) -> None:
        """A fit whose cost must fall below `goal` to be of use ends early if it makes little way toward that."""
        self.descents = descents
        self._conditioner = conditioner
        self._tolerance, self._goal = tolerance, goal

    def at(self, parameters: Parameters, vector: Floats) -> "_Scored":
        return _Scored(self, parameters, vector)

    def evaluation(self, parameters: Parameters, vector: Floats) -> Evaluation | None:
        return evaluate(self._evaluation, parameters, vector)

    def _evaluation(self, structures: list[Covariance]) -> Evaluation | None:
        try:
            return Evaluation(self._conditioner.innovations(nested(structures)))
        except (UndefinedError, NoDerivativeError, np.linalg.LinAlgError):
            return None

    def rescaled(self, parameters: Parameters, values: Floats) -> Floats:
        return rescaled(self.evaluation, parameters, values, self._conditioner.sample.degrees_of_freedom)

    def tolerance(self, cost: float) -> float:
        return max(self._tolerance, _LITTLE_WAY * (cost - self._goal))

    def admits(self, covariance: Covariance) -> bool:
        return True  # it has been positive definite at the data


class _HasSquares(Protocol):
    @property
    def squares(self) -> float: ...


def rescaled(
    evaluation: Callable[[Parameters, Floats], _HasSquares | None], parameters: Parameters, values: Floats, freedom: int
) -> Floats:
    """All sills times one factor, such that the errors have the variance that is predicted for them."""
    values, sills = values.copy(), [i for own in parameters.scaling for i in own]
    if not sills:
        return values
    shares = values[sills] / (values[sills].sum() or 1.0)
    values[sills] = np.maximum(shares, _LEAST_SHARE) * parameters.scales.variance
    if found := evaluation(parameters, parameters.pack(values)):
        values[sills] *= found.squares / freedom
    return values


class _Scored:
    """A Point."""

    def __init__(self, criterion: Scoring, parameters: Parameters, vector: Floats) -> None:
        self._function = functools.partial(criterion.evaluation, parameters)
        self._parameters, self._vector = parameters, vector
        self._here = self._function(vector)
        self.cost = math.inf if self._here is None else -self._here.restricted

    def expanded(self) -> Quadratic:
        here = self._here
        assert here is not None
        gradient = np.zeros(len(self._vector))
        slopes = np.zeros((len(self._vector), 2, len(here.errors)))
        for axis, slope in enumerate(slopes):
            if found := nearby(self._function, self._parameters, self._vector, axis, _STEP):
                there, step = found
                slope[0] = (there.errors - here.errors) / np.sqrt(here.variances)
                slope[1] = np.log(there.variances / here.variances) / math.sqrt(2)
                slope *= np.sqrt(here.weights) / step
                # A difference is the slope halfway along its step.
                gradient[axis] = (here.restricted - there.restricted) / step - step / 2 * (slope**2).sum()
        return Quadratic(gradient, np.einsum("ikm,jkm->ij", slopes, slopes))


def standard_errors(criterion: Criterion, parameters: Parameters) -> Floats:
    """At the parameters' start, in their own units. Infinite for one that the data say nothing about."""
    vector = parameters.pack(parameters.start)
    information = criterion.at(parameters, vector).expanded().curvature
    sizes = np.sqrt(np.diagonal(information))
    known = sizes > 1e-7

    eigenvalues, vectors = np.linalg.eigh(information[known][:, known] / np.outer(sizes[known], sizes[known]))
    errors = np.full(len(vector), np.inf)
    errors[known] = np.sqrt(vectors**2 @ (1 / np.maximum(eigenvalues, 1e-16))) / sizes[known]
    return errors * [p.step or p.start + p.offset for p in parameters.free]
