"""Models of Family. They import SciPy's special functions when first used, since that is slow."""

import math
from dataclasses import field

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.concepts import Flags, Floats
from gstl.docstrings import documented
from gstl.jit import PYTHON_ONLY, model, parameter


@documented
@model
class Poisson:
    """The Family of counts whose mean is `exposure * exp(latent)`. So `exp(latent)` is a rate, as the results are.

    Args:
        exposure: The area, time or population behind each count, as a number or one for each row of the data.

    Raises:
        ValueError: When an exposure is negative. A negative or fractional count is refused when it is used.

    Example:
        >>> nests = gstl.PointSet([0, 1, 2], [0, 4, 30])
        >>> hectares = gstl.Poisson(exposure=[1, 2, 10])
        >>> gstl.krige_latent(nests, [0, 2], gstl.Exponential(1, 5), family=hectares).mean.round(1)
        array([1.2, 3. ])
    """

    discrete = True

    exposure: Floats = field(metadata=PYTHON_ONLY)

    def __init__(self, exposure: ArrayLike = 1.0) -> None:
        self.exposure = _sizes(exposure, "exposure")

    def check(self, values: Floats) -> None:
        """Refuse values that are not possible counts.

        Args:
            values: A count for each row of the data. NaN is missing.

        Raises:
            ValueError: When a count is negative or fractional, or its exposure does not allow it.
        """
        exposure = _counted(values, self.exposure, "exposure")
        _refuse((values > 0) & (exposure == 0), values, "a count must be 0 where the exposure is 0")

    def log_density(self, value: Floats, latent: Floats) -> Floats:
        """{Family.log_density}"""
        from scipy.special import gammaln, xlogy

        return value * latent + xlogy(value, self.exposure) - self.exposure * np.exp(latent) - gammaln(value + 1)

    def derivatives(self, value: Floats, latent: Floats) -> tuple[Floats, Floats]:
        """Return the first two derivatives of `log_density` by `latent`.

        Args:
            value: The observed values.
            latent: {latent}

        Returns:
            Two arrays: the first derivatives and the second.
        """
        expected = self.exposure * np.exp(latent)
        return value - expected, -expected

    def mean(self, latent: Floats) -> Floats:
        """Return the expected count.

        Args:
            latent: {latent}

        Returns:
            An array of means.
        """
        return self.exposure * np.exp(latent)

    def variance(self, latent: Floats) -> Floats:
        """Return the variance of the count.

        Args:
            latent: {latent}

        Returns:
            An array of variances.
        """
        return self.mean(latent)

    def probability(self, lower: Floats, upper: Floats, latent: Floats) -> Floats:
        """Return the probability of a count between two bounds, both included.

        Args:
            lower: The lower bounds, which may be infinite.
            upper: The upper bounds, which may be infinite.
            latent: {latent}

        Returns:
            An array of probabilities.
        """
        from scipy.special import gammainc, gammaincc

        expected = self.mean(latent)

        def beyond(count: Floats, is_above: Flags) -> Floats:
            inside = np.clip(count, 0, 1e15) + 1
            tail = np.where(is_above, gammainc(inside, expected), gammaincc(inside, expected))
            return np.where(count < 0, is_above, tail)

        is_above = lower > expected  # the smaller tails keep their digits
        return np.abs(beyond(np.floor(upper), is_above) - beyond(np.ceil(lower) - 1, is_above))

    def _per_unit(self) -> "Poisson":
        return Poisson()

    def _idle_fields(self) -> set[str]:
        return {"exposure"}

    def __repr__(self) -> str:
        return f"Poisson({_shown(self.exposure, 'exposure')})"


