"""Kriging the indicators of a non-parametric cdf, with one solve for all those that share a system."""

import functools

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms import status
from gstl.algorithms.search.neighborhoods import AnySearch
from gstl.algorithms.simulation.transform import indicators
from gstl.concepts import Domain, Floats
from gstl.engine.kriging.estimates import Estimates
from gstl.engine.kriging.estimation import choose_kriger, estimate_all
from gstl.engine.problem import KrigingProblem
from gstl.engine.progress import Progress
from gstl.engine.report import report
from gstl.engine.targets import Targets
from gstl.models.domains import PointSet
from gstl.models.estimators import IndicatorEstimator


class IndicatorProblem:
    def __init__(
        self, data: PointSet, targets: Domain | ArrayLike, estimator: IndicatorEstimator, drift: ArrayLike | None
    ) -> None:
        self.estimator = estimator
        self.systems = [Targets(KrigingProblem([data], *system), targets, drift=drift) for system in estimator.systems]
        self.nodes = self.systems[0].nodes

    def krige(self, search: AnySearch | None, threads: int, progress: Progress) -> Estimates:
        """A row of estimates and of variances per indicator. A target that fails in any system fails in all, once."""
        shifts, size = self.estimator.shifts, self.nodes.size
        checks.require_memory(40.0 * len(shifts) * size, "These probabilities", "Use fewer targets at a time")
        raw, variance = np.empty((2, len(shifts), size))
        codes = np.zeros((1, size), np.uint8)
        blame: tuple[int, list[str]] = -1, []

        for system, targets in enumerate(self.systems):
            own = np.flatnonzero(self.estimator.system_of == system)
            codings = [functools.partial(self._coded, i) for i in own.tolist()]
            kriger = choose_kriger(targets.problem, search, threads, codings=codings)
            kriged = estimate_all(kriger, targets, threads, progress=progress)

            raw[own] = kriged.estimate + shifts[own, None]
            variance[own] = kriged.variance
            codes = np.where(codes == status.OK, kriged.status, codes)
            blame = max(blame, (kriged.culprit, targets.problem.term_names))

        report(codes, *blame)
        failed = codes[0] != status.OK
        raw[:, failed] = variance[:, failed] = np.nan
        return Estimates(raw, variance, codes)

    def _coded(self, indicator: int, values: Floats) -> Floats:
        return indicators(self.estimator.marginal, values, indicator) - self.estimator.shifts[indicator]
