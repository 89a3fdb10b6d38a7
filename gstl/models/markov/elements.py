"""Linear finite elements for the operator 1 - Laplacian, in which lengths are counted in each cell's own units.

After Lindgren, Rue and Lindström, "An explicit link between Gaussian fields and Gaussian Markov random fields".
"""

import functools
import itertools
import math
import weakref

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from gstl.algorithms.sparse.cholesky import Analysis
from gstl.calls.threads import for_each
from gstl.concepts import Flags, Floats
from gstl.models.domains.simplices import Simplices
from gstl.models.neighborhoods.tree import spatial_order

_FLAT = 1e-14  # the squared share of a cube on its edges that a simplex must fill
_SHIFT = 1e-3  # of the operator's least eigenvalue. The variance is then right to its square


class Shapes:
    """The geometry of the elements. It depends on the mesh alone and is kept with it, so a fit computes it once.

    Its `corners` number the vertices in a spatial `order`, so that neighbors lie close in memory on any mesh.
    """

    def __init__(self, simplices: Simplices) -> None:
        self.order = spatial_order(simplices.points)
        self.positions = np.argsort(self.order).astype(np.int32)
        corners, self.points = self.positions[simplices.corners], simplices.points[self.order]
        self.dim = corners.shape[1] - 1
        columns = [axis[corners.T] for axis in self.points.T]
        edges = np.array([own[1:] - own[0] for own in columns])  # (axes, edges, simplices)
        gram = _gram(edges)
        self.is_flat: Flags = _adjugate(gram)[1] <= _FLAT * np.trace(gram) ** self.dim
        sound = np.flatnonzero(~self.is_flat) if self.is_flat.any() else slice(None)
        self.corners, self.cells, self.edges = corners[sound].T.copy(), simplices.cells[sound], edges[:, :, sound]
        self.is_unused = np.bincount(self.corners.ravel(), minlength=len(self.points))[self.positions] == 0
        self.analysis = Analysis(self.points, "Use a coarser mesh")

    def in_mesh_order(self, matrix: sparse.csr_array) -> sparse.csr_array:
        rows = matrix[self.positions]
        columns = self.order.astype(rows.indices.dtype)[rows.indices]
        return sparse.csr_array((rows.data, columns, rows.indptr), shape=rows.shape)


_SHAPES: "weakref.WeakKeyDictionary[Simplices, Shapes]" = weakref.WeakKeyDictionary()


def shapes_of(simplices: Simplices) -> Shapes:
    if simplices not in _SHAPES:
        _SHAPES[simplices] = Shapes(simplices)
    return _SHAPES[simplices]


class Elements:
    """The lumped `masses` C of the vertices, and the `operator` K, which is C plus the stiffness matrix."""

    def __init__(self, shapes: Shapes, edges: Floats, weights: Floats | float) -> None:
        """Assemble the matrices. `edges` are those of the shapes in other units, and `weights` scale each simplex."""
        self._shapes, dim, size = shapes, shapes.dim, len(shapes.points)
        adjugate, determinant = _adjugate(_gram(edges))
        self._volumes = weights * np.sqrt(determinant) / math.factorial(dim)
        self.masses = self._to_vertices(self._volumes) / (dim + 1)
        self.masses[self.masses == 0] = 1  # a vertex in no cell is a variable of its own

        inner = adjugate * (self._volumes / determinant)
        pairs = list(itertools.combinations(range(dim + 1), 2))
        couplings = np.concatenate([inner[a - 1, b - 1] if a else -inner[b - 1].sum(axis=0) for a, b in pairs])
        rows, columns = (shapes.corners[list(ends)].ravel() for ends in zip(*pairs))
        half = sparse.csr_array((couplings, (rows, columns)), shape=(size, size))
        stiffness = half + half.T
        self.operator = stiffness + sparse.diags_array(self.masses - stiffness @ np.ones(size))

    def _to_vertices(self, values: Floats) -> Floats:
        corners = self._shapes.corners
        return np.bincount(corners.ravel(), np.tile(values, len(corners)), len(self._shapes.points)).astype(float)

    def at_vertices(self, values: Floats) -> Floats:
        """Average values that are given by simplex over the simplices around each vertex."""
        means = self._to_vertices(values * self._volumes) / (self._shapes.dim + 1) / self.masses
        return np.where(means > 0, means, values.mean())

    def precision(self, power: int) -> sparse.csr_array:
        """Return the precision matrix K (C^-1 K)^(power - 1)."""
        step = scaled(self.operator, 1 / self.masses, 1.0)
        return functools.reduce(lambda product, _: product @ step, range(power - 1), self.operator)

    def variances(self, power: int) -> Floats:
        """Return the diagonal of the inverse of `precision(power)`."""
        if power != 2:
            return self._inverse_diagonal(self.precision(power))

        # K^-1 C K^-1 is the slope of (K - t C)^-1 in t, and the factor of K takes far less work than the precision's.
        self._shapes.analysis.pattern_for(self.operator)
        diagonals = {}

        def invert(shift: float) -> None:
            diagonals[shift] = self._inverse_diagonal(self.operator - sparse.diags_array(shift * self.masses))

        for_each(invert, [-_SHIFT, _SHIFT])
        return (diagonals[_SHIFT] - diagonals[-_SHIFT]) / (2 * _SHIFT)

    def _inverse_diagonal(self, matrix: sparse.csr_array) -> Floats:
        return self._shapes.analysis.factor(matrix).selected_inverse(overwrite=True).diagonal()

    @functools.cached_property
    def parts(self) -> int:
        """How many connected parts the cells form."""
        count, _ = connected_components(self.operator, connection="strong")
        return int(count - self._shapes.is_unused.sum())

    def round_off(self, power: int) -> float:
        """Return an estimate of the relative error that the precision's own digits leave in a variance."""
        conditions = (self.operator.diagonal() / self.masses) ** power * self.masses
        return float(np.finfo(float).eps * max(conditions.sum() / self.masses.sum(), conditions.max() / 10)) / 10


def scaled(matrix: sparse.csr_array, rows: Floats, columns: Floats | float) -> sparse.csr_array:
    """Return the matrix with each row and each column multiplied by its own factor."""
    factors = np.repeat(rows, np.diff(matrix.indptr))
    factors *= columns[matrix.indices] if isinstance(columns, np.ndarray) else columns
    return sparse.csr_array((matrix.data * factors, matrix.indices, matrix.indptr), shape=matrix.shape)


def _gram(edges: Floats) -> Floats:
    """Return the dot products (d, d, simplices) of each simplex's edges. They fix its shape, in any space."""
    return np.einsum("aim,ajm->ijm", edges, edges)


def _adjugate(gram: Floats) -> tuple[Floats, Floats]:
    """Return the adjugates and the determinants."""
    if len(gram) == 1:
        adjugate = np.ones_like(gram)
    elif len(gram) == 2:
        adjugate = np.array([[gram[1, 1], -gram[0, 1]], [-gram[0, 1], gram[0, 0]]])
    else:
        adjugate = np.array([np.cross(gram[i - 2], gram[i - 1], axis=0) for i in range(3)])
    return adjugate, np.einsum("im,im->m", adjugate[0], gram[0])
