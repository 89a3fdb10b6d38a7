"""A drift written out term by term, after Martinez Vargas."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from gstl import checks
from gstl.concepts import Floats, Indices, Location, Site
from gstl.docstrings import documented
from gstl.jit import PYTHON_ONLY, model
from gstl.models.constraints import polynomials


@documented
@dataclass(frozen=True)
class Monomial:
    """A term of a DriftConstraint: the product of the coordinates, each raised to a power.

    Args:
        powers: An exponent for each axis, so that `()` is the constant and `(0, 2)` is y^2.
        variable: The number of the variable that the term belongs to. With None, all the variables share the term and
            its coefficient.

    Example:
        >>> constraint = gstl.DriftConstraint([gstl.Monomial(), gstl.Monomial((0, 2))])
        >>> constraint.term_names(gstl.Site((0.0, 0.0), 0, np.empty(0)), 1)
        ['1', 'y^2']
    """

    powers: Sequence[int] = ()
    variable: int | None = None

    def __post_init__(self) -> None:
        if isinstance(self.powers, list):
            object.__setattr__(self, "powers", tuple(self.powers))


@documented
@dataclass(frozen=True)
class External:
    """A term of a DriftConstraint: one of the external drifts.

    Args:
        column: The number of the drift's column, from 0.
        variable: The number of the variable that the term belongs to. With None, all the variables share the term and
            its coefficient.

    Example:
        >>> data = gstl.PointSet([[0, 0], [10, 0]], [2, 6], drift=[1, 3])
        >>> in_proportion, covariance = gstl.DriftConstraint([gstl.External(0)]), gstl.Spherical(1, 30)
        >>> print(gstl.krige(data, [[99, 0]], covariance, constraint=in_proportion, drift=[5]).estimate.round(6))
        [10.]
    """

    column: int = 0
    variable: int | None = None


@documented
@model
class DriftConstraint:
    """The constraint whose drift is any list of terms, in any number of dimensions and variables.

    Use it where KTConstraint has too many terms, or where the variables share only some.

    Args:
        listed: A list of Monomial and External terms. The constant is not added: list it as `Monomial()`.

    References:
        Martínez Vargas, How to rewrite multivariate random functions as univariate to do cokriging.

    Example:
        >>> data = gstl.PointSet([[0, 0], [10, 5]], [1, 3])
        >>> along_x = gstl.DriftConstraint([gstl.Monomial(), gstl.Monomial((1, 0))])
        >>> print(gstl.krige(data, [[100, 0]], gstl.Spherical(1, 30), constraint=along_x).estimate.round(6))
        [21.]
    """

    listed: Sequence[Monomial | External] = field(metadata=PYTHON_ONLY)
    powers: Indices = field(init=False)  # (p, axes in use)
    columns: Indices = field(init=False)  # -1 for a monomial
    owners: Indices = field(init=False)  # -1 for a shared term
    centered: bool = field(init=False)

    def __post_init__(self) -> None:
        terms = self.listed
        if not isinstance(terms, tuple) or not all(isinstance(term, Monomial | External) for term in terms):
            raise TypeError("DriftConstraint takes a list of Monomial and External terms")
        powers = [term.powers if isinstance(term, Monomial) else () for term in terms]
        if not all(map(np.iterable, powers)):
            raise TypeError("the powers of a Monomial must be a list, with one integer per axis")
        rows = [[checks.count(n, "powers", at_least=0) for n in own] for own in powers]
        width = max(map(len, rows), default=0)
        self.powers = np.array([row + [0] * (width - len(row)) for row in rows], np.int64).reshape(len(rows), width)
        columns = [term.column if isinstance(term, External) else None for term in terms]
        self.columns = np.array([_index(column, "column") for column in columns], np.int64)
        self.owners = np.array([_index(term.variable, "variable") for term in terms], np.int64)
        # Moving the origin changes the model unless every monomial comes with all of its divisors.
        keys = self._keys()
        self.centered = all((v, low) in keys for v, p in keys if p is not None for low in polynomials.one_lower(p))

    def _keys(self) -> list[tuple[int | None, polynomials.Powers | None]]:
        listed = zip(self.owners.tolist(), self.powers.tolist(), self.columns)
        return [(owner, tuple(powers) if column < 0 else None) for owner, powers, column in listed]

    def terms(self, site: Site, variables: int) -> int:
        """{KrigingConstraint.terms}"""
        for term in range(len(self.owners)):
            if self.owners[term] >= variables:
                raise ValueError("a drift term belongs to a variable that the data do not have")
        return len(self.owners)

    def drift(self, site: Site, center: Location, row: Floats) -> None:
        """{KrigingConstraint.drift}"""
        if self.powers.shape[1] > len(site.location):
            raise ValueError("a Monomial has more powers than the locations have coordinates")
        for term in range(min(len(row), len(self.owners))):
            if self.owners[term] >= 0 and self.owners[term] != site.variable:
                continue
            if self.columns[term] >= len(site.drift):
                raise ValueError("an External term reads a column that the drift of the data does not have")
            value = site.drift[self.columns[term]] if self.columns[term] >= 0 else 1.0
            for axis in range(self.powers.shape[1]):
                value *= (site.location[axis] - (center[axis] if self.centered else 0.0)) ** self.powers[term, axis]
            row[term] = value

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
        return [
            (f"external drift {column}" if powers is None else polynomials.name(powers))
            + ("" if owner == -1 else f" [Z{owner}]")
            for (owner, powers), column in zip(self._keys(), self.columns)
        ]

    def uncenter(self, coefficients: Floats, centers: Floats, site: Site) -> Floats:
        """Convert trend coefficients of terms that are measured from some centers to terms measured from the origin.

        Args:
            coefficients: The coefficients of p terms at m targets, of shape (m, p).
            centers: The location that each row's terms are measured from, of shape (m, dim).
            site: Any Site of the system.

        Returns:
            The converted coefficients, of shape (m, p).
        """
        return polynomials.uncenter(coefficients, centers, self._keys()) if self.centered else coefficients

    def __repr__(self) -> str:
        return f"DriftConstraint({list(self.listed)!r})"


def _index(value: int | None, name: str) -> int:
    return -1 if value is None else checks.count(value, name, at_least=0)
