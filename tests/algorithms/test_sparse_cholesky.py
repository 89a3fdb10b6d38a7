"""The sparse Cholesky factorization, against dense NumPy."""

import itertools
import pickle

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import splu
from scipy.spatial import ConvexHull, Delaunay

from gstl import checks
from gstl.algorithms.sparse import dissection, schedule
from gstl.algorithms.sparse.cholesky import NotPositiveDefiniteError, Pattern
from gstl.algorithms.sparse.cuts import HIGH, LOW, SEPARATOR
from gstl.algorithms.sparse.graph import Graph
from gstl.algorithms.sparse.separators import narrow
from gstl.calls.call import public_call, run_with

pytestmark = pytest.mark.slow


def on_cells(cells, size, power=1):
    """A power of a shifted Laplacian that joins the vertices of each cell with random weights."""
    first, second = np.hstack([cells[:, pair].T for pair in itertools.combinations(range(cells.shape[1]), 2)])
    weights = sparse.csr_array((np.random.default_rng(0).uniform(0.5, 1, len(first)), (first, second)), (size, size))
    weights = weights + weights.T
    laplacian = sparse.diags_array(weights.sum(axis=1) + 1.0) - weights
    return sparse.csr_array(sparse.linalg.matrix_power(laplacian, power))


def mesh(size, dim=2, power=2):
    coords = np.random.default_rng(size).random((size, dim))
    return on_cells(Delaunay(coords).simplices, size, power), coords


def sphere(size):
    coords = np.random.default_rng(0).normal(size=(size, 3))
    coords /= np.linalg.norm(coords, axis=1, keepdims=True)
    return on_cells(ConvexHull(coords).simplices, size, 2), coords


def tree(size, branching, power=1):
    rng = np.random.default_rng(0)
    children = np.arange(1, size)
    parents = np.where(rng.random(size - 1) < branching, rng.integers(children), children - 1)
    return on_cells(np.column_stack([parents, children]), size, power), rng.random((size, 2))


def random_graph(size, edges, seed=0):
    return on_cells(np.random.default_rng(seed).integers(size, size=(edges, 2)), size), None


def dense(size):
    root = np.random.default_rng(0).normal(size=(size, 2 * size))
    return sparse.csr_array(root @ root.T), None


def with_drift(matrix, coords):
    basis = sparse.hstack([sparse.eye_array(len(coords)), coords])
    return sparse.csr_array(sparse.block_diag([matrix, np.eye(2)]) + basis.T @ basis), np.vstack([coords, np.eye(2)])


def with_block_datum(matrix, coords):
    row = sparse.csr_array(np.linalg.norm(coords - 0.5, axis=1)[None] < 0.25).astype(float)
    return matrix + row.T @ row, coords


def in_pieces():
    blocks = [mesh(1100)[0], sparse.eye_array(150), mesh(40)[0], tree(200, 0.3)[0]]
    matrix = sparse.csr_array(sparse.block_diag(blocks))
    order = np.random.default_rng(0).permutation(matrix.shape[0])
    return matrix[order][:, order], None


SHAPES = {
    "one entry": lambda: (sparse.csr_array([[4.0]]), np.zeros((1, 2))),
    "diagonal": lambda: (sparse.diags_array(np.arange(1.0, 1200)), None),
    "dense": lambda: dense(30),
    "dense in several tiles": lambda: dense(1000),
    "line": lambda: (tree(1200, 0)[0], np.arange(1200.0)[:, None]),
    "river": lambda: tree(1200, 0.05, power=2),
    "star": lambda: (on_cells(np.column_stack([np.zeros(500, int), np.arange(1, 501)]), 501), None),
    "triangles": lambda: mesh(1300),
    "triangles without coordinates": lambda: (mesh(1300, power=3)[0], None),
    "triangles at one place": lambda: (mesh(1300)[0], np.ones((1300, 5))),
    "tetrahedra": lambda: mesh(1300, dim=3),
    "sphere": lambda: sphere(1200),
    "random": lambda: random_graph(1300, 9000),
    "drift": lambda: with_drift(*mesh(1200)),
    "block datum": lambda: with_block_datum(*mesh(1300)),
    "pieces": in_pieces,
}


