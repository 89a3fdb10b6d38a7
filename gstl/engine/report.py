"""The warnings about targets that did not get what was asked for."""

from collections.abc import Sequence

import numpy as np

from gstl.algorithms.status import Status
from gstl.calls.warnings import EstimationWarning, warn
from gstl.concepts import Floats, Indices, Statuses
from gstl.models.supports.listed import rows_in

CAUSES = {
    Status.TOO_FEW_DATA: "too few data in the search (widen it, or lower min_points)",
    Status.SINGULAR: (
        "a singular system, as when data are too close for so smooth a covariance or differ by round-off alone "
        "(add a small nugget, or round the coordinates and merge the duplicates)"
    ),
    Status.DEPENDENT_DRIFT: (
        "a singular system, where {term} is collinear with those before it at the data (drop a term, or use more data)"
    ),
    Status.INVALID_MODEL: "a covariance that is not positive definite, or not finite (check the model)",
    Status.MISSING_DRIFT: "a missing drift",
    Status.OUTSIDE_MESH: "a place outside the field's mesh (mask those targets, or use a mesh that covers them)",
}

STEADYING_NUGGET = 1e-8  # of the sill: it changes a value by 1e-4 standard deviations
# Given enough data, error variances over this many times the data's variance are taken to be in other units.
_ENOUGH_DATA, _OTHER_UNITS = 10, 4


def cause(status: int, culprit: int = -1, term_names: Sequence[str] = ()) -> str:
    """Return the cause of a status in words. `culprit` is the drift term to blame, or -1."""
    term = f"the drift term '{term_names[culprit]}'" if culprit >= 0 else "a drift term"
    return CAUSES[Status(status)].format(term=term)


def describe(counts: Indices, culprit: int = -1, term_names: Sequence[str] = ()) -> str:
    """Return the causes of failure in words. `counts` has the number of targets with each status."""
    return "; ".join(f"{counts[code]} with {cause(code, culprit, term_names)}" for code in CAUSES if counts[code])


def report(status: Statuses, culprit: int, term_names: Sequence[str]) -> None:
    if not status.any():
        return
    counts = np.array([np.count_nonzero(status == code) for code in Status])
    asked = status.size - counts[Status.MASKED]
    if failed := asked - counts[Status.OK]:
        causes = describe(counts, culprit, term_names)
        if counts[Status.OUTSIDE_MESH]:
            causes += f", in {rows_in(np.flatnonzero(status == Status.OUTSIDE_MESH))}"
        warn(f"{failed} of {asked} estimates are NaN: {causes}. The status says which.", EstimationWarning)


def warn_of_steadying() -> None:
    warn(
        "The covariance is so smooth at this spacing that its systems are singular, so a nugget of "
        f"{STEADYING_NUGGET:g} of the sill was added. To do without this warning, add a small Nugget yourself.",
        EstimationWarning,
    )


def warn_of_untransformed_errors(transformed: Floats, error_variance: Floats) -> None:
    """Warn if the error variances seem to be in the units of the untransformed values.

    The variance of the transformed values includes that of their errors, so it cannot be far smaller.
    """
    known = ~np.isnan(transformed)
    if known.sum() < _ENOUGH_DATA:
        return
    typical, variance = np.median(error_variance[known]), transformed[known].var()
    if typical > _OTHER_UNITS * variance > 0:
        warn(
            f"The error variances are about {typical:.3g}, but the transformed values have a variance of "
            f"{variance:.3g}, so the data count for little. Give the error variances of the transformed values.",
            EstimationWarning,
        )
