"""The Cholesky factorization P Q P' = L L' of a sparse positive definite matrix Q, where P is a permutation.

A `Pattern` does all that depends on the structure alone, and then factors any number of matrices. No result depends on
the number of threads, and a column's result does not depend on the other columns.
"""

import contextlib
import itertools
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from gstl import checks
from gstl.algorithms.sparse import entries, inversion
from gstl.algorithms.sparse.factorization import Matrix, factorize, list_updates
from gstl.algorithms.sparse.graph import NONE, Graph, positions_in
from gstl.algorithms.sparse.ordering import best_elimination
from gstl.algorithms.sparse.panels import Layout, cut_into_panels, diagonal_places
from gstl.algorithms.sparse.schedule import plan
from gstl.algorithms.sparse.substitution import backward, forward
from gstl.algorithms.sparse.supernodes import find_supernodes, list_rows
from gstl.calls.threads import checkpoint, for_each
from gstl.concepts import Floats
from gstl.jit import lanes, lapack

_LOST_PIVOT = 1e-14  # of the matrix's diagonal entry; a smaller pivot is all round-off
_PAIRS_PER_TASK = 2**17  # of the entries of a row, in quadratic forms


class NotPositiveDefiniteError(ValueError):
    """The matrix has no Cholesky factor. `row` is the row of the matrix at which that showed."""

    def __init__(self, row: int, cause: str) -> None:
        super().__init__(row, cause)
        self.row, self.cause = row, cause

    def __str__(self) -> str:
        return f"the matrix is not positive definite: row {self.row} {self.cause}"


class Pattern:
    """An order of the rows that keeps the factor sparse, and the structure of that factor.

    Args:
        matrix: A symmetric sparse matrix. Only the places of its entries are used, those of explicit zeros too.
        coords: The location of each row, with the shape (n, dim). It helps to find a good order on a mesh.
        remedy: What to tell the user if the factor or the selected inverse would not fit in memory.

    Attributes:
        size: The number of rows.
        nonzeros: The number of entries of L.
        operations: The floating-point operations that a factorization needs.
        nbytes: The memory of a factor. A selected inverse takes as much again, unless it overwrites the factor.
    """

    def __init__(self, matrix: sparse.sparray, coords: Floats | None = None, remedy: str = "Use fewer rows") -> None:
        self._graph, self._remedy = _symmetric_graph(matrix), remedy
        self.size = self._graph.size
        elimination = best_elimination(self._graph, _guiding_coords(coords, self.size))
        self.nonzeros, self.operations = int(elimination.counts.sum()), elimination.operations

        supernodes = find_supernodes(elimination)
        layout = cut_into_panels(supernodes)
        self.nbytes = 8 * int(layout.offsets[-1])
        self._require_memory("The Cholesky factor")

        self._order, self._positions = supernodes.order, positions_in(supernodes.order)
        self._layout = layout._replace(rows=list_rows(self._graph, supernodes))
        self._updates, self._schedule = list_updates(self._layout), plan(self._layout)
        self._diagonal = diagonal_places(layout)

    def factor(self, matrix: sparse.sparray) -> "Factor":
        """Factor a symmetric matrix whose entries all lie within the pattern or on the diagonal.

        Raises:
            NotPositiveDefiniteError: If it is not positive definite beyond round-off, or holds NaN or infinity.
        """
        graph, values = _rows_of(matrix, (self.size, self.size))
        self._require_within(graph)
        diagonal = _checked_diagonal(graph, values)
        self._require_memory("The Cholesky factor")
        with _blas():
            ordered = Matrix(graph, values, self._order, self._positions)
            panels = factorize(ordered, self._layout, self._updates, self._schedule)

        roots = panels[self._diagonal]
        if len(lost := np.flatnonzero(~(roots**2 > _LOST_PIVOT * diagonal[self._order]))):
            raise NotPositiveDefiniteError(int(self._order[lost[0]]), "has no positive pivot")
        return Factor(self, panels, 2 * float(np.log(roots).sum()))

    def holds(self, matrix: sparse.sparray) -> bool:
        """Return whether all the matrix's entries lie within the pattern or on the diagonal."""
        return entries.first_outside(_graph_of(_checked_csr(matrix, (self.size, self.size))), self._graph) == NONE

    def _require_within(self, graph: Graph) -> None:
        if (entry := entries.first_outside(graph, self._graph)) != NONE:
            row = np.searchsorted(graph.starts, entry, "right") - 1
            raise ValueError(f"the matrix has an entry at ({row}, {graph.neighbors[entry]}), outside the pattern")

    def _require_memory(self, what: str) -> None:
        checks.require_memory(self.nbytes, f"{what} of a matrix with {self.size:,} rows", self._remedy)


