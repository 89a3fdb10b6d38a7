"""Any Support's Quadrature, checked and in one form."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from gstl import checks
from gstl.algorithms.search.locations import dimension
from gstl.concepts import Flags, Floats, Indices, Quadrature, Resolution, Support
from gstl.jit import name_of, optional
from gstl.models.domains.grid import Grid, is_lattice
from gstl.models.domains.rules import coarsest

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Listed(NamedTuple):
    """A Quadrature that lists the points of one element after the other. No weight is 0."""

    points: Floats
    weights: Floats
    counts: Indices
    directions: Floats | None
    has_nugget: Flags

    @property
    def owners(self) -> Indices:
        """The element of each point."""
        return np.repeat(np.arange(len(self.counts)), self.counts)

    @property
    def starts(self) -> Indices:
        return np.append(0, np.cumsum(self.counts))

    def take(self, elements: Indices) -> "Listed":
        own = points_of(self.starts, elements)
        directions = None if self.directions is None else self.directions[own]
        return Listed(self.points[own], self.weights[own], self.counts[elements], directions, self.has_nugget[elements])

    def matrix(self, columns: Indices, width: int) -> "csr_array":
        """Return a row for each element, with the weight of each point in that point's column."""
        from scipy.sparse import csr_array

        return csr_array((self.weights, (self.owners, columns)), shape=(len(self.counts), width))


def points_of(starts: Indices, elements: Indices) -> Indices:
    """Return the positions of the points of these elements, one element after the other."""
    counts = starts[elements + 1] - starts[elements]
    return np.repeat(starts[elements] - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())


def chained(parts: Sequence[Listed]) -> Listed:
    """Concatenate the elements of all the parts."""
    if len(parts) == 1:
        return parts[0]
    points, weights, counts, _, has_nugget = zip(*parts)
    directions = None
    if width := max(0 if part.directions is None else part.directions.shape[1] for part in parts):
        each = [np.zeros((len(part.points), width)) if part.directions is None else part.directions for part in parts]
        directions = np.concatenate(each)
    return Listed(*map(np.concatenate, (points, weights, counts)), directions, np.concatenate(has_nugget))  # type: ignore[call-arg]


def listed(support: Support, indices: Indices, resolution: Resolution = coarsest) -> Listed:
    """Ask a Support for these elements. Raises ValueError, and names the element, if the answer is not sound."""
    given = Quadrature(*support.discretize(indices, resolution))
    name, dim = f"{name_of(support)}.discretize", dimension(support)
    points, weights = checks.floats(given.points, "points"), checks.floats(given.weights, "weights")
    directions = None if given.directions is None else checks.floats(given.directions, "directions")
    counts = np.full(len(indices), weights.shape[-1:]) if given.counts is None else np.asarray(given.counts, np.int64)

    expected = (len(indices), *weights.shape[-1:]) if given.counts is None else (counts.sum(),)
    are_counts = counts.shape == indices.shape and counts.min(initial=0) >= 0
    if not are_counts or weights.shape != expected or points.shape[:-1] != expected or points.shape[-1] < dim:
        raise ValueError(
            f"{name} gave points of shape {points.shape} and weights of shape {weights.shape} for {len(indices)} "
            f"element(s). They must be (m, q, {dim}) and (m, q), or be flat and have counts that sum to their length"
        )
    if directions is not None and directions.shape != (*expected, dim):
        raise ValueError(f"{name} gave directions of shape {directions.shape}, where {(*expected, dim)} is needed")
    if np.shape(given.has_nugget) not in ((), indices.shape):
        raise ValueError(f"{name} must give has_nugget as one flag, or as one for each element")

    flat = Listed(
        points.reshape(-1, points.shape[-1]),
        weights.ravel(),
        counts,
        None if directions is None else directions.reshape(-1, dim),
        np.full(len(indices), given.has_nugget, bool),
    )
    return _sound(flat, indices, name)


def _sound(flat: Listed, indices: Indices, name: str) -> Listed:
    arrays = [array for array in (flat.points, flat.weights[:, None], flat.directions) if array is not None]
    if not all(np.isfinite(array).all() for array in arrays):
        point = np.isfinite(np.hstack(arrays)).all(axis=1).argmin()
        raise ValueError(f"{name} gave a number that is not finite for row {indices[flat.owners[point]]}")

    if not flat.weights.all():
        used = flat.weights != 0
        counts = np.bincount(flat.owners[used], minlength=len(indices))
        directions = None if flat.directions is None else flat.directions[used]
        flat = Listed(flat.points[used], flat.weights[used], counts, directions, flat.has_nugget)
    if not flat.counts.all():
        raise ValueError(f"{name} gave no weight for {rows_in(indices[flat.counts == 0])}")
    return flat


def summed(support: Support, function: Callable[[Floats], Floats], name: str) -> Floats:
    """Return what each element measures of a function of many points, with the shape (elements, columns)."""
    flat = listed(support, np.arange(len(support)))
    if flat.directions is not None:
        raise ValueError(f"a raster has no derivatives, so give {name} as an array of its derivatives")
    values = function(flat.points[:, : dimension(support)]).reshape(len(flat.points), -1)
    return np.add.reduceat(flat.weights[:, None] * values, flat.starts[:-1])


def is_congruent(support: Support) -> bool:
    return optional(support, "congruent", False, standing_for="discretize")


def grid_under(support: Support | None) -> Grid | None:
    """Return the Grid on whose nodes a Support states that its points lie, or None."""
    grid = optional(support, "grid", None)
    return grid if is_lattice(grid) else None


def rows_in(rows: Indices) -> str:
    """Name rows for a message: "row 3", "rows 3 and 5", or the first few and how many more there are."""
    names = [str(row) for row in rows[:8].tolist()]
    if len(rows) == 1:
        return f"row {names[0]}"
    if len(rows) > len(names):
        return f"rows {', '.join(names)} and {len(rows) - len(names)} more"
    return f"rows {', '.join(names[:-1])} and {names[-1]}"