@documented
@model
class Binomial:
    """The Family of numbers of successes, each with the chance `1 / (1 + exp(-latent))`. Results are such chances.

    Args:
        trials: A whole number, or one for each row of the data. The default suits presence and absence, as 1 and 0.

    Raises:
        ValueError: When a number of trials is negative or fractional. More successes than trials are refused when
            they are used.

    Example:
        >>> cases = gstl.PointSet([0, 1, 2], [1, 9, 40])
        >>> tested = gstl.Binomial(trials=[20, 30, 50])
        >>> gstl.krige_latent(cases, [0, 2], gstl.Exponential(1, 5), family=tested).exceedance(0.2).round(2)
        array([0.2, 1. ])
    """

    discrete = True

    trials: Floats = field(metadata=PYTHON_ONLY)

    def __init__(self, trials: ArrayLike = 1) -> None:
        self.trials = _sizes(trials, "trials")
        _refuse(self.trials % 1 > 0, self.trials, "trials must be whole numbers")

    def check(self, values: Floats) -> None:
        """Refuse values that are not possible numbers of successes.

        Args:
            values: A number for each row of the data. NaN is missing.

        Raises:
            ValueError: When a number is negative, fractional, or above its number of trials.
        """
        _refuse(values > _counted(values, self.trials, "trials"), values, "there cannot be more successes than trials")

    def log_density(self, value: Floats, latent: Floats) -> Floats:
        """{Family.log_density}"""
        from scipy.special import betaln

        ways = -np.log1p(self.trials) - betaln(value + 1, self.trials - value + 1)
        return ways - value * np.logaddexp(0, -latent) - (self.trials - value) * np.logaddexp(0, latent)

    def derivatives(self, value: Floats, latent: Floats) -> tuple[Floats, Floats]:
        """Return the first two derivatives of `log_density` by `latent`.

        Args:
            value: The observed values.
            latent: {latent}

        Returns:
            Two arrays: the first derivatives and the second.
        """
        from scipy.special import expit

        success, failure = expit(latent), expit(-latent)
        return value * failure - (self.trials - value) * success, -self.trials * success * failure

    def mean(self, latent: Floats) -> Floats:
        """Return the expected number of successes.

        Args:
            latent: {latent}

        Returns:
            An array of means.
        """
        from scipy.special import expit

        return self.trials * expit(latent)

    def variance(self, latent: Floats) -> Floats:
        """Return the variance of the number of successes.

        Args:
            latent: {latent}

        Returns:
            An array of variances.
        """
        return -self.derivatives(self.trials, latent)[1]

    def probability(self, lower: Floats, upper: Floats, latent: Floats) -> Floats:
        """Return the probability of a number of successes between two bounds, both included.

        Args:
            lower: The lower bounds, which may be infinite.
            upper: The upper bounds, which may be infinite.
            latent: {latent}

        Returns:
            An array of probabilities.
        """
        from scipy.special import betainc, expit

        def beyond(count: Floats, is_above: Flags) -> Floats:
            within, rest = np.maximum(count, 0) + 1, self.trials - count
            tail = np.where(is_above, betainc(within, rest, expit(latent)), betainc(rest, within, expit(-latent)))
            return np.where(count < 0, is_above, np.where(rest <= 0, ~is_above, tail))

        is_above = lower > self.mean(latent)  # the smaller tails keep their digits
        return np.abs(beyond(np.floor(upper), is_above) - beyond(np.ceil(lower) - 1, is_above))

    def _per_unit(self) -> "Binomial":
        return Binomial()

    def _idle_fields(self) -> set[str]:
        return {"trials"}

    def __repr__(self) -> str:
        return f"Binomial({_shown(self.trials, 'trials')})"


