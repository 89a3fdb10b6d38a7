"""The means along straight lines."""

from dataclasses import field

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.concepts import Floats, Indices, Quadrature, Resolution
from gstl.docstrings import documented
from gstl.jit import PYTHON_ONLY, model
from gstl.labels.crs import Crs, checked_crs, common_crs, crs_of
from gstl.labels.frames import coordinates
from gstl.models.domains.explicit import Explicit
from gstl.models.domains.rules import by_counts, gauss_pairs
from gstl.models.supports.listed import rows_in

_LEAST_POINTS = 32
_MOST_POINTS = 100_000


@documented
@model
class Segments(Explicit):
    """The Support of the means along straight lines, such as rays, tows or the samples of a drill hole.

    An integral, such as a travel time, is the mean times `lengths`. A search looks around the midpoints.

    Args:
        starts: One end of each segment, with the shape (n, dim).
        ends: The other end of each, with the same shape.
        points: How many evenly spaced points stand for each. By default there are 32, or as many more as the
            covariance needs.
        crs: {crs}

    Attributes:
        coords: The midpoints, of shape (n, dim).
        shape: The shape of results, which is `(n,)`.
        active: Always None, since no element is masked.

    Raises:
        ValueError: When the shapes differ, or a segment has no length.

    Example:
        >>> rays = gstl.Segments([[0, 0], [0, 5]], [[10, 0], [10, 5]])
        >>> gstl.covariance_matrix(gstl.Exponential(1, 30), rays).round(2)
        array([[0.74, 0.54],
               [0.54, 0.74]])
    """

    starts: Floats = field(metadata=PYTHON_ONLY)
    ends: Floats = field(metadata=PYTHON_ONLY)
    points: int | None = field(metadata=PYTHON_ONLY)

    def __init__(self, starts: ArrayLike, ends: ArrayLike, *, points: int | None = None, crs: Crs = None) -> None:
        self.starts, self.ends = coordinates(starts, "starts"), coordinates(ends, "ends")
        if self.starts.shape != self.ends.shape:
            raise ValueError(f"starts has shape {self.starts.shape} and ends {self.ends.shape}, but they must agree")
        if (rows := np.flatnonzero((self.starts == self.ends).all(axis=1))).size:
            raise ValueError(f"starts and ends are the same in {rows_in(rows)}. Give those as points, in a PointSet")
        self.points = None if points is None else checks.count(points, "points")
        if (self.points or 0) > _MOST_POINTS:
            raise ValueError(f"points must be at most {_MOST_POINTS:,}, got {points}")
        system = common_crs({"starts": crs_of(starts), "ends": crs_of(ends), "crs": checked_crs(crs)})
        self._place(self.starts / 2 + self.ends / 2, (len(self.starts),), None, system)

    @property
    def lengths(self) -> Floats:
        """The length of each segment."""
        return np.linalg.norm(self.ends - self.starts, axis=1)

    def discretize(self, indices: Indices, resolution: Resolution) -> Quadrature:
        """{Support.discretize}"""
        starts = self.starts[indices]
        edges = (self.ends[indices] - starts)[:, None]

        def rule(rows: Indices, counts: tuple[int, ...]) -> tuple[Floats, Floats]:
            along = gauss_pairs(counts) if self.points is None else (np.arange(counts[0])[:, None] + 0.5) / counts[0]
            return starts[rows, None] + along * edges[rows], np.full((len(rows), len(along)), 1 / len(along))

        if self.points is None:
            return by_counts(resolution(self.coords[indices], edges, _LEAST_POINTS), rule)
        return Quadrature(*rule(np.arange(len(indices)), (self.points,)))

    def __repr__(self) -> str:
        return f"<Segments: {len(self)} in {self.dim}-D>"
