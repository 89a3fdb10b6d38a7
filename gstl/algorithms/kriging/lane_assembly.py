"""The fast path of local kriging: systems go into SIMD lanes, where any scalar covariance is evaluated as vectors."""

from collections.abc import Callable

import numpy as np

from gstl.algorithms.kriging.lane_solver import Workspace, new_workspace, solve_lanes
from gstl.algorithms.kriging.systems import RightSides, Rows, Solution, set_intercepts
from gstl.concepts import CovarianceSet, Floats, Indices, Origin
from gstl.jit import by_address, compiled, kernel, with_coordinate
from gstl.jit.lanes import WIDTH, across, bits, full, load, load_column, store, store_column, where
from gstl.jit.stages import Stage


def lanes_stage(
    covariance: CovarianceSet, on_support: CovarianceSet, origin: Origin, rows: Rows, sides: RightSides, out: Solution
) -> Stage:
    """As `plain.solve_one_by_one`, for a run that is a multiple of WIDTH long unless it is the only one.

    A system's result does not depend on its lane, its padding or its companions.
    """
    _, k, p = rows.terms.shape
    work = new_workspace(k, len(origin), p, len(sides.variable))
    layout = np.empty((2, k), np.int64)  # of the rows in use: where each is in `rows`, and its variable
    begin = by_address(_load_lanes, rows, 0, sides, 0, work, layout)
    finish = by_address(_solve_and_unload, work, layout, 0, rows, 0, sides, 0, out)
    return Stage(_solve, covariance, on_support, origin, rows, sides, out, work, layout, begin, finish)


@compiled
def _solve(
    start: int,
    covariance: CovarianceSet,
    on_support: CovarianceSet,
    origin: Origin,
    rows: Rows,
    sides: RightSides,
    out: Solution,
    work: Workspace,
    layout: Indices,
    begin: Callable[..., int],
    finish: Callable[..., None],
) -> None:
    for row in range(0, min(len(rows.present), len(out.culprit) - start), WIDTH):
        k = begin(rows, row, sides, start + row, work, layout)
        _add_covariances(covariance, origin, layout[1, :k], work)
        _add_right_sides(on_support, origin, layout[1, :k], sides, start + row, work)
        finish(work, layout, k, rows, row, sides, start + row, out)


@kernel
def _load_lanes(rows: Rows, row: int, sides: RightSides, first: int, work: Workspace, layout: Indices) -> int:
    """Transpose the systems of the targets from `first` on into lanes, without the rows that all of them lack."""
    k = 0
    for i in range(len(rows.variable)):
        present = load_column(rows.present, row, i)
        if not bits(present > 0):
            continue
        store(present, work.present, k)
        store(load_column(rows.error_variance, row, i), work.matrix, k, k)
        for axis in range(work.coords.shape[1]):
            store(load_column(rows.coords, row, i, axis), work.coords, k, axis)
        for term in range(len(work.basis)):
            store(where(present > 0, load_column(rows.terms, row, i, term), 0.0), work.basis, term, k)
        layout[0, k], layout[1, k] = i, rows.variable[i]
        k += 1
    for r in range(len(sides.variable)):
        store(load_column(sides.prior, first, r), work.variance, r)
        for term in range(len(work.basis)):
            store(load_column(sides.terms, first, r, term), work.goal, r, term)
    for alone in range(len(work.basis)):
        for term in range(len(work.basis)):
            store(alone == term, work.goal, len(sides.variable) + alone, term)
    return k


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


@kernel
def _solve_and_unload(
    work: Workspace, layout: Indices, k: int, rows: Rows, row: int, sides: RightSides, first: int, out: Solution
) -> None:
    solve_lanes(work, layout[1, :k])
    store_column(load(work.culprit, 0), out.culprit, first)
    for r in range(len(work.weights)):
        store_column(load(work.variance, r), out.variance, first, r)
        store_column(load(work.status, r), out.status, first, r)
        for i in range(k):
            store_column(load(work.weights, r, i), out.weights, first, r, layout[0, i])
        for term in range(len(work.basis)):
            multiplier = full(0.0)
            for q in range(len(work.basis)):
                multiplier += load(work.goal, len(work.weights) + term, q) * load(work.multipliers, r, q)
            store_column(multiplier, out.multipliers, first, r, term)
    for lane in range(min(WIDTH, len(out.culprit) - first)):
        set_intercepts(rows, row + lane, sides, first + lane, out)
