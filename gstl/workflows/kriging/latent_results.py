"""What `krige_latent` returns: the latent field, and laws in the data's own units."""

import functools
from dataclasses import dataclass, field
from typing import Protocol, cast

import numpy as np
from numpy.typing import ArrayLike

from gstl.algorithms.simulation.transform import cdf_transform
from gstl.calls.call import Progress, public_call
from gstl.concepts import Domain, Family, Floats
from gstl.docstrings import documented
from gstl.engine.data import Data, row_count
from gstl.engine.fields.building import FieldArguments
from gstl.engine.latent import responses
from gstl.engine.latent.densities import shape_held_by
from gstl.engine.latent.tabulated import Tabulated
from gstl.engine.simulation.ensemble import Realizations, Seed
from gstl.jit import name_of, optional, require
from gstl.models.cdfs import GaussianCdf
from gstl.models.cdfs.empirical import UNIFORM
from gstl.models.covariance.algebra import has_precision
from gstl.models.domains.nodes import Nodes
from gstl.workflows.kriging.results import KrigingResult
from gstl.workflows.simulation.random_field import RandomField
from gstl.workflows.simulation.spectral import simulate_spectral

_MOST_HELD = 4000  # up to so many data and targets, a RandomField is exact and quick


class _Complete(Protocol):
    def mean(self, latent: Floats, /) -> Floats: ...

    def variance(self, latent: Floats, /) -> Floats: ...

    def probability(self, lower: Floats, upper: Floats, latent: Floats, /) -> Floats: ...


