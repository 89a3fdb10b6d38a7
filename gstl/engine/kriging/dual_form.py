"""Kriging many sets of values from all the data, in a form that is light to send to another process."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gstl.algorithms import status
from gstl.algorithms.kriging.dual_sums import DualData, Room, sum_duals
from gstl.concepts import CovarianceSet, Flags, Floats
from gstl.engine.batch import TargetBatch
from gstl.engine.kriging.all_data import dual_form, factor, in_order, mean_of_data
from gstl.engine.kriging.estimates import Estimates
from gstl.engine.kriging.kriger import Kriger
from gstl.engine.kriging.on_grid import kriger_for
from gstl.engine.problem import KrigingProblem
from gstl.engine.supports.sums import add_up
from gstl.engine.targets import Targets
from gstl.jit.lanes import WIDTH, aligned_zeros


@dataclass(frozen=True)
class DualForm(Kriger):
    """Estimates without variances, for some sets of values at points."""

    problem: KrigingProblem
    data: DualData
    coefficients: Floats  # (sets, p)
    center: Floats  # (1, dim): where the drift terms are measured from
    status: int
    idle: Flags  # the terms that are zero at every datum

    @property
    def codings(self) -> int:
        return len(self.coefficients)

    def estimate(self, targets: Targets, batch: TargetBatch) -> Estimates:
        estimand, m = targets.estimand, len(batch.indices)
        centers = np.repeat(self.center, m, axis=0)
        terms, means = estimand.mean_over(batch.support, batch.drift, estimand.variables, centers)

        estimate = np.empty((self.codings, len(estimand.variables), m))
        for side, variable in enumerate(estimand.variables.tolist()):
            if targets.support is None:
                sums = dual_sums(estimand.covariance, self.data, variable, batch.centers)
            else:
                own = estimand.as_sums(batch.support, variable)
                sums = add_up(own, dual_sums(estimand.covariance, self.data, variable, own.points).T).T
            for term in range(self.problem.terms):
                sums += np.outer(terms[:, side, term], self.coefficients[:, term])
            estimate[:, side] = sums.T + means[:, side]

        is_unmet = (terms[:, :, self.idle] != 0).any(axis=2).T
        codes = np.where(is_unmet, status.TOO_FEW_DATA, self.status).astype(np.uint8)
        return Estimates(estimate.reshape(-1, m), np.empty((0, m)), codes)


def dual_sums(covariance: CovarianceSet, data: DualData, variable: int, points: Floats) -> Floats:
    """Return the weighted sums of the covariances with the data, in the shape (points, sets)."""
    n, sets = data.weights.shape
    origin = (0.0,) * points.shape[1]
    room = Room(np.empty(n, np.int64), aligned_zeros(len(origin), WIDTH), aligned_zeros(sets, WIDTH))
    sums = np.empty((len(points), sets))
    sum_duals(covariance, origin, data, variable, points, room, sums)
    return sums


class FactoredDual:
    """A KrigerOfAnyValues that factors all the data once. Beyond `reach` along any axis, the covariance is 0."""

    def __init__(self, problem: KrigingProblem, targets: Targets, reach: Floats) -> None:
        self.problem, self._targets, self._reach = problem, targets, reach
        self._factored = factor(self.problem)
        self.status = self._factored.system.status

    def with_values(self, values: Sequence[Floats]) -> Kriger:
        problem, (system, order, center, _, _) = self.problem, self._factored
        data = in_order(problem, order)
        _, means = mean_of_data(problem, order, center)
        residuals = np.hstack([own[:, rows] for own, rows in zip(values, order)]) - means
        weights, coefficients = dual_form(system, np.ascontiguousarray(residuals), problem.terms)
        if problem.has_supports:
            return kriger_for(self._targets, self._factored._replace(weights=weights, coefficients=coefficients), False)

        idle = system.idle if self.status == status.OK else np.zeros(problem.terms, bool)
        sites = DualData(data.coords, data.variables, weights.T.copy(), self._reach)
        return DualForm(problem, sites, coefficients, center, self.status, idle)