@documented
@model
class StudentT:
    """The Family of values that are the latent field plus heavy-tailed noise, so that outliers count for little.

    Args:
        scale: The size of the noise, in the data's units. `Likelihood.fit_with_family` can find it.
        df: The degrees of freedom. The fewer they are, the heavier are the tails. Fits keep them from 2 to 100.

    Example:
        >>> slip = gstl.PointSet([0, 1, 2, 3, 4], [1.0, 1.1, 90.0, 0.9, 1.0])
        >>> gstl.krige_latent(slip, [2], gstl.Exponential(0.1, 9), family=gstl.StudentT(0.1)).estimate.round(1)
        array([1.])
    """

    scale: float = parameter(1.0, low=0)
    df: float = parameter(4.0, low=0, fit=(2, 100))

    def __post_init__(self) -> None:
        if not (0 < self.scale < math.inf and 0 < self.df < math.inf):
            raise ValueError(f"scale and df must be positive and finite, got {self.scale:g} and {self.df:g}")

    def log_density(self, value: Floats, latent: Floats) -> Floats:
        """{Family.log_density}"""
        df, scale = self.df, self.scale
        constant = math.lgamma((df + 1) / 2) - math.lgamma(df / 2) - math.log(scale * math.sqrt(df * math.pi))
        return constant - (df + 1) / 2 * np.log1p(((value - latent) / scale) ** 2 / df)

    def derivatives(self, value: Floats, latent: Floats) -> tuple[Floats, Floats]:
        """Return the first two derivatives of `log_density` by `latent`.

        Args:
            value: The observed values.
            latent: {latent}

        Returns:
            Two arrays: the first derivatives and the second.
        """
        miss, core = value - latent, self.df * self.scale**2
        weight = (self.df + 1) / (core + miss**2)
        return weight * miss, weight * (miss**2 - core) / (core + miss**2)

    def mean(self, latent: Floats) -> Floats:
        """Return the center of the values, which is the latent value itself.

        Args:
            latent: {latent}

        Returns:
            An array of means.
        """
        return latent

    def variance(self, latent: Floats) -> Floats:
        """Return the variance of the noise, which is infinite unless `df` is above 2.

        Args:
            latent: {latent}

        Returns:
            An array of variances.
        """
        return 0 * latent + (self.scale**2 * self.df / (self.df - 2) if self.df > 2 else math.inf)

    def probability(self, lower: Floats, upper: Floats, latent: Floats) -> Floats:
        """Return the probability of a value between two bounds, both included.

        Args:
            lower: The lower bounds, which may be infinite.
            upper: The upper bounds, which may be infinite.
            latent: {latent}

        Returns:
            An array of probabilities.
        """
        from scipy.special import stdtr

        step = np.where(lower > latent, -self.scale, self.scale)  # the smaller tails keep their digits
        return np.abs(stdtr(self.df, (upper - latent) / step) - stdtr(self.df, (lower - latent) / step))


def _sizes(given: ArrayLike, name: str) -> Floats:
    sizes = checks.floats(given, name)
    _refuse((sizes < 0) | np.isinf(sizes), sizes, f"{name} must be finite and not negative")
    return sizes


def _counted(values: Floats, sizes: Floats, name: str) -> Floats:
    """Check counts against their exposures or trials, and return those sizes."""
    if sizes.shape not in ((), values.shape):
        raise ValueError(f"{name} must be a number or have shape {values.shape}, got {sizes.shape}")
    _refuse(values < 0, values, "a count cannot be negative")
    _refuse(values % 1 > 0, values, "a count must be a whole number", f" For rates, give the counts and their {name}")
    _refuse(np.isnan(sizes) & ~np.isnan(values), sizes + values, f"{name} must be known wherever there is a count")
    return sizes


def _refuse(is_wrong: Flags, values: Floats, rule: str, remedy: str = "") -> None:
    if (rows := np.flatnonzero(is_wrong)).size:
        others = f" ({len(rows)} rows in all)" * (len(rows) > 1)
        raise ValueError(
            f"{rule}, but row {rows[0]} has {values.flat[rows[0]]:.12g}{others}{'.' * bool(remedy)}{remedy}"
        )


def _shown(sizes: Floats, name: str) -> str:
    return f"{name}=<{sizes.size} values>" if sizes.ndim else f"{name}={sizes:g}" * bool(sizes != 1)
