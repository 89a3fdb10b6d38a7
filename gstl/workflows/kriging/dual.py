"""Systems of all the data that are solved once and then used again and again."""

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms import status
from gstl.algorithms.kriging.sums import Sums
from gstl.calls.call import public_call, run_with
from gstl.concepts import Covariance, Domain, Floats, KrigingConstraint, Statuses
from gstl.docstrings import documented
from gstl.engine.batch import TargetBatch
from gstl.engine.chunks import Chunk
from gstl.engine.data import Data, row_count
from gstl.engine.inputs import Inputs, read_data
from gstl.engine.kriging.all_data import AllDataKriger, factor
from gstl.engine.kriging.estimation import estimate_all, for_all_targets
from gstl.engine.kriging.on_grid import kriger_for
from gstl.engine.kriging.stored import Fit, upgraded
from gstl.engine.problem import KrigingProblem
from gstl.engine.report import cause
from gstl.engine.targets import AnyBlock, Targets
from gstl.models.constraints import OKConstraint
from gstl.workflows.kriging.results import KrigingResult, as_result


class _Fitted:
    """A solved system of all the data. Its pickle holds the arguments and that system, and no more of the engine."""

    _has_variance: bool
    _points: tuple[np.ndarray, ...] = ()

    def _fit(self, data: Data, covariance: Covariance, constraint: KrigingConstraint, threads: int | None) -> None:
        run_with(threads)
        data = read_data(data)
        problem = KrigingProblem([data], covariance, constraint)
        problem.mean.warn_of_unused_drift()
        factored = factor(problem)
        system = factored.system
        if system.status != status.OK:
            raise np.linalg.LinAlgError(f"the data give {cause(system.status, system.culprit, problem.term_names)}")
        if not self._has_variance:
            del system.factor
        listed = list(data) if isinstance(data, list | tuple) else data
        self._hold(Fit(listed, covariance, constraint, threads, factored), problem)

    def _hold(self, fit: Fit, problem: KrigingProblem) -> None:
        self._stored = fit
        self._problem = problem
        if self._points:
            problem.measured.sums = Sums(*map(np.array, self._points))
        # The weights are for these very points, whatever a later release would choose.
        self._points = tuple(problem.measured.sums) if problem.has_supports else ()
        self._kriger = AllDataKriger(problem, fit.factored, variance=self._has_variance)

    def _targets(
        self, targets: Domain | ArrayLike, drift: ArrayLike | None, block: AnyBlock = None, trend: bool = False
    ) -> Targets:
        run_with(self._stored.threads)
        given = Inputs(self._stored.data, targets, drift=drift, takes_supports=not trend)
        return Targets(self._problem, given.nodes, block=block, drift=given.drift, trend=trend)

    def _estimate(self, targets: Targets) -> KrigingResult:
        kriger = self._kriger
        if self._problem.has_supports:
            kriger = kriger_for(targets, self._stored.factored, self._has_variance)
        return as_result(estimate_all(kriger, targets, variance=self._has_variance), targets)

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name not in ("_problem", "_kriger")}

    @public_call
    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(upgraded(state))
        fit = self._stored
        self._hold(fit, KrigingProblem([fit.data], fit.covariance, fit.constraint))


