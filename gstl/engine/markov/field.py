"""A Markov field on some targets, given any data."""

import functools

import numpy as np

from gstl import checks
from gstl.algorithms.sparse.cholesky import Factor
from gstl.concepts import Covariance, Floats, KrigingConstraint
from gstl.engine.data import Data, any_datum
from gstl.engine.fields.choice import Represented
from gstl.engine.fields.gaussian import Prior
from gstl.engine.inputs import Inputs
from gstl.engine.markov.parts import Parts, parts_of
from gstl.engine.markov.saddle import Saddle, Solution
from gstl.engine.markov.system import System
from gstl.engine.simulation.misfit import warn_of_unlikely_data
from gstl.engine.targets import AnyBlock, Targets


def markov_field(
    given: Inputs[Data] | Inputs[Data | None], covariance: Covariance, constraint: KrigingConstraint, block: AnyBlock
) -> "MarkovField":
    parts, size = parts_of(covariance), given.nodes.size
    if not size:
        raise ValueError("a field with a precision needs at least one target")
    checks.require_memory(200.0 * size, f"A field at {size:,} targets", "Take them in parts")
    problem = parts.problem(any_datum(given.nodes, given.drift) if given.data is None else given.data, constraint)
    return MarkovField(parts, Targets(problem, given.nodes, block=block, drift=given.drift), given.data is not None)


class SparseRoot:
    """A FieldRepresentation of the nodes, by the Cholesky factor of their precision."""

    def __init__(self, system: System, parts: Parts) -> None:
        self._system, self.precision = system, system.precision(parts)
        self.size = self.noise_size = self.precision.shape[0]

    @functools.cached_property
    def _factor(self) -> Factor:
        return self._system.factor(self.precision)

    def from_noise(self, noise: Floats) -> Floats:
        return self._factor.color(noise.T).T

    def adjoint(self, vectors: Floats) -> Floats:
        return self._factor.whiten(vectors.T).T


class MarkovField(Prior):
    """A Markov field on targets. As in a Posterior, a draw is a prior draw plus the kriging of its misses at the data.

    The noise has the nodes' part first, then the data's, and then the targets' own.
    """

    def __init__(self, parts: Parts, targets: Targets, has_data: bool) -> None:
        self._has_sill = parts.are_materns
        self._system = system = System(parts, targets.problem, targets, has_data)
        assert system.targets is not None
        targets.is_outside = system.targets.is_outside
        self._root = SparseRoot(system, parts)
        system.require_valid(parts, self._root.precision)
        super().__init__(targets, Represented(self._root, np.arange(targets.nodes.size), "precision"))
        system.warn_of_doubts(parts)

        self._has_data, self._data, self._at = has_data, system.of_data(parts), system.of_targets(parts)
        self._noisy_data, self._noisy_targets = np.flatnonzero(self._data.noise), np.flatnonzero(self._at.noise)
        self._terms = self._trend[0] @ system.change.T
        if has_data:
            is_idle = ~system.change.any(axis=0) & self._trend[0].any(axis=0)
            if is_idle.any():
                name = targets.problem.term_names[is_idle.argmax()]
                raise ValueError(
                    f"the data say nothing of the drift term '{name}'. Add a datum that does, or drop the term"
                )
            self._mean = self._kriged(system.residuals[None], is_checked=True)[0] + self._trend[1]
        else:
            self._mean = self._trend[1]

    @functools.cached_property
    def _saddle(self) -> Saddle:
        return self._system.solved(self._root.precision, self._data)

    def _center(self) -> Floats:
        return self._system.center

    @property
    def noise_size(self) -> int:
        return self._root.noise_size + len(self._noisy_data) + len(self._noisy_targets)

    def require_mean(self) -> None:
        if not self._has_data:
            super().require_mean()

    def doubt_mean(self) -> None:
        """Warn of data that are unlikely under a known mean. A user's precision has no sill, and gets no warning."""
        if self._has_data and self._has_sill:
            warn_of_unlikely_data(self.targets.problem)

    def mean(self) -> Floats:
        return self._mean.copy()

    def variance(self, *, is_last: bool = False) -> Floats:
        variances = self._saddle.variances(self._at.rows, self._terms, is_last=is_last) + self._at.noise
        variances[self.left_out] = np.nan
        return variances

    def from_noise(self, noise: Floats) -> Floats:
        fields = self.linear_part(noise)
        fields += self._mean
        return fields

    def linear_part(self, noise: Floats) -> Floats:
        of_nodes, of_data, of_targets = np.split(
            noise, np.cumsum([self._root.noise_size, len(self._noisy_data)]), axis=1
        )
        drawn = self._root.from_noise(of_nodes).T
        fields = np.ascontiguousarray((self._at.rows @ drawn).T)
        fields[:, self._noisy_targets] += np.sqrt(self._at.noise[self._noisy_targets]) * of_targets
        if self._has_data:
            measured = (self._data.rows @ drawn).T
            measured[:, self._noisy_data] += np.sqrt(self._data.noise[self._noisy_data]) * of_data
            fields -= self._kriged(measured)
        return fields

    def _kriged(self, values: Floats, is_checked: bool = False) -> Floats:
        solution = self._saddle.solve(values.T)
        if is_checked:
            fitted = self._data.rows @ solution.vector + self._system.basis @ solution.coefficients
            self._system.warn_if_missed(self._data, values[0] - fitted[:, 0])
        return self._on_targets(solution)

    def _on_targets(self, solution: Solution) -> Floats:
        fields = np.ascontiguousarray((self._at.rows @ solution.vector).T)
        for term, coefficients in zip(self._terms.T, solution.coefficients):
            fields += np.outer(coefficients, term)
        return fields

    def _pulled(self, vectors: Floats) -> Solution:
        """Return a solution whose weights are minus the kriging weights of each weighted sum of the targets."""
        nothing = np.zeros((len(self._data.noise), len(vectors)))
        return self._saddle.solve(nothing, self._at.rows.T @ vectors.T, (vectors @ self._terms).T)

    def adjoint(self, vectors: Floats) -> Floats:
        weights = self._pulled(vectors).weights.T if self._has_data else np.zeros((len(vectors), 0))
        of_nodes = self._root.adjoint(vectors @ self._at.rows + weights @ self._data.rows)
        of_data = (np.sqrt(self._data.noise) * weights)[:, self._noisy_data]
        return np.hstack([of_nodes, of_data, (np.sqrt(self._at.noise) * vectors)[:, self._noisy_targets]])

    def multiply(self, vectors: Floats) -> Floats:
        runs = self._saddle.runs(len(vectors))
        products = [self._on_targets(self._pulled(vectors[run])) for run in runs]
        return np.concatenate([vectors[:0], *products]) + self._at.noise * vectors
