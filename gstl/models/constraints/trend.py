"""Kriging with a trend."""

from collections.abc import Callable, Sequence
from dataclasses import field

from gstl import checks
from gstl.concepts import Floats, Location, Site
from gstl.docstrings import documented
from gstl.jit import PYTHON_ONLY, compiled, model, name_of
from gstl.models.constraints import polynomials


@compiled
def _monomial_count(degree: int, dim: int) -> int:
    """Count the monomials whose total degree is at most `degree`."""
    count = 1
    for axis in range(1, dim + 1):
        count = count * (degree + axis) // axis
    return count


@model
class _NoFunction:
    def write(self, location: Location, row: Floats) -> None:
        pass


@model
class _Functions:
    """A linked list, because functions differ in type and compiled code cannot loop over such a tuple."""

    first: Callable[[Location], float]
    rest: "_Functions | _NoFunction"

    def write(self, location: Location, row: Floats) -> None:
        row[0] = self.first(location)
        self.rest.write(location, row[1:])


@documented
@model
class KTConstraint:
    """The constraint of kriging with a trend, or universal kriging, and of kriging with an external drift.

    The drift terms are the monomials of the coordinates (1, x, y, x^2, x y, y^2, ...), then the `functions`, and then
    the data's external drifts.

    Args:
        degree: The highest degree of the monomials, up to 20. With 0, it is kriging with an external drift alone.
        functions: Further terms, each a function of one location.
        shared: True gives all the variables the same coefficients. By default each has its own.

    Example:
        >>> data, linear = gstl.PointSet([[0, 0], [10, 0], [0, 10]], [1, 2, 1]), gstl.KTConstraint(1)
        >>> print(gstl.krige(data, [[100, 0]], gstl.Spherical(1, 30), constraint=linear).estimate.round(6))
        [11.]
    """

    degree: int = 1
    functions: Sequence[Callable[[Location], float]] = field(default=(), kw_only=True, metadata=PYTHON_ONLY)
    shared: bool = field(default=False, kw_only=True)
    chain: _Functions | _NoFunction = field(init=False, compare=False)
    chain_length: int = field(init=False)

    def __post_init__(self) -> None:
        self.degree, self.shared = checks.count(self.degree, "degree", at_least=0), checks.flag(self.shared, "shared")
        if self.degree > 20:
            raise ValueError(f"degree must be at most 20, got {self.degree}")
        if not isinstance(self.functions, tuple) or not all(map(callable, self.functions)):
            raise TypeError("functions must be a list of functions, each of one location")
        self.chain, self.chain_length = _NoFunction(), len(self.functions)
        for function in reversed(self.functions):
            self.chain = _Functions(function, self.chain)

    def terms(self, site: Site, variables: int) -> int:
        """{KrigingConstraint.terms}"""
        each = _monomial_count(self.degree, len(site.location)) + self.chain_length + len(site.drift)
        return each if self.shared else each * variables

    def drift(self, site: Site, center: Location, row: Floats) -> None:
        """{KrigingConstraint.drift}"""
        dim, each = len(site.location), self.terms(site, 1)
        own = row if self.shared else row[site.variable * each :]
        if len(own) < each:
            raise ValueError("row is shorter than the number of drift terms")
        own[0], end = 1.0, 1
        for degree in range(self.degree):
            previous_end = end
            for axis in range(dim):  # times the monomials of the previous degree that have no earlier axis
                for factor in range(previous_end - _monomial_count(degree, dim - axis - 1), previous_end):
                    own[end] = own[factor] * (site.location[axis] - center[axis])
                    end += 1
        self.chain.write(site.location, own[end:])
        for column in range(len(site.drift)):
            own[end + self.chain_length + column] = site.drift[column]

    @property
    def uses_center(self) -> bool:
        return self.degree > 0

    def mean(self, site: Site) -> float:
        """{KrigingConstraint.mean}"""
        return 0.0

    def term_names(self, site: Site, variables: int) -> list[str]:
        """Return a name for each drift term, for messages and printed systems.

        Args:
            site: Any Site of the system.
            variables: The number of variables.

        Returns:
            A list of strings.
        """
        names = [polynomials.name(powers) for powers in polynomials.up_to(self.degree, len(site.location))]
        names += map(name_of, self.functions)
        names += [f"external drift {column}" for column in range(len(site.drift))]
        return names if self.shared or variables == 1 else [f"{n} [Z{v}]" for v in range(variables) for n in names]

    def uncenter(self, coefficients: Floats, centers: Floats, site: Site) -> Floats:
        """Convert trend coefficients of terms that are measured from some centers to terms measured from the origin.

        Args:
            coefficients: The coefficients of p terms at m targets, of shape (m, p).
            centers: The location that each row's terms are measured from, of shape (m, dim).
            site: Any Site of the system.

        Returns:
            The converted coefficients, of shape (m, p).
        """
        each = self.terms(site, 1)
        powers = (polynomials.up_to(self.degree, len(site.location)) + [None] * each)[:each]
        terms = [(variable, item) for variable in range(coefficients.shape[1] // each) for item in powers]
        return polynomials.uncenter(coefficients, centers, terms)
