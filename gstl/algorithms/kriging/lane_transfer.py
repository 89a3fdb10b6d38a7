"""Moving WIDTH kriging systems into SIMD lanes, and their solutions out again. No model enters here."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gstl.algorithms.kriging.lane_factor import factor_systems
from gstl.algorithms.kriging.lane_solver import solve_side
from gstl.algorithms.kriging.lane_workspace import Assembled, Factored, Solved, inner, new_workspace
from gstl.algorithms.kriging.systems import RightSides, Rows, Sharing, Solution
from gstl.concepts import Floats, Indices
from gstl.jit import compiled
from gstl.jit.lanes import WIDTH, aligned_zeros, bits, lane, load, store, where
from gstl.jit.stages import Stage
from gstl.jit.transposing import load_column, load_rows, load_square


class Layout(NamedTuple):
    """The rows that are in use, which are those that some lane has, and the target that each lane is at."""

    state: Indices  # (2,): the number of rows, and whether the systems have been factored
    place: Indices  # (k,): each row's place among those in use. Unused rows get place k, whose weight is 0
    variable: Indices  # (k,)
    targets: Indices  # (WIDTH,): a lane that has run out of targets stays at its last


class _Flat(NamedTuple):
    """The arrays of the Rows as matrices, or WIDTH rows of those matrices transposed into vectors."""

    present: Floats  # flags in the matrix, and 1 or 0 in the vectors
    error_variance: Floats
    coords: Floats
    terms: Floats
    means: Floats


class Steps(NamedTuple):
    """What is done before and after the calls of the covariance, and the arrays that those calls fill."""

    systems: Assembled
    layout: Layout
    loading: Stage  # loads the systems from its `start` on
    finishing: Stage  # solves the right-hand side whose number is its `start`, at the lanes' targets


def steps_of(rows: Rows, sides: RightSides, sharing: Sharing, out: Solution) -> Steps:
    _, k, dim = rows.coords.shape
    systems, work, side = new_workspace(k, dim, rows.terms.shape[2])
    layout = Layout(np.zeros(2, np.int64), np.empty(k, np.int64), np.empty(k, np.int64), np.empty(WIDTH, np.int64))
    arrays: list[np.ndarray] = [rows.present, rows.error_variance, rows.coords, rows.terms, rows.means]
    flat = _Flat(*(array.reshape(len(array), math.prod(array.shape[1:])) for array in arrays))
    vectors = aligned_zeros(len(flat), max(array.shape[1] for array in flat), WIDTH)

    loading = Stage(_load, flat, vectors, rows.variable, systems, layout)
    finishing = Stage(_finish, systems, work, side, layout, sides.terms, sides.means, sides.prior, sharing.rows, out)
    return Steps(systems, layout, loading, finishing)


@compiled
def _load(first: int, flat: _Flat, vectors: Floats, variable: Indices, systems: Assembled, layout: Layout) -> None:
    row = first % len(flat.present)
    turned = _Flat(vectors[0], vectors[1], vectors[2], vectors[3], vectors[4])
    _turn(flat.present, row, turned.present)
    matrices = flat.error_variance, flat.coords, flat.terms, flat.means
    for part in range(len(matrices)):
        _turn(matrices[part], row, vectors[part + 1])

    k, dim, p = 0, systems.coords.shape[1], len(systems.basis)
    for i in range(len(variable)):
        present = load(turned.present, i)
        layout.place[i] = k if bits(present > 0) else len(variable)
        if not bits(present > 0):
            continue
        store(present, systems.present, k)
        store(load(turned.error_variance, i), systems.matrix, k, k)
        store(where(present > 0, load(turned.means, i), 0.0), systems.means, k)
        for axis in range(dim):
            store(load(turned.coords, i * dim + axis), systems.coords, k, axis)
        for term in range(p):
            store(where(present > 0, load(turned.terms, i * p + term), 0.0), systems.basis, term, k)
        layout.variable[k] = variable[i]
        k += 1
    layout.state[0], layout.state[1] = k, False


@compiled
def _turn(matrix: Floats, row: int, vectors: Floats) -> None:
    columns = matrix.shape[1]
    if columns < WIDTH:
        for column in range(columns):
            store(load_column(matrix, row, column), vectors, column)
        return
    for column in range(0, columns, WIDTH):
        load_square(matrix, row, min(column, columns - WIDTH), vectors)


@compiled
def _finish(
    r: int,
    systems: Assembled,
    work: Factored,
    side: Solved,
    layout: Layout,
    terms: Floats,
    means: Floats,
    prior: Floats,
    rows: NDArray[np.int32],
    out: Solution,
) -> None:
    """Solve right-hand side r in every lane, and write the solutions to `out`.

    The first call factors the systems. `terms`, `means` and `prior` come from the RightSides, and `rows` from the
    Sharing.
    """
    k = layout.state[0]
    if not layout.state[1]:
        factor_systems(systems, work, layout.variable[:k])
        layout.state[1] = True

    for term in range(len(side.goal)):
        store(load_rows(terms, layout.targets, r, term), side.goal, term)
    variance, code = solve_side(systems, work, side, load_rows(prior, layout.targets, r), k)
    weighted = inner(side.weights, systems.means, k)
    store(0.0, side.weights, len(layout.place))

    for position in range(len(layout.targets)):
        t, own = np.uintp(layout.targets[position]), np.uintp(min(layout.targets[position], len(rows) - 1))
        out.variance[t, r], out.status[t, r] = lane(variance, position), int(lane(code, position))
        out.intercept[t, r] = means[t, r] - lane(weighted, position)
        out.culprit[t] = int(work.failure[1, position])
        for term in range(len(side.goal)):
            out.multipliers[t, r, term] = side.multipliers[term, position]
        for i in range(len(layout.place)):
            out.weights[t, r, i] = side.weights[np.uintp(layout.place[np.uintp(rows[own, i])]), position]
