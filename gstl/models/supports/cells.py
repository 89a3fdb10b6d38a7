"""The means over a domain's cells, or over a block around each of its locations."""

from collections.abc import Mapping
from dataclasses import field
from typing import Literal, cast

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms.search.locations import locations
from gstl.calls.warnings import EstimationWarning, warn, warn_once
from gstl.concepts import Domain, Flags, Floats, Indices, Location, Quadrature, Resolution, Support
from gstl.docstrings import documented
from gstl.jit import PYTHON_ONLY, model, offers, with_fields
from gstl.labels.crs import Georeferenced, crs_of
from gstl.labels.frames import Headed
from gstl.models.domains import Block, Grid, PointSet, Polygons
from gstl.models.domains.nodes import Nodes, flattened, is_support

AnyBlock = Block | Literal["cell"] | None


@documented
@model
class Cells(Georeferenced, Headed):
    """The Support of the means over a domain's cells, or over a Block around each of its locations.

    It is what the `block` argument of `krige` makes of the targets. Use it where there is no such argument: in
    `covariance_matrix`, `Combinations` and `Observations`.

    Args:
        domain: Any Domain, coordinates or a raster. Results have its shape and its mask.
        block: A Block, or "cell" for the cells of a Grid, of `cell_centers()`, or of a Domain that has `support`.
            The attribute `block` is None where each cell has a shape of its own.

    Raises:
        ValueError: When the block is "cell", and the domain has no cells.

    Example:
        >>> squares = gstl.Cells(gstl.Grid((1, 2), spacing=5))
        >>> gstl.covariance_matrix(gstl.Spherical(1, 20), squares).round(2)
        array([[0.81, 0.61],
               [0.61, 0.81]])
    """

    domain: Domain
    shape: tuple[int, ...] = field(repr=False)
    dim: int = field(repr=False)
    block: Block | None = field(metadata=PYTHON_ONLY)
    active: Flags | None = field(repr=False, metadata=PYTHON_ONLY)
    attributes: Floats = field(repr=False, metadata=PYTHON_ONLY)
    crs: str | None = field(repr=False, compare=False, metadata=PYTHON_ONLY)
    _headings: Mapping[str, object] = field(compare=False, repr=False, metadata=PYTHON_ONLY)

    def __init__(self, domain: Domain | ArrayLike, block: Block | Literal["cell"] = "cell") -> None:
        nodes = domain if isinstance(domain, Nodes) else Nodes(domain, name="domain")
        self.domain, self.shape, self.dim, self.crs = nodes.domain, nodes.shape, nodes.dim, crs_of(nodes.domain)
        self.active = None if nodes.active is None else nodes.active.reshape(nodes.shape)
        self.attributes, self._headings = nodes.attributes, nodes.headings._asdict()
        self.block = _block_of(nodes.domain, block)
        if self.block is not None:
            self.block._counts(self.dim)

    @property
    def congruent(self) -> bool:
        """True if every cell is the first one shifted."""
        return self.block is not None

    @property
    def _angles(self) -> tuple[float, ...]:
        return self.domain.angles if isinstance(self.domain, Grid) else ()

    def _flattened(self, dim: int) -> "Cells | None":
        """Return these cells in fewer dimensions, or None unless they are those of a flat mesh."""
        domain = flattened(self.domain, dim)
        return None if domain is self.domain or self.block is not None else with_fields(self, domain=domain, dim=dim)

    def __len__(self) -> int:
        return len(self.domain)

    def location(self, index: int) -> Location:
        """{Domain.location}"""
        return self.domain.location(index)

    def locations(self, indices: Indices) -> Floats:
        """Return the coordinates of some elements.

        Args:
            indices: The flat indices of n elements.

        Returns:
            An array of shape (n, dim).
        """
        return locations(self.domain, indices)

    def discretize(self, indices: Indices, resolution: Resolution) -> Quadrature:
        """{Support.discretize}"""
        if self.block is not None:
            return self.block._around(self.locations(indices), resolution, self._angles)
        if _discretizes(self.domain):
            return cast(Support, self.domain).discretize(indices, resolution)
        cells = Quadrature(*self.domain.support(indices))  # type: ignore[attr-defined]
        _warn_unless_means(cells.weights, self.domain)
        return cells


