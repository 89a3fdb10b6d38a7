"""What kriging returns."""

from dataclasses import dataclass, field
from typing import Any

from gstl.concepts import Floats, Statuses
from gstl.docstrings import documented
from gstl.engine.kriging.estimates import Estimates
from gstl.engine.report import report
from gstl.engine.targets import Targets


@documented
@dataclass(frozen=True, eq=False)
class KrigingResult:
    """The estimates of kriging, with their variances and the reason for any that are missing.

    Attributes:
        estimate: {result_estimate}
        variance: The kriging variances in the targets' shape, or None if they were not asked for.
        status: {result_status}
        domain: {result_domain}

    Example:
        >>> data, covariance = gstl.datasets.coal_ash(), gstl.Nugget(1.1) + gstl.Spherical(0.6, 14)
        >>> result = gstl.krige(data, gstl.Grid((16, 23), origin=1), covariance)
        >>> print(result.estimate.shape, result.estimate.mean().round(1), result.status.any())
        (16, 23) 9.6 False
    """

    estimate: Floats
    variance: Floats | Any
    status: Statuses
    domain: Any = field(repr=False)


@documented
@dataclass(frozen=True, eq=False)
class TrendResult(KrigingResult):
    """The trend that `krige_trend` estimated, with its coefficients.

    Attributes:
        estimate: The trend, in the targets' shape.
        variance: The variance of the trend's error, in the targets' shape.
        status: {result_status}
        domain: {result_domain}
        coefficients: The coefficients of the drift terms, in the data's own coordinates. The array has the targets'
            shape, with a last axis for the terms.
        terms: The names of the drift terms.

    Example:
        >>> data, covariance = gstl.datasets.coal_ash(), gstl.Nugget(1.1) + gstl.Spherical(0.6, 14)
        >>> trend = gstl.krige_trend(data, [[8, 12]], covariance, constraint=gstl.KTConstraint(1))
        >>> dict(zip(trend.terms, trend.coefficients[0].round(2).tolist()))
        {'1': 10.09, 'x': -0.15, 'y': 0.06}
    """

    coefficients: Floats
    terms: tuple[str, ...]


@documented
@dataclass(frozen=True, eq=False)
class PassesResult(KrigingResult):
    """The result of `krige` for a PointSet and a search that is a `Passes`. It says which pass served each target.

    Attributes:
        estimate: {result_estimate}
        variance: The kriging variances in the targets' shape, or None if they were not asked for.
        status: {result_status}
        domain: {result_domain}
        passes: The pass that served each target, counted from 1. It is 0 where no pass found enough data, and at masked
            targets.

    Example:
        >>> data, covariance = gstl.datasets.coal_ash(), gstl.Nugget(1.1) + gstl.Spherical(0.6, 14)
        >>> search = gstl.Passes([gstl.Search(8, 2, min_points=4), gstl.Search(8, 20)])
        >>> gstl.krige(data, [[5.5, 10.5], [20, 10]], covariance, search=search).passes.tolist()
        [1, 2]
    """

    passes: Statuses


def as_result(estimates: Estimates, targets: Targets, *, stacked: bool = False) -> KrigingResult:
    """Build a KrigingResult, and warn of the targets that failed. `stacked` keeps a first axis for the variables."""
    report(estimates.status, estimates.culprit, targets.problem.term_names)
    variables = len(estimates.status)
    shape = (variables, *targets.nodes.shape) if stacked else targets.nodes.shape
    return KrigingResult(
        estimate=estimates.estimate[:variables].reshape(shape),
        variance=estimates.variance.reshape(shape) if len(estimates.variance) else None,
        status=estimates.status.reshape(shape),
        domain=targets.nodes.domain,
    )
