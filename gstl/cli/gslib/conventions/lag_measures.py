"""The ten measures of gamv, from the means over each lag."""

from typing import NamedTuple

import numpy as np

from gstl.cli.gslib.conventions.lag_means import DirectedPairs, Statistic
from gstl.concepts import Floats

TITLES = {
    1: "Semivariogram",
    2: "Cross Semivariogram",
    3: "Covariance",
    4: "Correlogram",
    5: "General Relative",
    6: "Pairwise Relative",
    7: "Variogram of Logarithms",
    8: "Semimadogram",
    9: "Indicator 1/2 Variogram",
    10: "Indicator 1/2 Variogram",
}
SEMIVARIOGRAM, CROSS, COVARIANCE, CORRELOGRAM, GENERAL, PAIRWISE, LOGARITHMS, MADOGRAM, THRESHOLD, CATEGORY = TITLES


class Lags(NamedTuple):
    distance: Floats
    value: Floats
    pairs: Floats
    moments: list[Floats]  # the means of tails and heads and, for a correlogram, their variances


def _tail(tail: float, head: float) -> float:
    return tail + 0 * head  # NaN if either is


def _head(tail: float, head: float) -> float:
    return head + 0 * tail


def _middle(tail: float, head: float) -> float:
    return (tail + head) / 2


def _product(tail: float, head: float) -> float:
    return tail * head


def _half_square(tail: float, head: float) -> float:
    return (tail - head) ** 2 / 2


def _half_difference(tail: float, head: float) -> float:
    return abs(tail - head) / 2


def _half_relative_square(tail: float, head: float) -> float:
    return 2 * ((tail - head) / (tail + head)) ** 2 + 0 / (tail + head)  # NaN if they sum to 0


def _tail_of_relative(tail: float, head: float) -> float:
    return tail + 0 / (tail + head)


def _head_of_relative(tail: float, head: float) -> float:
    return head + 0 / (tail + head)


def measure(kind: int, pairs: DirectedPairs, tails: Floats, heads: Floats) -> Lags:
    """Compute one of gamv's measures.

    A negative kind turns a covariance or a correlogram over, so that it reads as a variogram.
    """
    if kind == CROSS:
        return _cross(pairs, tails, heads)
    if kind == PAIRWISE:
        return _averaged(pairs, _half_relative_square, tails, heads, _tail_of_relative, _head_of_relative)
    if kind == LOGARITHMS:
        return _of_logarithms(pairs, tails, heads)
    if kind == MADOGRAM:
        return _averaged(pairs, _half_difference, tails, heads)
    if abs(kind) == COVARIANCE:
        lags = _covariance(pairs, tails, heads)
        return lags if kind > 0 else lags._replace(value=np.nanstd(tails) * np.nanstd(heads) - lags.value)
    if abs(kind) == CORRELOGRAM:
        lags = _correlogram(pairs, tails, heads)
        return lags if kind > 0 else lags._replace(value=1 - lags.value)

    lags = _averaged(pairs, _half_square, tails, heads)
    if kind == GENERAL:  # gamv does not halve this measure
        return lags._replace(value=_ratio(2 * lags.value, np.mean(lags.moments, axis=0) ** 2))
    return lags


def _mean(pairs: DirectedPairs, statistic: Statistic, tails: Floats, heads: Floats) -> Floats:
    return pairs.means(statistic, tails, heads, both_ways=pairs.direction.counts_both_ways).mean


def _averaged(
    pairs: DirectedPairs,
    statistic: Statistic,
    tails: Floats,
    heads: Floats,
    of_tail: Statistic = _tail,
    of_head: Statistic = _head,
) -> Lags:
    both_ways = pairs.direction.counts_both_ways
    if both_ways and tails is heads and of_tail is _tail:  # the second way round would repeat the first
        count, distance, value = pairs.means(statistic, tails, heads)
        return Lags(distance, value, 2 * count, [pairs.means(_middle, tails, heads).mean] * 2)

    count, distance, value = pairs.means(statistic, tails, heads, both_ways=both_ways)
    return Lags(distance, value, count, [_mean(pairs, end, tails, heads) for end in (of_tail, of_head)])


def _cross(pairs: DirectedPairs, first: Floats, second: Floats) -> Lags:
    """Compute the cross variogram from the variograms of the sum and the difference.

    Both variables are scaled first, so that neither is lost in round-off.
    """
    first, second = first + 0 * second, second + 0 * first
    scales = [np.fmax.reduce(np.abs(values), initial=0) or 1.0 for values in (first, second)]
    total, difference = first / scales[0] + second / scales[1], first / scales[0] - second / scales[1]

    count, distance, of_total = pairs.means(_half_square, total, total)
    value = (of_total - pairs.means(_half_square, difference, difference).mean) / 4 * scales[0] * scales[1]
    means = [pairs.means(_middle, values, values).mean for values in (first, second)]
    return Lags(distance, value, count, means)


def _of_logarithms(pairs: DirectedPairs, tails: Floats, heads: Floats) -> Lags:
    tails, heads = (np.where(values > 0, values, np.nan) for values in (tails, heads))
    lags = _averaged(pairs, _half_square, tails, heads)
    return lags._replace(value=_mean(pairs, _half_square, np.log(tails), np.log(heads)))


def _covariance(pairs: DirectedPairs, tails: Floats, heads: Floats) -> Lags:
    """Compute the covariance at each lag. The overall means are subtracted first, so that no digits are lost."""
    centers = np.nanmean(tails), np.nanmean(heads)
    lags = _averaged(pairs, _product, tails - centers[0], heads - centers[1])
    means = [mean + center for mean, center in zip(lags.moments, centers)]
    return lags._replace(value=lags.value - lags.moments[0] * lags.moments[1], moments=means)


def _correlogram(pairs: DirectedPairs, tails: Floats, heads: Floats) -> Lags:
    lags = _covariance(pairs, tails, heads)
    variances = []
    for end, values, mean in zip((_tail, _head), (tails, heads), lags.moments):
        center = np.nanmean(values)
        squares = _mean(pairs, end, (tails - center) ** 2, (heads - center) ** 2)
        variance = squares - (mean - center) ** 2
        variances.append(np.where(variance > 1e-12 * squares, variance, 0))
    value = _ratio(lags.value, np.sqrt(variances[0] * variances[1]))
    return lags._replace(value=value, moments=[*lags.moments, *variances])


def _ratio(numerator: Floats, denominator: Floats) -> Floats:
    return numerator / np.where(denominator > 0, denominator, np.inf)
