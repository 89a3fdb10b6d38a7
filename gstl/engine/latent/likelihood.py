"""The approximate likelihood of a latent field's covariance, and of its family's parameters."""

import functools
import itertools
import math
from collections.abc import Iterator

import numpy as np

from gstl.concepts import Covariance, Floats, Indices
from gstl.engine.fitting.average_information import AverageInformation
from gstl.engine.fitting.descent import Point, Quadratic
from gstl.engine.fitting.parameters import Parameters, Scales
from gstl.engine.fitting.search import Criterion, Fit, best_fit, evaluate
from gstl.engine.latent.carrier import apart
from gstl.engine.latent.laplace import Sites
from gstl.engine.latent.model import LatentModel
from gstl.engine.likelihood.doubts import doubts_of
from gstl.engine.likelihood.innovations import Conditioner, UndefinedError
from gstl.engine.markov.parts import parts_of
from gstl.jit import lapack
from gstl.models.covariance import algebra

_LONG_STEP = 0.02  # of a second derivative
_FACTOR, _MOST_FACTORS = 4.0, 12  # the factor by which the sills are scaled in each trial, and the most trials


class LatentLikelihood:
    """An AnyLikelihood of a latent field, by Laplace's approximation or expectation propagation."""

    def __init__(self, model: LatentModel) -> None:
        self.model = model

    @property
    def order(self) -> Indices | None:
        return self.model.gaussian.order

    def check(self, covariance: Covariance) -> None:
        self.model.gaussian.check(apart(covariance, None)[0])

    def scales(self, covariance: Covariance) -> Scales:
        return self.model.scales

    def value(self, covariance: Covariance) -> float:
        value = _Density(self.model, covariance, None, None, is_near=False).restricted
        if algebra.has_precision(own := apart(covariance, None)[0]):
            self.model.gaussian.markov_system(own).warn_of_doubts(parts_of(own))
        return value

    def criterion(self, covariance: Covariance) -> Criterion:
        return _Scoring(self.model, self.model.conditioner_for(apart(covariance, None)[0]), is_observed=True)

    def fit(self, start: Covariance, parameters: Parameters) -> Fit:
        scoring = functools.partial(_Scoring, self.model, is_observed=False)
        if algebra.has_precision(start):
            fit = best_fit(scoring(None), parameters)
        else:
            fit = self.model.gaussian.conditioners.fit(scoring, parameters)
        if not math.isfinite(fit.descent.cost) or algebra.has_precision(start):
            self.value(fit.covariance)  # raises or warns, with the cause
        return fit

    def doubts(self, fit: Fit) -> Iterator[str]:
        yield from doubts_of(fit, self.model.sample)
        if self.model.family is None:
            yield from self.model.gaussian.sample.repeats.doubts()

    def __str__(self) -> str:
        own = self.model
        law = "with bounds" if own.family is None else f"of {own.family!r}"
        method = "Laplace's approximation" if own.method == "laplace" else "expectation propagation"
        neighbors = "" if own.gaussian.is_exact else " with Vecchia's neighbors"
        return f"{len(own.sample.rows)} data {law} under {own.sample.mean.constraint!r}, by {method}{neighbors}"


class _Density:
    """The Density of the Gaussian pseudo-data that stand for the true data."""

    @lapack.single_threaded()
    def __init__(
        self,
        model: LatentModel,
        covariance: Covariance,
        conditioner: Conditioner | None,
        start: Sites | None,
        is_near: bool,
    ) -> None:
        latent, found, _ = model.law(*apart(covariance, model.family), start, is_near=is_near, conditioner=conditioner)
        self._prior, self._posterior = latent.prior, found.posterior
        self.sites, self.weights, self.restricted = found.sites, found.weights, found.log_likelihood(latent)
        if not math.isfinite(self.restricted):
            raise UndefinedError

    def covariance_times(self, weights: Floats) -> Floats:
        return self._prior.times(weights)

    def weights_of(self, columns: Floats) -> Floats:
        return self._posterior.solve(columns).weights


