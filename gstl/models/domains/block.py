"""Block support."""

import math
from collections.abc import Sequence
from dataclasses import field

import numpy as np

from gstl import checks
from gstl.concepts import Floats
from gstl.jit import PYTHON_ONLY, model
from gstl.models.axes import checked_angles, grid_axes

_MOST_AXES = 32  # of a NumPy array


@model
class Block:
    """A box of `size` around a location, represented by the centers of `counts` equal cells along each axis.

    Each is a number, or one per axis. `angles` turn the box as they turn a Grid; on a Grid of targets, a block without
    angles turns with the grid.
    """

    size: float | Sequence[float] = field(metadata=PYTHON_ONLY)
    counts: int | Sequence[int] = field(default=4, metadata=PYTHON_ONLY)
    angles: float | Sequence[float] = field(default=(), kw_only=True, metadata=PYTHON_ONLY)

    def __post_init__(self) -> None:
        counts = checks.counts(self.counts, "counts")
        self.counts = counts if np.iterable(self.counts) else counts[0]
        size = checks.per_axis(self.size, checks.floats(self.size, "size").size or 1, "size", above=0)
        self.size = size if np.iterable(self.size) else size[0]
        self.angles = checked_angles(self.angles)

    def offsets(self, dim: int, angles: tuple[float, ...] = ()) -> Floats:
        """The discretization points relative to the center, shape (q, dim). `angles` serve if it has none."""
        if checks.count(dim, "dim") > _MOST_AXES:
            raise ValueError(f"a block may have up to {_MOST_AXES} axes, got {dim}")
        angles = checked_angles(angles)
        size = checks.per_axis(self.size, dim, "the block's size")
        counts = [int(count) for count in checks.per_axis(self.counts, dim, "the block's counts")]
        if math.prod(counts) > 100_000:
            raise ValueError(f"counts {counts} make too fine a block. A few points along each axis are enough")
        steps = [length * ((np.arange(count) + 0.5) / count - 0.5) for length, count in zip(size, counts)]
        box = np.stack(np.meshgrid(*steps, indexing="ij"), axis=-1).reshape(-1, dim)
        return box @ grid_axes(checked_angles(self.angles) or angles, dim)
