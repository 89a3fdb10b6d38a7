"""Concepts of the kriging system."""

from typing import NamedTuple, Protocol

from gstl.concepts.arrays import Floats
from gstl.concepts.space import Location
from gstl.docstrings import documented


@documented
class Covariance(Protocol):
    """The covariance of one variable between two locations.

    Valid expressions: `c(a, b)`.

    Semantics: It is symmetric and positive semi-definite. It need not be stationary.

    Optional:

    - `c.without_nugget()` gives the model to average over blocks.
    - `c.intrinsic_order` is k for a generalized covariance, which needs a drift of degree k.
    - `c.stationary` is True if the covariance depends on `b - a` alone.

    Models: Nugget, every Structure, NonStationary, OnAxes, and their sums and products.

    Example:
        >>> @gstl.model
        ... class Brownian:
        ...     def __call__(self, a, b):
        ...         return min(a[0], b[0])
        >>> print(gstl.covariance_matrix(Brownian(), [1, 4]))
        [[1. 1.]
         [1. 4.]]
    """

    def __call__(self, a: Location, b: Location, /) -> float:
        """Return the covariance between two locations. For arrays of locations, use `covariance_matrix`.

        Args:
            a: One location, such as `(0.0, 0.0)`.
            b: Another location of the same dimension.

        Returns:
            The covariance, as a float.
        """


@documented
class CovarianceSet(Protocol):
    """The direct and cross covariances of several variables.

    Valid expressions: `c(i, j, a, b)`.

    Semantics: `c(i, j, a, b) == c(j, i, b, a)`. Nothing assumes that it also equals `c(j, i, a, b)`.

    Optional: `c.variables` is the number of variables. `c.without_nugget()`, `c.intrinsic_order` and `c.stationary`
    mean what they do in a Covariance.

    Models: LMC, MM1, MM2.

    Example:
        >>> @gstl.model
        ... class Delayed:  # variable 1 is variable 0, ten units later
        ...     def __call__(self, i, j, a, b):
        ...         return gstl.exp(-abs((a[0] - 10 * i) - (b[0] - 10 * j)))
        >>> data = [gstl.PointSet([0], [1]), gstl.PointSet([12], [5])]
        >>> print(gstl.cokrige(data, [2], Delayed(), constraint=gstl.SKConstraint()).estimate.round(6))
        [5.]
    """

    def __call__(self, i: int, j: int, a: Location, b: Location, /) -> float:
        """Return the covariance of variable i at location a with variable j at location b.

        Args:
            i: The number of one variable, from 0.
            j: The number of the other variable.
            a: The location of variable i.
            b: The location of variable j.

        Returns:
            The covariance, as a float.
        """


@documented
class Site(NamedTuple):
    """A datum or a target as a constraint or an estimator sees it: the argument of Z(x, i), with its external drifts.

    Attributes:
        location: The coordinates x, as a Location.
        variable: The number i of the variable, from 0.
        drift: The k external drifts there, of shape (k,). It is empty if there are none.

    Example:
        >>> site = gstl.Site((3.0, 4.0), 1, np.empty(0))
        >>> float(gstl.SKConstraint([10, 20]).mean(site))
        20.0
    """

    location: Location
    variable: int
    drift: Floats


