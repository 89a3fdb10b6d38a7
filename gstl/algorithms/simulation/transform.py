"""Cdfs from samples, and samples from one cdf to another."""

import math

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.calls.call import public_call
from gstl.concepts import Cdf, Floats, NonParametricCdf
from gstl.docstrings import documented
from gstl.jit import compiled, compiled_as, kernel, require

SMALLEST_PROBABILITY = 2.0**-53  # as far from 0 as the last float is from 1


@kernel
def indicator_means(cdf: NonParametricCdf, values: Floats, weights: Floats) -> Floats:
    """Return the weighted mean of each of the cdf's indicators, over the values that are not NaN."""
    if len(weights) != len(values):
        raise ValueError("there must be one weight per value")
    means, total = np.zeros(len(cdf.probabilities)), 0.0
    for n in range(len(values)):
        if not math.isnan(values[n]):
            total += weights[n]
            for i in range(len(means)):
                means[i] += weights[n] * cdf.indicator(values[n], i)
    for i in range(len(means)):
        means[i] /= total
    return means


@kernel
def _transform(values: Floats, source: Cdf, target: Cdf) -> Floats:
    result = np.empty(len(values))
    for i in range(len(values)):
        result[i] = math.nan if math.isnan(values[i]) else quantile(target, source.prob(values[i]))
    return result


@compiled
def quantile(cdf: Cdf, p: float) -> float:
    """Return `cdf.inverse(p)`, but keep it finite at 0 and 1 where the cdf has no end."""
    z = cdf.inverse(p)
    return cdf.inverse(min(max(p, SMALLEST_PROBABILITY), 1 - SMALLEST_PROBABILITY)) if math.isinf(z) else z


@documented
@compiled_as(_transform)
@public_call
def cdf_transform(values: ArrayLike, source: Cdf, target: Cdf) -> Floats:
    """Move values from one distribution to another, so that each keeps its cumulative probability.

    Each value z becomes `target.inverse(source.prob(z))`. Use it for a transform between any two Cdfs, from Python or
    from `@njit` code.

    Args:
        values: An array of any shape. In compiled code it must be flat.
        source: The Cdf that the values follow.
        target: The Cdf that the results are to follow.

    Returns:
        A new array in the shape of `values`. NaN stays NaN. Other results are finite, even at a probability of 0 or 1.

    Example:
        >>> print(gstl.cdf_transform([-1, 0, 2, np.nan], gstl.GaussianCdf(), gstl.GaussianCdf(10, 4)).round(6))
        [ 8. 10. 14. nan]
    """
    require(source, Cdf, "source")
    require(target, Cdf, "target")
    array = checks.floats(values, "values")
    return _transform(array.ravel(), source, target).reshape(array.shape)


@kernel
def indicators(cdf: NonParametricCdf, values: Floats, i: int) -> Floats:
    result = np.empty(len(values))
    for n in range(len(values)):
        result[n] = cdf.indicator(values[n], i)
    return result


@kernel
def correct_each(cdf: NonParametricCdf, probabilities: Floats) -> None:
    """Correct the order relations of each row that has no NaN."""
    for t in range(len(probabilities)):
        if not math.isnan(probabilities[t].sum()):
            cdf.updated(probabilities[t])


@kernel
def evaluate_each(cdf: NonParametricCdf, probabilities: Floats, arguments: Floats, inverse: bool) -> Floats:
    """Return `prob`, or the quantile if `inverse`, of the cdf that has each row of probabilities."""
    result = np.full(len(probabilities), np.nan)
    for t in range(len(probabilities)):
        if not math.isnan(probabilities[t].sum() + arguments[t]):
            local = cdf.updated(probabilities[t].copy())
            result[t] = quantile(local, arguments[t]) if inverse else local.prob(arguments[t])
    return result


@kernel
def smoothed_moments(
    scores: Floats, table: Floats, nodes: Floats, weights: Floats, means: Floats, deviations: Floats, out: Floats
) -> None:
    """Fill `out` (2, m) with the mean and variance of `f(mean + deviation * node)`.

    `table` holds f at evenly spaced scores.
    """
    last = len(scores) - 1
    density = last / (scores[last] - scores[0])
    for t in range(len(means)):
        center = _interpolated(table, (means[t] - scores[0]) * density)
        first = second = 0.0
        for k in range(len(nodes)):
            miss = _interpolated(table, (means[t] + deviations[t] * nodes[k] - scores[0]) * density) - center
            first, second = first + weights[k] * miss, second + weights[k] * miss * miss
        out[0, t], out[1, t] = center + first, max(second - first * first, 0.0)


@compiled
def _interpolated(table: Floats, position: float) -> float:
    position = min(position, len(table) - 1.0) if position > 0 else 0.0
    row = min(int(position), len(table) - 2)
    return table[np.uintp(row)] + (position - row) * (table[np.uintp(row + 1)] - table[np.uintp(row)])
