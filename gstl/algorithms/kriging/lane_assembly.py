"""The fast path of local kriging: systems go into SIMD lanes, where any scalar covariance is evaluated as vectors."""

import numpy as np

from gstl.algorithms.kriging.lane_solver import Workspace, new_workspace
from gstl.algorithms.kriging.lane_transfer import Layout, transfer_stages
from gstl.algorithms.kriging.systems import RightSides, Rows, Solution
from gstl.concepts import CovarianceSet, Floats, Indices, Origin
from gstl.jit import compiled, with_coordinate
from gstl.jit.lanes import WIDTH, across, bits, load, store, where
from gstl.jit.stages import Stage, call_stage
from gstl.jit.transposing import load_column


def lanes_stage(
    covariance: CovarianceSet, on_support: CovarianceSet, origin: Origin, rows: Rows, sides: RightSides, out: Solution
) -> Stage:
    """As `plain.solve_one_by_one`, for a run that is a multiple of WIDTH long unless it is the only one.

    A system's result does not depend on its lane, its padding or its companions.
    """
    run, k, p = rows.terms.shape
    work = new_workspace(k, len(origin), p, len(sides.variable))
    return Stage(_solve, run, covariance, on_support, origin, sides, work, *transfer_stages(rows, sides, out, work))


@compiled
def _solve(
    start: int,
    run: int,
    covariance: CovarianceSet,
    on_support: CovarianceSet,
    origin: Origin,
    sides: RightSides,
    work: Workspace,
    layout: Layout,
    loading: Stage,
    finishing: Stage,
) -> None:
    for first in range(start, min(start + run, len(sides.prior)), WIDTH):
        call_stage(loading, first)
        variable = layout.variable[: layout.size[0]]
        _add_covariances(covariance, origin, variable, work)
        _add_right_sides(on_support, origin, variable, sides, first, work)
        call_stage(finishing, first)


@compiled
def _pair(
    lane: int, covariance: CovarianceSet, origin: Origin, coords: Floats, i: int, j: int, u: int, v: int
) -> float:
    a = b = origin
    for axis in range(len(origin)):
        a = with_coordinate(a, axis, coords[np.uintp(u), axis, np.uintp(lane)])
        b = with_coordinate(b, axis, coords[np.uintp(v), axis, np.uintp(lane)])
    return covariance(i, j, a, b)


@compiled
def _add_covariances(covariance: CovarianceSet, origin: Origin, variable: Indices, work: Workspace) -> None:
    for i in range(len(variable)):
        error_variance = load(work.matrix, i, i)
        for j in range(i + 1):
            store(across(_pair, covariance, origin, work.coords, variable[i], variable[j], i, j), work.matrix, i, j)
        store(load(work.matrix, i, i) + error_variance, work.matrix, i, i)
    for i in range(len(variable)):  # padding is rare, so it is cleared afterwards
        present = load(work.present, i) > 0
        if bits(present) == 2**WIDTH - 1:
            continue
        for j in range(len(variable)):
            row, column = max(i, j), min(i, j)
            store(where(present, load(work.matrix, row, column), 0.0), work.matrix, row, column)


@compiled
def _add_right_sides(
    covariance: CovarianceSet, origin: Origin, variable: Indices, sides: RightSides, first: int, work: Workspace
) -> None:
    k, support = len(variable), sides.support
    for r in range(len(sides.variable)):
        for i in range(k):
            store(0.0, work.matrix, k + r, i)
    for q in range(support.shares.shape[1]):
        for axis in range(len(origin)):
            store(load_column(support.points, first, q, axis), work.coords, k, axis)
        share = load_column(support.shares, first, q)
        for r in range(len(sides.variable)):
            for i in range(k):
                entry = across(_pair, covariance, origin, work.coords, variable[i], sides.variable[r], i, k)
                entry = where(load(work.present, i) > 0, share * entry, 0.0)
                store(load(work.matrix, k + r, i) + entry, work.matrix, k + r, i)
