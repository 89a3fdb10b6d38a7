"""Kriging the indicators of a non-parametric cdf, with one solve for all those that share a system."""

import functools

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms import status
from gstl.algorithms.simulation.transform import indicators
from gstl.concepts import Floats, Indices
from gstl.engine.kriging.estimates import Estimates
from gstl.engine.kriging.estimation import choose_kriger, estimate_all
from gstl.engine.priors import Priors
from gstl.engine.problem import KrigingProblem
from gstl.engine.report import report
from gstl.engine.search.default import AutoSearch
from gstl.engine.targets import Targets
from gstl.models.domains import PointSet
from gstl.models.domains.nodes import Nodes
from gstl.models.domains.points import changed, joined
from gstl.models.estimators import IndicatorEstimator


class IndicatorProblem:
    def __init__(
        self,
        data: PointSet,
        targets: Nodes,
        estimator: IndicatorEstimator,
        drift: ArrayLike | None,
        priors: Priors | None = None,
    ) -> None:
        """With `priors`, the data's values give way to their row numbers, and a table has what is kriged."""
        self.estimator = estimator
        self._table: Floats | None = None
        self._shifts = estimator.shifts[:, None]
        if priors is not None:
            data = self._tabulated(data, priors)

        # Indicators share a solve if they have one system and the same data.
        groups: dict[tuple[int, bytes], list[int]] = {}
        for indicator, system in enumerate(estimator.system_of.tolist()):
            groups.setdefault((system, self._gaps(indicator).tobytes()), []).append(indicator)
        self.solves = []
        for (system, _), own in groups.items():
            problem = KrigingProblem([self._data_of(own[0], data)], *estimator.systems[system])
            self.solves.append((own, Targets(problem, targets, drift=drift)))
        self.nodes = self.solves[0][1].nodes

    def _gaps(self, indicator: int) -> Indices:
        """The rows that lack this indicator."""
        return np.arange(0) if self._table is None else np.flatnonzero(np.isnan(self._table[:, indicator]))

    def _data_of(self, indicator: int, data: PointSet) -> PointSet:
        if not len(gaps := self._gaps(indicator)):
            return data
        values = data.values.copy()
        values[gaps] = np.nan
        return changed(data, values=values)

    def _tabulated(self, data: PointSet, priors: Priors) -> PointSet:
        marginal = priors.marginal
        hard = np.column_stack([indicators(marginal, data.values, i) for i in range(len(marginal.probabilities))])
        data = data if priors.sites is None else joined([data, priors.sites])
        self._table = np.vstack([hard, priors.soft])
        self._table -= self.estimator.shifts if priors.local is None else priors.at(data.coords)
        if priors.local is not None:
            self._shifts = priors.local.T
        return changed(data, values=np.where(np.isnan(data.values), np.nan, np.arange(len(data))))

    def krige(self, search: AutoSearch) -> Estimates:
        """A row of estimates and of variances per indicator. A target that fails in any system fails in all, once."""
        shifts, size = self._shifts, self.nodes.size
        checks.require_memory(40.0 * len(shifts) * size, "These probabilities", "Use fewer targets at a time")
        raw, variance = np.empty((2, len(shifts), size))
        codes = np.zeros((1, size), np.uint8)
        blame: tuple[int, list[str]] = -1, []

        for own, targets in self.solves:
            codings = [functools.partial(self._coded, i) for i in own]
            kriger = choose_kriger(targets, search, codings=codings)
            kriged = estimate_all(kriger, targets)

            raw[own] = kriged.estimate + shifts[own]
            variance[own] = kriged.variance
            codes = np.where(codes == status.OK, kriged.status, codes)
            blame = max(blame, (kriged.culprit, targets.problem.term_names))

        report(codes, *blame)
        failed = codes[0] != status.OK
        raw[:, failed] = variance[:, failed] = np.nan
        return Estimates(raw, variance, codes)

    def _coded(self, indicator: int, values: Floats) -> Floats:
        if self._table is not None:
            return self._table[values.astype(np.int64), indicator]
        return indicators(self.estimator.marginal, values, indicator) - self.estimator.shifts[indicator]