class Analysis:
    """The Pattern of a series of similar matrices.

    It is found from the first, and again only if a later one has entries outside it.
    """

    def __init__(self, coords: Floats, remedy: str, more: sparse.sparray | None = None) -> None:
        """Start without a pattern. The entries of `more` will be part of every pattern."""
        self._coords, self._remedy = coords, remedy
        self._entries = None if more is None else more.astype(bool)
        self.pattern: Pattern | None = None

    def pattern_for(self, matrix: sparse.sparray) -> Pattern:
        pattern = self.pattern  # another thread may replace it meanwhile
        if pattern is None or not pattern.holds(matrix):
            own = sparse.csr_array((np.ones(matrix.nnz, bool), matrix.indices, matrix.indptr), matrix.shape)
            self._entries = union = own if self._entries is None else own + self._entries
            self.pattern = pattern = Pattern(union, self._coords, self._remedy)
        return pattern

    def factor(self, matrix: sparse.sparray) -> "Factor":
        return self.pattern_for(matrix).factor(matrix)


class Factor:
    """The factor of one matrix Q. Its methods take and return arrays of the shape (n,) or (n, k).

    Attributes:
        log_determinant: The logarithm of the determinant of Q.
    """

    def __init__(self, pattern: Pattern, panels: Floats, log_determinant: float) -> None:
        self.pattern, self.log_determinant = pattern, log_determinant
        self._panels: Floats | None = panels

    def solve(self, right: ArrayLike) -> Floats:
        """Return inv(Q) right."""
        return self._substitute(right, forward, backward)

    def whiten(self, right: ArrayLike) -> Floats:
        """Return inv(L) P right, whose squares add up to right' inv(Q) right. It is the adjoint of `color`."""
        return self._substitute(right, forward)

    def color(self, noise: ArrayLike) -> Floats:
        """Return P' inv(L') noise. If the noise is white, the result has the covariance inv(Q)."""
        return self._substitute(noise, backward)

    def selected_inverse(self, *, overwrite: bool = False) -> "SelectedInverse":
        """Compute inv(Q) wherever L has an entry. With `overwrite` it takes the factor's memory, and ends its use."""
        pattern, panels = self.pattern, self._intact_panels()
        if overwrite:
            self._panels = None
        else:
            pattern._require_memory("The selected inverse")
        inverse = panels if overwrite else np.empty_like(panels)
        with _blas():
            inversion.invert(pattern._layout, pattern._schedule, panels, inverse)
        return SelectedInverse(pattern, inverse)

    def _intact_panels(self) -> Floats:
        if self._panels is None:
            raise ValueError("this factor has been overwritten by its selected inverse")
        return self._panels

    def _substitute(self, right: ArrayLike, *steps: Callable[[Layout, Floats, Floats], None]) -> Floats:
        pattern, panels, given = self.pattern, self._intact_panels(), np.asarray(right, float)
        if given.ndim not in (1, 2) or len(given) != pattern.size:
            raise ValueError(f"the shape must be ({pattern.size},) or ({pattern.size}, k), and is {given.shape}")
        table = given if given.ndim == 2 else given[:, None]
        result = np.empty(table.shape)
        rows_in = pattern._order if steps[0] is forward else slice(None)
        rows_out = pattern._positions if steps[-1] is backward else slice(None)

        def substitute(start: int) -> None:
            columns, count = slice(start, start + lanes.WIDTH), min(lanes.WIDTH, table.shape[1] - start)
            sides = lanes.aligned_zeros(pattern.size, lanes.WIDTH)
            sides[:, :count] = table[rows_in, columns]
            for step in steps:
                checkpoint()
                step(pattern._layout, panels, sides)
            result[:, columns] = sides[rows_out, :count]

        for_each(substitute, range(0, table.shape[1], lanes.WIDTH))
        return result.reshape(given.shape)


