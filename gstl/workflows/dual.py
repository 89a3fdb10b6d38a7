"""Systems of all the data that are solved once and then used again and again."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms import status
from gstl.concepts import Covariance, Domain, Floats, KrigingConstraint
from gstl.jit import lapack, public_call
from gstl.models.constraints import OKConstraint
from gstl.models.domains import Block, PointSet
from gstl.models.domains.points import require_points
from gstl.workflows.everything import Global
from gstl.workflows.parallel import for_each, thread_count
from gstl.workflows.problem import Data, Problem
from gstl.workflows.results import KrigingResult, cause
from gstl.workflows.run import as_result, estimate_all
from gstl.workflows.targets import Request


def _factored(problem: Problem, threads: int, variance: bool) -> Global:
    method = Global(problem, threads, variance=variance)
    if method.system.status != status.OK:
        raise np.linalg.LinAlgError(
            f"the data give {cause(method.system.status, method.system.culprit, problem.term_names)}"
        )
    return method


class DualKriging:
    """The kriging estimate as a function: a trend, plus a weighted sum of covariances with the data.

    Building it solves one system of all n data, and raises LinAlgError if that is singular. After that it holds O(n)
    numbers, and a target costs O(n). After Babak, Wang and Deutsch.
    """

    @public_call
    def __init__(
        self,
        data: Data,
        covariance: Covariance,
        *,
        constraint: KrigingConstraint = OKConstraint(),
        threads: int | None = None,
    ) -> None:
        self._threads, self._problem = threads, Problem([data], covariance, constraint, None)
        self._method = _factored(self._problem, thread_count(threads), variance=False)
        del self._method.system.factor

    @property
    def coefficients(self) -> Floats:
        """Of the drift terms, in the data's own coordinates."""
        return self._method.user_coefficients()

    @property
    def terms(self) -> tuple[str, ...]:
        """The names of the drift terms."""
        return tuple(self._problem.term_names)

    @property
    def weights(self) -> Floats:
        """Of the covariances, one per datum that is not missing."""
        order = self._method.order
        parts = np.split(self._method.dual_weights, np.cumsum([len(rows) for rows in order])[:-1])
        return np.concatenate([part[np.argsort(rows)] for part, rows in zip(parts, order)])

    @public_call
    def predict(
        self,
        targets: Domain | ArrayLike,
        *,
        block: Block | Literal["cell"] | None = None,
        drift: ArrayLike | None = None,
    ) -> Floats:
        """The kriging estimate, as an array of the targets' shape."""
        return self._evaluate(Request(self._problem, targets, block=block, drift=drift))

    @public_call
    def trend(self, targets: Domain | ArrayLike, *, drift: ArrayLike | None = None) -> Floats:
        """The trend alone, which the estimate equals beyond the range of all data."""
        return self._evaluate(Request(self._problem, targets, drift=drift, trend=True))

    def _evaluate(self, request: Request) -> Floats:
        fields = estimate_all(self._method, request, thread_count(self._threads), variance=False)
        return as_result(fields, request).estimate


class GlobalKriging:
    """The factored system of all n data, kept for any number of targets: GsTL's `global_neigh_kriging_weights`.

    It holds n^2 numbers. Building it raises LinAlgError if the system is singular.
    """

    @public_call
    def __init__(
        self,
        data: PointSet,
        covariance: Covariance,
        *,
        constraint: KrigingConstraint = OKConstraint(),
        threads: int | None = None,
    ) -> None:
        require_points(data, "data")
        self._threads, self._problem = threads, Problem([data], covariance, constraint, None)
        self._method = _factored(self._problem, thread_count(threads), variance=True)

    @public_call
    def krige(
        self,
        targets: Domain | ArrayLike,
        *,
        block: Block | Literal["cell"] | None = None,
        drift: ArrayLike | None = None,
    ) -> KrigingResult:
        """As `krige` with all the data, without factoring again."""
        request = Request(self._problem, targets, block=block, drift=drift)
        return as_result(estimate_all(self._method, request, thread_count(self._threads)), request)

    @public_call
    def weights(
        self,
        targets: Domain | ArrayLike,
        *,
        block: Block | Literal["cell"] | None = None,
        drift: ArrayLike | None = None,
    ) -> Floats:
        """The targets' shape, then one weight per row of the data: 0 for a missing datum, NaN if there is no estimate.

        They do not depend on the values, so `weights @ other_values` kriges any variable that has the same model.
        """
        request = Request(self._problem, targets, block=block, drift=drift)
        method = self._method
        data = self._problem.sets[0]
        nodes, size = request.nodes, method.chunk_size(request)
        checks.require_memory(8.0 * nodes.size * len(data.points), "These weights", "Ask for fewer targets at a time")
        weights = np.zeros((nodes.size, len(data.points)))

        def task(start: int) -> None:
            chunk = request.chunk(np.arange(start, min(start + size, nodes.size)))
            terms = request.mean_model(chunk, chunk.support, 0, method.centers(chunk))[0]
            reduced = method.system.reduce(method.system.covariances(request.covariance, 0, chunk.support), terms)
            weights[start : start + size, method.order[0]] = method.system.weights(reduced)
            weights[chunk.indices[method.system.unmet(terms) | request.lacks_drift(chunk.indices)]] = np.nan

        with lapack.single_threaded():
            for_each(task, range(0, nodes.size, size), thread_count(self._threads))
        if nodes.active is not None:
            weights[~nodes.active] = np.nan
        return weights.reshape(*nodes.shape, len(data.points))