@pytest.fixture
def small_tasks(monkeypatch):
    """Small matrices then take the paths of large ones."""
    monkeypatch.setattr(dissection, "LEAF", 6)
    monkeypatch.setattr(dissection, "_LARGEST_LEAF", 6)
    monkeypatch.setattr(schedule, "_LEAST_WORK", 1.0)


def assert_close(got, expected):
    np.testing.assert_allclose(got, expected, rtol=0, atol=1e-10 * np.abs(expected).max(initial=0))


def assert_equals_dense(matrix, coords):
    size, full = matrix.shape[0], matrix.toarray()
    covariance, right = np.linalg.inv(full), np.random.default_rng(0).normal(size=(size, 11))
    factor = Pattern(matrix, coords).factor(matrix)
    assert factor.log_determinant == pytest.approx(np.linalg.slogdet(full)[1], rel=1e-11)
    assert_close(factor.solve(right), covariance @ right)
    assert_close(factor.color(factor.whiten(right)), covariance @ right)
    assert_close(factor.color(right).T @ right, right.T @ factor.whiten(right))

    inverse = factor.selected_inverse()
    assert_close(inverse.diagonal(), np.diag(covariance))
    i, j = (index[:: 1 + np.count_nonzero(full) // 50_000] for index in full.nonzero())
    rows = sparse.eye_array(size, format="csr")[i] + 2 * sparse.eye_array(size, format="csr")[j]
    assert_close(inverse.quadratic_forms(rows), covariance[i, i] + 4 * covariance[i, j] + 4 * covariance[j, j])


@pytest.mark.parametrize("shape", SHAPES)
def test_equals_dense_algebra(shape, monkeypatch):
    monkeypatch.setattr(dissection, "LEAF", 200)
    monkeypatch.setattr(dissection, "_LARGEST_LEAF", 200)
    assert_equals_dense(*SHAPES[shape]())


@pytest.mark.usefixtures("small_tasks")
@pytest.mark.parametrize("seed", range(60))
def test_equals_dense_algebra_on_small_random_graphs(seed):
    rng = np.random.default_rng(seed)
    size = rng.integers(5, 150)
    matrix = random_graph(size, rng.integers(1, 4 * size), seed)[0] if seed % 2 else mesh(size, power=1 + seed % 3)[0]
    assert_equals_dense(matrix, rng.random((size, seed % 4)))


def test_an_empty_matrix():
    matrix = sparse.csr_array((0, 0))
    pattern = Pattern(matrix)
    factor = pattern.factor(matrix)
    assert (pattern.size, pattern.nonzeros, pattern.nbytes, factor.log_determinant) == (0, 0, 0, 0)
    assert factor.solve(np.zeros((0, 3))).shape == (0, 3)
    assert factor.selected_inverse().diagonal().shape == (0,)
    assert factor.selected_inverse().quadratic_forms(sparse.csr_array((2, 0))).tolist() == [0, 0]


@pytest.mark.usefixtures("small_tasks")
def test_nonzeros_counts_the_entries_of_the_factor():
    matrix, coords = mesh(200)
    pattern = Pattern(matrix, coords)
    filled = (matrix.toarray() != 0)[np.ix_(pattern._order, pattern._order)]
    for j in range(200):
        filled[j:, j:] |= np.outer(filled[j, j:], filled[j, j:])
    assert pattern.nonzeros == np.tril(filled).sum() <= pattern.nbytes / 8


def test_bad_scaling_costs_no_digits():
    matrix, coords = mesh(1300)
    scales = 10 ** np.random.default_rng(0).uniform(-50, 50, 1300)
    scaled = sparse.diags_array(scales) @ matrix @ sparse.diags_array(scales)
    variances = Pattern(scaled, coords).factor(scaled).selected_inverse().diagonal()
    assert_close(variances * scales**2, np.diag(np.linalg.inv(matrix.toarray())))


def test_a_condition_number_of_a_trillion():
    laplacian = mesh(1300, power=1)[0] - (1 - 2e-5) * sparse.eye_array(1300)
    matrix = laplacian @ laplacian
    factor, right = Pattern(matrix).factor(matrix), np.random.default_rng(0).normal(size=1300)
    solution = factor.solve(right)
    assert abs(matrix @ solution - right).max() < 1e-14 * abs(matrix).max() * abs(solution).max()
    expected = np.square(np.linalg.inv(laplacian.toarray())).sum(axis=0)
    np.testing.assert_allclose(factor.selected_inverse().diagonal(), expected, rtol=1e-3)


def test_bits_depend_neither_on_threads_nor_on_other_columns():
    matrix, coords = mesh(4000, dim=3)
    right = np.random.default_rng(0).normal(size=(4000, 19))

    @public_call
    def results(threads):
        run_with(threads)
        factor = Pattern(matrix, coords).factor(matrix)
        for method in factor.solve, factor.color, factor.whiten:
            np.testing.assert_array_equal(method(right)[:, 10], method(right[:, 10]))
        return np.column_stack([factor.color(right), factor.selected_inverse(overwrite=threads > 1).diagonal()])

    np.testing.assert_array_equal(results(1), results(5))


@pytest.mark.usefixtures("small_tasks")
def test_any_listing_of_the_entries_gives_the_same_order():
    matrix, coords = mesh(1300)
    noise = np.random.default_rng(0).normal(size=1300)
    expected = Pattern(matrix, coords).factor(matrix).color(noise)
    halves = sparse.csr_array((np.repeat(matrix.data / 2, 2), np.repeat(matrix.indices, 2), 2 * matrix.indptr))
    for other in matrix.sorted_indices(), sparse.csc_matrix(matrix), matrix.tocoo(), halves:
        assert_close(Pattern(other, coords).factor(other).color(noise), expected)
    assert_close(Pattern(sparse.tril(matrix, -1), coords).factor(matrix).color(noise), expected)


def test_one_pattern_serves_all_matrices_within_it():
    matrix, coords = mesh(300)
    zeros = sparse.csr_array((np.zeros(matrix.nnz), matrix.indices, matrix.indptr))
    pattern = pickle.loads(pickle.dumps(Pattern(zeros, coords)))
    for other in matrix, mesh(300, power=1)[0], sparse.eye_array(300, dtype=int):
        assert_close(pattern.factor(other).solve(other @ coords), coords)


def test_a_form_beyond_the_selected_entries_is_nan():
    matrix, coords = mesh(600)
    inverse = Pattern(matrix, coords).factor(matrix).selected_inverse()
    rows = sparse.random_array((500, 600), density=0.004, random_state=0, format="csr")
    forms, expected = inverse.quadratic_forms(rows), np.diag(rows @ np.linalg.inv(matrix.toarray()) @ rows.T)
    is_known = ~np.isnan(forms)
    assert not is_known.all()
    assert is_known[np.diff(rows.indptr) < 2].all()
    assert_close(forms[is_known], expected[is_known])


@pytest.mark.parametrize("branching", [0, 0.02, 1])
def test_trees_have_no_fill(branching):
    matrix, coords = tree(20_000, branching)
    assert Pattern(matrix, coords).nonzeros <= 1.01 * sparse.tril(matrix).nnz


def test_meshes_have_little_fill_whatever_their_coordinates():
    matrix, flat = mesh(12_000)
    greedy = splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}).L.nnz
    rolled = np.column_stack([np.cos(40 * flat[:, 0]), np.sin(40 * flat[:, 0]), flat[:, 1]])
    for coords in flat, rolled, flat[::-1], None:
        assert Pattern(matrix, coords).nonzeros < 1.1 * greedy


