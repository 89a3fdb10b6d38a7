"""The fast path of local kriging: systems go into SIMD lanes, where any scalar covariance is evaluated as vectors."""

from collections.abc import Callable

import numpy as np

from gstl.algorithms.batch import Origin, Rows, Solution, Targets
from gstl.algorithms.lane_solver import Workspace, new_workspace, solve_lanes
from gstl.concepts import CovarianceSet, Floats, Indices
from gstl.jit import by_address, compiled, kernel, with_coordinate
from gstl.jit.lanes import WIDTH, across, bits, load, load_column, store, store_column, where


def solve_in_lanes(
    covariance: CovarianceSet, on_support: CovarianceSet, origin: Origin, rows: Rows, targets: Targets, out: Solution
) -> None:
    """As `system.solve_one_by_one`. A system's result does not depend on its lane, its padding or its companions."""
    _, k, p = rows.terms.shape
    work = new_workspace(k, len(origin), p, len(targets.variable))
    layout = np.empty((2, k), np.int64)  # of the rows in use: where each is in `rows`, and its variable
    begin = by_address(_load_lanes, rows, targets, 0, work, layout)
    finish = by_address(_solve_and_unload, work, layout, 0, 0, out)
    _solve(covariance, on_support, origin, rows, targets, out, work, layout, begin, finish)


@kernel
def _solve(
    covariance: CovarianceSet,
    on_support: CovarianceSet,
    origin: Origin,
    rows: Rows,
    targets: Targets,
    out: Solution,
    work: Workspace,
    layout: Indices,
    begin: Callable[..., int],
    finish: Callable[..., None],
) -> None:
    for first in range(0, len(out.culprit), WIDTH):
        k = begin(rows, targets, first, work, layout)
        _add_covariances(covariance, origin, layout[1, :k], work)
        _add_right_sides(on_support, origin, layout[1, :k], targets, first, work)
        finish(work, layout, k, first, out)


@kernel
def _load_lanes(rows: Rows, targets: Targets, first: int, work: Workspace, layout: Indices) -> int:
    """Transpose the systems from `first` on into lanes, without the rows that all lack. Spare lanes repeat the last."""
    k = 0
    for i in range(len(rows.variable)):
        present = load_column(rows.present, first, i)
        if not bits(present > 0):
            continue
        store(present, work.present, k)
        store(load_column(rows.error_variance, first, i), work.matrix, k, k)
        for axis in range(work.coords.shape[1]):
            store(load_column(rows.coords, first, i, axis), work.coords, k, axis)
        for term in range(len(work.basis)):
            store(where(present > 0, load_column(rows.terms, first, i, term), 0.0), work.basis, term, k)
        layout[0, k], layout[1, k] = i, rows.variable[i]
        k += 1
    for r in range(len(targets.variable)):
        store(load_column(targets.prior, first, r), work.variance, r)
        for term in range(len(work.basis)):
            store(load_column(targets.terms, first, r, term), work.goal, r, term)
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
    for i in range(len(variable)):
        present = load(work.present, i) > 0
        for j in range(
            len(variable) if bits(present) != 2**WIDTH - 1 else 0
        ):  # padding is rare, so it is cleared after
            store(where(present, load(work.matrix, max(i, j), min(i, j)), 0.0), work.matrix, max(i, j), min(i, j))


@compiled
def _add_right_sides(
    covariance: CovarianceSet, origin: Origin, variable: Indices, targets: Targets, first: int, work: Workspace
) -> None:
    k, support = len(variable), targets.support
    for r in range(len(targets.variable)):
        for i in range(k):
            store(0.0, work.matrix, k + r, i)
    for q in range(support.shares.shape[1]):
        for axis in range(len(origin)):
            store(load_column(support.points, first, q, axis), work.coords, k, axis)
        share = load_column(support.shares, first, q)
        for r in range(len(targets.variable)):
            for i in range(k):
                entry = across(_pair, covariance, origin, work.coords, variable[i], targets.variable[r], i, k)
                entry = where(load(work.present, i) > 0, share * entry, 0.0)
                store(load(work.matrix, k + r, i) + entry, work.matrix, k + r, i)


@kernel
def _solve_and_unload(work: Workspace, layout: Indices, k: int, first: int, out: Solution) -> None:
    solve_lanes(work, layout[1, :k])
    store_column(load(work.culprit, 0), out.culprit, first)
    for r in range(len(work.weights)):
        store_column(load(work.variance, r), out.variance, first, r)
        store_column(load(work.status, r), out.status, first, r)
        for i in range(k):
            store_column(load(work.weights, r, i), out.weights, first, r, layout[0, i])
