"""Numbers at each location that covariances and searches may read, such as a facies or a local angle."""

from dataclasses import field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms.search.locations import dimension, locations
from gstl.concepts import Domain, Flags, Floats, Indices, Location
from gstl.jit import PYTHON_ONLY, in_bounds, location_at, model
from gstl.jit.places import attach
from gstl.models.geography.crs import crs_of


def checked_attributes(attributes: ArrayLike | None, shape: tuple[int, ...], needed: Flags | None) -> Floats:
    """A row for each location. Where it is not `needed`, a missing attribute becomes 0."""
    size = int(np.prod(shape))
    if attributes is None:
        return np.empty((size, 0))
    array = checks.floats(attributes, "attributes")
    if array.shape != shape and array.shape[:-1] != shape:
        raise ValueError(f"attributes must have shape {shape}, or that and one more axis, got {array.shape}")
    rows = array.reshape(size, 1 if array.shape == shape else array.shape[-1])

    is_known = np.abs(rows) < checks.LARGEST
    lacking = np.flatnonzero(~is_known.all(axis=1) & (True if needed is None else needed.ravel()))
    if len(lacking):
        raise ValueError(
            f"attributes is not finite at {len(lacking)} location(s), first at index {lacking[0]}. "
            "Fill those in, or mask them"
        )
    return np.where(is_known, rows, 0.0)


def no_attributes(size: int) -> dict[str, Any]:
    """The fields of a domain that was stored before there were attributes."""
    attributes = np.empty((size, 0))
    attributes.flags.writeable = False
    return {"attributes": attributes, "zero_attributes": ()}


def with_columns(coords: Floats, attributes: Floats, indices: Indices) -> Floats:
    """The coordinates of some elements, with their attributes as further columns."""
    return np.hstack([coords, attributes.take(indices, axis=0)]) if attributes.shape[1] else coords


def require_same_attributes(at_data: int, at_targets: int) -> None:
    if at_data != at_targets:
        remedy = "Pass the targets as gstl.WithAttributes(targets, attributes)"
        if at_targets:
            remedy = "Give the PointSet the same attributes"
        raise ValueError(f"the data have {at_data} attribute(s) and the targets {at_targets}. {remedy}")


@model
class WithAttributes:
    """Targets whose locations carry `attributes`, as those of a PointSet can. Pass it wherever targets are taken.

    `domain` is any Domain, or an array of coordinates. `attributes` has its shape, or that and one more axis, or is
    rasters. A covariance, a filter or a mapped function finds them in the tuple `location.attributes`.
    """

    domain: Any
    attributes: Floats = field(repr=False)
    zero_attributes: tuple[float, ...] = field(repr=False)
    shape: tuple[int, ...] = field(repr=False)
    active: Flags | None = field(repr=False, metadata=PYTHON_ONLY)

    def __init__(self, domain: Domain | ArrayLike, attributes: ArrayLike) -> None:
        from gstl.models.domains.nodes import Nodes  # which takes this apart

        nodes = Nodes(domain, name="domain")
        self.domain, self.shape = nodes.domain, nodes.shape
        self.active = None if nodes.active is None else nodes.active.reshape(nodes.shape)
        self.attributes = checked_attributes(
            nodes.aligned(attributes, "attributes", nearest=True), nodes.shape, nodes.active
        )
        self.zero_attributes = (0.0,) * self.attributes.shape[1]

    @property
    def crs(self) -> str | None:
        return crs_of(self.domain)

    @property
    def dim(self) -> int:
        return dimension(self.domain)

    def __len__(self) -> int:
        return len(self.attributes)

    def location(self, index: int) -> Location:
        row = in_bounds(index, len(self.attributes))
        return attach(self.domain.location(index), location_at(self.zero_attributes, self.attributes, row))

    def locations(self, indices: Indices) -> Floats:
        return locations(self.domain, indices)
