"""Indicator kriging: a distribution at every target."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gstl.algorithms.simulation.transform import correct_each, evaluate_each
from gstl.calls.call import Progress, public_call, run_with
from gstl.concepts import (
    Covariance,
    Domain,
    Floats,
    KrigingConstraint,
    NonParametricCdf,
    Statuses,
)
from gstl.docstrings import documented
from gstl.engine.inputs import Inputs
from gstl.engine.kriging.estimates import Estimates
from gstl.engine.kriging.indicators import IndicatorProblem
from gstl.engine.priors import Priors, refuse_with_proportions
from gstl.engine.search.default import AutoSearch
from gstl.models.cdfs import ContinuousCdf
from gstl.models.cdfs.empirical import coded_for
from gstl.models.cdfs.traits import categories_of, names_of
from gstl.models.domains import PointSet, SoftData
from gstl.models.domains.conditioning import require_point_data
from gstl.models.domains.nodes import Nodes
from gstl.models.estimators import IndicatorEstimator


@documented
@dataclass(frozen=True, eq=False)
class IndicatorResult:
    """The distribution that `krige_indicator` estimated at each target.

    The first three arrays have a first axis for the indicators, and then the targets' shape.

    Attributes:
        probabilities: The probability of not exceeding each threshold, or of each category, with the order relations
            corrected.
        raw: The same probabilities as they were kriged, before that correction.
        variance: The kriging variance of each indicator.
        status: {result_status}
        marginal: The global distribution, which gives the thresholds or categories.
        domain: {result_domain}

    Example:
        >>> data, covariance = gstl.datasets.coal_ash(), gstl.Nugget(1.1) + gstl.Spherical(0.6, 14)
        >>> result = gstl.krige_indicator(data, [[5.5, 10.5]], covariance, marginal=gstl.build_cdf(data, [9, 10, 11]))
        >>> print(result.mean.round(1), result.quantile(0.5).round(1), result.prob(10.5).round(2))
        [11.1] [10.4] [0.54]
    """

    probabilities: Floats
    raw: Floats
    variance: Floats
    status: Statuses
    marginal: NonParametricCdf = field(repr=False)
    domain: Any = field(repr=False)

    def quantile(self, p: ArrayLike) -> Floats:
        """Return a quantile of each target's distribution.

        Args:
            p: {per_target_p}

        Returns:
            {per_target_result}
        """
        array = Nodes(self.domain).aligned(p, "p")
        if (array < 0).any() or (array > 1).any():
            raise ValueError("p must lie between 0 and 1")
        return self._evaluate(array, inverse=True)

    def prob(self, z: ArrayLike) -> Floats:
        """Return the probability of not exceeding z at each target.

        Args:
            z: {per_target_z} It need not be one of the thresholds.

        Returns:
            {per_target_result}
        """
        return self._evaluate(Nodes(self.domain).aligned(z, "z"), inverse=False)

    @property
    def mean(self) -> Floats:
        """The mean of each target's distribution, which is the E-type estimate."""
        if (categories := categories_of(self.marginal)) is not None:
            return np.tensordot(categories, self.probabilities, 1)
        if not isinstance(self.marginal, ContinuousCdf):
            return np.mean([self.quantile(p) for p in (np.arange(200) + 0.5) / 200], axis=0)
        shares = np.diff(self.probabilities, axis=0, prepend=0.0, append=1.0)
        return np.tensordot(self.marginal.class_means(), shares, 1)

    @property
    def most_likely(self) -> np.ndarray:
        """The most probable category at each target, or the first of several that tie.

        A target without an estimate has NaN, or "" if the categories have names.
        """
        if (categories := categories_of(self.marginal)) is None:
            raise AttributeError("only categories have a most likely one. For a continuous variable, use quantile(0.5)")
        best, names = self.probabilities.argmax(axis=0), names_of(self.marginal)
        return np.where(self.status == 0, np.take(names or categories, best), "" if names else np.nan)

    @public_call
    def _evaluate(self, arguments: Floats, inverse: bool) -> Floats:
        if arguments.shape not in ((), self.status.shape):
            raise ValueError(f"give one number, or an array of shape {self.status.shape}, not of {arguments.shape}")
        rows = np.ascontiguousarray(self.probabilities.reshape(len(self.probabilities), -1).T)
        each = np.broadcast_to(arguments, self.status.shape).flatten()
        return evaluate_each(self.marginal, rows, each, inverse).reshape(self.status.shape)


@documented
@public_call
def krige_indicator(
    data: PointSet,
    targets: Domain | ArrayLike,
    covariances: Covariance | Sequence[Covariance],
    *,
    marginal: NonParametricCdf,
    constraints: KrigingConstraint | Sequence[KrigingConstraint | None] | None = None,
    search: AutoSearch = None,
    drift: ArrayLike | None = None,
    threads: int | None = None,
    progress: Progress = False,
    proportions: ArrayLike | None = None,
    soft: SoftData | None = None,
) -> IndicatorResult:
    """Estimate a distribution at each target, by kriging the indicator of each threshold or category.

    Use it for categories, or where high and low values differ in their continuity.

    Args:
        data: A PointSet of numbers or categories. A datum may have bounds in place of a value. An indicator that the
            bounds leave open is then the marginal's probability within them.
        targets: {point_targets}
        covariances: {indicator_covariances}
        marginal: {indicator_marginal}
        constraints: {indicator_constraints}
        search: {kriging_search}
        drift: {drift}
        threads: {threads}
        progress: {progress}
        proportions: {local_proportions}
        soft: SoftData with probabilities at scattered locations, or None. They are kriged as if they were indicators,
            as in GSLIB.

    Returns:
        An IndicatorResult. Its `probabilities` have a first axis for the indicators, and then the targets' shape.

    Raises:
        ValueError: {refused_data}

    Warns:
        EstimationWarning: {failed_targets}

    References:
        Journel, *Nonparametric estimation of spatial distributions*.

    Example:
        >>> data, covariance = gstl.datasets.coal_ash(), gstl.Nugget(1.1) + gstl.Spherical(0.6, 14)
        >>> marginal = gstl.build_cdf(data, [9, 10, 11])
        >>> print(gstl.krige_indicator(data, [[5.5, 10.5]], covariance, marginal=marginal).probabilities[:, 0].round(2))
        [0.04 0.35 0.72]
    """
    run_with(threads, progress)
    given = Inputs(data, targets, drift=drift, proportions=proportions, soft=soft)
    estimator = IndicatorEstimator(covariances, marginal, given.constraint(constraints, None))
    data, priors = coded_for(marginal, given.data), None
    if proportions is not None or soft is not None:
        require_point_data(data, inequalities=True)
        priors = Priors(
            marginal, data, given.nodes, given.proportions(marginal), given.soft(marginal), given.drift, gaps=True
        )
    if proportions is not None:
        refuse_with_proportions(data, constraints, drift)
    problem = IndicatorProblem(data, given.nodes, estimator, given.drift, priors)
    return as_indicator_result(problem, problem.krige(search))


def as_indicator_result(problem: IndicatorProblem, kriged: Estimates) -> IndicatorResult:
    marginal = problem.estimator.marginal
    corrected = kriged.estimate.T.copy()
    correct_each(marginal, corrected)

    shape = (len(kriged.estimate), *problem.nodes.shape)
    return IndicatorResult(
        probabilities=corrected.T.reshape(shape),
        raw=kriged.estimate.reshape(shape),
        variance=kriged.variance.reshape(shape),
        status=kriged.status.reshape(problem.nodes.shape),
        marginal=marginal,
        domain=problem.nodes.domain,
    )
