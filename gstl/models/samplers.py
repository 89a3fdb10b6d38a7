"""Models of Sampler."""

from numpy.random import Generator

from gstl.algorithms.simulation.sequential import RandomSampler
from gstl.algorithms.simulation.transform import quantile
from gstl.concepts import Cdf
from gstl.jit import model

__all__ = ["QuantileSampler", "RandomSampler"]


@model
class QuantileSampler:
    """Always the quantile at `probability`."""

    probability: float = 0.5

    def __post_init__(self) -> None:
        if not 0 <= self.probability <= 1:
            raise ValueError(f"probability must lie between 0 and 1, got {self.probability:g}")

    def __call__(self, cdf: Cdf, node: int, current: float, rng: Generator) -> float:
        return quantile(cdf, self.probability)
