"""Parts of space: within a wireframe, beside a surface, and any combination of those."""

import math
import operator
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms.search.locations import locations
from gstl.calls.call import public_call
from gstl.concepts import Domain, Flags, Floats, Indices, Region
from gstl.docstrings import documented
from gstl.jit import name_of, require
from gstl.labels.crs import Georeferenced, common_crs, crs_of
from gstl.labels.kinds import is_frame
from gstl.labels.masks import flags_of, is_region, where
from gstl.labels.sampling import Located
from gstl.models.domains import Grid, Mesh
from gstl.models.domains.grid import is_lattice
from gstl.models.domains.meshes.wireframe import Wireframe
from gstl.models.domains.nodes import Nodes
from gstl.models.solids.surfaces import Beside
from gstl.models.supports.cells import Cells, points_within

_POINTS_AT_A_TIME = 2**20
_PROBES = 10**5  # the most blocks to check for lying beyond the edge of a surface


@documented
class Solid(Georeferenced):
    """A part of space, which flags samples and blocks and tells each block's share inside. It is a `Region`.

    Solids combine with one another and with any Region: `a & b` is what both hold, `a | b` what either does, and
    `a - b` what the first holds alone. Pass one as `Grid(active=solid)` to mask a block model.

    Args:
        shape: A Mesh of faces that enclose a volume, such as `read_mesh` gives for a wireframe; a Mesh of solid cells;
            or a Region of your own. Faces may go either way round, and a shell inside another is a cavity.

    Raises:
        ValueError: When the faces have gaps of over 1 % of their area. The message says where.

    Warns:
        EstimationWarning: When the faces have smaller gaps, which get a lid, or pass through one another.

    Example:
        >>> corners = [[0, 0, 0], [2, 0, 0], [0, 2, 0], [0, 0, 2]]
        >>> solid = gstl.Solid(gstl.Mesh(corners, [[0, 1, 2], [0, 1, 3], [0, 2, 3], [1, 2, 3]]))
        >>> solid.contains([[0.5, 0.5, 0.5], [1, 1, 1]])
        array([ True, False])
        >>> solid.shares(gstl.Grid((2, 1, 1), origin=0.5)).ravel().round(3)
        array([0.833, 0.167])
    """

    @public_call
    def __init__(self, shape: Mesh | Region) -> None:
        if not is_region(shape):
            raise TypeError(
                f"shape must be a Region or a gstl.Mesh, such as the first item from read_mesh, got {name_of(shape)}"
            )
        require(shape, Region, "shape")
        self.crs = crs_of(shape)
        self._region: Region = shape._region if isinstance(shape, Solid) else shape
        if isinstance(shape, Mesh) and shape.dim == 3:
            self._region = shape._wireframe
            shape._wireframe.warn_of_doubts()

    @staticmethod
    def below(surface: Mesh | Grid | ArrayLike, heights: ArrayLike | None = None) -> "Solid":
        """Make the space straight below a surface, such as the ground. Locations beyond its edge draw a warning.

        Args:
            surface: A Mesh of faces in three dimensions, a raster of heights, or a Grid or Mesh in plan.
            heights: The z at each node of that Grid or Mesh, with NaN where there is no surface.

        Returns:
            A Solid.

        Example:
            >>> ground = gstl.Solid.below(gstl.Grid((2, 2)), [[1.25, 1.25], [1.25, 1.25]])
            >>> ground.shares(gstl.Grid((1, 1, 3))).ravel()
            array([1.  , 0.75, 0.  ])
        """
        return Solid(Beside(surface, heights, -1))

    @staticmethod
    def above(surface: Mesh | Grid | ArrayLike, heights: ArrayLike | None = None) -> "Solid":
        """Make the space straight above a surface. Locations beyond the surface's edge draw a warning.

        Args:
            surface: A Mesh of faces in three dimensions, a raster of heights, or a Grid or Mesh in plan.
            heights: The z at each node of that Grid or Mesh, with NaN where there is no surface.

        Returns:
            A Solid.
        """
        return Solid(Beside(surface, heights, 1))

    @property
    def volume(self) -> float:
        """The volume within a wireframe. For any other solid, add up the `shares` of some blocks."""
        if not isinstance(self._region, Wireframe):
            raise ValueError("only a closed mesh knows its volume. Add up the shares of a Grid, times a block's volume")
        return self._region.volume

    @public_call
    def contains(self, coords: ArrayLike | Domain) -> Flags:
        """Flag the locations that lie inside. One on a face that two solids share lies in just one of them.

        Args:
            coords: An array of the shape (n, 3), a frame with x, y and z, or any Domain, such as a PointSet or a Grid.

        Returns:
            Flags of the shape (n,), or of the Domain's. Its mask plays no part.
        """
        nodes = self._nodes(coords, "coords")
        located = Located(nodes.shape, None, lambda indices: locations(nodes.domain, indices))
        return where(located, lambda places: flags_of(self._region, places))

    @public_call
    def shares(self, blocks: Domain, *, points: int = 6) -> Floats:
        """Return the share of each block's volume that lies inside.

        It is exact for a wireframe or a surface on a Grid. Other shares come from points within the blocks, and so do
        those of blocks that two combined solids both cut.

        Args:
            blocks: A Grid, or any other Domain that has cells, such as `cell_centers()` gives. Its mask plays no part.
            points: How many points there are along each edge of a block, where points are needed.

        Returns:
            Numbers from 0 to 1, in the shape of the blocks.
        """
        nodes, points = self._nodes(blocks, "blocks"), checks.count(points, "points")
        checks.require_memory(100.0 * points**nodes.dim, "So many points in a block", "Use fewer")
        checks.require_memory(24.0 * nodes.size, f"The shares of {nodes.size:,} blocks", "Use larger blocks")
        return _shares(self._region, nodes, points).reshape(nodes.shape)

    def _nodes(self, where: ArrayLike | Domain, name: str) -> Nodes:
        if is_frame(where) and len(where.columns) > 3 and {"x", "y", "z"} <= set(where.columns):
            where = where[["x", "y", "z"]]  # as samples and composites have them
        nodes = Nodes(where, name=name)
        common_crs({"the solid": self.crs, name: crs_of(nodes.domain)})
        return nodes

    def __and__(self, other: Mesh | Region) -> "Solid":
        return Solid(_Combined(self, Solid(other), operator.and_))

    def __or__(self, other: Mesh | Region) -> "Solid":
        return Solid(_Combined(self, Solid(other), operator.or_))

    def __sub__(self, other: Mesh | Region) -> "Solid":
        return Solid(_Combined(self, Solid(other), operator.gt))

    def __repr__(self) -> str:
        return f"<Solid of volume {self.volume:.6g}>" if isinstance(self._region, Wireframe) else "<Solid>"


