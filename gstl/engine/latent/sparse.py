"""The Priors that have a sparse precision: Vecchia's, and a Markov field's."""

import functools

import numpy as np
from scipy import sparse

from gstl.algorithms.simulation.recursion import Recursion, run_backward, run_forward
from gstl.algorithms.sparse.cholesky import Analysis, Factor, NotPositiveDefiniteError
from gstl.algorithms.sparse.incomplete import add_precision_times, nearby_steps, observe
from gstl.calls.threads import checkpoint, for_each
from gstl.concepts import Floats, Indices
from gstl.engine.latent.priors import NotConcaveError, Solved
from gstl.engine.markov.parts import Parts
from gstl.engine.markov.saddle import Saddle
from gstl.engine.markov.system import System

# Beyond either of these, the determinant is that of the factor without fill.
_MOST_FACTORED, _MOST_OPERATIONS = 50_000, 5e10
_MOST_ITERATIONS, _TOLERANCE = 60, 1e-11
_SLACK = 0.3  # the preconditioner is reused while the noise changes by less than this share


class VecchiaPrior:
    """A Prior by Vecchia's approximation. `analysis` is that of the rows that have noise."""

    def __init__(self, recursion: Recursion, analysis: Analysis) -> None:
        steps, stack = np.empty((2, len(recursion.elements)), np.int64)
        nearby_steps(recursion, np.argsort(recursion.elements), stack, steps)
        self.recursion, self.analysis = Recursion._make(column[steps] for column in recursion), analysis
        self.log_determinant = 2 * float(np.log(recursion.deviations).sum())
        self._step_of = np.argsort(self.recursion.elements)
        self._last: tuple[Floats, Recursion] | None = None

    def without_fill(self, precisions: Floats, slack: float) -> Recursion:
        """Return the incomplete factor of the precision plus this diagonal.

        The last factor is reused if its diagonal differs by no more than the share `slack`.
        """
        if self._last is None or (np.abs(precisions - self._last[0]) > slack * np.abs(precisions)).any():
            self._last, steps = None, self.recursion
            factor = steps._replace(weights=np.zeros(steps.weights.shape), deviations=np.empty(len(precisions)))
            slots = np.full(len(precisions) + 1, steps.weights.shape[1])
            observe(steps, self._step_of, precisions.copy(), slots, factor)
            self._last = precisions, factor
        return self._last[1]

    def observed(self, noise: Floats) -> "_Factored":
        return _Iterated(self, noise) if noise.all() else _Factored(self, noise)

    def times(self, weights: Floats) -> Floats:
        return _covariance_times(self.recursion, weights)

    def precision_times(self, vector: Floats, plus: Floats) -> Floats:
        add_precision_times(self.recursion, np.ascontiguousarray(vector), plus)
        return plus

    def precision_among(self, rows: Indices) -> sparse.csr_array:
        elements, neighbors, weights, deviations = self.recursion
        table = np.column_stack([elements, neighbors])
        entries = np.column_stack([np.ones(len(table)), -weights]) / deviations[:, None]
        starts = np.append(0, np.cumsum((table >= 0).sum(axis=1)))
        root = sparse.csr_array((entries[table >= 0], table[table >= 0], starts), shape=(len(table),) * 2)
        root = root if len(rows) == len(table) else root[:, rows]
        return root.T.tocsr() @ root


def _covariance_times(recursion: Recursion, vector: Floats) -> Floats:
    noise, out = np.empty(len(vector)), np.array(vector)
    run_backward(recursion, out, noise)
    run_forward(recursion, noise, out)
    return out


class _Factored:
    """An Observed, by the Cholesky factor of the precision among the rows that have noise."""

    def __init__(self, prior: VecchiaPrior, noise: Floats) -> None:
        self._prior, self._noise, self._free = prior, noise, np.flatnonzero(noise)

    def _matrix(self) -> sparse.csr_array:
        return self._prior.precision_among(self._free) + sparse.diags_array(1 / self._noise[self._free])

    @functools.cached_property
    def _factor(self) -> Factor:
        try:
            return self._prior.analysis.factor(self._matrix())
        except NotPositiveDefiniteError:
            raise NotConcaveError from None

    @property
    def log_determinant(self) -> float:
        return self._prior.log_determinant + np.log(abs(self._noise[self._free])).sum() + self._of_precision()

    def _of_precision(self) -> float:
        return self._factor.log_determinant

    def solve(self, values: Floats) -> Solved:
        free, noise = self._free, self._noise[self._free, None]
        field = np.where(self._noise[:, None] == 0, values, 0)
        field[free] = self._factor.solve(values[free] / noise - self._precision_times(field)[free])
        weights = self._precision_times(field)
        weights[free] = (values[free] - field[free]) / noise
        return Solved(field, weights)

    def _precision_times(self, columns: Floats) -> Floats:
        products = [self._prior.precision_times(column, np.zeros(len(column))) for column in columns.T]
        return np.reshape(products, columns.T.shape).T

    def variances(self, rows: Indices) -> Floats:
        return self._factor.selected_inverse().diagonal()[self._free.searchsorted(rows)]