class SelectedInverse:
    """The entries of inv(Q) wherever the factor has one, which includes all places of the pattern."""

    def __init__(self, pattern: Pattern, panels: Floats) -> None:
        self.pattern, self._panels = pattern, panels

    def diagonal(self) -> Floats:
        """Return the diagonal of inv(Q)."""
        return self._panels[self.pattern._diagonal[self.pattern._positions]]

    def quadratic_forms(self, rows: sparse.sparray) -> Floats:
        """Return a' inv(Q) a for each row a of a sparse matrix, or NaN if that needs an entry that is not selected."""
        graph, weights = _rows_of(rows, (rows.shape[0], self.pattern.size))
        columns, forms = self.pattern._positions[graph.neighbors], np.empty(graph.size)

        pairs = np.cumsum(np.diff(graph.starts) ** 2)
        bounds = [0, *(np.flatnonzero(np.diff(pairs // _PAIRS_PER_TASK)) + 1), graph.size]

        def fill(span: tuple[int, int]) -> None:
            starts, out = graph.starts[span[0] :], forms[span[0] : span[1]]
            inversion.quadratic_forms(self.pattern._layout, self._panels, starts, columns, weights, out)

        for_each(fill, itertools.pairwise(bounds))
        return forms


@contextlib.contextmanager
def _blas() -> Iterator[None]:
    lapack.link()
    with lapack.single_threaded():
        yield


def _checked_csr(matrix: sparse.sparray, shape: tuple[int, int]) -> sparse.csr_array:
    if not sparse.issparse(matrix) or matrix.dtype.kind not in "biuf":
        raise TypeError("the matrix must be a SciPy sparse matrix of real numbers")
    if matrix.shape != shape:
        raise ValueError(f"the matrix must have the shape {shape}, and has {matrix.shape}")
    rows = sparse.csr_array(matrix)
    rows.check_format(full_check=True)
    return rows


def _graph_of(rows: sparse.csr_array) -> Graph:
    return Graph(rows.indptr.astype(np.int64), rows.indices.astype(np.uint32))


def _rows_of(matrix: sparse.sparray, shape: tuple[int, int]) -> tuple[Graph, Floats]:
    rows = _checked_csr(matrix, shape)
    return _graph_of(rows), np.ascontiguousarray(rows.data, float)


def _symmetric_graph(matrix: sparse.sparray) -> Graph:
    """Return the graph of a matrix, with an edge for an entry on either side of the diagonal.

    A product of sparse matrices can lose an entry on one side to cancellation.
    """
    rows = _checked_csr(matrix, (np.shape(matrix) or (0,))[:1] * 2)
    structure = sparse.csr_array((np.ones(rows.nnz, np.bool_), rows.indices, rows.indptr), rows.shape)
    mirrored = structure.T.tocsr()  # it is sorted, so the order does not depend on how the entries were listed
    mirrored.sum_duplicates()
    graph = _graph_of(mirrored)
    is_symmetric = entries.first_outside(_graph_of(rows), graph) == NONE
    return graph if is_symmetric else _graph_of(mirrored + mirrored.T)


def _guiding_coords(coords: Floats | None, size: int) -> Floats:
    """Check the coordinates, and return those along which cuts are tried: the first three axes at most."""
    if coords is None:
        return np.empty((size, 0))
    coords = np.asarray(coords, float)
    if coords.ndim != 2 or len(coords) != size or not np.isfinite(coords).all():
        raise ValueError(f"coords must be finite and have the shape ({size}, dim)")
    return coords[:, :3]


def _checked_diagonal(graph: Graph, values: Floats) -> Floats:
    diagonal, not_finite, asymmetric = entries.measure_rows(graph, values)
    if len(not_finite):
        raise NotPositiveDefiniteError(int(not_finite[0]), "holds NaN or infinity")
    if len(asymmetric):
        raise ValueError(f"the matrix is not symmetric: row {asymmetric[0]} differs from its column")
    if len(not_positive := np.flatnonzero(diagonal <= 0)):
        raise NotPositiveDefiniteError(int(not_positive[0]), "has no positive entry on the diagonal")
    return diagonal
