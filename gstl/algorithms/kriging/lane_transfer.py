"""Moving WIDTH kriging systems into SIMD lanes, and their solutions out again. No model enters here."""

import math
from typing import NamedTuple

import numpy as np

from gstl.algorithms.kriging.lane_factor import factor_systems
from gstl.algorithms.kriging.lane_solver import solve_side
from gstl.algorithms.kriging.lane_workspace import Side, Systems, inner
from gstl.algorithms.kriging.systems import RightSides, Rows, Sharing, Solution
from gstl.concepts import Floats, Indices
from gstl.jit import compiled
from gstl.jit.lanes import WIDTH, aligned_zeros, bits, lane, load, store, where
from gstl.jit.stages import Stage
from gstl.jit.transposing import load_column, load_square


class Layout(NamedTuple):
    """The rows that are in use, which are those that some lane has, and the target that each lane is at."""

    size: Indices  # (1,)
    place: Indices  # (k,): of each of the Rows among them. The others have the first place beyond, whose weight is 0
    variable: Indices  # (k,)
    targets: Indices  # (WIDTH,): a lane that has run out of them stays at its last


class _Flat(NamedTuple):
    """Arrays of the Rows as matrices, or the vectors that WIDTH rows of those turn into."""

    present: Floats  # flags, until they are turned
    error_variance: Floats
    coords: Floats
    terms: Floats
    means: Floats


class Steps(NamedTuple):
    """What is done for the systems before, between and after the calls of the covariance."""

    layout: Layout
    loading: Stage  # of the systems from its `start` on
    factoring: Stage
    finishing: Stage  # of the side whose number is its `start`, at the lanes' targets


def steps_of(rows: Rows, sides: RightSides, sharing: Sharing, out: Solution, systems: Systems, side: Side) -> Steps:
    k = len(rows.variable)
    layout = Layout(np.zeros(1, np.int64), np.empty(k, np.int64), np.empty(k, np.int64), np.empty(WIDTH, np.int64))
    arrays: list[np.ndarray] = [rows.present, rows.error_variance, rows.coords, rows.terms, rows.means]
    flat = _Flat(*(array.reshape(len(array), math.prod(array.shape[1:])) for array in arrays))
    vectors = aligned_zeros(len(flat), max(array.shape[1] for array in flat), WIDTH)

    return Steps(
        layout,
        Stage(_load, flat, vectors, rows.variable, systems, layout),
        Stage(_factor, systems, layout),
        Stage(_solve_and_unload, systems, side, layout, sides, sharing, out),
    )


@compiled
def _load(first: int, flat: _Flat, vectors: Floats, variable: Indices, systems: Systems, layout: Layout) -> None:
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
    layout.size[0] = k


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
def _factor(_: int, systems: Systems, layout: Layout) -> None:
    factor_systems(systems, layout.variable[: layout.size[0]])


@compiled
def _solve_and_unload(
    r: int, systems: Systems, side: Side, layout: Layout, sides: RightSides, sharing: Sharing, out: Solution
) -> None:
    k = layout.size[0]
    variance, code = solve_side(systems, side, k)
    weighted = inner(side.weights, systems.means, k)
    store(0.0, side.weights, len(layout.place))

    for position in range(WIDTH):
        t = np.uintp(layout.targets[position])
        out.variance[t, r], out.status[t, r] = lane(variance, position), int(lane(code, position))
        out.intercept[t, r] = sides.means[t, r] - lane(weighted, position)
        out.culprit[t] = int(systems.failure[1, position])
        for term in range(len(side.terms)):
            out.multipliers[t, r, term] = side.multipliers[term, position]

        rows, weights = sharing.rows[min(layout.targets[position], len(sharing.rows) - 1)], out.weights[t, r]
        if k == len(rows):
            for i in range(k):
                weights[i] = side.weights[np.uintp(rows[i]), position]
        else:
            for i in range(len(rows)):
                weights[i] = side.weights[np.uintp(layout.place[np.uintp(rows[i])]), position]
