"""Log-normal and multi-Gaussian kriging."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms.simulation.transform import cdf_transform
from gstl.calls.call import Progress, public_call, run_with
from gstl.calls.warnings import EstimationWarning, warn
from gstl.concepts import Covariance, Domain, Floats, KrigingConstraint, Transform
from gstl.docstrings import documented
from gstl.engine.inputs import Inputs
from gstl.engine.kriging.estimates import Estimates
from gstl.engine.kriging.estimation import choose_kriger
from gstl.engine.kriging.transformed import CERTAIN, estimate_with_spread, moments
from gstl.engine.problem import KrigingProblem
from gstl.engine.report import warn_of_untransformed_errors
from gstl.engine.search.default import AutoSearch
from gstl.engine.targets import Targets
from gstl.engine.transforms import AnyTransform, Logarithm, chosen_transform, scores_of
from gstl.engine.zones.pooling import doubt_same_zone
from gstl.models.cdfs import GaussianCdf, NormalScore
from gstl.models.cdfs.empirical import UNIFORM
from gstl.models.constraints import OKConstraint, SKConstraint
from gstl.models.domains.nodes import Nodes
from gstl.models.domains.points import PointSet, changed, require_points
from gstl.workflows.kriging.results import KrigingResult, as_result

_LARGE_SPIKE = 0.25  # share of the data
_ENOUGH_DATA = 10  # with fewer data, their variance cannot judge a covariance
_OTHER_UNITS = 10  # warn of a variogram above the variance times this, or below the variance over its square


@documented
@dataclass(frozen=True, eq=False)
class TransformedResult(KrigingResult):
    """The result of `krige_transformed`, in the data's own units.

    The distribution at a target is that of the Gaussian estimate and its kriging variance, transformed back.

    Attributes:
        estimate: The unbiased estimates, in the targets' shape.
        variance: The mean squared distance of each target's distribution from its estimate.
        status: {result_status}
        domain: {result_domain}
        gaussian: The KrigingResult of the transformed data.

    Example:
        >>> data, covariance = gstl.datasets.coal_ash(), gstl.Nugget(0.011) + gstl.Spherical(0.006, 14)
        >>> result = gstl.krige_transformed(data, [[5.5, 10.5]], covariance, transform="log")
        >>> print(result.quantile(0.05).round(1), result.quantile(0.95).round(1), result.prob(10).round(2))
        [8.7] [12.5] [0.36]
    """

    gaussian: KrigingResult = field(repr=False)
    _transform: Transform = field(repr=False)

    @public_call
    def quantile(self, p: ArrayLike) -> Floats:
        """Return a quantile of each target's distribution, in the data's units.

        Args:
            p: {per_target_p} It lies strictly between 0 and 1.

        Returns:
            {per_target_result}
        """
        given = self._per_target(p, "p")
        if (given <= 0).any() or (given >= 1).any():
            raise ValueError("p must lie strictly between 0 and 1")
        scores = cdf_transform(given, UNIFORM, GaussianCdf())
        return self._transform.inverse(self.gaussian.estimate + np.sqrt(self.gaussian.variance) * scores)

    @public_call
    def prob(self, z: ArrayLike) -> Floats:
        """Return the probability of not exceeding z at each target.

        Args:
            z: {per_target_z}

        Returns:
            {per_target_result}
        """
        given, transform = self._per_target(z, "z"), self._transform
        if isinstance(transform, NormalScore):  # all the probability of a tied value counts
            scores = cdf_transform(given, transform.cdf, GaussianCdf())
        else:
            scores = transform.transform(given)
        misses, variance = scores - self.gaussian.estimate, self.gaussian.variance
        at_a_datum = np.where(misses > -1e-9, np.inf, -np.inf)  # a datum does not exceed itself
        standardized = np.where(
            (variance < CERTAIN) & ~np.isnan(misses), at_a_datum, misses / np.sqrt(np.maximum(variance, CERTAIN))
        )
        return cdf_transform(standardized, GaussianCdf(), UNIFORM)

    def _per_target(self, value: ArrayLike, name: str) -> Floats:
        array = Nodes(self.domain).aligned(value, name)
        if array.shape not in ((), self.status.shape):
            raise ValueError(f"{name} must be one number, or have shape {self.status.shape}, not {array.shape}")
        return array


@documented
@public_call
def krige_transformed(
    data: PointSet,
    targets: Domain | ArrayLike,
    covariance: Covariance,
    *,
    transform: AnyTransform,
    constraint: KrigingConstraint | None = None,
    search: AutoSearch = None,
    drift: ArrayLike | None = None,
    threads: int | None = None,
    progress: Progress = False,
) -> TransformedResult:
    """Krige the logarithms or the normal scores of the data, and give the results in the data's own units.

    This is log-normal or multi-Gaussian kriging. Use it for skewed data, when you need quantiles or probabilities.

    Args:
        data: A PointSet of values at points.
        targets: {point_targets}
        covariance: The Covariance of the transformed values. The constraint and any error variances refer to the
            transformed values too.
        transform: "log", True or "normal_score" for the normal scores of the data, a NormalScore with its own weights
            and tails, or your own Transform.
        constraint: The model of the mean. None means ordinary kriging of logarithms, and otherwise simple kriging
            around 0. If `drift` is a raster, None means `KTConstraint(0)`.
        search: {kriging_search}
        drift: {drift}
        threads: {threads}
        progress: {progress}

    Returns:
        A TransformedResult, with arrays of the targets' shape and the methods `quantile` and `prob`.

    Raises:
        ValueError: When the data are means over blocks.

    Warns:
        EstimationWarning: {failed_targets} It also warns when the covariance is far from the variance of the
            transformed values, and when over a quarter of the data share one normal score.

    References:
        Verly, *The multigaussian approach and its applications to the estimation of local reserves*.

    Example:
        >>> data, of_logarithms = gstl.datasets.coal_ash(), gstl.Nugget(0.011) + gstl.Spherical(0.006, 14)
        >>> result = gstl.krige_transformed(data, [[5.5, 10.5]], of_logarithms, transform="log")
        >>> print(result.estimate.round(1), result.gaussian.estimate.round(2))
        [10.5] [2.34]
    """
    run_with(threads, progress)
    given = Inputs(data, targets, drift=drift)
    problem, chosen = transformed_problem(given.data, covariance, given.constraint(constraint, None), transform)
    if isinstance(chosen, NormalScore) and not problem.externals:
        doubt_same_zone(search, problem.sets[0].points.values, given.data.attributes, "histogram")
    checked = Targets(problem, given.nodes, drift=given.drift)
    checks.require_memory(
        64.0 * checked.nodes.size, f"Results at {checked.nodes.size:,} targets", "Use fewer at a time"
    )
    return transformed_back(estimate_with_spread(choose_kriger(checked, search), checked), checked, chosen)


def transformed_problem(
    data: PointSet, covariance: Covariance, constraint: KrigingConstraint | None, transform: AnyTransform
) -> tuple[KrigingProblem, Transform]:
    require_points(data, "data")
    if data.block is not None:
        raise ValueError("the data are means over blocks, and a transform of a mean is not the mean of the transforms")
    chosen = chosen_transform(transform, data.values)
    if constraint is None:
        constraint = OKConstraint() if isinstance(chosen, Logarithm) else SKConstraint()
    scores = changed(data, values=scores_of(data.values, chosen))
    problem = KrigingProblem([scores], covariance, constraint)
    _doubt_units(problem, scores)
    warn_of_untransformed_errors(scores.values, scores.error_variance)
    if isinstance(chosen, NormalScore):
        _doubt_spike(data)
    return problem, chosen


def transformed_back(estimates: Estimates, targets: Targets, transform: Transform) -> TransformedResult:
    """Transform Gaussian estimates back to the data's units. They must come with a second row, for the spread."""
    gaussian = as_result(estimates, targets)
    (estimate, excess), (variance,) = estimates.estimate, estimates.variance

    mean, spread = moments(transform, estimate, variance)
    unbiased = moments(transform, estimate, variance + excess)[0] if targets.problem.terms else mean
    with np.errstate(over="ignore", invalid="ignore"):
        spread += (mean - unbiased) ** 2
    shape = gaussian.status.shape
    return TransformedResult(
        unbiased.reshape(shape), spread.reshape(shape), gaussian.status, gaussian.domain, gaussian, transform
    )


