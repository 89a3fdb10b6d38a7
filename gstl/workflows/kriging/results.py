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
    """Arrays of the targets' shape. Wherever `status` is not 0, it is the `Status` that says why the others are NaN."""

    estimate: Floats
    variance: Floats | Any
    """The kriging variance, or None if it was not asked for."""
    status: Statuses
    domain: Any = field(repr=False)
    """The targets, as a Domain."""


@documented
@dataclass(frozen=True, eq=False)
class TrendResult(KrigingResult):
    """The estimate is the trend, and the variance is that of its error."""

    coefficients: Floats
    """The coefficients of the drift terms in the data's own coordinates: the targets' shape, then one per term."""
    terms: tuple[str, ...]
    """The names of the drift terms."""


@documented
@dataclass(frozen=True, eq=False)
class PassesResult(KrigingResult):
    """What `krige` returns for a PointSet and a search that is a `Passes`."""

    passes: Statuses
    """The pass that served each target, from 1. It is 0 where none found enough data, and at masked targets."""


def as_result(estimates: Estimates, targets: Targets, *, stacked: bool = False) -> KrigingResult:
    """Warns of the targets that failed. `stacked` keeps a first axis for the variables."""
    report(estimates.status, estimates.culprit, targets.problem.term_names)
    variables = len(estimates.status)
    shape = (variables, *targets.nodes.shape) if stacked else targets.nodes.shape
    return KrigingResult(
        estimate=estimates.estimate[:variables].reshape(shape),
        variance=estimates.variance.reshape(shape) if len(estimates.variance) else None,
        status=estimates.status.reshape(shape),
        domain=targets.nodes.domain,
    )
