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
    """Of total degree up to `degree`."""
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
    """Kriging with a trend, or universal kriging.

    The drift terms are the monomials of the coordinates up to `degree` (1, x, y, x^2, x y, y^2, ...), then the
    `functions` of a location, then the data's external drifts. `degree=0` is kriging with external drift alone.
    Each variable has coefficients of its own, unless they are `shared`.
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
        each = _monomial_count(self.degree, len(site.location)) + self.chain_length + len(site.drift)
        return each if self.shared else each * variables

    def drift(self, site: Site, center: Location, row: Floats) -> None:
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
        return 0.0

    def term_names(self, site: Site, variables: int) -> list[str]:
        names = [polynomials.name(powers) for powers in polynomials.up_to(self.degree, len(site.location))]
        names += map(name_of, self.functions)
        names += [f"external drift {column}" for column in range(len(site.drift))]
        return names if self.shared or variables == 1 else [f"{n} [Z{v}]" for v in range(variables) for n in names]

    def uncenter(self, coefficients: Floats, centers: Floats, site: Site) -> Floats:
        """Coefficients (m, p) of the terms measured from `centers`, as those of the terms measured from the origin."""
        each = self.terms(site, 1)
        powers = (polynomials.up_to(self.degree, len(site.location)) + [None] * each)[:each]
        terms = [(variable, item) for variable in range(coefficients.shape[1] // each) for item in powers]
        return polynomials.uncenter(coefficients, centers, terms)
