"""The lines of grids, blocks and search ellipsoids. Everything has three dimensions, as in GSLIB."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

import gstl
from gstl.cli.gslib.files.parameters import ParameterFile
from gstl.concepts import Indices

_THINNEST = 1e-10  # of the major axis: what a length of 0 stands for


def read_grid(parameters: ParameterFile) -> gstl.Grid:
    axes = []
    for name in "xyz":
        count, origin, step = parameters.numbers(f"grid in {name}", 3)
        count = parameters.whole(count, at_least=1)
        if step <= 0 and count > 1:
            raise parameters.line.error(f"the step must be positive, and is {step:g}")
        axes.append((count, origin, step if step > 0 else _THINNEST))

    shape, origins, steps = zip(*axes)
    with parameters.line.blamed():
        return gstl.Grid(shape, origins, steps)


def read_block(parameters: ParameterFile, grid: gstl.Grid) -> gstl.Block | None:
    counts = [max(count, 1) for count in parameters.integers("block discretization", 3)]
    if counts == [1, 1, 1]:
        return None
    with parameters.line.blamed():
        block = gstl.Block(grid.spacing, counts)
        block.offsets(grid.dim)
    return block


def with_thickness(lengths: Sequence[float]) -> tuple[float, ...]:
    """Return the lengths with a tiny one in place of 0, which files for a plane often give as the vertical length."""
    return tuple(length or _THINNEST * lengths[0] for length in lengths)


def read_radii(parameters: ParameterFile, name: str = "search radii") -> tuple[float, ...]:
    radii = parameters.numbers(name, 3)
    if radii[0] <= 0 or min(radii) < 0:
        raise parameters.line.error("they must be positive")
    return with_thickness(radii)


def read_angles(parameters: ParameterFile) -> list[float]:
    return parameters.numbers("search angles", 3)


class Ellipsoid(NamedTuple):
    radii: tuple[float, ...]
    angles: Sequence[float]
    per_octant: int = 0  # or 0 for no limit

    def search(self, most: int, fewest: int = 1, keep: gstl.Filter | None = None) -> gstl.SearchStrategy:
        if not most:  # a search takes at least one, so this one reaches no farther than the target itself
            return gstl.Search(1, _THINNEST * self.radii[0])
        nearest = gstl.Search(most, self.radii, angles=self.angles, min_points=fewest)
        return self.by_octants(nearest if keep is None else gstl.Filtered(nearest, keep))

    def by_octants(self, search: gstl.SearchStrategy) -> gstl.SearchStrategy:
        return gstl.MaxPerOctant(search, self.per_octant) if self.per_octant else search


def count_neighbors(data: gstl.PointSet, targets: gstl.Domain, search: gstl.SearchStrategy) -> Indices:
    """Count the data that the search finds for each target, in the targets' shape."""
    found = gstl.find_neighbors(data, targets, search=search)
    return np.count_nonzero(found >= 0, axis=-1).reshape(targets.shape if isinstance(targets, gstl.Grid) else -1)
