"""Models of Sampler. The default, RandomSampler, is beside the simulation loop."""

from numpy.random import Generator

from gstl.algorithms.simulation.transform import quantile
from gstl.concepts import Cdf, Floats
from gstl.docstrings import documented
from gstl.jit import compiled, in_bounds, model


@documented
@model
class QuantileSampler:
    """The Sampler that always takes the same quantile of a node's distribution, with no randomness.

    Args:
        probability: The level of the quantile, from 0 to 1. By default it is the median.

    Example:
        >>> sampler = gstl.QuantileSampler(0.9)
        >>> print(round(sampler(gstl.GaussianCdf(), 0, np.nan, np.random.default_rng(0)), 2))
        1.28
    """

    probability: float = 0.5

    def __post_init__(self) -> None:
        if not 0 <= self.probability <= 1:
            raise ValueError(f"probability must lie between 0 and 1, got {self.probability:g}")

    def __call__(self, cdf: Cdf, node: int, current: float, rng: Generator) -> float:
        """{Sampler.__call__}"""
        return quantile(cdf, self.probability)


@model
class Reweighted:
    """Draws from a cdf whose classes are weighted by what else is known at each node.

    If the cdf gives the weighted classes no probability, it draws from the marginal so weighted.
    """

    edges: Floats  # (nodes, classes + 1): a class holds its upper one
    factors: Floats  # (nodes, classes)
    marginal: Cdf

    def __call__(self, cdf: Cdf, node: int, current: float, rng: Generator) -> float:
        at = in_bounds(node, len(self.factors))
        edges, factors = self.edges[at], self.factors[at]
        p, share = rng.random(), 1 - rng.random()
        if _total(cdf, edges, factors) > 1e-9 * _total(self.marginal, edges, factors):
            return _draw(cdf, edges, factors, p, share)
        return _draw(self.marginal, edges, factors, p, share)


@compiled
def _total(cdf: Cdf, edges: Floats, factors: Floats) -> float:
    total = 0.0
    for c in range(len(factors)):
        total += factors[c] * (cdf.prob(edges[c + 1]) - cdf.prob(edges[c]))
    return total


@compiled
def _draw(cdf: Cdf, edges: Floats, factors: Floats, p: float, share: float) -> float:
    """Draw a value from the weighted cdf. `p` chooses the class, and `share` the place in it."""
    left, level = p * _total(cdf, edges, factors), 0.5
    for c in range(len(factors)):
        bottom, top = cdf.prob(edges[c]), cdf.prob(edges[c + 1])
        if left >= 0 and factors[c] * (top - bottom) > 0:
            level = bottom + share * (top - bottom)
        left -= factors[c] * (top - bottom)
    return quantile(cdf, min(level, 1.0))
