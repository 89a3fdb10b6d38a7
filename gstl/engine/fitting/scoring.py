"""Maximum likelihood by Fisher scoring, after Guinness, "Gaussian process learning via Fisher scoring of Vecchia's
approximation".

With e and d the error and the variance of each datum given earlier ones, the information is estimated by the sum of
`de de' / d + dlog(d) dlog(d)' / 2`. So the differences that give the gradient give the curvature too.
"""

import contextlib
import functools
import math
from collections.abc import Callable
from typing import Protocol

import numpy as np

from gstl.concepts import Covariance, Floats
from gstl.engine.fitting.descent import Quadratic
from gstl.engine.fitting.parameters import Parameters
from gstl.engine.fitting.search import Criterion, evaluate, nearby
from gstl.engine.likelihood.innovations import Conditioner, Evaluation
from gstl.engine.likelihood.recursive import recursive_residuals
from gstl.models.covariance.algebra import nested

_STEP = 1e-5  # of a derivative
_LITTLE_WAY = 0.01


class Scoring:
    """A Criterion: the negative log-likelihood."""

    def __init__(self, conditioner: Conditioner, tolerance: float, descents: int = 1, goal: float = math.inf) -> None:
        """A fit whose cost must fall below `goal` to be of use ends early if it makes little progress toward it."""
        self.descents = descents
        self._conditioner = conditioner
        self._tolerance, self._goal = tolerance, goal

    def at(self, parameters: Parameters, vector: Floats) -> "_Scored":
        return _Scored(self, parameters, vector)

    def evaluation(self, parameters: Parameters, vector: Floats) -> Evaluation | None:
        return evaluate(self._evaluation, parameters, vector)

    def _evaluation(self, structures: list[Covariance]) -> Evaluation:
        return Evaluation(self._conditioner.innovations(nested(structures)))

    def residuals(self, evaluation: Evaluation, reference: Evaluation) -> tuple[Floats, Floats]:
        """Return the errors and variances that give the curvature. A fit can take the drift as known."""
        return evaluation.errors, evaluation.variances

    def rescaled(self, parameters: Parameters, values: Floats) -> Floats:
        return rescaled(self.evaluation, parameters, values, self._conditioner.sample.degrees_of_freedom)

    def tolerance(self, cost: float) -> float:
        return max(self._tolerance, _LITTLE_WAY * (cost - self._goal))


class RestrictedScoring(Scoring):
    """A Scoring whose curvature allows for the unknown drift, as standard errors need."""

    def residuals(self, evaluation: Evaluation, reference: Evaluation) -> tuple[Floats, Floats]:
        return recursive_residuals(evaluation, reference)


class _HasSquares(Protocol):
    @property
    def squares(self) -> float: ...


def rescaled(
    evaluation: Callable[[Parameters, Floats], _HasSquares | None], parameters: Parameters, values: Floats, freedom: int
) -> Floats:
    """Return the values with all sills times one factor, so that the errors have their predicted variance."""
    if not any(parameters.scaling):
        return values
    found = evaluation(parameters, parameters.pack(parameters.with_sills(values)))
    return parameters.with_sills(values, found.squares / freedom if found else 1.0)


class _Scored:
    """A Point whose cost is the negative log-likelihood, and whose curvature is Fisher's information."""

    def __init__(self, criterion: Scoring, parameters: Parameters, vector: Floats) -> None:
        self._function = functools.partial(criterion.evaluation, parameters)
        self._residuals = criterion.residuals
        self._parameters, self._vector = parameters, vector
        self._here = self._function(vector)
        self.cost = math.inf if self._here is None else -self._here.restricted

    def expanded(self) -> Quadratic:
        here = self._here
        assert here is not None
        errors, variances = self._residuals(here, here)
        gradient = np.zeros(len(self._vector))
        slopes = np.zeros((len(self._vector), 2, len(here.errors)))
        for axis, slope in enumerate(slopes):
            if found := nearby(self._function, self._parameters, self._vector, axis, _STEP):
                there, step = found
                errors_there, variances_there = self._residuals(there, here)
                slope[0] = (errors_there - errors) / np.sqrt(variances)
                slope[1] = np.log(variances_there / variances) / math.sqrt(2)
                slope *= np.sqrt(here.weights) / step
                # A finite difference gives the slope halfway along its step, so move it back to the start.
                gradient[axis] = (here.restricted - there.restricted) / step - step / 2 * (slope**2).sum()
        return Quadratic(gradient, np.einsum("ikm,jkm->ij", slopes, slopes))


def standard_errors(criterion: Criterion, parameters: Parameters) -> dict[str, float]:
    """Return the standard error of each fitted number at its start. It is infinite where the data say nothing."""
    parameters.require_links_met()
    vector = parameters.pack(parameters.start)

    def fitted(vector: Floats) -> Floats | None:
        with contextlib.suppress(ValueError):
            numbers = parameters.numbers(vector)
            return np.array([numbers[p.path] for p in parameters.fitted])
        return None

    here, slopes = np.asarray(fitted(vector)), np.zeros((len(vector), len(parameters.fitted)))
    for axis, slope in enumerate(slopes):
        if found := nearby(fitted, parameters, vector, axis, 1e-7):
            slope[:] = (found[0] - here) / found[1]

    information = criterion.at(parameters, vector).expanded().curvature
    sizes = np.sqrt(np.diagonal(information))
    known = sizes > 1e-7
    eigenvalues, vectors = np.linalg.eigh(information[known][:, known] / np.outer(sizes[known], sizes[known]))
    errors = np.sqrt(((slopes[known].T / sizes[known]) @ vectors) ** 2 @ (1 / np.maximum(eigenvalues, 1e-16)))
    errors[slopes[~known].any(axis=0)] = np.inf
    return {p.label: error for p, error in zip(parameters.fitted, errors.tolist())}
