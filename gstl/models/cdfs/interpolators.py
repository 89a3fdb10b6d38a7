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
    """Uniformly."""

    def share(self, low: float, high: float, z: float) -> float:
        return (z - low) / (high - low)

    def value(self, low: float, high: float, share: float) -> float:
        return low + share * (high - low)


@documented
@model
class PowerInterpolator:
    """The cdf rises as `((z - low) / (high - low)) ** exponent`: above 1 suits a lower tail, below 1 an upper one."""

    exponent: float

    def __post_init__(self) -> None:
        checks.number(self.exponent, "exponent", above=0)

    def share(self, low: float, high: float, z: float) -> float:
        return ((z - low) / (high - low)) ** self.exponent

    def value(self, low: float, high: float, share: float) -> float:
        return low + share ** (1 / self.exponent) * (high - low)


@documented
@model
class HyperbolicInterpolator:
    """What lies above z falls as `z ** -exponent`: a long upper tail of positive values, which need have no end.

    With a maximum, the tail is cut there and scaled up to keep its probability. That differs from GSLIB's, which is
    the ClippedHyperbolicInterpolator.
    """

    exponent: float = 1.5

    def __post_init__(self) -> None:
        checks.number(self.exponent, "exponent", above=0)

    def share(self, low: float, high: float, z: float) -> float:
        return (1 - (low / z) ** self.exponent) / (1 - (low / high) ** self.exponent)

    def value(self, low: float, high: float, share: float) -> float:
        return low / (1 - share * (1 - (low / high) ** self.exponent)) ** (1 / self.exponent)


@documented
@model
class ClippedHyperbolicInterpolator(HyperbolicInterpolator):
    """GSLIB's hyperbolic tail. It has no end, and the values that it puts beyond the maximum are set to the maximum."""

    def share(self, low: float, high: float, z: float) -> float:
        return 1 - (low / z) ** self.exponent if z < high else 1.0

    def value(self, low: float, high: float, share: float) -> float:
        return min(low / (1 - share) ** (1 / self.exponent), high) if share < 1 else high


@documented
@model
class TabulatedInterpolator:
    """As the sample's `values` are spread within the class: GSLIB's tabulated quantiles.

    `weights` are such as declustering gives. Beyond the sample, it is linear up to the end of the class.
    """

    levels: Floats = field(repr=False)
    probabilities: Floats = field(repr=False)

    def __init__(self, values: ArrayLike, weights: ArrayLike | None = None) -> None:
        values, weights = checks.weighted(values, weights)
        self.levels, group = np.unique(values, return_inverse=True)
        shares = np.bincount(group, weights)
        self.probabilities = np.cumsum(shares) - shares / 2

    def share(self, low: float, high: float, z: float) -> float:
        bottom, top = self._prob(low, high, low), self._prob(low, high, high)
        return (self._prob(low, high, z) - bottom) / (top - bottom) if top > bottom else (z - low) / (high - low)

    def value(self, low: float, high: float, share: float) -> float:
        bottom, top = self._prob(low, high, low), self._prob(low, high, high)
        if not top > bottom:
            return low + share * (high - low)
        return _through(self.probabilities, self.levels, (0.0, low), (1.0, high), bottom + share * (top - bottom))

    def _prob(self, low: float, high: float, z: float) -> float:
        return _through(self.levels, self.probabilities, (low, 0.0), (high, 1.0), z)


@compiled
def _through(xs: Floats, ys: Floats, first: tuple[float, float], last: tuple[float, float], x: float) -> float:
    """Linear interpolation in a table, which goes on to the points `first` and `last` where x lies beyond it."""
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
