"""The optional members of a Domain, and the coordinates of many of its elements at once."""

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.concepts import Domain, Floats, Indices
from gstl.jit import offers
from gstl.jit.kernel import kernel

SAMPLE = 1000  # locations that are compared to tell one domain from another


def dimension(domain: Domain) -> int:
    return int(getattr(domain, "dim", None) or len(domain.location(0)))


def shape_of(domain: Domain) -> tuple[int, ...]:
    return tuple(getattr(domain, "shape", (len(domain),)))


def active_of(domain: Domain) -> ArrayLike | None:
    """Return the domain's mask as it gives it, or None if it has none."""
    return getattr(domain, "active", None)


def locations(domain: Domain, indices: Indices) -> Floats:
    """Return the coordinates of these elements, shape (n, dim)."""
    if offers(domain, "locations", standing_for="location"):
        coords = np.ascontiguousarray(domain.locations(indices), np.float64)  # type: ignore[attr-defined]
        if coords.shape != (len(indices), dimension(domain)):
            raise ValueError(f"{type(domain).__name__}.locations gave shape {coords.shape} for {len(indices)} indices")
    else:
        coords = locate_each(domain, indices)
    if not np.isfinite(coords).all():
        index = indices[np.argmin(np.isfinite(coords).all(axis=1))]
        raise ValueError(f"location {index} of {type(domain).__name__} is not finite")
    return coords


def middle_of(coords: Floats) -> Floats:
    """Return the middle of the box around the locations."""
    return coords.min(axis=0) / 2 + coords.max(axis=0) / 2


def same_places(a: Floats, b: Floats) -> bool:
    """Return whether two arrays of coordinates are equal but for round-off."""
    return a.shape == b.shape and np.allclose(a, b, rtol=0, atol=1e-9 * np.abs(a).max(initial=0))


def begins_with(domain: Domain, nodes: Domain) -> bool:
    """Return whether the first elements of a domain lie at these nodes."""
    sample = np.arange(len(nodes) - 1, -1, -(len(nodes) // SAMPLE + 1))
    return len(domain) >= len(nodes) and same_places(locations(nodes, sample), locations(domain, sample))


def as_indices(indices: ArrayLike) -> Indices:
    """Return an integer array of any shape.

    Whole floats are accepted. A mask is refused, since it would be misread as zeros and ones.
    """
    array = checks.rectangular(indices, "indices")
    if array.dtype.kind not in "iu":
        if array.dtype == bool:
            raise TypeError("indices must be integers. For a mask, pass np.flatnonzero(mask)")
        array = checks.floats(array, "indices")
        if not ((np.abs(array) < 2**62) & (array == np.round(array))).all():
            raise ValueError("indices must be whole numbers")
    return np.asarray(array, np.int64, order="C")


def locate_each(domain: Domain, indices: ArrayLike | None) -> Floats:
    """Return the coordinates of these elements, from `domain.location` alone. None means all elements."""
    nodes = np.arange(len(domain)) if indices is None else as_indices(indices).ravel()
    coords = np.empty((len(nodes), dimension(domain)))
    _locate(domain, nodes, coords)
    return coords


@kernel
def _locate(domain: Domain, indices: Indices, coords: Floats) -> None:
    for t in range(len(indices)):
        location = domain.location(indices[t])
        if len(location) != coords.shape[1]:
            raise ValueError("the locations of a domain must all have the same dimension")
        for axis in range(len(location)):
            coords[t, axis] = location[axis]
