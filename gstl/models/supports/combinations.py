"""The rows of a matrix, applied to a field."""

from collections.abc import Mapping
from dataclasses import field
from typing import TYPE_CHECKING, cast

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.calls.warnings import EstimationWarning, warn
from gstl.concepts import Domain, Floats, Indices, Quadrature, Resolution, Support
from gstl.docstrings import documented
from gstl.jit import PYTHON_ONLY, model
from gstl.labels.crs import common_crs, crs_of
from gstl.labels.frames import Headed
from gstl.models.domains.explicit import Explicit
from gstl.models.domains.grid import Grid, is_lattice, require_grid
from gstl.models.domains.nodes import Nodes
from gstl.models.supports.cells import measured_by
from gstl.models.supports.listed import listed, points_of, rows_in
from gstl.models.supports.shares import shares_in_cells

if TYPE_CHECKING:
    from scipy.sparse import csr_array, sparray

_ELEMENTS_AT_A_TIME = 64


@documented
@model
class Combinations(Explicit, Headed):
    """The Support of any weighted sums of a domain's nodes: the rows of a matrix, applied to the field.

    The nodes are points, so a nugget counts. Estimates and realizations on the same domain reproduce exact data to
    round-off. On a Grid with a stationary covariance, the FFT does the sums.

    Args:
        matrix: A dense or SciPy sparse array of shape (rows, nodes), whose columns are the nodes in index order. A
            dense one may also have the shape `(rows, *domain.shape)`.
        domain: Any Domain, coordinates or a raster. If it is a Support such as Segments or Cells, the rows weigh what
            its elements measure.

    Attributes:
        coords: Where a search looks for each row, of shape (n, dim). It is the mean of the row's nodes, weighted by the
            size of their entries.
        attributes: The attributes of each row's heaviest node, for searches.
        shape: The shape of results, which is `(n,)`.
        active: Always None, since no element is masked.
        crs: The domain's coordinate system, or None.

    Raises:
        ValueError: When the matrix has the wrong width, or a row is empty or not finite.

    Example:
        >>> rise = gstl.Combinations([[-1, 0, 1]], gstl.Grid(3))
        >>> gstl.krige(gstl.PointSet([0, 2], [1, 5]), rise, gstl.Spherical(1, 10)).estimate.round(6)
        array([4.])
    """

    domain: Domain = field(metadata=PYTHON_ONLY)
    attributes: Floats = field(metadata=PYTHON_ONLY, repr=False)
    _entries: tuple[Floats, Indices, Indices] = field(metadata=PYTHON_ONLY, repr=False)
    _headings: Mapping[str, object] = field(compare=False, repr=False, metadata=PYTHON_ONLY)

    def __init__(self, matrix: "ArrayLike | sparray", domain: Domain | ArrayLike) -> None:
        nodes = Nodes(domain, name="domain")
        rows = _checked_rows(matrix, nodes)
        self.domain, self._headings = nodes.located, nodes.headings._asdict()
        self._entries = rows.data, rows.indices.astype(np.int64), rows.indptr.astype(np.int64)

        weights, columns, starts = self._entries
        sizes, places = np.abs(weights)[:, None], nodes.wide_locations(columns)
        centers = np.add.reduceat(sizes * places, starts[:-1]) / np.add.reduceat(sizes, starts[:-1])
        self.attributes = np.empty((len(centers), 0))
        if nodes.attributes.shape[1]:
            self.attributes = nodes.attributes[np.ravel(abs(rows).argmax(axis=1))]
        self._place(centers[:, : nodes.dim], (len(centers),), None, crs_of(nodes.domain))

    @staticmethod
    def on_grid(support: Domain | ArrayLike, grid: Grid) -> "Combinations":
        """Express the means over a support as sums of a field that is constant over each cell of a grid.

        Use it to downscale, so that results on the grid average back to the data exactly. It also makes long segments
        and large polygons quick.

        Args:
            support: Segments, Polygons, cells, a coarser Grid or raster, or any other Support without derivatives.
            grid: A Grid whose cells cover all the elements.

        Returns:
            Combinations with a row for each element, which holds its share in each cell. The shares are exact for
            segments, polygons and boxes that are parallel to the grid, and are sampled for other supports.

        Raises:
            ValueError: When an element reaches beyond the grid's cells.

        Warns:
            EstimationWarning: When an element has a share in masked cells.

        Example:
            >>> gstl.Combinations.on_grid(gstl.Grid(2, origin=0.5, spacing=2), gstl.Grid(4)).matrix.toarray()
            array([[0.5, 0.5, 0. , 0. ],
                   [0. , 0. , 0.5, 0.5]])
        """
        from scipy.sparse import vstack

        grid = require_grid(Nodes(grid, name="grid").domain)
        nodes = Nodes(support, grid.dim, "support")
        common_crs({"support": crs_of(nodes.domain), "grid": grid.crs})
        means, parts = measured_by(nodes), np.array_split(np.arange(nodes.size), nodes.size // _ELEMENTS_AT_A_TIME + 1)
        shares = vstack([shares_in_cells(means, part, grid) for part in parts])
        is_masked = np.zeros(grid.size) if grid.active is None else ~grid.active.ravel()
        if len(rows := np.flatnonzero(shares @ is_masked * (True if nodes.active is None else nodes.active))):
            warn(
                f"The support has a share in masked cells in {rows_in(rows)}, so results on the grid cannot average "
                "back there. Use a grid without a mask, as Grid.covering(..., masked=False) makes.",
                EstimationWarning,
            )
        return Combinations(shares, grid)

    @property
    def matrix(self) -> "csr_array":
        """A copy of the rows, as a SciPy sparse array."""
        from scipy.sparse import csr_array

        return csr_array(self._entries, shape=(len(self), len(self.domain)), copy=True)

    @property
    def grid(self) -> Grid | None:
        """The domain if it is a Grid, and None otherwise."""
        return self.domain if is_lattice(self.domain) else None

    def discretize(self, indices: Indices, resolution: Resolution) -> Quadrature:
        """{Support.discretize}"""
        weights, columns, starts = self._entries
        nodes, own, counts = Nodes(self.domain), points_of(starts, indices), np.diff(starts)[indices]
        if not nodes.is_support:
            return Quadrature(nodes.wide_locations(columns[own]), weights[own], counts, has_nugget=True)

        used, positions = np.unique(columns[own], return_inverse=True)
        parts = listed(cast(Support, nodes.domain), used, resolution).take(positions)
        points = parts.points
        if points.shape[1] == nodes.dim:
            points = np.hstack([points, np.repeat(nodes.attributes[columns[own]], parts.counts, axis=0)])
        firsts = np.cumsum(counts) - counts
        return Quadrature(
            points,
            parts.weights * np.repeat(weights[own], parts.counts),
            np.add.reduceat(parts.counts, firsts),
            parts.directions,
            np.logical_and.reduceat(parts.has_nugget, firsts),
        )

    def __repr__(self) -> str:
        return f"<Combinations: {len(self)} of {len(self.domain)} nodes in {self.dim}-D>"


def _checked_rows(matrix: "ArrayLike | sparray", nodes: Nodes) -> "csr_array":
    from scipy.sparse import csr_array, issparse

    if issparse(matrix):
        given = cast("csr_array", matrix)
        if given.dtype.kind not in "biuf":
            raise TypeError(f"matrix must hold real numbers, got {given.dtype}")
    else:
        dense = checks.floats(matrix, "matrix")
        given = dense.reshape(len(dense), nodes.size) if dense.ndim and dense.shape[1:] == nodes.shape else dense
    if given.ndim != 2 or given.shape[1] != nodes.size or not given.shape[0]:
        hint = " Transpose it." if given.ndim == 2 and given.shape[0] == nodes.size else ""
        raise ValueError(
            f"matrix must have one or more rows, and a column for each of the domain's {nodes.size} nodes, "
            f"but has the shape {given.shape}.{hint}"
        )

    rows = csr_array(given, dtype=float, copy=True)
    rows.check_format()
    rows.sum_duplicates()
    rows.eliminate_zeros()
    owners = np.repeat(np.arange(rows.shape[0]), np.diff(rows.indptr))
    if (wrong := np.unique(owners[~(np.abs(rows.data) < checks.LARGEST)])).size:
        raise ValueError(f"matrix must be finite, and is not in {rows_in(wrong)}")
    if (empty := np.flatnonzero(np.diff(rows.indptr) == 0)).size:
        raise ValueError(f"matrix is all zero in {rows_in(empty)}, so that it measures nothing there. Leave those out")
    return rows
