"""The non-parametric cdf of a continuous variable."""

import functools
import math
from typing import Any

import numpy as np

from gstl import checks
from gstl.concepts import Floats, Interpolator
from gstl.docstrings import documented
from gstl.jit import compiled, in_bounds, model, require
from gstl.models.cdfs.interpolators import HyperbolicInterpolator, LinearInterpolator, count_below


@compiled
def _prob_in(shape: Interpolator, low: float, high: float, bottom: float, top: float, z: float) -> float:
    return min(bottom + (top - bottom) * shape.share(low, high, z), top)


@compiled
def _value_in(shape: Interpolator, low: float, high: float, bottom: float, top: float, p: float) -> float:
    if low == high or p <= bottom or p >= top:
        return low if p <= bottom else high
    return min(max(shape.value(low, high, (p - bottom) / (top - bottom)), low), high)


@documented
@model
class ContinuousCdf:
    """A cdf through the points `(thresholds[i], probabilities[i])`, interpolated between and beyond them.

    Use it as the `marginal` of indicator methods. `build_cdf` makes one from a sample.

    Args:
        thresholds: Values in increasing order. A threshold that is given twice makes a jump.
        probabilities: The probability of not exceeding each threshold.
        minimum: Where the lower tail ends. None is the first threshold, which then holds that tail's probability.
        maximum: Where the upper tail ends. None is the last threshold, which then holds that tail's probability.
        lower: The Interpolator of the lower tail.
        middle: The Interpolator between each two thresholds.
        upper: The Interpolator of the upper tail.

    Raises:
        ValueError: When the thresholds or the probabilities decrease, the limits do not enclose the thresholds, or an
            Interpolator cannot span its class.

    Example:
        >>> cdf = gstl.ContinuousCdf([1, 2], [0.25, 0.75], minimum=0, maximum=6)
        >>> print(cdf.prob(1.5), cdf.inverse(0.875))
        0.5 4.0
    """

    thresholds: Any
    probabilities: Any
    minimum: Any = None
    maximum: Any = None
    lower: Interpolator = LinearInterpolator()
    middle: Interpolator = LinearInterpolator()
    upper: Interpolator = LinearInterpolator()

    def __post_init__(self) -> None:
        self.thresholds = z = checks.vector(self.thresholds, "thresholds")
        self.probabilities = p = checks.vector(self.probabilities, "probabilities", len(z))
        if (z[1:] < z[:-1]).any():
            raise ValueError("thresholds must be in increasing order")
        if p[0] < 0 or p[-1] > 1 or (p[1:] < p[:-1]).any():
            raise ValueError("probabilities are cumulative, so they must lie in 0..1 and never decrease")
        self.minimum = checks.scalar(z[0] if self.minimum is None else self.minimum, "minimum")
        self.maximum = checks.scalar(z[-1] if self.maximum is None else self.maximum, "maximum")
        if not self.minimum <= z[0] or not z[-1] <= self.maximum:
            raise ValueError(f"minimum and maximum must enclose the thresholds, which span {z[0]:g} to {z[-1]:g}")
        _require_fit(self.lower, "lower", self.minimum, z[0])
        _require_fit(self.middle, "middle", z[0], z[-1])
        _require_fit(self.upper, "upper", z[-1], self.maximum)

    def prob(self, z: float) -> float:
        """{Cdf.prob}"""
        at, p = self.thresholds, self.probabilities
        if not self.minimum <= z < self.maximum:
            return 0.0 if z < self.minimum else 1.0 if z >= self.maximum else math.nan
        i = count_below(at, z, True)
        if i == 0:
            return _prob_in(self.lower, self.minimum, at[0], 0.0, p[0], z)
        if i == len(at):
            return _prob_in(self.upper, at[i - 1], self.maximum, p[i - 1], 1.0, z)
        return _prob_in(self.middle, at[i - 1], at[i], p[i - 1], p[i], z)

    def inverse(self, p: float) -> float:
        """{Cdf.inverse}"""
        at, known = self.thresholds, self.probabilities
        if not 0 <= p <= 1:
            return math.nan
        i = count_below(known, p, p == 0)
        if i == 0:
            return _value_in(self.lower, self.minimum, at[0], 0.0, known[0], p)
        if i == len(at):
            return _value_in(self.upper, at[i - 1], self.maximum, known[i - 1], 1.0, p)
        return _value_in(self.middle, at[i - 1], at[i], known[i - 1], known[i], p)

    def indicator(self, z: float, i: int) -> float:
        """Return the indicator of one threshold.

        Args:
            z: A value of the variable.
            i: The position of the threshold in `thresholds`.

        Returns:
            1.0 if z does not exceed that threshold, and 0.0 otherwise.
        """
        return 1.0 if z <= self.thresholds[in_bounds(i, len(self.thresholds))] else 0.0

    def updated(self, probabilities: Floats) -> "ContinuousCdf":
        """Return the cdf through the same thresholds with other probabilities, corrected as in GSLIB.

        Args:
            probabilities: An estimate for each threshold. The array is corrected in place. It is clipped to lie from 0
                to 1, and becomes the mean of an upward and a downward pass that remove decreases.

        Returns:
            A ContinuousCdf with the corrected probabilities, and the same tails and Interpolators.
        """
        if len(probabilities) != len(self.thresholds):
            raise ValueError("there must be one probability per threshold")
        downward, running = np.empty(len(probabilities)), 1.0
        for i in range(len(probabilities) - 1, -1, -1):
            downward[i] = running = min(running, max(probabilities[i], 0.0))
        running = 0.0
        for i in range(len(probabilities)):
            running = max(running, min(probabilities[i], 1.0))
            probabilities[i] = 0.5 * (running + downward[i])
        return ContinuousCdf(
            self.thresholds, probabilities, self.minimum, self.maximum, self.lower, self.middle, self.upper
        )

    def class_means(self) -> Floats:
        """Return the mean of the values below the first threshold, between each two, and above the last.

        Returns:
            An array with one more item than there are thresholds.

        Raises:
            ValueError: When a hyperbolic tail has no maximum and an exponent of 1 or less, so that it has no mean.
        """
        from scipy.integrate import quad

        limits, shapes = [self.minimum, *self.thresholds, self.maximum], [self.middle] * (len(self.thresholds) - 1)
        if math.isinf(self.maximum) and isinstance(self.upper, HyperbolicInterpolator) and self.upper.exponent <= 1:
            raise ValueError("a hyperbolic tail without a maximum has no mean unless its exponent is above 1")
        classes = zip([self.lower, *shapes, self.upper], limits, limits[1:])
        return np.array([a if a == b else quad(functools.partial(s.value, a, b), 0, 1)[0] for s, a, b in classes])


def _require_fit(shape: Interpolator, name: str, low: float, high: float) -> None:
    require(shape, Interpolator, name)
    if low == high:
        return
    with np.errstate(all="ignore"):
        median = shape.value(np.float64(low), np.float64(high), 0.5)
    if not (low <= median <= high and np.isfinite(median)) or (isinstance(shape, HyperbolicInterpolator) and low <= 0):
        raise ValueError(
            f"{name}={shape!r} cannot span {low:g} to {high:g}. "
            "A hyperbolic class needs positive values, and the other kinds need finite limits"
        )
