"""A domain and an array of values on it, seen as GeoValues without a copy.

Values of several variables lie one after the other in a flat array. An *element* is an index into that array:
`variable * len(domain) + node`.
"""

from dataclasses import field

import numpy as np

from gstl.concepts import Domain, Floats, Indices, Location, Site
from gstl.jit import SHARED, compiled, in_bounds, model

_NO_DRIFT, _NO_ERROR = np.zeros((1, 0)), np.zeros(1)


@compiled
def _drift_at(domain: Domain, node: int) -> Floats:
    drift = getattr(domain, "drift", _NO_DRIFT)
    return drift[in_bounds(min(node, len(drift) - 1), len(drift))]


@compiled
def site_of(domain: Domain, element: int) -> tuple[Site, int]:
    """Return the site of an element, and its node."""
    variable, node = divmod(element, len(domain)) if element >= len(domain) else (0, element)
    return Site(domain.location(node), variable, _drift_at(domain, node)), node


@model
class Neighbor:
    """A GeoValue. All but its value is worked out only if it is asked for."""

    domain: Domain = field(repr=False)
    element: int
    value: float

    @property
    def index(self) -> int:
        return self.element % len(self.domain) if self.element >= len(self.domain) else self.element

    @property
    def location(self) -> Location:
        return self.domain.location(self.index)

    @property
    def error_variance(self) -> float:
        errors = getattr(self.domain, "error_variance", _NO_ERROR)
        return errors[self.index] if self.index < len(errors) else 0.0

    @property
    def drift(self) -> Floats:
        return _drift_at(self.domain, self.index)


@model
class Neighbors:
    """The GeoValues at some elements."""

    domain: Domain = field(repr=False)
    values: Floats = field(metadata=SHARED, repr=False)
    elements: Indices = field(metadata=SHARED)

    def __len__(self) -> int:
        return len(self.elements)

    def __getitem__(self, i: int) -> Neighbor:
        element = self.elements[in_bounds(i + len(self.elements) if i < 0 else i, len(self.elements))]
        return Neighbor(self.domain, element, self.values[np.uintp(element)])


@model
class Neighborhoods:
    """The Neighbors of each variable."""

    domain: Domain = field(repr=False)
    values: Floats = field(metadata=SHARED, repr=False)
    elements: Indices = field(metadata=SHARED)
    starts: Indices = field(metadata=SHARED)

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, variable: int) -> Neighbors:
        start = self.starts[in_bounds(variable, len(self.starts) - 1)]
        return Neighbors(self.domain, self.values, self.elements[start : self.starts[variable + 1]])