class _Scoring:
    """A Criterion. Each evaluation starts from the sites of the best one so far."""

    descents = 1

    def __init__(self, model: LatentModel, conditioner: Conditioner | None, is_observed: bool) -> None:
        """If `is_observed` is True, the curvature comes from second differences: slower, but more accurate."""
        self._model, self._conditioner, self.is_observed = model, conditioner, is_observed
        self._best: tuple[float, Sites | None] = -math.inf, None
        self._multiple: float | None = None
        self.visited: list[tuple[Floats, Floats]] = []  # vectors and their gradients

    def density(self, parameters: Parameters, vector: Floats, near: Sites | None = None) -> _Density | None:
        def of(structures: list[Covariance]) -> _Density:
            start = near or self._best[1]
            return _Density(self._model, algebra.nested(structures), self._conditioner, start, is_near=near is not None)

        found = evaluate(of, parameters, vector)
        if found and not near and found.restricted > self._best[0]:
            self._best = found.restricted, found.sites
        return found

    def cost(self, parameters: Parameters, vector: Floats) -> float:
        low, high = parameters.box
        found = self.density(parameters, vector) if ((low <= vector) & (vector <= high)).all() else None
        return -found.restricted if found else math.inf

    def at(self, parameters: Parameters, vector: Floats) -> Point:
        return _Scored(self, parameters, vector)

    def rescaled(self, parameters: Parameters, values: Floats) -> Floats:
        """Return the values with all sills times one factor. The factor is found once, for the first start."""

        @functools.cache
        def cost(power: int) -> float:
            return self.cost(parameters, parameters.pack(parameters.with_sills(values, _FACTOR**power)))

        if any(parameters.scaling) and self._multiple is None:
            power, way = 0, -1 if cost(-1) <= cost(0) else 1
            while abs(power) < _MOST_FACTORS and cost(power + way) < cost(power) - 1:
                power += way
            self._multiple = _FACTOR**power
        return parameters.with_sills(values, self._multiple or 1.0)

    def tolerance(self, cost: float) -> float:
        return 1e-4 + 1e-7 * len(self._model.sample.rows)


class _Scored:
    """A Point whose curvature is the pseudo-data's average information, corrected by the gradients seen so far."""

    def __init__(self, scoring: _Scoring, parameters: Parameters, vector: Floats) -> None:
        self._scoring, self._parameters, self._vector = scoring, parameters, vector
        here = scoring.density(parameters, vector)
        near = functools.partial(scoring.density, parameters, near=here.sites if here else None)
        self._rough = AverageInformation(here, near, parameters, vector)
        self.cost = self._rough.cost

    def expanded(self) -> Quadratic:
        gradient, curvature = self._rough.expanded()
        sizes, vectors = np.linalg.eigh(curvature)  # a density that curves upward can make an eigenvalue negative
        curvature = vectors * np.abs(sizes) @ vectors.T
        for axis, parameter in enumerate(self._parameters.free):
            if parameter.path[1:2] == ("family",):
                curvature[axis, axis] = self._of_family(axis, gradient[axis])
        if self._scoring.is_observed:
            return Quadratic(gradient, self._observed(curvature))

        self._scoring.visited.append((self._vector, gradient))
        for (a, at_a), (b, at_b) in itertools.pairwise(self._scoring.visited[-len(gradient) - 1 :]):
            step, change = b - a, at_b - at_a
            expected = curvature @ step
            if 0 < 0.05 * step @ expected < step @ change and np.abs(a - self._vector).max() < 1.5:  # Broyden's update
                curvature += np.outer(change, change) / (step @ change) - np.outer(expected, expected) / (
                    step @ expected
                )
        return Quadratic(gradient, curvature)

    def _rise(self, *moves: tuple[int, int]) -> float:
        """Return the rise in the cost after a long step along each of some axes. A move is an axis and a sign."""
        moved = self._vector.copy()
        for axis, sign in moves:
            moved[axis] += sign * _LONG_STEP
        return self._scoring.cost(self._parameters, moved) - self.cost

    def _of_family(self, axis: int, slope: float) -> float:
        bends = (2 * (self._rise((axis, sign)) - sign * _LONG_STEP * slope) / _LONG_STEP**2 for sign in (1, -1))
        return next((abs(bend) for bend in bends if math.isfinite(bend)), 1.0)

    def _observed(self, rough: Floats) -> Floats:
        """Return the curvature by second differences, along the axes on which the cost has a clear minimum here."""
        both = np.array([self._rise((axis, 1)) + self._rise((axis, -1)) for axis in range(len(rough))])
        clear = np.flatnonzero(np.isfinite(both) & (both > 0.01 * _LONG_STEP**2))
        observed = np.diag(np.diagonal(rough))
        observed[clear, clear] = both[clear] / _LONG_STEP**2
        for i, j in itertools.combinations(clear.tolist(), 2):
            diagonal = self._rise((i, 1), (j, 1)) + self._rise((i, -1), (j, -1))
            observed[i, j] = observed[j, i] = (diagonal - both[i] - both[j]) / (2 * _LONG_STEP**2)
        is_valid = np.isfinite(observed).all() and (np.linalg.eigvalsh(observed[np.ix_(clear, clear)]) > 0).all()
        return observed if is_valid else rough