@documented
class DualKriging(_Fitted):
    """The kriging estimate as a function: a trend, plus a weighted sum of covariances with the data.

    Use it to evaluate one model many times, when you need no variance. Building it solves one system of all n data.
    After that it holds O(n) numbers, and a target costs O(n).

    Args:
        data: {data}
        covariance: {covariance}
        constraint: {ordinary_constraint}
        threads: {threads}

    Raises:
        numpy.linalg.LinAlgError: {singular_system}

    References:
        {dual_paper}

    Example:
        >>> data, covariance = gstl.datasets.coal_ash(), gstl.Nugget(1.1) + gstl.Spherical(0.6, 14)
        >>> surface = gstl.DualKriging(data, covariance)
        >>> print(surface.predict([[5.5, 10.5], [100, 100]]).round(2), surface.coefficients.round(2))
        [10.44  9.65] [9.65]
    """

    _has_variance = False

    @public_call
    def __init__(
        self,
        data: Data,
        covariance: Covariance,
        *,
        constraint: KrigingConstraint = OKConstraint(),
        threads: int | None = None,
    ) -> None:
        self._fit(data, covariance, constraint, threads)

    @property
    def coefficients(self) -> Floats:
        """The coefficients of the drift terms, in the data's own coordinates."""
        return self._kriger.trend_coefficients()

    @property
    def terms(self) -> tuple[str, ...]:
        """The names of the drift terms."""
        return tuple(self._problem.term_names)

    @property
    def weights(self) -> Floats:
        """The weights of the covariances, one per datum that is not missing."""
        factored = self._stored.factored
        order = factored.order
        parts = np.split(factored.weights[0], np.cumsum([len(rows) for rows in order])[:-1])
        return np.concatenate([part[np.argsort(rows)] for part, rows in zip(parts, order)])

    @public_call
    def predict(self, targets: Domain | ArrayLike, *, block: AnyBlock = None, drift: ArrayLike | None = None) -> Floats:
        """Return the kriging estimate at the targets.

        Args:
            targets: {targets}
            block: {block}
            drift: {drift}

        Returns:
            {per_target_result}
        """
        return self._estimate(self._targets(targets, block=block, drift=drift)).estimate

    @public_call
    def trend(self, targets: Domain | ArrayLike, *, drift: ArrayLike | None = None) -> Floats:
        """Return the trend alone. The estimate equals it beyond the range of all the data.

        Args:
            targets: {point_targets}
            drift: {drift}

        Returns:
            {per_target_result}
        """
        return self._estimate(self._targets(targets, drift=drift, trend=True)).estimate


@documented
class GlobalKriging(_Fitted):
    """The factored kriging system of all n data, kept for any number of targets.

    Use it when targets come a few at a time and you need variances or weights. It holds n^2 numbers. It is GsTL's
    `global_neigh_kriging_weights`.

    Args:
        data: {data}
        covariance: {covariance}
        constraint: {ordinary_constraint}
        threads: {threads}

    Raises:
        numpy.linalg.LinAlgError: {singular_system}

    References:
        Wilde and Deutsch, *A Global Kriging Program for Multiple Variables*.

    Example:
        >>> data, covariance = gstl.datasets.coal_ash(), gstl.Nugget(1.1) + gstl.Spherical(0.6, 14)
        >>> system = gstl.GlobalKriging(data, covariance)
        >>> print(system.krige([[5.5, 10.5]]).estimate.round(2), (system.weights([[5.5, 10.5]]) @ data.values).round(2))
        [10.44] [10.44]
    """

    _has_variance = True

    @public_call
    def __init__(
        self,
        data: Data,
        covariance: Covariance,
        *,
        constraint: KrigingConstraint = OKConstraint(),
        threads: int | None = None,
    ) -> None:
        self._fit(data, covariance, constraint, threads)

    @public_call
    def krige(
        self, targets: Domain | ArrayLike, *, block: AnyBlock = None, drift: ArrayLike | None = None
    ) -> KrigingResult:
        """Krige the targets from all the data, without factoring again.

        Args:
            targets: {targets}
            block: {block}
            drift: {drift}

        Returns:
            A KrigingResult, whose arrays have the targets' shape.
        """
        return self._estimate(self._targets(targets, block=block, drift=drift))

    @public_call
    def weights(self, targets: Domain | ArrayLike, *, block: AnyBlock = None, drift: ArrayLike | None = None) -> Floats:
        """Return the kriging weight of every datum for every target.

        The weights do not depend on the values. So in ordinary or universal kriging, `weights @ other_values` kriges
        any variable that has the same model.

        Args:
            targets: {targets}
            block: {block}
            drift: {drift}

        Returns:
            An array of the targets' shape, with a last axis for the rows of the data. A missing datum has the weight 0,
            and a target without an estimate has NaN.
        """
        checked = self._targets(targets, block=block, drift=drift)
        nodes, n = checked.nodes, row_count(self._stored.data)
        checks.require_memory(8.0 * nodes.size * n, "These weights", "Ask for fewer targets at a time")
        weights = np.zeros((nodes.size, n))
        rows = np.concatenate([data.first + own for data, own in zip(self._problem.sets, self._stored.factored.order)])

        def solve(chunk: Chunk, batch: TargetBatch) -> None:
            found = self._kriger.weights(checked, batch)[0]
            weights[np.ix_(chunk.indices, rows)] = found
            weights[chunk.indices[np.isnan(found[:, 0])]] = np.nan

        def leave_out(chunk: Chunk, codes: Statuses) -> None:
            weights[chunk.indices] = np.nan

        for_all_targets(self._kriger, checked, solve, leave_out)
        return weights.reshape(*nodes.shape, n)
