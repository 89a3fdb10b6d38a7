"""Kriging the indicators of a non-parametric cdf, with one solve for all those that share a system."""

import functools

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms import status
from gstl.algorithms.search.coincidence import coincident
from gstl.algorithms.simulation.transform import cdf_transform, indicators
from gstl.concepts import Floats, Indices, NonParametricCdf
from gstl.engine.kriging.estimates import Estimates
from gstl.engine.kriging.estimation import choose_kriger, estimate_all
from gstl.engine.kriging.leave_out import held_out
from gstl.engine.priors import Priors
from gstl.engine.problem import KrigingProblem
from gstl.engine.report import report
from gstl.engine.search.default import AutoSearch
from gstl.engine.targets import Targets
from gstl.models.cdfs.empirical import UNIFORM
from gstl.models.cdfs.traits import categories_of
from gstl.models.domains import PointSet
from gstl.models.domains.nodes import Nodes
from gstl.models.domains.points import changed, is_inequality, joined
from gstl.models.estimators import IndicatorEstimator


def indicators_of(data: PointSet, marginal: NonParametricCdf) -> Floats:
    """Return a row of indicators for each datum.

    If a datum's bounds do not decide an indicator, it is the marginal's probability given those bounds.
    """

    def coded(values: Floats) -> Floats:
        return np.column_stack([indicators(marginal, values, i) for i in range(len(marginal.probabilities))])

    table = np.where(np.isnan(data.values)[:, None], np.nan, coded(data.values))
    if data.lower is None or data.upper is None:
        return table
    rows = np.flatnonzero(is_inequality(data))
    lower, upper, shares = data.lower[rows], data.upper[rows], np.asarray(marginal.probabilities)
    with np.errstate(divide="ignore", invalid="ignore"):
        if (categories := categories_of(marginal)) is not None:
            shares = ((lower[:, None] <= categories) & (categories <= upper[:, None])) * (shares + 1e-12)
            table[rows] = shares / shares.sum(axis=1, keepdims=True)
        else:
            most, least = coded(np.nextafter(lower, upper)), coded(upper)
            below, up_to = (cdf_transform(bound, marginal, UNIFORM)[:, None] for bound in (lower, upper))
            table[rows] = np.clip(np.nan_to_num((shares - below) / (up_to - below), nan=0.5), least, most)

    # Drop a bound whose location already has a value or an earlier bound.
    in_turn = np.append(np.flatnonzero(~np.isnan(data.values)), rows)
    twins, firsts = coincident(np.hstack([data.coords, data.attributes]), in_turn[data.error_variance[in_turn] == 0])
    table[np.intersect1d(twins[twins != firsts], rows)] = np.nan
    return table


class IndicatorProblem:
    def __init__(
        self,
        data: PointSet,
        targets: Nodes,
        estimator: IndicatorEstimator,
        drift: ArrayLike | None,
        priors: Priors | None = None,
    ) -> None:
        """Given `priors` or bounds, the values are replaced by row numbers into a table of what is kriged."""
        self.estimator = estimator
        self._table: Floats | None = None
        self._shifts = estimator.shifts[:, None]
        if priors is not None or (isinstance(data, PointSet) and data.lower is not None):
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
        """Return the rows that lack this indicator."""
        return np.arange(0) if self._table is None else np.flatnonzero(np.isnan(self._table[:, indicator]))

    def _data_of(self, indicator: int, data: PointSet) -> PointSet:
        if not len(gaps := self._gaps(indicator)):
            return data
        values = data.values.copy()
        values[gaps] = np.nan
        return changed(data, values=values)

    def _tabulated(self, data: PointSet, priors: Priors | None) -> PointSet:
        self._table = indicators_of(data, self.estimator.marginal)
        data = changed(data, values=self._table[:, 0], lower=None, upper=None)
        if priors is not None:
            data = data if priors.sites is None else joined([data, priors.sites])
            self._table = np.vstack([self._table, priors.soft])
        if priors is None or priors.local is None:
            self._table -= self.estimator.shifts
        else:
            self._table -= priors.at(data.coords)
            self._shifts = priors.local.T
        return changed(data, values=np.where(np.isnan(data.values), np.nan, np.arange(len(data))))

    def krige(self, search: AutoSearch, folds: Indices | None = None) -> Estimates:
        """Return a row of estimates and of variances per indicator. A target that fails in any system fails in all.

        With `folds`, the targets are the data, and each is estimated without the data of its own fold.
        """
        shifts, size = self._shifts, self.nodes.size
        checks.require_memory(40.0 * len(shifts) * size, "These probabilities", "Use fewer targets at a time")
        raw, variance = np.empty((2, len(shifts), size))
        codes = np.zeros((1, size), np.uint8)
        blame: tuple[int, list[str]] = -1, []

        for own, targets in self.solves:
            codings = [functools.partial(self._coded, i) for i in own]
            if folds is None:
                kriged = estimate_all(choose_kriger(targets, search, codings=codings), targets)
            else:
                kriged = held_out(targets, search, folds, codings)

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
