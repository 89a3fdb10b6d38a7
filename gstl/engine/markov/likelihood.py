"""The exact likelihood of a Markov field."""

import functools
import math

import numpy as np

from gstl.concepts import Covariance, Floats, KrigingConstraint
from gstl.engine.data import Data, as_one_table
from gstl.engine.fitting.average_information import AverageInformation
from gstl.engine.fitting.parameters import Parameters
from gstl.engine.fitting.scoring import rescaled
from gstl.engine.fitting.search import evaluate
from gstl.engine.likelihood.repeats import Repeats, with_errors
from gstl.engine.markov.parts import Parts, parts_of
from gstl.engine.markov.system import Measure, System
from gstl.jit import lapack
from gstl.models.covariance.algebra import nested


class _OfRepeats(System):
    """The System of data at points, each of which has a nugget of its own."""

    def __init__(self, parts: Parts, data: Data, constraint: KrigingConstraint) -> None:
        super().__init__(parts._replace(nugget=None), parts.problem(with_errors(data), constraint))
        table = as_one_table(data)
        self.errors = table.error_variance[~np.isnan(table.values)]

    def of_data(self, parts: Parts) -> Measure:
        rows, noise = super().of_data(parts)
        return Measure(rows, noise + (parts.nugget or 0.0))


class Density:
    """The density of the data under one covariance."""

    @lapack.single_threaded()
    def __init__(self, system: System, covariance: Covariance) -> None:
        parts = parts_of(covariance)
        precision, self._data = system.precision(parts), system.of_data(parts)
        self.saddle, self._prior = system.solved(precision, self._data), system.factor(precision)
        self.weights = self.weights_of(system.residuals[:, None])[:, 0]
        self.squares = float((self.weights * system.residuals).sum())
        constant = (len(system.basis) - system.basis.shape[1]) * math.log(2 * math.pi)
        self.restricted = -(self.saddle.log_determinant - self._prior.log_determinant + self.squares + constant) / 2

    def covariance_times(self, weights: Floats) -> Floats:
        rows, noise = self._data
        return rows @ self._prior.solve(rows.T @ weights) + noise * weights

    def weights_of(self, columns: Floats) -> Floats:
        return self.saddle.solve(columns).weights


class MarkovScoring:
    """A Criterion: the negative log-likelihood of covariances on the same domains as the one given."""

    descents = 1

    def __init__(self, data: Data, constraint: KrigingConstraint, covariance: Covariance, repeats: Repeats) -> None:
        self._parts = parts = parts_of(covariance)
        if repeats.exist and parts.nugget is None:
            raise ValueError(f"the likelihood is not defined. {repeats.remedy}")
        self.system = (
            _OfRepeats(parts, data, constraint) if repeats.exist else System(parts, parts.problem(data, constraint))
        )

    def serves(self, covariance: Covariance) -> bool:
        """Return whether a new MarkovScoring for this covariance would be the same as this one.

        It never is for data on supports, whose points depend on the covariance.
        """
        own, other = self._parts, parts_of(covariance)
        domains = [[id(field.domain) for field in parts.fields] for parts in (own, other)]
        is_alike = domains[0] == domains[1] and (own.nugget is None) == (other.nugget is None)
        return is_alike and not self.system.problem.has_supports

    def likelihood(self, covariance: Covariance) -> float:
        """Return the log-likelihood. Unlike a fit's trials, this raises errors and gives warnings."""
        value = Density(self.system, covariance).restricted
        self.system.warn_of_doubts(parts_of(covariance))
        return value

    def evaluation(self, parameters: Parameters, vector: Floats) -> Density | None:
        return evaluate(self._density, parameters, vector)

    def _density(self, structures: list[Covariance]) -> Density | None:
        density = Density(self.system, nested(structures))
        return density if math.isfinite(density.restricted) else None

    def at(self, parameters: Parameters, vector: Floats) -> AverageInformation:
        function = functools.partial(self.evaluation, parameters)
        return AverageInformation(function(vector), function, parameters, vector)

    def rescaled(self, parameters: Parameters, values: Floats) -> Floats:
        count, terms = self.system.basis.shape
        return rescaled(self.evaluation, parameters, values, count - terms)

    def tolerance(self, cost: float) -> float:
        return 1e-4
