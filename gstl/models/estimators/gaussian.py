"""Gaussian distributions whose mean and variance come from kriging."""

from collections.abc import Sequence

from gstl.algorithms.kriging.weights import (
    cokriging_weights,
    kriging_weights,
    linear_combination,
    multi_linear_combination,
)
from gstl.concepts import Covariance, CovarianceSet, Floats, GeoValues, KrigingConstraint, KrigingWeights, Site
from gstl.docstrings import documented
from gstl.jit import compiled, model, require
from gstl.models.cdfs import GaussianCdf
from gstl.models.constraints import SKConstraint


@compiled
def gaussian_cdf(mean: float, variance: float) -> GaussianCdf:
    return GaussianCdf(mean, variance)


@model
class _Kriged:
    def from_weights(self, site: Site, solved: Sequence[KrigingWeights], neighbors: GeoValues) -> GaussianCdf:
        return GaussianCdf(solved[0].intercept + linear_combination(solved[0].weights, neighbors), solved[0].variance)


@documented
@model
class GaussianEstimator(_Kriged):
    """The Gaussian cdf with the kriging estimate as its mean, and the kriging variance."""

    covariance: Covariance
    constraint: KrigingConstraint = SKConstraint()

    def __post_init__(self) -> None:
        require(self.covariance, Covariance, "covariance")
        require(self.constraint, KrigingConstraint, "constraint")

    @property
    def systems(self) -> list[tuple[Covariance, KrigingConstraint]]:
        return [(self.covariance, self.constraint)]

    def __call__(self, site: Site, neighbors: GeoValues) -> tuple[GaussianCdf, bool]:
        solved = kriging_weights(site.location, neighbors, self.covariance, self.constraint, None, site.drift)
        if solved.status:
            return GaussianCdf(), False
        return self.from_weights(site, (solved,), neighbors), True


@documented
@model
class CoGaussianEstimator(_Kriged):
    """As GaussianEstimator, by cokriging."""

    covariance_set: CovarianceSet
    constraint: KrigingConstraint = SKConstraint()

    def __post_init__(self) -> None:
        require(self.covariance_set, CovarianceSet, "covariance_set")
        require(self.constraint, KrigingConstraint, "constraint")

    @property
    def systems(self) -> list[tuple[CovarianceSet, KrigingConstraint]]:
        return [(self.covariance_set, self.constraint)]

    def __call__(self, site: Site, neighborhoods: Sequence[GeoValues]) -> tuple[GaussianCdf, bool]:
        solved = cokriging_weights(
            site.location, neighborhoods, self.covariance_set, self.constraint, site.variable, None, site.drift
        )
        if solved.status:
            return GaussianCdf(), False
        mean = solved.intercept + multi_linear_combination(solved.weights, neighborhoods)
        return GaussianCdf(mean, solved.variance), True


@model
class SimpleWhereFew:
    """`usual`, but `simple` at a site that has fewer than `count` neighbors."""

    usual: GaussianEstimator
    simple: GaussianEstimator
    count: int

    @property
    def systems(self) -> list[tuple[Covariance, KrigingConstraint]]:
        return self.usual.systems + self.simple.systems

    def __call__(self, site: Site, neighbors: GeoValues) -> tuple[GaussianCdf, bool]:
        return self.simple(site, neighbors) if len(neighbors) < self.count else self.usual(site, neighbors)

    def from_weights(self, site: Site, solved: Sequence[KrigingWeights], neighbors: GeoValues) -> GaussianCdf:
        return self.usual.from_weights(site, (solved[1] if len(neighbors) < self.count else solved[0],), neighbors)


@model
class GaussianPrior:
    """The distribution at a site before any neighbor is known. `levels` adds to each variable's known mean."""

    covariance_set: CovarianceSet
    constraint: KrigingConstraint
    levels: Floats

    def __call__(self, site: Site) -> GaussianCdf:
        variance = self.covariance_set(site.variable, site.variable, site.location, site.location)
        return GaussianCdf(self.constraint.mean(site) + self.levels[site.variable], variance)
