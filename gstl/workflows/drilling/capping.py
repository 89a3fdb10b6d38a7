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
    """The capped values that `cap` returns, and what the cap costs.

    Attributes:
        values: The values in their own shape, none of which exceeds the limit.
        limit: The highest grade that is kept.
        count: How many values were lowered.
        metal_lost: The share by which the weighted mean falls.
        variation_before: The coefficient of variation before capping, which is the weighted standard deviation over the
            weighted mean.
        variation_after: The coefficient of variation after capping.

    Example:
        >>> capped = gstl.cap([1, 2, 3, 14], quantile=0.75)
        >>> capped.limit, capped.count, round(capped.variation_before, 2), round(capped.variation_after, 2)
        (3.0, 1, 1.05, 0.37)
    """

    values: Floats = field(repr=False)
    limit: float
    count: int
    metal_lost: float
    variation_before: float
    variation_after: float


@documented
def cap(
    values: ArrayLike, limit: float | None = None, *, quantile: float | None = None, weights: ArrayLike | None = None
) -> Capping:
    """Lower the highest grades to a limit, so that a few of them do not spread over many blocks.

    Args:
        values: An array of grades. NaN is missing, and stays so.
        limit: The highest grade to keep. Give either this or `quantile`.
        quantile: The share of the weight that is to stay as it is, such as 0.99.
        weights: A weight for each value, such as its length or its declustering weight. None makes them equal.

    Returns:
        A Capping, with the new `values`, the `limit`, the `count` of values lowered, and the share of `metal_lost`.

    Raises:
        TypeError: When both or neither of `limit` and `quantile` are given.
        ValueError: When the mean of the values is not positive.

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
