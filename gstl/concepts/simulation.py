"""Concepts of distributions, and of drawing from them."""

from collections.abc import Sequence
from typing import Protocol

from numpy.random import Generator

from gstl.concepts.arrays import Floats, Indices
from gstl.concepts.kriging import Covariance, CovarianceSet, KrigingConstraint, KrigingWeights, Site
from gstl.concepts.space import Domain, GeoValues
from gstl.docstrings import documented


@documented
class Cdf(Protocol):
    """A cumulative distribution function.

    Valid expressions: `f.prob(z)`, `f.inverse(p)`.
    Semantics: `prob(z)` is the probability of a value up to and including z, so it rises from 0 to 1. `inverse(p)` is
    the least z whose `prob` is p or more.
    Models: GaussianCdf, ContinuousCdf, CategoricalCdf.
    """

    def prob(self, z: float, /) -> float: ...

    def inverse(self, p: float, /) -> float: ...


@documented
class NonParametricCdf(Cdf, Protocol):
    """A Cdf that is known through the means of some indicators, one per threshold or category.

    Refines: Cdf.
    Valid expressions: `f.probabilities`, `f.indicator(z, i)`, `f.updated(probabilities)`.
    Semantics: `indicator` is 0 or 1, and `probabilities[i]` is its mean. `updated` gives the Cdf that has other means.
    They are estimates, so it first corrects them, in place, to obey the order relations.
    Models: ContinuousCdf, CategoricalCdf.
    """

    @property
    def probabilities(self) -> Floats: ...

    def indicator(self, z: float, i: int, /) -> float: ...

    def updated(self, probabilities: Floats, /) -> Cdf: ...


@documented
class Interpolator(Protocol):
    """The shape of a ContinuousCdf within one class of values, from `low` to `high`.

    Valid expressions: `s.share(low, high, z)`, `s.value(low, high, share)`.
    Semantics: `share` is the part of the class's probability that lies below z: it rises from 0 at `low` to 1 at
    `high`. `value` is its inverse. In a tail, one of the limits may be infinite.
    Models: LinearInterpolator, PowerInterpolator, HyperbolicInterpolator, ClippedHyperbolicInterpolator,
    TabulatedInterpolator.
    """

    def share(self, low: float, high: float, z: float, /) -> float: ...

    def value(self, low: float, high: float, share: float, /) -> float: ...


@documented
class CdfEstimator(Protocol):
    """Estimates the conditional distribution at a site from neighbors of the same variable.

    Valid expressions: `cdf, ok = e(site, neighbors)`.
    Semantics: there is at least one neighbor. If `ok` is False, the algorithm ignores `cdf`, draws from the marginal
    and counts a fallback.
    Models: GaussianEstimator, IndicatorEstimator, SearchTree.
    """

    def __call__(self, site: Site, neighbors: GeoValues, /) -> tuple[Cdf, bool]: ...


@documented
class MultiCdfEstimator(Protocol):
    """Estimates the conditional distribution of `site.variable` from neighbors of several variables.

    Valid expressions: `cdf, ok = e(site, neighborhoods)`.
    Semantics: `neighborhoods[v]` holds the neighbors of variable v, perhaps none. Otherwise as for CdfEstimator.
    Models: CoGaussianEstimator.
    """

    def __call__(self, site: Site, neighborhoods: Sequence[GeoValues], /) -> tuple[Cdf, bool]: ...


@documented
class KrigingCdfEstimator(Protocol):
    """An estimator that solves kriging systems. They do not depend on values, so workflows solve them ahead, in lanes.

    Refines: CdfEstimator or MultiCdfEstimator.
    Valid expressions: `e.systems`, `e.from_weights(site, solved, neighbors)`.
    Semantics: `systems` is read in Python, and lists pairs of a covariance and a constraint; for several variables,
    of a covariance set and a constraint. `solved[s]` is the KrigingWeights of pair s, but for the multipliers.
    `from_weights` gives the Cdf that calling the estimator gives. Its `neighbors` are those of all variables in turn.
    Models: GaussianEstimator, CoGaussianEstimator, IndicatorEstimator.
    """

    @property
    def systems(self) -> Sequence[tuple[Covariance | CovarianceSet, KrigingConstraint]]: ...

    def from_weights(self, site: Site, solved: Sequence[KrigingWeights], neighbors: GeoValues, /) -> Cdf: ...


@documented
class Sampler(Protocol):
    """Chooses a node's new value, given its distribution.

    Valid expressions: `s(cdf, node, current, rng)`.
    Semantics: `node` is its index, and `current` is its value so far, which is NaN on the first visit. All randomness
    comes from `rng`, a NumPy Generator.
    Models: RandomSampler, QuantileSampler.
    """

    def __call__(self, cdf: Cdf, node: int, current: float, rng: Generator, /) -> float: ...


@documented
class Path(Protocol):
    """The order in which a simulation visits the nodes of a domain.

    Valid expressions: `p.order(domain, rng)`.
    Semantics: the result is an array of indices, in which a node may come more than once. The algorithm skips nodes
    that hold data or are masked. A node that is left out stays NaN.
    Models: RandomPath, OrderedPath, MultigridPath, RevisitingPath.
    """

    def order(self, domain: Domain, rng: Generator, /) -> Indices: ...


@documented
class SpectralCovariance(Covariance, Protocol):
    """A stationary Covariance that is the mean of `cos(w . h)` over random frequencies w, times its sill.

    Refines: Covariance.
    Valid expressions: `c.frequencies(levels, dim, rng)`.
    Semantics: runs in Python. It gives a frequency for each level, shape (len(levels), dim), in radians per unit of
    distance. If the levels are uniform on 0..1, those follow the spectrum. Let a higher level mean a higher frequency,
    as a quantile does: fewer waves are then needed.
    Models: every Structure that has a sill.
    """

    def frequencies(self, levels: Floats, dim: int, rng: Generator, /) -> Floats: ...
