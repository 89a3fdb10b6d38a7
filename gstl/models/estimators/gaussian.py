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
        """{KrigingCdfEstimator.from_weights}"""
        return GaussianCdf(solved[0].intercept + linear_combination(solved[0].weights, neighbors), solved[0].variance)


@documented
@model
class GaussianEstimator(_Kriged):
    """The CdfEstimator of sequential Gaussian simulation. Its cdf has the kriging estimate and the kriging variance.

    Args:
        covariance: {covariance}
        constraint: The model of the mean. By default it is simple kriging around 0.

    Example:
        >>> estimator = gstl.GaussianEstimator(gstl.Spherical(1, 30))
        >>> cdf, ok = estimator(gstl.Site((15.0, 0.0), 0, np.empty(0)), gstl.PointSet([[0, 0]], [2.0]))
        >>> print(round(cdf.mean, 3), round(cdf.variance, 3), ok)
        0.625 0.902 True
    """

    covariance: Covariance
    constraint: KrigingConstraint = SKConstraint()

    def __post_init__(self) -> None:
        require(self.covariance, Covariance, "covariance")
        require(self.constraint, KrigingConstraint, "constraint")

    @property
    def systems(self) -> list[tuple[Covariance, KrigingConstraint]]:
        """The one system that it solves, as a list with a pair of the covariance and the constraint."""
        return [(self.covariance, self.constraint)]

    def __call__(self, site: Site, neighbors: GeoValues) -> tuple[GaussianCdf, bool]:
        """{CdfEstimator.__call__}"""
        solved = kriging_weights(site.location, neighbors, self.covariance, self.constraint, None, site.drift)
        if solved.status:
            return GaussianCdf(), False
        return self.from_weights(site, (solved,), neighbors), True


@documented
@model
class CoGaussianEstimator(_Kriged):
    """The MultiCdfEstimator of Gaussian cosimulation. Its cdf has the cokriging estimate and the cokriging variance.

    Args:
        covariance_set: The direct and cross covariances of the variables, such as an LMC.
        constraint: The model of the means. By default it is simple cokriging around 0.

    Example:
        >>> estimator = gstl.CoGaussianEstimator(gstl.MM1(gstl.Spherical(1, 30), [[1, 0.8], [0.8, 1]]))
        >>> far, collocated = gstl.PointSet([[99, 0]], [0.0]), gstl.PointSet([[0, 0]], [2.0])
        >>> cdf, ok = estimator(gstl.Site((0.0, 0.0), 0, np.empty(0)), [far, collocated])
        >>> print(round(cdf.mean, 3), round(cdf.variance, 3))
        1.6 0.36
    """

    covariance_set: CovarianceSet
    constraint: KrigingConstraint = SKConstraint()

    def __post_init__(self) -> None:
        require(self.covariance_set, CovarianceSet, "covariance_set")
        require(self.constraint, KrigingConstraint, "constraint")

    @property
    def systems(self) -> list[tuple[CovarianceSet, KrigingConstraint]]:
        """The one system that it solves, as a list with a pair of the covariance set and the constraint."""
        return [(self.covariance_set, self.constraint)]

    def __call__(self, site: Site, neighborhoods: Sequence[GeoValues]) -> tuple[GaussianCdf, bool]:
        """{MultiCdfEstimator.__call__}"""
        solved = cokriging_weights(
            site.location, neighborhoods, self.covariance_set, self.constraint, site.variable, None, site.drift
        )
        if solved.status:
            return GaussianCdf(), False
        mean = solved.intercept + multi_linear_combination(solved.weights, neighborhoods)
        return GaussianCdf(mean, solved.variance), True


@model
class SimpleWhereFew:
    """The estimator that uses `simple` at a site with fewer than `count` neighbors, and `usual` elsewhere."""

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
