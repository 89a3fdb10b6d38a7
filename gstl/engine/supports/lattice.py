"""Data whose points are nodes of a grid. Their covariances with all of its nodes are convolutions."""

from collections.abc import Callable
from typing import cast

import numpy as np

from gstl.algorithms.kriging.sums import Sums
from gstl.calls.threads import checkpoint, for_each
from gstl.concepts import Covariance, Floats, Indices
from gstl.engine.supports.convolution import Convolution
from gstl.engine.supports.covariances import mirror
from gstl.engine.supports.model import FieldModel
from gstl.engine.supports.sums import chosen, owners
from gstl.models.covariance import traits
from gstl.models.domains.grid import Grid, steps_on

_ON_A_NODE = 1e-13  # of the largest coordinate
POINTS_PER_FFT = 40  # one convolution takes as long as summing this many points at every node
_MOST_KEPT = 2**26  # the most covariances of data with nodes that are stored


class Lattice:
    """The weighted sums that lie on a grid. `elements` has their indices, and `matrix` their weights at the nodes."""

    def __init__(self, grid: Grid, covariance: Covariance, sums: Sums, elements: Indices) -> None:
        from scipy.sparse import csr_array

        self.grid, self.elements = grid, elements
        self.others = np.setdiff1d(np.arange(len(sums.variable)), elements)
        own = chosen(sums, elements)
        self.matrix = csr_array((own.weights, (owners(own), grid.nearest(own.points))), (len(elements), grid.size))
        self.convolution = Convolution(grid, covariance if own.has_nugget[0] else traits.without_nugget(covariance))
        self.kept: Floats | None = None  # (elements, nodes)

    def spread(self, weights: Floats) -> Floats:
        """Return the covariance of each node with this weighted sum of the elements."""
        return self.convolution(self.matrix.T @ weights).ravel()

    def gather(self, vector: Floats) -> Floats:
        """Return the covariance of each element with this weighted sum of the nodes."""
        return self.matrix @ self.convolution(vector).ravel()

    def keep(self) -> None:
        """Hold the covariances of all elements with all nodes, if there is room."""
        if self.kept is None and len(self.elements) * self.grid.size <= _MOST_KEPT:
            kept = np.empty((len(self.elements), self.grid.size))
            self._for_each_image(lambda row, image: np.copyto(kept[row].reshape(image.shape), image))
            self.kept = kept

    def among_elements(self) -> Floats:
        out = np.empty((len(self.elements),) * 2)
        tiles = [self.matrix[start : start + 128] for start in range(0, len(out), 128)]

        def fill(row: int, image: Floats) -> None:
            flat = image.ravel()
            lower = np.concatenate([tile @ flat for tile in tiles[: row // 128 + 1]])
            out[row, : len(lower)] = lower

        if (kept := self.kept) is None:
            self._for_each_image(fill)
        else:
            for_each(lambda row: fill(row, kept[row]), range(len(out)))
        mirror(out)
        return out

    def _for_each_image(self, take: Callable[[int, Floats], None]) -> None:
        """Give `take` each row with its covariances at the nodes. Rows that differ by a shift share a convolution."""
        shape, box = np.array(self.grid.shape), self.convolution.box

        def convolve(group: list[tuple[int, Indices]]) -> None:
            corners = np.array([corner for _, corner in group])
            shifts = corners.max(axis=0) - corners
            first = self.matrix[[group[0][0]]]
            vector = np.zeros(self.grid.size)
            vector[first.indices + np.ravel_multi_index(tuple(shifts[0]), self.grid.shape)] = first.data

            ends = shape + shifts.max(axis=0)
            image = self.convolution(vector, np.minimum(ends, box).tolist())
            image = np.pad(image, [(0, end - side) for end, side in zip(ends, image.shape)], "wrap")
            for (row, _), shift in zip(group, shifts):
                checkpoint()
                take(row, image[tuple(map(slice, shift, shift + shape))])

        for_each(convolve, self._alike())

    def _alike(self) -> list[list[tuple[int, Indices]]]:
        """Group the rows that have the same weights at the same offsets. Each row comes with the corner of its box."""
        matrix, groups = self.matrix, dict[bytes, list[tuple[int, Indices]]]()
        steps = np.column_stack(np.unravel_index(matrix.indices, self.grid.shape))
        for row in range(matrix.shape[0]):
            own = slice(matrix.indptr[row], matrix.indptr[row + 1])
            corner = steps[own].min(axis=0)
            groups.setdefault((steps[own] - corner).tobytes() + matrix.data[own].tobytes(), []).append((row, corner))
        return sorted(groups.values(), key=len, reverse=True)


def lattice_of(model: FieldModel, sums: Sums, grid: Grid | None) -> Lattice | None:
    """Return the Lattice of the elements on this grid, or None if the FFT does not apply or would not pay."""
    if grid is None or not model.stationary or model.is_set or len(model.covariances.origin) != grid.dim:
        return None
    steps = steps_on(grid, sums.points)
    nearest = np.round(steps)
    tolerance = _ON_A_NODE * max(np.abs(sums.points).max(), *np.abs(grid.origin)) / np.array(grid.spacing)
    is_node = ((np.abs(steps - nearest) <= tolerance) & (nearest >= 0) & (nearest < grid.shape)).all(axis=1)
    is_on_grid, counts = np.logical_and.reduceat(is_node, sums.starts[:-1]), np.diff(sums.starts)

    # One convolution serves one rule for the nugget.
    kinds = [is_on_grid & (sums.has_nugget == flag) for flag in (True, False)]
    is_used = max(kinds, key=lambda kind: counts[kind].sum())
    if counts[is_used].sum() < POINTS_PER_FFT:
        return None
    return Lattice(grid, cast(Covariance, model.given), sums, np.flatnonzero(is_used))


def matrix_of(model: FieldModel, sums: Sums, grid: Grid | None, lattice: Lattice | None = None) -> Floats:
    """Return the covariance matrix of the elements. Those on `grid`, or in a known `lattice`, may use the FFT."""
    covariances = model.covariances
    if lattice is None and grid is not None and len(sums.points) ** 2 > POINTS_PER_FFT * len(sums.variable) * grid.size:
        lattice = lattice_of(model, sums, grid)
    if lattice is None or not _pays_among(lattice):
        return covariances.matrix(sums)
    if not len(lattice.others):
        return lattice.among_elements()

    out = np.empty((len(sums.variable),) * 2)
    on, off = lattice.elements, lattice.others
    out[np.ix_(on, on)] = lattice.among_elements()
    out[np.ix_(off, off)] = covariances.matrix(chosen(sums, off))
    out[np.ix_(on, off)] = between = covariances.table(chosen(sums, on), chosen(sums, off))
    out[np.ix_(off, on)] = between.T
    return out


def _pays_among(lattice: Lattice) -> bool:
    """Return whether convolutions give the elements' own matrix sooner than a sum over all pairs of points."""
    by_pairs = lattice.matrix.nnz**2 / 2
    return lattice.kept is not None or by_pairs > POINTS_PER_FFT * len(lattice.elements) * lattice.grid.size
