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

    Example:
        >>> @gstl.model
        ... class UpToTen:
        ...     def prob(self, z):
        ...         return min(max(z / 10, 0.0), 1.0)
        ...
        ...     def inverse(self, p):
        ...         return 10 * p
        >>> print(gstl.cdf_transform([0, 1], gstl.GaussianCdf(), UpToTen()).round(2))
        [5.   8.41]
    """

    def prob(self, z: float, /) -> float:
        """Return the probability of a value up to and including z.

        Args:
            z: One value. For arrays, use `cdf_transform`.

        Returns:
            A probability from 0 to 1.
        """

    def inverse(self, p: float, /) -> float:
        """Return the quantile at a probability.

        Args:
            p: One probability from 0 to 1.

        Returns:
            The least value whose `prob` is p or more.
        """


@documented
class NonParametricCdf(Cdf, Protocol):
    """A Cdf that is known through the means of some indicators, one per threshold or category.

    Refines: Cdf.

    Valid expressions: `f.probabilities`, `f.indicator(z, i)`, `f.updated(probabilities)`.

    Semantics: `indicator` is 0 or 1, and `probabilities[i]` is its mean. `updated` gives the Cdf that has other means.
    Those are estimates, so it first corrects them, in place, to obey the order relations.

    Models: ContinuousCdf, CategoricalCdf.

    Example:
        >>> @gstl.model
        ... class Coin:
        ...     probabilities: np.ndarray  # of a 1
        ...
        ...     def prob(self, z):
        ...         return 0.0 if z < 0 else 1 - self.probabilities[0] if z < 1 else 1.0
        ...
        ...     def inverse(self, p):
        ...         return 0.0 if p <= 1 - self.probabilities[0] else 1.0
        ...
        ...     def indicator(self, z, i):
        ...         return z
        ...
        ...     def updated(self, probabilities):
        ...         probabilities[0] = min(max(probabilities[0], 0.0), 1.0)
        ...         return Coin(probabilities)
        >>> print(gstl.build_cdf([1, 0, 1, 1], Coin(np.array([0.5]))).probabilities)
        [0.75]
    """

    @property
    def probabilities(self) -> Floats:
        """The mean of each indicator, as an array."""

    def indicator(self, z: float, i: int, /) -> float:
        """Return one indicator of a value.

        Args:
            z: The value.
            i: The number of the threshold or category, from 0.

        Returns:
            0.0 or 1.0.
        """

    def updated(self, probabilities: Floats, /) -> Cdf:
        """Return the cdf whose indicators have other means.

        Args:
            probabilities: An estimate of each indicator's mean. The array is corrected in place to obey the order
                relations.

        Returns:
            A Cdf with the corrected means.
        """


@documented
class Interpolator(Protocol):
    """The shape of a ContinuousCdf within one class of values, from `low` to `high`.

    Valid expressions: `s.share(low, high, z)`, `s.value(low, high, share)`.

    Semantics: `share` rises from 0 at `low` to 1 at `high`, and `value` is its inverse. In a tail, one of the limits
    may be infinite.

    Models: LinearInterpolator, PowerInterpolator, HyperbolicInterpolator, ClippedHyperbolicInterpolator,
    TabulatedInterpolator.

    Example:
        >>> @gstl.model
        ... class LogLinear:
        ...     def share(self, low, high, z):
        ...         return np.log(z / low) / np.log(high / low)
        ...
        ...     def value(self, low, high, share):
        ...         return low * (high / low) ** share
        >>> print(gstl.ContinuousCdf([1, 100], [0, 1], middle=LogLinear()).inverse(0.5))
        10.0
    """

    def share(self, low: float, high: float, z: float, /) -> float:
        """Return the part of a class's probability that lies below a value.

        Args:
            low: The lower limit of the class.
            high: The upper limit of the class.
            z: A value between the limits.

        Returns:
            A share that rises from 0 at `low` to 1 at `high`.
        """

    def value(self, low: float, high: float, share: float, /) -> float:
        """Return the value below which a given part of a class's probability lies.

        Args:
            low: The lower limit of the class.
            high: The upper limit of the class.
            share: The part, from 0 to 1.

        Returns:
            A value between the limits.
        """


@documented
class CdfEstimator(Protocol):
    """Estimates the conditional distribution at a site from neighbors of the same variable.

    Valid expressions: `cdf, ok = e(site, neighbors)`.

    Semantics: There is at least one neighbor. If `ok` is False, the algorithm ignores `cdf`, draws from the marginal
    and counts a fallback.

    Models: GaussianEstimator, IndicatorEstimator, SearchTree.

    Example:
        >>> @gstl.model
        ... class OneMore:
        ...     def __call__(self, site, neighbors):
        ...         return gstl.GaussianCdf(neighbors[0].value + 1, 0.0), True
        >>> options = {"marginal": gstl.GaussianCdf(), "search": gstl.Window(3), "path": gstl.OrderedPath()}
        >>> print(gstl.simulate(gstl.PointSet([0], [5]), gstl.Grid(4), OneMore(), **options))
        [[5. 6. 7. 8.]]
    """

    def __call__(self, site: Site, neighbors: GeoValues, /) -> tuple[Cdf, bool]:
        """Estimate the conditional distribution at a site.

        Args:
            site: The node to simulate, as a Site.
            neighbors: One or more GeoValues of the same variable.

        Returns:
            The Cdf, and a flag that is False if the estimate failed and the Cdf must be ignored.
        """


@documented
class MultiCdfEstimator(Protocol):
    """Estimates the conditional distribution of `site.variable` from neighbors of several variables.

    Valid expressions: `cdf, ok = e(site, neighborhoods)`.

    Semantics: `neighborhoods[v]` holds the neighbors of variable v, perhaps none. If `ok` is False, the algorithm
    ignores `cdf`, draws from the marginal and counts a fallback.

    Models: CoGaussianEstimator.

    Example:
        >>> @gstl.model
        ... class TwiceTheSecondary:
        ...     def __call__(self, site, neighborhoods):
        ...         return gstl.GaussianCdf(2 * neighborhoods[1][0].value, 0.0), True
        >>> options = {"marginal": gstl.GaussianCdf(), "search": gstl.Window(3), "collocated": [[1, 2, 3, 4]]}
        >>> print(gstl.simulate(None, gstl.Grid(4), TwiceTheSecondary(), **options))
        [[2. 4. 6. 8.]]
    """

    def __call__(self, site: Site, neighborhoods: Sequence[GeoValues], /) -> tuple[Cdf, bool]:
        """Estimate the conditional distribution of `site.variable` at a site.

        Args:
            site: The node and the variable to simulate, as a Site.
            neighborhoods: A sequence with the GeoValues of each variable. A variable may have none.

        Returns:
            The Cdf, and a flag that is False if the estimate failed and the Cdf must be ignored.
        """


@documented
class KrigingCdfEstimator(Protocol):
    """An estimator that says which kriging systems it solves, so that a simulation can solve them ahead.

    The weights do not depend on the values. So the workflows solve many systems at once, on all threads.

    Refines: CdfEstimator or MultiCdfEstimator.

    Valid expressions: `e.systems`, `e.from_weights(site, solved, neighbors)`.

    Semantics: `systems` is read in Python. `from_weights` gives the same Cdf as calling the estimator does.

    Models: GaussianEstimator, CoGaussianEstimator, IndicatorEstimator.

    Example:
        >>> estimator, site = gstl.GaussianEstimator(gstl.Spherical(1, 30)), gstl.Site((15.0, 0.0), 0, np.empty(0))
        >>> neighbors = gstl.PointSet([[0, 0]], [2.0])
        >>> solved = [gstl.kriging_weights(site.location, neighbors, *system) for system in estimator.systems]
        >>> print(round(estimator.from_weights(site, solved, neighbors).mean, 3))
        0.625
    """

    @property
    def systems(self) -> Sequence[tuple[Covariance | CovarianceSet, KrigingConstraint]]:
        """The systems to solve, as pairs of a covariance and a constraint. Several variables take a covariance set."""

    def from_weights(self, site: Site, solved: Sequence[KrigingWeights], neighbors: GeoValues, /) -> Cdf:
        """Return the conditional distribution at a site, from systems that are solved already.

        Args:
            site: The node to simulate, as a Site.
            solved: The KrigingWeights of each of `systems`. They need not have their multipliers.
            neighbors: The GeoValues that the weights belong to. With several variables, they are those of each variable
                in turn.

        Returns:
            The Cdf that calling the estimator gives.
        """


@documented
class Sampler(Protocol):
    """Chooses a node's new value, given its distribution.

    Valid expressions: `s(cdf, node, current, rng)`.

    Semantics: All randomness comes from `rng`.

    Models: RandomSampler, QuantileSampler.

    Example:
        >>> @gstl.model
        ... class AtLeastOne:
        ...     def __call__(self, cdf, node, current, rng):
        ...         return cdf.inverse(rng.uniform(cdf.prob(1.0), 1))
        >>> grid = gstl.Grid((5, 5))
        >>> fields = gstl.simulate_gaussian(None, grid, gstl.Spherical(1, 30), sampler=AtLeastOne(), seed=0)
        >>> bool(fields.min() >= 1)
        True
    """

    def __call__(self, cdf: Cdf, node: int, current: float, rng: Generator, /) -> float:
        """Choose a node's new value.

        Args:
            cdf: The node's conditional distribution, as a Cdf.
            node: The node's index.
            current: The node's value so far, which is NaN on the first visit.
            rng: A NumPy Generator, from which all randomness comes.

        Returns:
            The new value.
        """


@documented
class Path(Protocol):
    """The order in which a simulation visits the nodes of a domain.

    Valid expressions: `p.order(domain, rng)`.

    Semantics: A node may come more than once. The algorithm skips nodes that hold data or are masked. A node that is
    left out stays NaN.

    Models: RandomPath, OrderedPath, MultigridPath, RevisitingPath.

    Example:
        >>> @gstl.model
        ... class EveryOther:
        ...     def order(self, domain, rng):
        ...         return np.arange(0, len(domain), 2)
        >>> fields = gstl.simulate_gaussian(None, gstl.Grid((3, 1)), gstl.Spherical(1, 30), path=EveryOther())
        >>> np.isnan(fields).ravel().tolist()
        [False, True, False]
    """

    def order(self, domain: Domain, rng: Generator, /) -> Indices:
        """Return the nodes in the order in which to visit them.

        Args:
            domain: The Domain of the nodes.
            rng: A NumPy Generator, from which all randomness comes.

        Returns:
            An integer array of indices into the domain.
        """


@documented
class SpectralCovariance(Covariance, Protocol):
    """A stationary Covariance that is its sill times the mean of `cos(w . h)` over random frequencies w.

    Spectral and plurigaussian simulation need one.

    Refines: Covariance.

    Valid expressions: `c.frequencies(levels, dim, rng)`.

    Semantics: `frequencies` runs in Python. If the levels are uniform from 0 to 1, the frequencies follow the spectrum.
    Let a higher level mean a higher frequency, as a quantile does, because fewer waves are then needed.

    Models: Every Structure that has a sill.

    Example:
        >>> @gstl.model
        ... class Bell:
        ...     def __call__(self, a, b):
        ...         return gstl.exp(-(gstl.distance(a, b) ** 2) / 2)
        ...
        ...     def frequencies(self, levels, dim, rng):
        ...         return rng.standard_normal((len(levels), dim))
        >>> gstl.simulate_spectral(None, gstl.Grid((5, 5)), Bell(), seed=0).shape
        (1, 5, 5)
    """

    def frequencies(self, levels: Floats, dim: int, rng: Generator, /) -> Floats:
        """Draw a random frequency for each level.

        Args:
            levels: An array of n probabilities. If they are uniform from 0 to 1, the frequencies follow the spectrum.
            dim: The dimension of the locations.
            rng: A NumPy Generator, from which all other randomness comes.

        Returns:
            The frequencies in radians per unit of distance, of shape (n, dim).
        """
