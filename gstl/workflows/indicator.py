"""Indicator kriging: a distribution at every target."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gstl import checks
from gstl.algorithms.transform import correct_each, evaluate_each, indicators
from gstl.concepts import Covariance, Domain, Floats, KrigingConstraint, Neighborhood, NonParametricCdf, SearchStrategy
from gstl.jit import public_call
from gstl.models.cdfs import ContinuousCdf
from gstl.models.cdfs.empirical import require_categories
from gstl.models.domains import PointSet
from gstl.models.estimators import IndicatorEstimator
from gstl.workflows.parallel import Progress, thread_count
from gstl.workflows.problem import Problem
from gstl.workflows.results import report
from gstl.workflows.run import choose_method, estimate_all
from gstl.workflows.targets import Request


@dataclass(frozen=True, eq=False)
class IndicatorResult:
    """The first three arrays have an axis for the indicators, then the targets' shape. NaN is explained by `status`."""

    probabilities: Floats
    """Of not exceeding each threshold, or of each category, with the order relations corrected."""
    raw: Floats
    """The same, as kriged."""
    variance: Floats
    """The kriging variance of each indicator."""
    status: NDArray[np.uint8]
    marginal: Any = field(repr=False)
    domain: Any = field(repr=False)

    def quantile(self, p: ArrayLike) -> Floats:
        """Of each target's distribution. `p` is one probability, or one per target."""
        array = checks.floats(p, "p")
        if (array < 0).any() or (array > 1).any():
            raise ValueError("p must lie between 0 and 1")
        return self._evaluate(array, inverse=True)

    def prob(self, z: ArrayLike) -> Floats:
        """The probability of not exceeding z, which need be none of the thresholds."""
        return self._evaluate(checks.floats(z, "z"), inverse=False)

    @property
    def mean(self) -> Floats:
        """The E-type estimate."""
        if hasattr(self.marginal, "categories"):
            return np.tensordot(self.marginal.categories, self.probabilities, 1)
        if not isinstance(self.marginal, ContinuousCdf):
            return np.mean([self.quantile(p) for p in (np.arange(200) + 0.5) / 200], axis=0)
        shares = np.diff(self.probabilities, axis=0, prepend=0.0, append=1.0)
        return np.tensordot(self.marginal.class_means(), shares, 1)

    @public_call
    def _evaluate(self, arguments: Floats, inverse: bool) -> Floats:
        if arguments.shape not in ((), self.status.shape):
            raise ValueError(f"give one number, or an array of shape {self.status.shape}, not of {arguments.shape}")
        rows = np.ascontiguousarray(self.probabilities.reshape(len(self.probabilities), -1).T)
        each = np.broadcast_to(arguments, self.status.shape).flatten()
        return evaluate_each(self.marginal, rows, each, inverse).reshape(self.status.shape)


@public_call
def krige_indicator(
    data: PointSet,
    targets: Domain | ArrayLike,
    covariances: Covariance | Sequence[Covariance],
    *,
    marginal: NonParametricCdf,
    constraints: KrigingConstraint | Sequence[KrigingConstraint | None] | None = None,
    search: SearchStrategy | Neighborhood | None = None,
    drift: ArrayLike | None = None,
    threads: int | None = None,
    progress: Progress = False,
) -> IndicatorResult:
    """Krige the indicator of each threshold or category of `marginal`.

    `covariances`, `marginal` and `constraints` are as for `simulate_indicator`, and the others as for `krige`.
    """
    threads, estimator = thread_count(threads), IndicatorEstimator(covariances, marginal, constraints)
    if isinstance(data, PointSet) and hasattr(marginal, "categories"):
        require_categories(data.values, marginal.categories, "data")

    def coded(i: int, values: Floats) -> Floats:
        return indicators(marginal, values.ravel(), i).reshape(values.shape) - estimator.shifts[i]

    requests = []
    for s, (covariance, constraint) in enumerate(estimator.systems):
        codings = [functools.partial(coded, i) for i in np.flatnonzero(estimator.system_of == s).tolist()]
        requests.append(Request(Problem([data], covariance, constraint, None), targets, drift=drift, codings=codings))
    nodes, culprit = requests[0].nodes, (-1, list[str]())
    checks.require_memory(
        40.0 * len(estimator.shifts) * nodes.size, "These probabilities", "Use fewer targets at a time"
    )
    (raw, variance), status = np.empty((2, len(estimator.shifts), nodes.size)), np.zeros(nodes.size, np.uint8)
    for s, request in enumerate(requests):
        method = choose_method(request.problem, search, threads, codings=request.codings)
        fields, own = estimate_all(method, request, threads, progress=progress), estimator.system_of == s
        raw[own], variance[own] = fields.estimate + estimator.shifts[own, None], fields.variance
        status = np.where(status, status, fields.status[0])
        culprit = max(culprit, (fields.culprit, request.problem.term_names))
    report(status, *culprit)
    raw[:, status > 0] = variance[:, status > 0] = np.nan
    corrected = raw.T.copy()
    correct_each(marginal, corrected)
    arrays = (array.reshape(len(raw), *nodes.shape) for array in (corrected.T, raw, variance))
    return IndicatorResult(*arrays, status.reshape(nodes.shape), marginal, nodes.domain)  # type: ignore[call-arg,arg-type]
