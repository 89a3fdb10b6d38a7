"""The dual form of kriging from more data than can be factored, by conjugate gradients.

No matrix is stored. Kriging each datum from its nearest earlier ones gives a sparse approximate inverse, with which
some tens of products with the covariances are enough.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from gstl.algorithms import status
from gstl.algorithms.kriging.dual_sums import DualData
from gstl.algorithms.search.locations import locations, middle_of
from gstl.algorithms.search.neighborhoods import AnySearch
from gstl.calls.threads import for_each
from gstl.calls.warnings import EstimationWarning, warn
from gstl.concepts import Covariance, Floats
from gstl.engine.chunks import split
from gstl.engine.kriging.dual_form import DualForm, dual_sums
from gstl.engine.kriging.predictions import earlier_neighbors, predict
from gstl.engine.problem import KrigingProblem
from gstl.jit import lapack
from gstl.models.constraints import SKConstraint
from gstl.models.domains.nodes import Nodes
from gstl.models.domains.points import taken
from gstl.models.neighborhoods.tree import spatial_order

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_MOST_ITERATIONS = 300
_SETTLED = 1e-5  # the relative size of the standardized residuals at which the iterations stop
_ROWS_PER_TASK = 512


class IterativeDual:
    """A KrigerOfAnyValues for one data set, by iteration. Beyond `reach` along any axis, the covariance is 0."""

    def __init__(self, problem: KrigingProblem, covariance: Covariance, search: AnySearch, reach: Floats) -> None:
        (data,), (sites,) = problem.sets, problem.sites
        self.problem = problem
        self._rows = rows = data.rows[spatial_order(data.points.coords[data.rows])]
        self._errors = sites.error_variance[rows]
        coords, variables = locations(sites.domain, rows), np.zeros(len(rows), np.int64)
        self._data = DualData(coords, variables, np.zeros((0, 0)), reach)

        self._center = middle_of(coords)[None]
        terms, means = problem.mean.at(coords[None], variables, sites.drift[None, rows], self._center)
        with lapack.single_threaded():
            basis, self._change = np.linalg.qr(terms[0])  # nearly parallel terms would magnify what is left unsolved
        self._terms, self._means = basis.T.copy(), means[0]

        residuals = KrigingProblem([taken(data.points, rows, drift=None)], covariance, SKConstraint())
        self._whitening, self.status = _whitening(residuals, search)
        if not (np.abs(np.diagonal(self._change)) > status.DEPENDENT_TERM * np.linalg.norm(terms[0], axis=0)).all():
            self.status = status.DEPENDENT_DRIFT
        if self.status == status.OK:
            self._solved_terms = self._solve(self._terms)
            self._information = np.einsum("pn,qn->pq", self._solved_terms, self._terms)

    def with_values(self, values: Sequence[Floats]) -> DualForm:
        residuals = np.ascontiguousarray(values[0][:, self._rows] - self._means)
        weights, coefficients = np.full(residuals.shape, np.nan), np.full((len(residuals), self.problem.terms), np.nan)
        if self.status == status.OK:
            # Remove the trend first, so that a large mean does not loosen the tolerance.
            for residual, trend in zip(residuals, coefficients):
                along = np.linalg.solve(self._information, np.einsum("pn,n->p", self._solved_terms, residual))
                residual -= np.einsum("p,pn->n", along, self._terms)
                trend[:] = np.linalg.solve(self._change, along)
            weights = self._solve(residuals)
        data = self._data._replace(weights=weights.T.copy())
        return DualForm(self.problem, data, coefficients, self._center, self.status, np.zeros(self.problem.terms, bool))

    def _solve(self, right: Floats) -> Floats:
        """Solve for each row by conjugate gradients of its own, so that no answer depends on the other rows."""
        solution, residual = np.zeros(right.shape), np.array(right, order="C")
        direction = self._preconditioned(residual)
        sizes = _dots(residual, direction)
        goals = _SETTLED**2 * sizes
        for _ in range(_MOST_ITERATIONS):
            if not (rows := np.flatnonzero(sizes > goals)).size:
                return solution
            product = self._times(direction[rows])
            steps = (sizes[rows] / _dots(direction[rows], product))[:, None]
            solution[rows] += steps * direction[rows]
            residual[rows] -= steps * product

            improved = self._preconditioned(residual[rows])
            new_sizes = _dots(residual[rows], improved)
            direction[rows] = improved + (new_sizes / sizes[rows])[:, None] * direction[rows]
            sizes[rows] = new_sizes

        left = _SETTLED * np.sqrt(np.max(sizes / goals.clip(1e-300)))
        warn(f"Kriging from all the data left a share of {left:.1g} unexplained. Add a nugget.", EstimationWarning)
        return solution

    def _preconditioned(self, rows: Floats) -> Floats:
        return np.array([self._whitening.T @ (self._whitening @ row) for row in rows]).reshape(rows.shape)

    def _times(self, rows: Floats) -> Floats:
        data, out = self._data._replace(weights=rows.T.copy()), rows * self._errors

        def multiply(part: range) -> None:
            own = slice(part.start, part.stop)
            out[:, own] += dual_sums(self.problem.covariance, data, 0, data.coords[own]).T

        first, *others = split(range(len(data.coords)), _ROWS_PER_TASK)
        multiply(first)  # compiles in this thread, where Ctrl-C reaches it
        for_each(multiply, others)
        return out


def _dots(a: Floats, b: Floats) -> Floats:
    return np.array([(x * y).sum() for x, y in zip(a, b)])


def _whitening(problem: KrigingProblem, search: AnySearch) -> tuple["csr_array", int]:
    """Return the matrix that takes values to their standardized errors, and the worst status."""
    from scipy.sparse import coo_array

    rows = np.arange(n := len(problem.sets[0].rows))
    neighbors = earlier_neighbors(Nodes(problem.sets[0].points), np.random.default_rng(0).permutation(n), search)
    weights, variances, code = predict(problem, rows, neighbors)
    is_regular = (variances > status.SINGULAR_PIVOT * problem.sills[0]).all()

    columns = np.column_stack([rows, neighbors])
    slopes = np.column_stack([np.ones(n), -weights]) / np.sqrt(variances.clip(1e-300))[:, None]
    used = columns >= 0
    matrix = coo_array((slopes[used], (np.repeat(rows, used.sum(axis=1)), columns[used])), shape=(n, n))
    return matrix.tocsr(), code or (status.OK if is_regular else status.SINGULAR)
