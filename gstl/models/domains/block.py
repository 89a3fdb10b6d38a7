"""A box around each location."""

import math
from collections.abc import Sequence
from dataclasses import field

import numpy as np

from gstl import checks
from gstl.concepts import Floats, Indices, Quadrature, Resolution
from gstl.docstrings import documented
from gstl.jit import PYTHON_ONLY, model
from gstl.models.axes import checked_angles, grid_axes
from gstl.models.domains.rules import AtLeast, by_counts, product_of

_MOST_AXES = 32  # of a NumPy array


@documented
@model
class Block:
    """A box around a location, over which to average. Pass it as the `block` of `krige` or of a PointSet.

    The centers of equal cells within the box stand for it.

    Args:
        size: The length of the box, as a number or one per axis.
        counts: The number of cells along each axis, as a number or one per axis. By default there are 4, or as many
            more as the covariance needs.
        angles: The azimuth, dip and plunge of the box's y axis, in degrees. On a Grid of targets, a block without
            angles turns with the grid.

    Example:
        >>> data, covariance = gstl.PointSet([[0, 0], [10, 0]], [1, 3]), gstl.Spherical(1, 30)
        >>> point, block = (gstl.krige(data, [[5, 0]], covariance, block=each) for each in (None, gstl.Block(10)))
        >>> bool(block.variance[0] < point.variance[0])
        True
    """

    size: float | Sequence[float] = field(metadata=PYTHON_ONLY)
    counts: int | Sequence[int] = field(default=AtLeast(4), metadata=PYTHON_ONLY)
    angles: float | Sequence[float] = field(default=(), kw_only=True, metadata=PYTHON_ONLY)

    def __post_init__(self) -> None:
        if not isinstance(self.counts, AtLeast):
            counts = checks.counts(self.counts, "counts")
            self.counts = counts if np.iterable(self.counts) else counts[0]
        size = checks.per_axis(self.size, checks.floats(self.size, "size").size or 1, "size", above=0)
        self.size = size if np.iterable(self.size) else size[0]
        self.angles = checked_angles(self.angles)

    def offsets(self, dim: int, angles: tuple[float, ...] = ()) -> Floats:
        """Return the points that `counts` gives, relative to the center of the block.

        Args:
            dim: The dimension of the locations.
            angles: The angles to turn the block by if it has none of its own.

        Returns:
            An array of shape (q, dim).
        """
        return self._offsets(self._counts(dim), checked_angles(angles))

    def _counts(self, dim: int) -> list[int]:
        if checks.count(dim, "dim") > _MOST_AXES:
            raise ValueError(f"a block may have up to {_MOST_AXES} axes, got {dim}")
        checks.per_axis(self.size, dim, "the block's size")
        counts = [int(count) for count in checks.per_axis(self.counts, dim, "the block's counts")]
        if math.prod(counts) > 100_000:
            raise ValueError(f"counts {counts} make too fine a block. A few points along each axis are enough")
        return counts

    def _offsets(self, counts: Sequence[int], angles: tuple[float, ...]) -> Floats:
        size = checks.per_axis(self.size, len(counts), "the block's size")
        steps = [length * ((np.arange(count) + 0.5) / count - 0.5) for length, count in zip(size, counts)]
        return product_of(steps) @ grid_axes(checked_angles(self.angles) or angles, len(counts))

    def _edges(self, dim: int, angles: tuple[float, ...]) -> Floats:
        size = np.array(checks.per_axis(self.size, dim, "the block's size"))
        return size[:, None] * grid_axes(checked_angles(self.angles) or angles, dim)

    def _around(self, centers: Floats, resolution: Resolution, angles: tuple[float, ...] = ()) -> Quadrature:
        m, dim = centers.shape
        counts = np.broadcast_to(self._counts(dim), (m, dim))
        if isinstance(self.counts, AtLeast):
            counts = resolution(centers, np.broadcast_to(self._edges(dim, angles), (m, dim, dim)), self.counts)

        def rule(rows: Indices, own: tuple[int, ...]) -> tuple[Floats, Floats]:
            points = centers[rows, None] + self._offsets(own, angles)
            return points, np.full(points.shape[:2], 1 / points.shape[1])

        return by_counts(counts, rule)
