"""How probability is spread within a class of a ContinuousCdf."""

from dataclasses import field

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.concepts import Floats
from gstl.docstrings import documented
from gstl.jit import compiled, model


@documented
@model
class LinearInterpolator:
    """The Interpolator that spreads a class's probability uniformly. It is the default of a ContinuousCdf.

    Example:
        >>> gstl.LinearInterpolator().value(10, 20, 0.25)
        12.5
    """

    def share(self, low: float, high: float, z: float) -> float:
        """{Interpolator.share}"""
        return (z - low) / (high - low)

    def value(self, low: float, high: float, share: float) -> float:
        """{Interpolator.value}"""
        return low + share * (high - low)


@documented
@model
class PowerInterpolator:
    """The Interpolator under which the cdf rises within a class as `((z - low) / (high - low)) ** exponent`.

    Args:
        exponent: A positive number. One above 1 suits a lower tail, and one below 1 suits an upper tail.

    Example:
        >>> cdf = gstl.ContinuousCdf([2, 5], [0.4, 1], minimum=0, lower=gstl.PowerInterpolator(2))
        >>> print(cdf.prob(1))
        0.1
    """

    exponent: float

    def __post_init__(self) -> None:
        checks.number(self.exponent, "exponent", above=0)

    def share(self, low: float, high: float, z: float) -> float:
        """{Interpolator.share}"""
        return ((z - low) / (high - low)) ** self.exponent

    def value(self, low: float, high: float, share: float) -> float:
        """{Interpolator.value}"""
        return low + share ** (1 / self.exponent) * (high - low)


@documented
@model
class HyperbolicInterpolator:
    """The Interpolator for a long upper tail of positive values. The probability above z falls as `z ** -exponent`.

    The tail need not have an end. With a maximum, it is cut there and scaled up to keep its probability. GSLIB's tail
    differs in that, and is the ClippedHyperbolicInterpolator.

    Args:
        exponent: A positive number. The lower it is, the longer is the tail.

    Example:
        >>> cdf = gstl.ContinuousCdf([1, 10], [0, 0.9], maximum=np.inf, upper=gstl.HyperbolicInterpolator(2))
        >>> print(round(cdf.inverse(0.999), 6))
        100.0
    """

    exponent: float = 1.5

    def __post_init__(self) -> None:
        checks.number(self.exponent, "exponent", above=0)

    def share(self, low: float, high: float, z: float) -> float:
        """{Interpolator.share}"""
        return (1 - (low / z) ** self.exponent) / (1 - (low / high) ** self.exponent)

    def value(self, low: float, high: float, share: float) -> float:
        """{Interpolator.value}"""
        return low / (1 - share * (1 - (low / high) ** self.exponent)) ** (1 / self.exponent)


@documented
@model
class ClippedHyperbolicInterpolator(HyperbolicInterpolator):
    """The Interpolator for GSLIB's hyperbolic upper tail. The probability above z falls as `z ** -exponent`.

    The tail has no end, and the values that it puts beyond the maximum are set to the maximum.

    Args:
        exponent: A positive number. The lower it is, the longer is the tail.

    Example:
        >>> cdf = gstl.ContinuousCdf([1, 10], [0, 0.9], maximum=50, upper=gstl.ClippedHyperbolicInterpolator(2))
        >>> print(round(cdf.inverse(0.975), 6), cdf.inverse(0.999))
        20.0 50.0
    """

    def share(self, low: float, high: float, z: float) -> float:
        """{Interpolator.share}"""
        return 1 - (low / z) ** self.exponent if z < high else 1.0

    def value(self, low: float, high: float, share: float) -> float:
        """{Interpolator.value}"""
        return min(low / (1 - share) ** (1 / self.exponent), high) if share < 1 else high


@documented
@model
class TabulatedInterpolator:
    """The Interpolator that spreads a class's probability as a sample's values are spread: GSLIB's tabulated quantiles.

    Beyond the sample, it is linear up to the end of the class.

    Args:
        values: The sample. NaN is left out.
        weights: {sample_weights}

    Example:
        >>> skewed = gstl.TabulatedInterpolator([1, 2, 3, 4, 9])
        >>> print(round(gstl.ContinuousCdf([1, 9], [0, 1], middle=skewed).inverse(0.5), 6))
        3.0
    """

    levels: Floats = field(repr=False)
    probabilities: Floats = field(repr=False)

    def __init__(self, values: ArrayLike, weights: ArrayLike | None = None) -> None:
        values, weights = checks.weighted(values, weights)
        self.levels, group = np.unique(values, return_inverse=True)
        shares = np.bincount(group, weights)
        self.probabilities = np.cumsum(shares) - shares / 2

    def share(self, low: float, high: float, z: float) -> float:
        """{Interpolator.share}"""
        bottom, top = self._prob(low, high, low), self._prob(low, high, high)
        return (self._prob(low, high, z) - bottom) / (top - bottom) if top > bottom else (z - low) / (high - low)

    def value(self, low: float, high: float, share: float) -> float:
        """{Interpolator.value}"""
        bottom, top = self._prob(low, high, low), self._prob(low, high, high)
        if not top > bottom:
            return low + share * (high - low)
        return _through(self.probabilities, self.levels, (0.0, low), (1.0, high), bottom + share * (top - bottom))

    def _prob(self, low: float, high: float, z: float) -> float:
        return _through(self.levels, self.probabilities, (low, 0.0), (high, 1.0), z)


@compiled
def _through(xs: Floats, ys: Floats, first: tuple[float, float], last: tuple[float, float], x: float) -> float:
    """Interpolate linearly in a table. Beyond its ends, interpolate towards the points `first` and `last`."""
    i = count_below(xs, x, False)
    if i < len(xs) and xs[i] == x:
        return ys[i]
    x0, y0 = (xs[i - 1], ys[i - 1]) if i else first
    x1, y1 = (xs[i], ys[i]) if i < len(xs) else last
    return y0 + (y1 - y0) * (x - x0) / (x1 - x0) if x1 > x0 else y0


@compiled
def count_below(ordered: Floats, x: float, inclusive: bool) -> int:
    low, high = 0, len(ordered)
    while low < high:
        middle = (low + high) // 2
        below = ordered[middle] <= x if inclusive else ordered[middle] < x
        low, high = (middle + 1, high) if below else (low, middle)
    return low