def _doubt_units(problem: KrigingProblem, scores: PointSet) -> None:
    """Warn if the covariance is far from the variance of the scores.

    The usual slip is to give the covariance of the values themselves.
    """
    rows, domain = problem.sets[0].rows, problem.sites[0].domain
    ends = [domain.location(rows[pick(scores.coords[rows].sum(axis=1))]) for pick in (np.argmin, np.argmax)]
    across = sum(problem.covariance(0, 0, end, end) for end in ends) / 2 - problem.covariance(0, 0, *ends)
    variance = scores.values[rows].var()
    too_small = problem.terms <= 1 and across * _OTHER_UNITS**2 < variance - scores.error_variance[rows].mean()
    if len(rows) >= _ENOUGH_DATA and (across > _OTHER_UNITS * variance > 0 or too_small):
        warn(
            f"The model's variogram is {across:.3g} across the data, but the variance of the transformed values is "
            f"{variance:.3g}. The covariance must be that of the transformed values.",
            EstimationWarning,
        )


def _doubt_spike(data: PointSet) -> None:
    levels, counts = np.unique(data.values[~np.isnan(data.values)], return_counts=True)
    if counts.sum() >= _ENOUGH_DATA and (share := counts.max() / counts.sum()) > _LARGE_SPIKE:
        warn(
            f"{share:.0%} of the data are {levels[counts.argmax()]:g}. Here they share one normal score, which biases "
            "the result toward that value. Summarize realizations of simulate_spectral with the transform instead.",
            EstimationWarning,
        )
