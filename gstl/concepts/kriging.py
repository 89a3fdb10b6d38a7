"""Concepts of the kriging system."""

from typing import NamedTuple, Protocol

from gstl.concepts.arrays import Floats
from gstl.concepts.space import Location
from gstl.docstrings import documented


@documented
class Covariance(Protocol):
    """The covariance of one variable between two locations.

    Valid expressions: `c(a, b)`.
    Semantics: symmetric and positive semi-definite. It need not be stationary.
    Optional: `c.without_nugget()`, the model to average over blocks; `c.intrinsic_order`, k for a generalized
    covariance, which needs a drift of degree k; `c.stationary`, True if it depends on `b - a` alone.
    Models: Nugget, every Structure, NonStationary, OnAxes, and their sums and products.
    """

    def __call__(self, a: Location, b: Location, /) -> float: ...


@documented
class CovarianceSet(Protocol):
    """The direct and cross covariances of several variables.

    Valid expressions: `c(i, j, a, b)`, the covariance of variable i at a with variable j at b.
    Semantics: `c(i, j, a, b) == c(j, i, b, a)`. Nothing assumes that it equals `c(j, i, a, b)`.
    Optional: `c.variables`, their number, and the optional members of Covariance.
    Models: LMC, MM1, MM2.
    """

    def __call__(self, i: int, j: int, a: Location, b: Location, /) -> float: ...


@documented
class Site(NamedTuple):
    """A datum or a target as a constraint sees it: the argument of Z(x, i), with the external drifts there."""

    location: Location
    variable: int
    drift: Floats


@documented
class KrigingConstraint(Protocol):
    """The model of the mean: a known part, and drift terms whose coefficients are unknown.

    Valid expressions: `k.terms(site, variables)`, `k.drift(site, center, row)`, `k.mean(site)`.
    Semantics: `terms` is the number of drift terms for sites like this one. `drift` writes their values into `row`,
    which is that long and zeroed. The weights reproduce each term, and apply to the data less `mean`. `center` is a
    location near the data: measure coordinates from it wherever that leaves the span of the terms unchanged.
    Optional: `k.term_names(site, variables)`, for messages and printed systems; `k.uncenter(coefficients, centers,
    site)`, which turns trend coefficients (m, p) of terms measured from `centers` into those measured from the origin;
    `k.uses_center`, False if the terms are the same for every `center`, so that targets can share a system. That is
    the default where the code of `drift` does not mention `center`.
    Models: SKConstraint, OKConstraint, KTConstraint, StandardizedConstraint, DriftConstraint.
    """

    def terms(self, site: Site, variables: int, /) -> int: ...

    def drift(self, site: Site, center: Location, row: Floats, /) -> None: ...

    def mean(self, site: Site, /) -> float: ...


@documented
class KrigingWeights(NamedTuple):
    """A solved kriging system. The estimate is `intercept + linear_combination(weights, neighbors)`."""

    weights: Floats
    multipliers: Floats
    """One per drift term, in the covariance form's sign. Polynomial terms are measured from the target."""
    variance: float
    intercept: float
    """What the known means add: 0 in ordinary kriging, and `(1 - sum(weights)) * mean` in simple kriging."""
    status: int
    """A `Status`. Unless it is 0, the other fields are NaN."""


@documented
class Solver(Protocol):
    """Solves a kriging system.

    Valid expressions: `s.solve(matrix, right)`.
    Semantics: `matrix` is symmetric, data first and drift terms last, scaled so that its entries are near 1 at most.
    Each row of `right` is a right-hand side, to be replaced by its solution. `matrix` may be overwritten. The result
    is False if the system is singular.
    Models: CholeskySolver, PivotingSolver, LapackSolver.
    """

    def solve(self, matrix: Floats, right: Floats, /) -> bool: ...
