"""The sparse Cholesky beside CHOLMOD and SciPy's splu: python cholesky.py [MESH:VERTICES ...] [--alone]

The matrix is the posterior precision of a Matern field, K inv(C) K + A'A / 0.05, with one datum for 50 vertices.
CHOLMOD comes from scikit-sparse 0.4, and is left out if that is missing. Each time is the best of up to three runs.
"""

import argparse
import contextlib
import math
import time

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu
from scipy.spatial import Delaunay

from gstl.algorithms.sparse.cholesky import Pattern


def regular(size):
    side = round(size**0.5)
    index = np.arange(side**2).reshape(side, side)
    a, b, c, d = (corner.ravel() for corner in (index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]))
    return np.indices((side, side)).reshape(2, -1).T / (side - 1), np.column_stack([a, b, c, a, c, d]).reshape(-1, 3)


def irregular(size, dim=2):
    """Random vertices in random order, without the long slivers along the hull."""
    coords = np.random.default_rng(0).random((size, dim))
    cells = Delaunay(coords).simplices
    return coords, cells[np.ptp(coords[cells], axis=1).max(axis=1) < 6 * size ** (-1 / dim)]


MESHES = {"regular": regular, "irregular": irregular, "tetrahedra": lambda size: irregular(size, 3)}


def precision(coords, cells):
    (size, dim), corners = coords.shape, cells.shape[1]
    frames = np.concatenate([np.ones((*cells.shape, 1)), coords[cells]], axis=2)
    volumes, gradients = abs(np.linalg.det(frames)) / math.factorial(dim), np.linalg.inv(frames)[:, 1:]
    local = np.einsum("c,cki,ckj->cij", volumes, gradients, gradients)
    places = np.repeat(cells, corners, axis=1).ravel(), np.tile(cells, corners).ravel()
    masses = np.bincount(cells.ravel(), np.repeat(volumes / corners, corners), size)
    operator = sparse.csr_array((local.ravel(), places), (size, size)) + sparse.diags_array(800 * masses)

    rng = np.random.default_rng(0)
    hit = cells[rng.integers(len(cells), size=size // 50)]
    weights = rng.dirichlet(np.ones(corners), len(hit))
    data = sparse.csr_array((weights.ravel(), hit.ravel(), np.arange(len(hit) + 1) * corners), (len(hit), size))
    return operator @ sparse.diags_array(1e-4 / masses) @ operator + data.T @ data / 0.05


def timed(function, *arguments, **options):
    seconds = []
    while len(seconds) < 3 and sum(seconds) < 5:
        result = None  # so that the next one takes its memory
        start = time.perf_counter()
        result = function(*arguments, **options)
        seconds.append(time.perf_counter() - start)
    return result, min(seconds)


def by_gstl(matrix, right, coords):
    pattern, analysis = timed(Pattern, matrix, coords)
    factor, factoring = timed(pattern.factor, matrix)
    solution, solving = timed(factor.solve, right)
    return solution, pattern.nonzeros, analysis, factoring, solving, timed(factor.selected_inverse)[1]


def by_cholmod(matrix, right, order):
    from sksparse.cholmod import analyze

    columns = sparse.csc_matrix(matrix).sorted_indices()
    symbolic, analysis = timed(analyze, columns, ordering_method=order)
    factor, factoring = timed(symbolic.cholesky, columns)
    solution, solving = timed(factor, right)
    return solution, np.count_nonzero(factor.L().data), analysis, factoring, solving, math.nan


def by_splu(matrix, right, order):
    factor, factoring = timed(splu, matrix.tocsc(), order, diag_pivot_thresh=0, options={"SymmetricMode": True})
    solution, solving = timed(factor.solve, right)
    return solution, factor.L.nnz, 0.0, factoring, solving, math.nan


def compare(mesh, size, alone):
    coords, cells = MESHES[mesh](size)
    matrix, right = precision(coords, cells), np.random.default_rng(0).normal(size=len(coords))
    methods = {"gstl": (by_gstl, coords), "gstl, no coordinates": (by_gstl, None)}
    if not alone:
        methods |= {f"CHOLMOD, {order}": (by_cholmod, order) for order in ("amd", "metis")}
        methods["splu"] = by_splu, "MMD_AT_PLUS_A"

    print(f"\n{mesh}, {len(coords):,} vertices, {matrix.nnz:,} entries")
    print(f"{'':22}{'entries of L':>14}  analysis    factor     solve  together   inverse  residual")
    for name, (method, argument) in methods.items():
        with contextlib.suppress(ImportError):
            solution, fill, *steps, inverting = method(matrix, right, argument)
            times = "".join(f"{seconds:10.4f}" for seconds in (*steps, sum(steps), inverting))
            residual = abs(matrix @ solution - right).max() / abs(matrix).max() / abs(solution).max()
            print(f"{name:22}{fill:14,}{times}{residual:10.0e}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=["regular:250000", "irregular:250000"], help=", ".join(MESHES))
    parser.add_argument("--alone", action="store_true", help="leave out the other libraries")
    options = parser.parse_args()
    for case in options.cases:
        mesh, size = case.split(":")
        compare(mesh, int(size), options.alone)