def test_a_separator_moves_to_a_narrow_place_nearby():
    layers = np.repeat(np.arange(60), np.where(np.arange(60) == 31, 2, 5))
    joined = sparse.csr_array(abs(layers[:, None] - layers) == 1)
    sides = np.sign(layers - 30).astype(np.int8)
    narrow(Graph(joined.indptr.astype(np.int64), joined.indices.astype(np.uint32)), sides)
    np.testing.assert_array_equal(sides, np.select([layers < 31, layers > 31], [LOW, HIGH], SEPARATOR))


@pytest.mark.parametrize("value", [np.nan, np.inf, -1.0, 0.0, 1e-9])
@pytest.mark.parametrize("shape", ["triangles", "line"])
def test_a_bad_diagonal_entry_is_named(shape, value):
    matrix, coords = SHAPES[shape]()
    matrix[77, 77] = value
    with pytest.raises(NotPositiveDefiniteError, match="not positive definite: row") as caught:
        Pattern(matrix, coords).factor(matrix)
    row = pickle.loads(pickle.dumps(caught.value)).row
    assert row == 77 or (value == 1e-9 and matrix[row, 77])


@pytest.mark.parametrize("block", [[[1, 2], [2, 1]], [[0.1, 0.3], [0.3, 0.9]], np.ones((20, 20))])
def test_an_indefinite_or_singular_block_is_named(block):
    matrix = sparse.block_diag([mesh(100)[0], np.array(block), mesh(50)[0]])
    with pytest.raises(NotPositiveDefiniteError, match="no positive pivot") as caught:
        Pattern(matrix).factor(matrix)
    assert 100 <= caught.value.row < 100 + len(block)