class _SharesWarning(EstimationWarning):
    """The shares of a cell's points do not add up to 1."""


def _warn_unless_means(shares: ArrayLike, domain: Domain) -> None:
    totals = np.atleast_2d(checks.floats(shares, "the shares that support gives")).sum(axis=-1)
    if (wrong := totals[np.abs(totals - 1) > 1e-6]).size:
        warn_once(
            f"The shares that {type(domain).__name__}.support gives for a cell add up to {wrong[0]:g}, so the result "
            "is that many times the cell's mean. Divide them by their sum.",
            _SharesWarning,
        )


def _discretizes(domain: Domain) -> bool:
    """Tell whether a domain is a Support whose `discretize` still holds: no subclass has overridden `support`."""
    return is_support(domain) and offers(domain, "discretize", standing_for="support")


def has_cells(domain: Domain) -> bool:
    if isinstance(domain, PointSet) and domain.block is not None:
        return True
    is_of_cells = is_support(domain) and not isinstance(domain, PointSet)
    return is_of_cells or isinstance(domain, Grid) or callable(getattr(domain, "support", None))


def _block_of(domain: Domain, block: object) -> Block | None:
    if isinstance(block, Block):
        return block
    if not (isinstance(block, str) and block == "cell"):
        raise TypeError(f'block must be a gstl.Block or "cell", got {block!r}')
    if not has_cells(domain):
        raise ValueError('block="cell" needs targets that have cells, such as a Grid or mesh.cell_centers()')
    if isinstance(domain, Grid):
        return Block(domain.spacing)
    return domain.block if isinstance(domain, PointSet) else None


def support_of(nodes: Nodes, block: AnyBlock = None) -> Support | None:
    """Return the Support that the nodes stand for as targets, or None for plain points."""
    is_own_cell = block is None or (isinstance(block, str) and block == "cell")
    if nodes.is_support and not isinstance(nodes.domain, Polygons):  # a Block may stand around their centroids
        if not is_own_cell:
            raise ValueError(f"the targets are {type(nodes.domain).__name__}, which take no block. Leave it out")
        return cast(Support, nodes.domain)
    if block is None and not nodes.is_support:
        return None
    if nodes.is_support and isinstance(block, Block):
        warn(
            "The block takes the place of each polygon, at its centroid. Leave it out for their means.",
            EstimationWarning,
        )
    return Cells(nodes, "cell" if block is None else block)  # type: ignore[arg-type]


def measured_by(nodes: Nodes) -> Support:
    """Return the Support of data on these nodes: their cells if they have some, and else the points."""
    if _discretizes(nodes.domain):
        return cast(Support, nodes.domain)
    if has_cells(nodes.domain):
        return Cells(nodes)  # type: ignore[arg-type]
    return as_points(nodes)


def points_within(support: Support, indices: Indices, count: int | None = None) -> tuple[Floats, Floats, Indices]:
    """Return the points of these elements, their weights, and the position among `indices` that each belongs to.

    Where the support leaves it open, a box has `count` points along each edge, or else the fewest that it allows.
    """
    rule = support.discretize(indices, lambda centers, edges, least: np.full(edges.shape[:2], count or int(least)))
    if rule.directions is not None:
        raise ValueError("the targets are derivatives, which have no mean of the values at points")
    weights = np.ravel(rule.weights)
    counts = len(weights) // max(len(indices), 1) if rule.counts is None else rule.counts
    return np.reshape(rule.points, (-1, np.shape(rule.points)[-1])), weights, np.repeat(np.arange(len(indices)), counts)


def as_points(nodes: Nodes) -> PointSet:
    """Return the Support of the nodes' own locations."""
    coords = locations(nodes.domain, np.arange(nodes.size))
    return PointSet(coords, np.zeros(nodes.size), attributes=nodes.attributes, crs=crs_of(nodes.domain))