@documented
@dataclass(frozen=True, eq=False)
class LatentResult(KrigingResult):
    """The latent field that `krige_latent` estimated, and what it means in the data's units.

    `mean`, `quantile`, `prob` and `exceedance` describe the expected value at each target, such as the rate for each
    unit of exposure, or the chance in each trial. That value is uncertain because the field is. `measured` describes a
    new datum at the target.

    Attributes:
        estimate: The estimates of the latent field, in the targets' shape.
        variance: The variances of the latent field, in the targets' shape.
        status: {result_status}
        domain: {result_domain}
        family: The law of a datum given the field, or None for Gaussian data with bounds.
        pseudo_data: Gaussian data with error variances that stand for the true data. Any method that takes data can use
            them.

    Example:
        >>> counts = gstl.PointSet([0, 1, 2, 3], [0, 2, 9, 14])
        >>> result = gstl.krige_latent(counts, [2.5], gstl.Exponential(1, 6), family=gstl.Poisson())
        >>> result.quantile(0.95).round(1), result.measured().quantile(0.95)
        (array([24.3]), array([26.]))
    """

    family: Family | None
    pseudo_data: Data = field(repr=False)
    _field: FieldArguments = field(repr=False)
    _observed: Floats = field(repr=False)

    @functools.cached_property
    @public_call
    def mean(self) -> Floats:
        """The mean of the expected value, which is the best estimate in the data's units."""
        return responses.expectation(self._expected)

    @public_call
    def quantile(self, p: ArrayLike) -> Floats:
        """Return a quantile of the expected value at each target.

        Args:
            p: {per_target_p} It lies strictly between 0 and 1.

        Returns:
            {per_target_result}
        """
        scores = cdf_transform(self._probabilities(p), UNIFORM, GaussianCdf())
        rises = self._expected(np.array(1.0)) >= self._expected(np.array(-1.0))
        return self._expected(np.where(rises, scores, -scores))

    @public_call
    def prob(self, z: ArrayLike) -> Floats:
        """Return the probability that the expected value does not exceed z.

        Args:
            z: {per_target_z}

        Returns:
            {per_target_result}
        """
        return responses.chance_below(self._expected, self._per_target(z, "z"))

    def exceedance(self, z: ArrayLike) -> Floats:
        """Return the probability that the expected value exceeds z.

        Args:
            z: {per_target_z}

        Returns:
            {per_target_result}
        """
        return 1 - self.prob(z)

    @public_call
    def measured(self, family: Family | None = None) -> "Measurement":
        """Return the law of a new datum at each target, which includes the family's own scatter.

        Args:
            family: The Family of the new data, such as `Poisson(exposure)` with an exposure for each target. None uses
                the family of the data.

        Returns:
            An object with the arrays `mean` and `variance`, and the methods `quantile(p)`, `prob(z)` and
            `exceedance(z)`. All give arrays of the targets' shape.

        Raises:
            ValueError: When there is no family, or the family holds an array that does not have the targets' shape.
        """
        if family is not None:
            require(family, Family, "family")
            _require_shape(family, self.status.shape)
        elif (family := self.family) is not None:
            _require_shape(family, ())
        else:
            raise ValueError("these data have no family, so a new datum is the field itself. Use this result as it is")
        return Measurement(self, family)

    @public_call
    def sample(self, realizations: Realizations = 1, seed: Seed = None, *, progress: Progress = False) -> Floats:
        """Draw realizations of the latent field, given the data.

        `RandomField` draws a small problem or a field on a mesh, and `simulate_spectral` draws any other. To use
        another method, give it `pseudo_data`.

        Args:
            realizations: {realizations}
            seed: {seed}
            progress: {progress}

        Returns:
            {simulated_fields}
        """
        targets, covariance, constraint, block, drift, *_ = self._field
        data = self.pseudo_data
        if has_precision(covariance) or max(row_count(data), self.status.size) <= _MOST_HELD:
            prior = RandomField(targets, covariance, constraint=constraint, block=block, drift=drift)
            return prior.condition(data).sample(realizations, seed, progress=progress)
        return simulate_spectral(
            data, targets, covariance, constraint=constraint, block=block, drift=drift,
            realizations=realizations, seed=seed, progress=progress,
        )  # fmt: skip

    def _latent(self, scores: Floats) -> Floats:
        return self.estimate + np.sqrt(self.variance) * scores

    def _expected(self, scores: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return self._latent(scores) if self.family is None else self._per_unit.mean(self._latent(scores))

    @functools.cached_property
    def _per_unit(self) -> _Complete:
        family = optional(self.family, "_per_unit", lambda: cast(Family, self.family))()
        _require_shape(family, ())
        return self._with("mean", family)

    def _with(self, method: str, family: Family) -> _Complete:
        if optional(family, method, None, standing_for="log_density"):
            return cast(_Complete, family)
        return Tabulated(family, self._observed, self.estimate, np.sqrt(self.variance))

    def _per_target(self, value: ArrayLike, name: str) -> Floats:
        array = Nodes(self.domain).aligned(value, name)
        if array.shape not in ((), self.status.shape):
            raise ValueError(f"{name} must be one number, or have shape {self.status.shape}, not {array.shape}")
        return array

    def _probabilities(self, p: ArrayLike) -> Floats:
        given = self._per_target(p, "p")
        if (given <= 0).any() or (given >= 1).any():
            raise ValueError("p must lie strictly between 0 and 1")
        return given


class Measurement:
    """The law of a new datum at each target. Arrays have the targets' shape."""

    def __init__(self, result: LatentResult, family: Family) -> None:
        self._result, self._family = result, family

    @functools.cached_property
    def _of_means(self) -> _Complete:
        return self._result._with("mean", self._family)

    @functools.cached_property
    def _of_chances(self) -> _Complete:
        return self._result._with("probability", self._family)

    @property
    def discrete(self) -> bool:
        """True if all values are whole numbers."""
        return bool(getattr(self._of_chances, "discrete", False))

    @functools.cached_property
    @public_call
    def mean(self) -> Floats:
        """The expected datum."""
        return responses.expectation(self._expected)

    @functools.cached_property
    @public_call
    def variance(self) -> Floats:
        """The variance of the datum, from the field's uncertainty and from the family's own scatter."""
        own = self._result._with("variance", self._family)

        def square(scores: Floats) -> Floats:
            return (self._expected(scores) - self.mean) ** 2 + own.variance(self._result._latent(scores))

        return responses.expectation(square)

    @property
    def domain(self) -> Domain:
        """The targets."""
        return cast(Domain, self._result.domain)

    @public_call
    def quantile(self, p: ArrayLike) -> Floats:
        """Return the least value whose `prob` is p or more. `p` is one probability, or one for each target."""
        given = self._result._probabilities(p)
        guess = self._expected(cdf_transform(given, UNIFORM, GaussianCdf()))
        scale = np.abs(self._expected(np.array(0.5)) - self._expected(np.array(-0.5))) + 1e-3 * np.abs(guess)
        return responses.least_reaching(self._prob, given, guess, scale, self.discrete)

    @public_call
    def prob(self, z: ArrayLike) -> Floats:
        """Return the probability that the datum does not exceed z, which is one number or one for each target."""
        return self._prob(self._result._per_target(z, "z"))

    def exceedance(self, z: ArrayLike) -> Floats:
        """Return the probability that the datum exceeds z."""
        return 1 - self.prob(z)

    def _expected(self, scores: Floats) -> Floats:
        return self._of_means.mean(self._result._latent(scores))

    @np.errstate(all="ignore")
    def _prob(self, z: Floats) -> Floats:
        def given(scores: Floats) -> Floats:
            return self._of_chances.probability(np.array(-np.inf), z, self._result._latent(scores))

        return np.where(np.isnan(self._result.estimate) | np.isnan(z), np.nan, responses.mean_probability(given))


def _require_shape(family: Family, shape: tuple[int, ...]) -> None:
    """Refuse a family whose own arrays are not for targets of this shape."""
    own = shape_held_by(family)
    if own not in ((), shape):
        raise ValueError(
            f"{name_of(family)} holds an array of shape {own}, which is not for the targets. Use measured(family), "
            "with a family that has one value, or one for each target"
        )