def test_bad_input_is_refused():
    matrix = tree(10, 0)[0]
    pattern, broken = Pattern(matrix), matrix.copy()
    factor = pattern.factor(matrix)
    broken.indices[3] = 10
    refusals = {
        r"entry at \(0, 2\), outside the pattern": lambda: pattern.factor(matrix @ matrix),
        "not symmetric": lambda: pattern.factor(sparse.tril(matrix)),
        r"shape \(10, 10\)": lambda: pattern.factor(sparse.eye_array(9)),
        r"shape \(3, 3\)": lambda: Pattern(matrix[:3]),
        r"shape \(2, 10\)": lambda: factor.selected_inverse().quadratic_forms(sparse.eye_array(2, 11)),
        "must be < 10": lambda: Pattern(broken),
        "coords must be finite": lambda: Pattern(matrix, np.full((10, 2), np.nan)),
        r"shape \(10, dim\)": lambda: Pattern(matrix, np.zeros((9, 2))),
        r"shape must be \(10,\)": lambda: factor.solve(np.zeros(9)),
    }
    for message, call in refusals.items():
        with pytest.raises(ValueError, match=message):
            call()
    for other in matrix.toarray(), matrix * 1j, None:
        with pytest.raises(TypeError, match="sparse matrix of real numbers"):
            Pattern(other)


def test_an_overwritten_factor_is_refused():
    matrix = mesh(50)[0]
    factor = Pattern(matrix).factor(matrix)
    factor.selected_inverse(overwrite=True)
    with pytest.raises(ValueError, match="overwritten"):
        factor.solve(np.zeros(50))


def test_a_factor_that_would_not_fit_is_refused(monkeypatch):
    monkeypatch.setattr(checks, "free_memory", lambda: 1e6)
    with pytest.raises(checks.TooLargeError, match=r"factor of a matrix with 12,000 rows .* Use a coarser mesh"):
        Pattern(random_graph(12_000, 80_000)[0], remedy="Use a coarser mesh")