@documented
class KrigingConstraint(Protocol):
    """The model of the mean: a known part, and drift terms whose coefficients are unknown.

    Valid expressions: `k.terms(site, variables)`, `k.drift(site, center, row)`, `k.mean(site)`.

    Semantics: The kriging weights reproduce each drift term, and apply to the data less `mean`. `center` is a location
    near the data. Measure coordinates from it wherever that leaves the span of the terms unchanged.

    Optional:

    - `k.term_names(site, variables)` lists a name for each term, for messages and printed systems.
    - `k.uncenter(coefficients, centers, site)` takes trend coefficients, of shape (m, p), of terms that are measured
      from `centers`. It returns those of the terms measured from the origin.
    - `k.uses_center` is False if the terms are the same for every `center`, so that targets can share a system. That is
      the default if the code of `drift` does not mention `center`.

    Models: SKConstraint, OKConstraint, KTConstraint, KnownTrend, StandardizedConstraint, DriftConstraint.

    Example:
        >>> @gstl.model
        ... class TwoZones:  # an unknown mean on each side of x = 0
        ...     def terms(self, site, variables):
        ...         return 2
        ...
        ...     def drift(self, site, center, row):
        ...         row[1 if site.location[0] > 0 else 0] = 1.0
        ...
        ...     def mean(self, site):
        ...         return 0.0
        >>> data = gstl.PointSet([[-50, 0], [50, 0]], [1, 3])
        >>> print(gstl.krige(data, [[-1, 0], [1, 0]], gstl.Spherical(1, 30), constraint=TwoZones()).estimate.round(6))
        [1. 3.]
    """

    def terms(self, site: Site, variables: int, /) -> int:
        """Return the number of drift terms whose coefficients are unknown.

        Args:
            site: Any Site of the system. It shows the dimension and the number of external drifts.
            variables: The number of variables.

        Returns:
            The number of terms, which is 0 in simple kriging.
        """

    def drift(self, site: Site, center: Location, row: Floats, /) -> None:
        """Write the value of each drift term at a site into `row`.

        Args:
            site: The datum or the target, as a Site.
            center: A location near the data, from which the terms may measure coordinates.
            row: An array of zeros, with an item for each term.
        """

    def mean(self, site: Site, /) -> float:
        """Return the known part of the mean at a site.

        Args:
            site: The datum or the target, as a Site.

        Returns:
            The known part, which is 0 if the whole mean is unknown.
        """


@documented
class KrigingWeights(NamedTuple):
    """A solved kriging system. The estimate is `intercept + linear_combination(weights, neighbors)`.

    Attributes:
        weights: The weight of each of the n neighbors, of shape (n,).
        multipliers: The Lagrange multiplier of each drift term, with the sign of the covariance form. Polynomial terms
            are measured from the target.
        variance: The kriging variance.
        intercept: What the known means add. It is 0 in ordinary kriging, and `(1 - sum(weights)) * mean` in simple
            kriging.
        status: A `Status`. Unless it is 0, the other fields are NaN.

    Example:
        >>> data = gstl.PointSet([[0, 0], [10, 0]], [1, 3])
        >>> solved = gstl.kriging_weights((5.0, 0.0), data, gstl.Spherical(1, 30), gstl.OKConstraint())
        >>> print(solved.weights.round(3), round(solved.variance, 3))
        [0.5 0.5] 0.255
    """

    weights: Floats
    multipliers: Floats
    variance: float
    intercept: float
    status: int


@documented
class Solver(Protocol):
    """Solves a kriging system. Write one to try another factorization, or to regularize.

    Valid expressions: `s.solve(matrix, right)`.

    Semantics: `matrix` is symmetric, with the data first and the drift terms last. It is scaled so that its largest
    entries are near 1.

    Models: CholeskySolver, PivotingSolver, LapackSolver.

    Example:
        >>> @gstl.model
        ... class Ridge:
        ...     inner: gstl.Solver
        ...
        ...     def solve(self, matrix, right):
        ...         for i in range(len(matrix)):
        ...             matrix[i, i] += 1e-9
        ...         return self.inner.solve(matrix, right)
        >>> data, ridge = gstl.PointSet([[0, 0], [10, 0]], [1, 3]), Ridge(gstl.PivotingSolver())
        >>> print(gstl.krige(data, [[5, 0]], gstl.Spherical(1, 30), solver=ridge).estimate.round(6))
        [2.]
    """

    def solve(self, matrix: Floats, right: Floats, /) -> bool:
        """Solve a linear system in place.

        Args:
            matrix: A symmetric array of shape (n, n), with the data first and the drift terms last. It may be
                overwritten.
            right: The right-hand sides as rows, of shape (r, n). Each row is replaced by its solution.

        Returns:
            True if the system was solved, and False if it is singular.
        """
