"""Building, cutting and padding Sums."""

from collections.abc import Iterator, Sequence

import numpy as np

from gstl.algorithms.kriging.sums import Sums
from gstl.algorithms.kriging.systems import Stencils
from gstl.concepts import Floats, Indices
from gstl.models.supports.listed import points_of


def new_sums(points: Floats, weights: Floats, counts: Indices, variable: Indices | int, has_nugget: object) -> Sums:
    """Return Sums whose arrays are always writable and contiguous, so that compiled code sees one type."""
    points, weights = (np.require(array, float, ["C", "W"]) for array in (points, weights))
    flags = np.full(len(counts), has_nugget, bool)
    return Sums(points, weights, np.append(0, np.cumsum(counts)), np.full(len(counts), variable, np.int64), flags)


def of_stencils(stencils: Stencils, variable: int, has_nugget: bool) -> Sums:
    """Return the stencils as Sums, without their padding."""
    points, shares = stencils
    if shares.all():
        counts = np.full(len(shares), shares.shape[1])
        return new_sums(points.reshape(-1, points.shape[2]), shares.ravel(), counts, variable, has_nugget)
    used = shares != 0
    return new_sums(points[used], shares[used], used.sum(axis=1), variable, has_nugget)


def as_stencils(sums: Sums) -> Stencils:
    """Return the sums as Stencils. Shorter elements repeat their last point, with a weight of 0."""
    counts = np.diff(sums.starts)
    width = counts.max(initial=1)
    if (counts == width).all():
        return Stencils(sums.points.reshape(-1, width, sums.points.shape[1]), sums.weights.reshape(-1, width))
    places = np.minimum(sums.starts[:-1, None] + np.arange(width), sums.starts[1:, None] - 1)
    return Stencils(sums.points[places], np.where(np.arange(width) < counts[:, None], sums.weights[places], 0.0))


def of_like_size(sums: Sums) -> Iterator[Indices]:
    """Group the elements by their number of points, so that padding at most doubles the work in a group."""
    classes = np.frexp(np.diff(sums.starts))[1]
    return (np.flatnonzero(classes == own) for own in np.unique(classes))


def chosen(sums: Sums, elements: Indices) -> Sums:
    if np.array_equal(elements, np.arange(len(sums.variable))):
        return sums
    own, counts = points_of(sums.starts, elements), np.diff(sums.starts)[elements]
    return new_sums(sums.points[own], sums.weights[own], counts, sums.variable[elements], sums.has_nugget[elements])


def in_turn(parts: Sequence[Sums]) -> Sums:
    """Return the elements of all the parts, one part after the other."""
    if len(parts) == 1:
        return parts[0]
    columns = [(part.points, part.weights, np.diff(part.starts), part.variable, part.has_nugget) for part in parts]
    return new_sums(*map(np.concatenate, zip(*columns)))


def owners(sums: Sums) -> Indices:
    """Return the element that each point belongs to."""
    return np.repeat(np.arange(len(sums.variable)), np.diff(sums.starts))


def add_up(sums: Sums, values: Floats) -> Floats:
    """Return each element's weighted sum of `values`, whose last axis runs over the points."""
    return np.add.reduceat(values * sums.weights, sums.starts[:-1], axis=-1)
