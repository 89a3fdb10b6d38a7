"""The Gaussian distribution."""

import math

from gstl import checks
from gstl.algorithms.simulation.normal import standard_quantile
from gstl.docstrings import documented
from gstl.jit import model


@documented
@model
class GaussianCdf:
    """The normal distribution, to double precision. By default it is the standard one.

    Args:
        mean: The mean.
        variance: The variance. 0 puts all the probability at the mean.

    Example:
        >>> print(round(gstl.GaussianCdf(10, 4).inverse(0.975), 2))
        13.92
    """

    mean: float = 0.0
    variance: float = 1.0

    def __post_init__(self) -> None:
        checks.number(self.mean, "mean")
        checks.number(self.variance, "variance", at_least=0)

    def prob(self, z: float) -> float:
        """{Cdf.prob}"""
        if self.variance == 0:
            return 1.0 if z >= self.mean else 0.0 if z < self.mean else math.nan
        return 0.5 * math.erfc((self.mean - z) / math.sqrt(2 * self.variance))

    def inverse(self, p: float) -> float:
        """{Cdf.inverse}"""
        if self.variance == 0 and 0 <= p <= 1:
            return self.mean
        return self.mean + math.sqrt(self.variance) * standard_quantile(p)
