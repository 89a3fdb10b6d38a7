"""Statistics over realizations, node by node."""

import contextlib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.concepts import Floats
from gstl.docstrings import documented
from gstl.engine.spilling import Spill


@documented
@dataclass(frozen=True, eq=False)
class Summary:
    """The statistics of realizations at each node, as `summarize` gives them.

    The arrays have the shape of one realization. A node that is NaN in any realization is NaN in all of them.

    Attributes:
        count: The number of realizations.
        mean: The mean, which is the E-type estimate.
        variance: The variance, with the divisor `count - 1`. It is 0 for one realization.
        quantiles: The quantiles, or None if none were asked for. A list of them adds a first axis.
        probability_above: The share of the realizations that exceed the cutoff, or None if none was given. A list of
            cutoffs adds a first axis.

    Example:
        >>> summary = gstl.summarize([[1, 10], [2, 20], [6, 30]], quantiles=0.5)
        >>> print(summary.count, summary.variance, summary.quantiles)
        3 [  7. 100.] [ 2. 20.]
    """

    count: int
    mean: Floats
    variance: Floats
    quantiles: Floats | Any
    probability_above: Floats | Any


@documented
def summarize(
    realizations: Iterable[ArrayLike], *, quantiles: ArrayLike | None = None, cutoffs: ArrayLike | None = None
) -> Summary:
    """Compute the mean, variance, quantiles and probabilities of exceedance of realizations, node by node.

    One realization is held at a time. Quantiles are exact, so for those the realizations go through a temporary file
    once they exceed some tens of megabytes.

    Args:
        realizations: An array whose first axis is that of the realizations, or an iterator such as `each_realization`.
        quantiles: A probability or a list of them, whose quantiles are wanted. None gives no quantiles.
        cutoffs: A value or a list of them, whose probability of being exceeded is wanted. None gives no probabilities.

    Returns:
        A Summary, whose arrays have the shape of one realization.

    Raises:
        ValueError: When there are no realizations, their shapes differ, or one holds an infinity.

    Example:
        >>> summary = gstl.summarize([[1, 10], [2, 20], [6, 30]], cutoffs=5)
        >>> print(summary.mean, summary.probability_above.round(2))
        [ 3. 20.] [0.33 1.  ]
    """
    levels = None if quantiles is None else checks.vector(quantiles, "quantiles")
    limits = np.zeros(0) if cutoffs is None else checks.vector(cutoffs, "cutoffs")
    if levels is not None and not 0 <= levels.min() <= levels.max() <= 1:
        raise ValueError(f"quantiles must lie between 0 and 1, got {levels.tolist()}")
    if not np.iterable(realizations):
        raise TypeError(f"realizations must be an array or an iterator of arrays, got {type(realizations).__name__}")
    with contextlib.closing(Spill()) as spill:
        count, mean, squares, above = _sums(realizations, limits, None if levels is None else spill)
        ranked = None if levels is None else spill.quantiles(levels).reshape(len(levels), *mean.shape)
    shares = np.where(np.isnan(mean), np.nan, above / count)
    ranked = ranked if ranked is None or np.ndim(quantiles) else ranked[0]  # type: ignore[arg-type]
    exceeding = None if cutoffs is None else shares if np.ndim(cutoffs) else shares[0]
    return Summary(count, mean, squares / max(count - 1, 1), ranked, exceeding)


def _sums(realizations: Iterable[ArrayLike], limits: Floats, spill: Spill | None) -> tuple[int, Floats, Floats, Floats]:
    """Return the realizations' count, mean, sum of squared deviations, and how many of them exceed each limit."""
    count = 0
    for count, realization in enumerate(realizations, 1):
        values = checks.floats(realization, "realizations")
        if count == 1:
            mean = np.zeros(values.shape)
            squares = np.zeros(values.shape)
            above = np.zeros((len(limits), *values.shape))
        if values.shape != mean.shape or (np.abs(values) >= checks.LARGEST).any():
            raise ValueError(
                f"realization {count - 1} is infinite, or does not have the first one's shape {mean.shape}"
            )
        step = values - mean  # Welford's update
        mean += step / count
        squares += step * (values - mean)
        above += np.less.outer(limits, values)
        if spill is not None:
            spill.add(values.ravel())
    if not count:
        raise ValueError("there are no realizations")
    return count, mean, squares, above
