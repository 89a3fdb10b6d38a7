"""The concept of how an observed value depends on the field."""

from typing import Protocol

from gstl.concepts.arrays import Floats
from gstl.docstrings import documented


@documented
class Family(Protocol):
    """The law of an observed value, given the value of a latent Gaussian field where it was observed.

    Valid expressions: `f.log_density(value, latent)`.

    Semantics: The density is smooth in `latent`, and the data are independent given the field. You may write
    `log_density` for two numbers, and a `model` is then compiled. Or you may write it for arrays. Their last axis then
    has every row of the data, so the model can hold an array of its own for those rows. A fit may change the model's
    floats.

    Optional: These members work on arrays. Without them, gstl differentiates and sums `log_density`.

    - `f.derivatives(value, latent)` gives the first two derivatives by `latent`.
    - `f.mean(latent)` and `f.variance(latent)` give the mean and the variance of the value.
    - `f.probability(lower, upper, latent)` gives the probability of a value from one bound to the other, both included.
      Data with bounds need it.
    - `f.discrete` is True if all values are whole numbers.
    - `f.check(values)` refuses impossible values.

    Models: Poisson, Binomial, StudentT.

    Example:
        >>> class UnitNoise:
        ...     def log_density(self, value, latent):
        ...         return -((value - latent) ** 2 + np.log(2 * np.pi)) / 2
        >>> data, simple = gstl.PointSet([[0, 0]], [2.0]), gstl.SKConstraint()
        >>> result = gstl.krige_latent(data, [[0, 0]], gstl.Spherical(1, 30), family=UnitNoise(), constraint=simple)
        >>> print(result.estimate.round(3))
        [1.]
    """

    def log_density(self, value: Floats, latent: Floats, /) -> Floats:
        """Return the logarithm of the density or the probability of an observed value.

        Args:
            value: The observed values.
            latent: The values of the latent field there. The two arrays broadcast together.

        Returns:
            The logarithms, in the shape that the arguments broadcast to.
        """
