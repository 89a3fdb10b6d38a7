"""Kriging other values at the same data, from one factorization. It holds nothing that grows faster than the data."""

from collections.abc import Sequence

import numpy as np

from gstl.algorithms import status
from gstl.algorithms.kriging.dual_sums import DualData, Room, sum_duals
from gstl.algorithms.kriging.global_system import row_products
from gstl.concepts import Floats
from gstl.engine.batch import TargetBatch
from gstl.engine.kriging.all_data import AllDataKriger, dual_form, in_order
from gstl.engine.kriging.estimates import Estimates
from gstl.engine.targets import Targets
from gstl.jit.lanes import WIDTH, aligned_zeros


class DualForm:
    """Estimates at points, without variances."""

    def __init__(self, kriger: AllDataKriger, values: Sequence[Floats], reach: Floats) -> None:
        """`values` has some rows for each data set. Beyond its `reach` along any axis, the covariance is 0."""
        problem, system, order = kriger.problem, kriger.system, kriger.factored.order
        self._problem, self._center, self._status = problem, kriger.factored.center, system.status
        self._idle = system.idle if system.status == status.OK else np.zeros(problem.terms, bool)

        data = in_order(problem, order)
        _, means = problem.mean_at(data.coords[None], data.channels, data.drift[None], self._center)
        residuals = np.hstack([own[:, rows] for own, rows in zip(values, order)]) - means
        weights, self._coefficients = dual_form(system, residuals, problem.terms)
        reach = np.append(reach, np.full(len(problem.origin) - len(reach), np.inf))
        self._data = DualData(data.coords, data.channels, weights.T.copy(), reach)

    def estimate(self, targets: Targets, batch: TargetBatch) -> Estimates:
        estimand, origin = targets.estimand, self._problem.origin
        m, (n, sets) = len(batch.indices), self._data.weights.shape
        centers = np.repeat(self._center, m, axis=0)
        terms, means = estimand.mean_over(batch.support, batch.drift, estimand.variables, centers)

        estimate = np.empty((sets, len(estimand.variables), m))
        room = Room(np.empty(n, np.int64), aligned_zeros(len(origin), WIDTH), aligned_zeros(sets, WIDTH))
        sums = np.empty((m, sets))
        for side, variable in enumerate(estimand.variables.tolist()):
            sum_duals(estimand.covariance, origin, self._data, variable, batch.centers, room, sums)
            if self._problem.terms:
                sums += row_products(terms[:, side], self._coefficients)
            estimate[:, side] = sums.T + means[:, side]

        is_unmet = (terms[:, :, self._idle] != 0).any(axis=2).T
        codes = np.where(is_unmet, status.TOO_FEW_DATA, self._status).astype(np.uint8)
        return Estimates(estimate.reshape(-1, m), np.empty((0, m)), codes)
