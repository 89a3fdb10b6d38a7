"""Capping the highest grades."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.concepts import Floats
from gstl.docstrings import documented


@documented
@dataclass(frozen=True, eq=False)
class Capping:
    """What `cap` returns: the capped values, and what the cap costs."""

    values: Floats = field(repr=False)
    """The values in their own shape, none of which exceeds the limit."""
    limit: float
    count: int
    """How many values were lowered."""
    metal_lost: float
    """The share by which the weighted mean falls."""
    variation_before: float
    """The weighted standard deviation over the weighted mean, before capping."""
    variation_after: float


@documented
def cap(
    values: ArrayLike, limit: float | None = None, *, quantile: float | None = None, weights: ArrayLike | None = None
) -> Capping:
    """Lower the highest grades to a limit, so that a few of them do not spread over many blocks.

    Args:
        values: Grades. NaN is missing, and stays so.
        limit: The highest grade to keep.
        quantile: In place of a limit, the share of the weight that is to stay as it is, such as 0.99.
        weights: One for each value, such as its length or its declustering weight.

    Returns:
        A Capping, with the new `values`, the `limit`, the `count` of values lowered, and the share of `metal_lost`.

    Example:
        >>> capped = gstl.cap([1, 2, 3, 14], 4)
        >>> capped.values, capped.metal_lost
        (array([1., 2., 3., 4.]), 0.5)
    """
    known, shares = checks.weighted(values, weights)
    if (limit is None) == (quantile is None):
        raise TypeError("give either a limit or a quantile")
    if quantile is not None:
        if checks.number(quantile, "quantile", above=0) > 1:
            raise ValueError(f"quantile must be at most 1, as in 0.99, got {quantile}")
        order = np.argsort(known)
        limit = float(known[order[np.searchsorted(np.cumsum(shares[order])[:-1], quantile - 1e-12)]])
    limit, given = checks.number(limit, "limit", above=0), checks.floats(values, "values")

    lowered = np.minimum(known, limit)
    before, after = float(shares @ known), float(shares @ lowered)
    if not min(before, after) > 0:
        raise ValueError(f"values must be grades, whose mean is positive, but theirs is {min(before, after):g}")
    variations = (float(shares @ (each / mean - 1) ** 2) ** 0.5 for each, mean in ((known, before), (lowered, after)))
    return Capping(np.minimum(given, limit), limit, int((given > limit).sum()), 1 - after / before, *variations)
