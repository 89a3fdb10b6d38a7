"""Moving WIDTH kriging systems into SIMD lanes, and their solutions out again. No model enters here."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from gstl.algorithms.kriging.lane_solver import Workspace, solve_lanes
from gstl.algorithms.kriging.systems import RightSides, Rows, Solution
from gstl.concepts import Floats, Indices
from gstl.jit import compiled
from gstl.jit.lanes import WIDTH, aligned_zeros, bits, full, load, store, where
from gstl.jit.scalars import zero
from gstl.jit.stages import Stage
from gstl.jit.transposing import load_column, load_square, store_column, store_square


class Layout(NamedTuple):
    """The rows that are in use: those that some lane has."""

    size: Indices  # (1,)
    source: Indices  # (k,): where each is in Rows
    variable: Indices  # (k,)


class _Flat(NamedTuple):
    """Arrays of the Rows and the Solution as matrices, or the vectors that WIDTH rows of those turn into."""

    present: Floats  # flags, until they are turned
    error_variance: Floats
    coords: Floats
    terms: Floats
    means: Floats
    weights: Floats


def transfer_stages(rows: Rows, sides: RightSides, out: Solution, work: Workspace) -> tuple[Layout, Stage, Stage]:
    """The first stage loads the targets from its `start` on. The second solves them, once they have covariances."""
    k = len(rows.variable)
    layout = Layout(np.zeros(1, np.int64), np.empty(k, np.int64), np.empty(k, np.int64))
    arrays: list[np.ndarray] = [rows.present, rows.error_variance, rows.coords, rows.terms, rows.means, out.weights]
    flat = _Flat(*(array.reshape(len(array), math.prod(array.shape[1:])) for array in arrays))
    ends = list(itertools.accumulate(array.shape[1] for array in flat))
    vectors = aligned_zeros(ends[-1], WIDTH)
    turned = _Flat(*(vectors[start:end] for start, end in zip([0, *ends], ends)))

    loading = Stage(_load, flat, turned, rows.variable, sides, work, layout)
    finishing = Stage(_solve_and_unload, work, layout, sides.means, turned, flat.weights, out)
    return layout, loading, finishing


@compiled
def _load(
    first: int, flat: _Flat, turned: _Flat, variable: Indices, sides: RightSides, work: Workspace, layout: Layout
) -> None:
    row = first % len(flat.present)
    _turn(flat.present, row, turned.present)
    matrices = flat.error_variance, flat.coords, flat.terms, flat.means
    vectors = turned.error_variance, turned.coords, turned.terms, turned.means
    for part in range(len(matrices)):
        _turn(matrices[part], row, vectors[part])

    k, dim, p = 0, work.coords.shape[1], len(work.basis)
    for i in range(len(variable)):
        present = load(turned.present, i)
        if not bits(present > 0):
            continue
        store(present, work.present, k)
        store(load(turned.error_variance, i), work.matrix, k, k)
        for axis in range(dim):
            store(load(turned.coords, i * dim + axis), work.coords, k, axis)
        for term in range(p):
            store(where(present > 0, load(turned.terms, i * p + term), 0.0), work.basis, term, k)
        layout.source[k], layout.variable[k] = i, variable[i]
        k += 1
    layout.size[0] = k

    for r in range(len(sides.variable)):
        store(load_column(sides.prior, first, r), work.variance, r)
        for term in range(p):
            store(load_column(sides.terms, first, r, term), work.goal, r, term)
    for alone in range(p):
        for term in range(p):
            store(alone == term, work.goal, len(sides.variable) + alone, term)


@compiled
def _solve_and_unload(
    first: int, work: Workspace, layout: Layout, means: Floats, turned: _Flat, weights: Floats, out: Solution
) -> None:
    """`means` are the targets', and `weights` are those of `out` as a matrix."""
    k = layout.size[0]
    solve_lanes(work, layout.variable[:k])

    store_column(load(work.culprit, 0), out.culprit, first)
    zero(turned.weights)
    for r in range(len(work.weights)):
        store_column(load(work.variance, r), out.variance, first, r)
        store_column(load(work.status, r), out.status, first, r)

        weighted = full(0.0)
        for i in range(k):
            weight, source = load(work.weights, r, i), layout.source[i]
            store(weight, turned.weights, r * len(turned.present) + source)
            weighted = where(load(work.present, i) > 0, weighted + weight * load(turned.means, source), weighted)
        store_column(load_column(means, first, r) - weighted, out.intercept, first, r)

        for term in range(len(work.basis)):
            multiplier = full(0.0)
            for q in range(len(work.basis)):
                multiplier += load(work.goal, len(work.weights) + term, q) * load(work.multipliers, r, q)
            store_column(multiplier, out.multipliers, first, r, term)
    _turn_back(turned.weights, weights, first)


@compiled
def _turn(matrix: Floats, row: int, vectors: Floats) -> None:
    if len(vectors) < WIDTH:
        for column in range(len(vectors)):
            store(load_column(matrix, row, column), vectors, column)
        return
    for column in range(0, len(vectors), WIDTH):
        load_square(matrix, row, min(column, len(vectors) - WIDTH), vectors)


@compiled
def _turn_back(vectors: Floats, matrix: Floats, row: int) -> None:
    if len(vectors) < WIDTH:
        for column in range(len(vectors)):
            store_column(load(vectors, column), matrix, row, column)
        return
    for column in range(0, len(vectors), WIDTH):
        store_square(vectors, matrix, row, min(column, len(vectors) - WIDTH))
