"""Any domain, with attributes at its locations."""

from collections.abc import Mapping
from dataclasses import field

from numpy.typing import ArrayLike

from gstl.algorithms.search.locations import dimension, locations
from gstl.concepts import Domain, Flags, Floats, Indices, Location
from gstl.docstrings import documented
from gstl.jit import PYTHON_ONLY, in_bounds, location_at, model, with_fields
from gstl.jit.places import attach
from gstl.labels.crs import crs_of
from gstl.labels.frames import column_names
from gstl.models.domains.attributes import AddsAttributes, checked_attributes
from gstl.models.domains.nodes import Nodes, flattened


@documented
@model
class WithAttributes(AddsAttributes):
    """Targets whose locations carry attributes, as those of a PointSet can. Pass it wherever targets are taken.

    A covariance, a filter or a mapped function finds the attributes in the tuple `location.attributes`.

    Args:
        domain: Any Domain, or an array of coordinates.
        attributes: An array in the domain's shape, with one more axis if there are several attributes. It may also be
            rasters. It is stored with the shape (n, k).

    Raises:
        ValueError: When the shape does not fit, or an attribute is missing at a node that is not masked.

    Example:
        >>> targets = gstl.WithAttributes(gstl.Grid((2, 2)), [[0, 0], [1, 1]])
        >>> print(*targets.location(2).attributes)
        1.0
    """

    domain: Domain
    attributes: Floats = field(repr=False)
    zero_attributes: tuple[float, ...] = field(repr=False)
    shape: tuple[int, ...] = field(repr=False)
    active: Flags | None = field(repr=False, metadata=PYTHON_ONLY)
    _headings: Mapping[str, object] = field(compare=False, repr=False, metadata=PYTHON_ONLY)

    def __init__(self, domain: Domain | ArrayLike, attributes: ArrayLike) -> None:
        nodes = Nodes(domain, name="domain")
        self.domain, self.shape = nodes.domain, nodes.shape
        self.active = None if nodes.active is None else nodes.active.reshape(nodes.shape)
        self.attributes = checked_attributes(
            nodes.aligned(attributes, "attributes", nearest=True), nodes.shape, nodes.active
        )
        self.zero_attributes = (0.0,) * self.attributes.shape[1]
        self._headings = nodes.headings._replace(attributes=column_names(attributes))._asdict()

    def _fields_added_later(self) -> dict[str, object]:
        return {"_headings": {}}

    def _flattened(self, dim: int) -> "WithAttributes":
        return with_fields(self, domain=flattened(self.domain, dim))

    @property
    def crs(self) -> str | None:  # type: ignore[override]
        """The domain's coordinate system, or None."""
        return crs_of(self.domain)

    @property
    def dim(self) -> int:
        """The number of coordinates of a location."""
        return dimension(self.domain)

    def __len__(self) -> int:
        return len(self.attributes)

    def location(self, index: int) -> Location:
        """{Domain.location}"""
        row = in_bounds(index, len(self.attributes))
        return attach(self.domain.location(index), location_at(self.zero_attributes, self.attributes, row))

    def locations(self, indices: Indices) -> Floats:
        """Return the coordinates of some elements.

        Args:
            indices: The flat indices of n elements.

        Returns:
            An array of shape (n, dim).
        """
        return locations(self.domain, indices)
