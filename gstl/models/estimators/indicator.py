"""Non-parametric distributions from the kriging of indicators."""

from collections.abc import Sequence
from dataclasses import field
from typing import TypeVar, cast

import numpy as np

from gstl.algorithms.kriging.weights import kriging_weights
from gstl.concepts import (
    Cdf,
    Covariance,
    Floats,
    GeoValues,
    Indices,
    KrigingConstraint,
    KrigingWeights,
    NonParametricCdf,
    Site,
)
from gstl.docstrings import documented
from gstl.jit import PYTHON_ONLY, in_bounds, model, require
from gstl.models.constraints.constant import KnownMean, SKConstraint

Item = TypeVar("Item")


@model
class _NoSystem:
    def solve(self, site: Site, neighbors: GeoValues) -> tuple[()]:
        return ()


@model
class _Systems:
    """A linked list, because covariances differ in type and compiled code cannot loop over such a tuple."""

    covariance: Covariance
    constraint: KrigingConstraint
    rest: "_Systems | _NoSystem"

    def solve(self, site: Site, neighbors: GeoValues) -> tuple[KrigingWeights, ...]:
        own = kriging_weights(site.location, neighbors, self.covariance, self.constraint, None, site.drift)
        return (own,) + self.rest.solve(site, neighbors)


@documented
@model
class IndicatorEstimator:
    """The CdfEstimator of sequential indicator simulation. It kriges each indicator, and corrects the order relations.

    Indicators that have equal covariances and constraints share one kriging system.

    Args:
        covariances: One covariance for all the indicators, or a list whose last item serves the remaining ones.
        marginal: A NonParametricCdf, whose thresholds or categories define the indicators.
        constraints: One constraint for all the indicators, or a list whose last item serves the remaining ones. None is
            simple kriging around the marginal's probability.

    Attributes:
        systems: The distinct pairs of a covariance and a constraint that it solves.

    References:
        Journel (1983), Nonparametric estimation of spatial distributions.

    Example:
        >>> estimator = gstl.IndicatorEstimator(gstl.Spherical(1, 30), gstl.CategoricalCdf([0, 1], [0.5, 0.5]))
        >>> cdf, ok = estimator(gstl.Site((15.0, 0.0), 0, np.empty(0)), gstl.PointSet([[0, 0]], [1]))
        >>> print(cdf.proportions.round(2))
        [0.34 0.66]
    """

    marginal: NonParametricCdf
    systems: Sequence[tuple[Covariance, KrigingConstraint]] = field(metadata=PYTHON_ONLY)
    system_of: Indices = field(repr=False)  # for each indicator
    shifts: Floats = field(
        repr=False
    )  # taken from each indicator before kriging, so that different means share a system
    chain: _Systems | _NoSystem = field(repr=False, compare=False)

    def __init__(
        self,
        covariances: Covariance | Sequence[Covariance],
        marginal: NonParametricCdf,
        constraints: KrigingConstraint | Sequence[KrigingConstraint | None] | None = None,
    ) -> None:
        require(marginal, NonParametricCdf, "marginal")
        self.marginal, count = marginal, len(marginal.probabilities)
        systems: list[tuple[Covariance, KrigingConstraint]] = []
        system_of, shifts = np.zeros(count, np.int64), np.zeros(count)
        listed = zip(_repeated(covariances, count, "covariances"), _repeated(constraints, count, "constraints"))
        for i, (covariance, constraint) in enumerate(listed):
            if constraint is None:
                constraint, shifts[i] = SKConstraint(), marginal.probabilities[i]
            require(covariance, Covariance, f"the covariance of indicator {i}")
            require(constraint, KrigingConstraint, f"the constraint of indicator {i}")
            if (covariance, constraint) not in systems:
                systems.append((covariance, constraint))
            system_of[i] = systems.index((covariance, constraint))
        self.systems, self.system_of, self.shifts, self.chain = systems, system_of, shifts, _NoSystem()
        for covariance, constraint in reversed(systems):
            self.chain = _Systems(covariance, constraint, self.chain)

    def __call__(self, site: Site, neighbors: GeoValues) -> tuple[Cdf, bool]:
        """{CdfEstimator.__call__}"""
        solved = self.chain.solve(site, neighbors)
        for s in range(len(solved)):
            if solved[s].status:
                return self.marginal.updated(self.marginal.probabilities.copy()), False
        return self.from_weights(site, solved, neighbors), True

    def from_weights(self, site: Site, solved: Sequence[KrigingWeights], neighbors: GeoValues) -> Cdf:
        """{KrigingCdfEstimator.from_weights}"""
        estimates = np.empty(len(self.shifts))
        for i in range(len(estimates)):
            own, total = solved[self.system_of[i]], 0.0
            for n in range(min(len(neighbors), len(own.weights))):
                total += own.weights[n] * (self.marginal.indicator(neighbors[n].value, i) - self.shifts[i])
            estimates[i] = self.shifts[i] + own.intercept + total
        return self.marginal.updated(estimates)


@model
class _AroundDrift(KnownMean):
    """The constraint of residuals from local probabilities. Their mean is 0, or NaN where a probability is missing."""

    def mean(self, site: Site) -> float:
        total = site.drift[in_bounds(0, len(site.drift))]
        for column in range(1, len(site.drift)):
            total += site.drift[column]
        return 0.0 * total


def around_drift(covariances: Covariance | Sequence[Covariance], marginal: NonParametricCdf) -> "LocalIndicators":
    return LocalIndicators(IndicatorEstimator(covariances, marginal, _AroundDrift()))


@model
class LocalIndicators:
    """Simple kriging of indicators around probabilities that vary, which the sites carry as their drifts."""

    plain: IndicatorEstimator

    @property
    def systems(self) -> Sequence[tuple[Covariance, KrigingConstraint]]:
        return self.plain.systems

    def __call__(self, site: Site, neighbors: GeoValues) -> tuple[Cdf, bool]:
        solved = self.plain.chain.solve(site, neighbors)
        for s in range(len(solved)):
            if solved[s].status:
                return self.plain.marginal.updated(site.drift.copy()), False
        return self.from_weights(site, solved, neighbors), True

    def from_weights(self, site: Site, solved: Sequence[KrigingWeights], neighbors: GeoValues) -> Cdf:
        marginal, estimates = self.plain.marginal, site.drift.copy()
        for i in range(min(len(estimates), len(self.plain.system_of))):
            weights = solved[self.plain.system_of[i]].weights
            for n in range(min(len(neighbors), len(weights))):
                estimates[i] += weights[n] * (marginal.indicator(neighbors[n].value, i) - neighbors[n].drift[i])  # type: ignore[attr-defined]
        return marginal.updated(estimates)


@model
class LocalMarginal:
    """The distribution at a site from its drifts alone."""

    marginal: NonParametricCdf

    def __call__(self, site: Site) -> Cdf:
        return self.marginal.updated(site.drift.copy())


def _repeated(items: Item | Sequence[Item], count: int, name: str) -> list[Item]:
    listed = cast(list[Item], list(items) if isinstance(items, list | tuple) else [items])
    if not 0 < len(listed) <= count:
        raise ValueError(f"{name} must have 1 to {count} items, at most one per indicator, got {len(listed)}")
    return listed + listed[-1:] * (count - len(listed))
