"""What kriging returns, and the one warning about the targets that it could not estimate."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gstl.algorithms.status import Status
from gstl.concepts import Floats, Indices
from gstl.jit.kernel import warn

CAUSES = {
    Status.TOO_FEW_DATA: "too few data in the search (widen it, or lower min_points)",
    Status.SINGULAR: "a singular system, as when data are too close for so smooth a covariance (add a small nugget)",
    Status.DEPENDENT_DRIFT: (
        "a singular system, where {term} is collinear with those before it at the data (drop a term, or use more data)"
    ),
    Status.INVALID_MODEL: "a covariance that is not positive definite, or not finite (check the model)",
    Status.MISSING_DRIFT: "a missing drift",
}


class EstimationWarning(UserWarning):
    """Some targets did not get the estimate that was asked for."""


class Outcome(NamedTuple):
    """Of one chunk: a row per target and a column per right-hand side."""

    estimate: Floats
    variance: Floats
    status: Indices
    culprit: int  # a drift term to blame, or -1


@dataclass(frozen=True, eq=False)
class KrigingResult:
    """Arrays of the targets' shape. Wherever `status` is not 0, it is the `Status` that says why the others are NaN."""

    estimate: Floats
    variance: Floats | Any
    """None if it was not asked for."""
    status: NDArray[np.uint8]
    domain: Any = field(repr=False)
    """The targets, as a Domain."""


@dataclass(frozen=True, eq=False)
class TrendResult(KrigingResult):
    """The estimate is the trend, and the variance is that of its error."""

    coefficients: Floats
    """Of the drift terms in the data's own coordinates: the targets' shape, then one per term."""
    terms: tuple[str, ...]
    """The names of the drift terms."""


def cause(status: int, culprit: int, term_names: list[str]) -> str:
    return CAUSES[Status(status)].format(
        term=f"the drift term '{term_names[culprit]}'" if culprit >= 0 else "a drift term"
    )


def describe(counts: Indices, culprit: int, term_names: list[str]) -> str:
    """From the number of targets that have each status."""
    return "; ".join(f"{counts[code]} with {cause(code, culprit, term_names)}" for code in CAUSES if counts[code])


def report(status: NDArray[np.uint8], culprit: int, term_names: list[str]) -> None:
    if not status.any():
        return
    counts = np.array([np.count_nonzero(status == code) for code in Status])
    asked = status.size - counts[Status.MASKED]
    if failed := asked - counts[Status.OK]:
        causes = describe(counts, culprit, term_names)
        warn(f"{failed} of {asked} estimates are NaN: {causes}. The status says which.", EstimationWarning)
