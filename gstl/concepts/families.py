"""The concept of how an observed value depends on the field."""

from typing import Protocol

from gstl.concepts.arrays import Floats
from gstl.docstrings import documented


@documented
class Family(Protocol):
    """The law of an observed value, given the value of a latent Gaussian field where it was observed.

    Valid expressions: `f.log_density(value, latent)`, the logarithm of the value's density or probability.
    Semantics: it is smooth in `latent`, and data are independent given the field. It may be written for two numbers,
    and a `model` is then compiled. Or it may be written for arrays, whose last axis then has every row of the data, so
    that the model can hold an array of its own for them. A fit may change its floats.
    Optional, each for arrays: `f.derivatives(value, latent)`, the first two by `latent`; `f.mean(latent)` and
    `f.variance(latent)` of the value; `f.probability(lower, upper, latent)`, of a value from one bound to the other,
    both included; `f.discrete`, True if all values are whole; `f.check(values)`, which refuses impossible ones.
    Without them, gstl differentiates and sums `log_density`. Data with bounds need `probability`.
    Models: Poisson, Binomial, StudentT.
    """

    def log_density(self, value: Floats, latent: Floats, /) -> Floats: ...