class _Combined(Georeferenced):
    def __init__(self, first: Solid, second: Solid, rule: Callable[[Flags, Flags], Flags]) -> None:
        self.parts, self.rule = (first._region, second._region), rule
        self.crs = common_crs({"one solid": first.crs, "the other": second.crs})

    def contains(self, coords: Floats) -> Flags:
        return self.rule(*(flags_of(part, coords) for part in self.parts))


def _shares(region: Region, nodes: Nodes, points: int) -> Floats:
    if isinstance(region, _Combined):
        first, second = (_shares(part, nodes, points) for part in region.parts)
        cut_by_both = np.flatnonzero((first % 1 > 0) & (second % 1 > 0))
        shares = np.zeros(nodes.size)
        for in_first, in_second in (True, True), (True, False), (False, True):
            if region.rule(np.array(in_first), np.array(in_second)):
                shares += (first if in_first else 1 - first) * (second if in_second else 1 - second)
        shares[cut_by_both] = _sampled(region, nodes, cut_by_both, points)
        return shares

    if isinstance(region, Beside):
        region.contains(locations(nodes.domain, np.linspace(0, nodes.size - 1, min(nodes.size, _PROBES)).astype(int)))
        region = region.wireframe
    if isinstance(region, Wireframe) and is_lattice(nodes.domain) and nodes.dim == 3:
        return region.shares(nodes.domain).ravel()
    return _sampled(region, nodes, np.arange(nodes.size), points)


def _sampled(region: Region, nodes: Nodes, indices: Indices, points: int) -> Floats:
    """Return the shares of some blocks, from points within them."""
    cells, shares = Cells(nodes.domain), np.empty(len(indices))
    size = math.ceil(_POINTS_AT_A_TIME / points**nodes.dim)
    for start in range(0, len(indices), size):
        places, weights, owners = points_within(cells, indices[start : start + size], points)
        shares[start : start + size] = np.bincount(owners, weights * flags_of(region, places)) / np.bincount(
            owners, weights
        )
    return shares
