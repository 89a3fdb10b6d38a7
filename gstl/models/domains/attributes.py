"""Numbers at each location that covariances and searches may read, such as a facies or a local angle."""

import math

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.concepts import Domain, Flags, Floats, Indices
from gstl.labels.crs import Georeferenced
from gstl.labels.frames import Headed


class AddsAttributes(Georeferenced, Headed):
    """The base of a domain that wraps another, and gives each of its locations a row of attributes."""

    domain: Domain
    attributes: Floats


def checked_attributes(attributes: ArrayLike | None, shape: tuple[int, ...], needed: Flags | None) -> Floats:
    """Return the attributes as a row for each location. A missing one is refused where `needed`, and else becomes 0."""
    size = math.prod(shape)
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


def no_attributes(size: int) -> dict[str, object]:
    """Return the attribute fields for a domain from an old file that has none."""
    attributes = np.empty((size, 0))
    attributes.flags.writeable = False
    return {"attributes": attributes, "zero_attributes": ()}


def with_columns(coords: Floats, attributes: Floats, indices: Indices) -> Floats:
    """Return the coordinates of some elements, with their attributes as further columns."""
    return np.hstack([coords, attributes.take(indices, axis=0)]) if attributes.shape[1] else coords


def require_same_attributes(at_data: int, at_targets: int) -> None:
    if at_data != at_targets:
        remedy = "Pass the targets as gstl.WithAttributes(targets, attributes)"
        if at_targets:
            remedy = "Give the PointSet the same attributes"
        raise ValueError(f"the data have {at_data} attribute(s) and the targets {at_targets}. {remedy}")
