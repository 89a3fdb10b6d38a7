"""Factorizations in tiles, which can be interrupted and give the same bits on any number of threads."""

import functools
from typing import NamedTuple

import numpy as np

from gstl.algorithms.status import SINGULAR_PIVOT
from gstl.calls.threads import checkpoint, for_each
from gstl.concepts import Floats, Indices
from gstl.jit import lapack

_TILE = 384
_ROWS_PER_BLOCK = 2048


def tiles(count: int, size: int = _TILE, *, start: int = 0) -> list[slice]:
    return [slice(first, min(first + size, count)) for first in range(start, count, size)]


def cholesky_in_place(matrix: Floats) -> int | None:
    """Turn a symmetric matrix into its lower factor. If a row depends on those before it, stop and return that row."""
    from scipy.linalg import solve_triangular
    from scipy.linalg.lapack import dpotrf

    def divide(tile: slice, rows: slice) -> None:
        matrix[rows, tile] = solve_triangular(matrix[tile, tile], matrix[rows, tile].T, lower=True).T

    def subtract(tile: slice, rows: slice) -> None:
        columns = slice(tile.stop, rows.stop)
        matrix[rows, columns] -= matrix[rows, tile] @ matrix[columns, tile].T

    sizes = matrix.diagonal().copy()
    for tile in tiles(len(matrix)):
        corner, failed_at = dpotrf(matrix[tile, tile], lower=True)  # it counts rows from 1
        is_dependent = ~(corner.diagonal() ** 2 > SINGULAR_PIVOT * sizes[tile])
        if failed_at:
            is_dependent[failed_at - 1] = True
        if is_dependent.any():
            return tile.start + int(is_dependent.argmax())

        matrix[tile, tile] = corner
        matrix[tile, tile.stop :] = 0
        below = tiles(len(matrix), start=tile.stop)[::-1]  # the longest first
        for_each(functools.partial(divide, tile), below)
        for_each(functools.partial(subtract, tile), below)
    return None


def solved(factor: Floats, right: Floats) -> Floats:
    """Return each row of `right` times the inverse of the matrix that has this lower factor."""
    solution, size = right.copy(), len(factor)

    def solve(rows: slice) -> None:
        info = np.zeros(1, lapack.integer())
        lapack.call("dpotrs", "U", size, rows.stop - rows.start, factor, size, solution[rows], size, info)

    for_each(solve, tiles(len(solution), 32))
    return solution


class _Orthogonalized(NamedTuple):
    """The pivoted QR factors of a matrix: `matrix[:, order]` is `basis @ triangle`."""

    basis: Floats
    triangle: Floats
    order: Indices


def ridge_inverse(matrix: Floats) -> Floats:
    """Return `(I + M'M)^-1 M'`, without the products that would let the large rows of M swamp the small ones."""
    from scipy.linalg import solve_triangular

    height, width = matrix.shape
    inverse = np.empty((width, height))
    if not width:
        return inverse
    basis, triangle, order = _orthogonalized(np.vstack([matrix, np.eye(width)]))
    for rows in tiles(height, _ROWS_PER_BLOCK):
        checkpoint()
        inverse[order, rows] = solve_triangular(triangle, basis[rows].T)
    return inverse


def _orthogonalized(matrix: Floats) -> _Orthogonalized:
    """Return the QR factors of a tall matrix, from those of its blocks of rows."""
    height, width = matrix.shape
    blocks = tiles(height, max(_ROWS_PER_BLOCK, 4 * width))
    if len(blocks) == 1:
        return _orthogonalized_at_once(matrix)

    parts: dict[int, _Orthogonalized] = {}

    def factor(block: int) -> None:
        parts[block] = _orthogonalized_at_once(matrix[blocks[block]])

    for_each(factor, range(len(blocks)))
    triangles = [parts[block].triangle[:, np.argsort(parts[block].order)] for block in range(len(blocks))]
    top = _orthogonalized(np.vstack(triangles))
    basis = np.empty(matrix.shape)

    def combine(block: int) -> None:
        basis[blocks[block]] = parts.pop(block).basis @ top.basis[block * width : (block + 1) * width]

    for_each(combine, range(len(blocks)))
    return top._replace(basis=basis)


def _orthogonalized_at_once(matrix: Floats) -> _Orthogonalized:
    """Return the QR factors. Sorting the rows and pivoting keep each row's round-off in proportion to its size."""
    from scipy.linalg import qr

    by_size = np.argsort(-np.abs(matrix).max(axis=1), kind="stable")
    basis, triangle, order = qr(matrix[by_size], mode="economic", pivoting=True)
    return _Orthogonalized(basis[np.argsort(by_size)], triangle, order)