class _Iterated(_Factored):
    """An Observed whose rows all have noise. It solves by conjugate gradients, guided by the factor without fill."""

    def __init__(self, prior: VecchiaPrior, noise: Floats) -> None:
        super().__init__(prior, noise)
        self._precisions = 1 / noise
        self._near = prior.without_fill(self._precisions, _SLACK)
        self._is_near = bool(np.isfinite(self._near.deviations).all())

    def _of_precision(self) -> float:
        if self._is_near and self._is_costly():
            return -2 * float(np.log(self._prior.without_fill(self._precisions, 0).deviations).sum())
        return super()._of_precision()

    def _is_costly(self) -> bool:
        analysis = self._prior.analysis
        if len(self._noise) > _MOST_FACTORED:
            return True
        return (analysis.pattern or analysis.pattern_for(self._matrix())).operations > _MOST_OPERATIONS

    def solve(self, values: Floats) -> Solved:
        field = np.empty(values.shape)

        def solve(column: int) -> None:
            with np.errstate(over="ignore", invalid="ignore"):
                field[:, column] = self._descend(self._precisions * values[:, column])

        if self._is_near:
            for_each(solve, range(values.shape[1]))
        return Solved(field, self._precisions[:, None] * (values - field)) if self._is_near else super().solve(values)

    def _descend(self, residual: Floats) -> Floats:
        """Solve by conjugate gradients, or clear `_is_near`. If the matrix is indefinite, the guide may overflow."""
        solution, direction = np.zeros(len(residual)), _covariance_times(self._near, residual)
        first = size = residual @ direction
        for _ in range(_MOST_ITERATIONS):
            if not np.isfinite(size):
                break
            if size <= _TOLERANCE**2 * first:
                return solution
            checkpoint()
            product = self._prior.precision_times(direction, self._precisions * direction)
            if not (curvature := direction @ product) > 0:
                break
            solution += size / curvature * direction
            residual -= size / curvature * product
            guess = _covariance_times(self._near, residual)
            size, earlier = residual @ guess, size
            direction = guess + size / earlier * direction
        self._is_near = False
        return solution


class MarkovPrior:
    """The Prior of a Markov field. The field at a row is a sum of the nodes, plus the row's own nugget and error."""

    def __init__(self, system: System, parts: Parts, order: Indices) -> None:
        self.system, self.precision = system, system.precision(parts)
        self.rows, self.own = (each[order] for each in system.of_data(parts))
        self.factor = system.factor(self.precision)

    def observed(self, noise: Floats) -> "_MarkovObserved":
        return _MarkovObserved(self, noise)

    def times(self, weights: Floats) -> Floats:
        return self.rows @ self.factor.solve(self.rows.T @ weights) + self.own * weights


class _MarkovObserved:
    def __init__(self, prior: MarkovPrior, noise: Floats) -> None:
        self._prior, self._noise, total = prior, noise, prior.own + noise
        if (total[noise < 0] >= 0).any():
            raise NotConcaveError
        try:
            self._saddle = Saddle(prior.precision, prior.rows, total, np.empty((len(noise), 0)), prior.system.analysis)
        except (NotPositiveDefiniteError, np.linalg.LinAlgError):
            raise NotConcaveError from None
        self.log_determinant = self._saddle.log_determinant - prior.factor.log_determinant

    def solve(self, values: Floats) -> Solved:
        vector, weights, _ = self._saddle.solve(values)
        return Solved(self._prior.rows @ vector + self._prior.own[:, None] * weights, weights)

    def variances(self, rows: Indices) -> Floats:
        own, noise = self._prior.own[rows], self._noise[rows]
        of_nodes = self._saddle.variances(self._prior.rows[rows], np.empty((len(rows), 0)))
        share = noise / (noise + own)
        return share**2 * of_nodes + share * own
