"""The fast path of local kriging: systems go into SIMD lanes, where any scalar covariance is evaluated as vectors."""

import numpy as np

from gstl.algorithms.batch import Origin, Rows, Solution, Targets
from gstl.algorithms.lane_solver import Workspace, new_workspace, solve_lanes
from gstl.concepts import CovarianceSet, Floats, Indices
from gstl.jit import compiled, kernel, with_coordinate
from gstl.jit.lanes import WIDTH, across, load, store, where


def solve_in_lanes(
    covariance: CovarianceSet, on_support: CovarianceSet, origin: Origin, rows: Rows, targets: Targets, out: Solution
) -> None:
    """As `system.solve_one_by_one`. A system's result does not depend on its lane, its padding or its companions."""
    _, k, p = rows.terms.shape
    work = new_workspace(k, len(origin), p, len(targets.variable))
    _solve(covariance, on_support, origin, rows, targets, out, work, np.empty((2, k), np.int64))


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
) -> None:
    for first in range(0, len(out.culprit), WIDTH):
        k = _load_lanes(origin, rows, targets, first, work, layout)
        variable = layout[1, :k]
        _add_covariances(covariance, origin, variable, work)
        _add_right_sides(on_support, origin, variable, targets, first, work)
        solve_lanes(work, variable)
        _unload_lanes(work, layout[0, :k], first, out)


@compiled
def _load_lanes(origin: Origin, rows: Rows, targets: Targets, first: int, work: Workspace, layout: Indices) -> int:
    """Transpose the systems from `first` on into lanes, without the rows that all lack. Spare lanes repeat the last."""
    last, k = len(rows.present) - 1, 0
    for i in range(len(rows.variable)):
        used = False
        for lane in range(WIDTH):
            t = min(first + lane, last)
            used |= rows.present[t, i]
            work.present[k, lane] = rows.present[t, i]
            work.matrix[k, k, lane] = rows.error_variance[t, i]
            for axis in range(len(origin)):
                work.coords[k, axis, lane] = rows.coords[t, i, axis]
        for term in range(len(work.basis)):
            for lane in range(WIDTH):
                t = min(first + lane, last)
                work.basis[term, k, lane] = rows.terms[t, i, term] if rows.present[t, i] else 0.0
        layout[0, k], layout[1, k] = i, rows.variable[i]
        k += used
    for r in range(len(targets.variable)):
        for lane in range(WIDTH):
            t = min(first + lane, last)
            work.variance[r, lane] = targets.prior[t, r]
            for term in range(len(work.basis)):
                work.goal[r, term, lane] = targets.terms[t, r, term]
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
        present, error_variance = load(work.present, i) > 0, load(work.matrix, i, i)
        for j in range(i + 1):
            entry = across(_pair, covariance, origin, work.coords, variable[i], variable[j], i, j)
            store(where(present & (load(work.present, j) > 0), entry, 0.0), work.matrix, i, j)
        store(load(work.matrix, i, i) + where(present, error_variance, 0.0), work.matrix, i, i)


@compiled
def _add_right_sides(
    covariance: CovarianceSet, origin: Origin, variable: Indices, targets: Targets, first: int, work: Workspace
) -> None:
    k, support = len(variable), targets.support
    for r in range(len(targets.variable)):
        for i in range(k):
            store(0.0, work.matrix, k + r, i)
    for q in range(support.shares.shape[1]):
        for lane in range(WIDTH):
            t = min(first + lane, len(support.shares) - 1)
            work.share[0, lane] = support.shares[t, q]
            for axis in range(len(origin)):
                work.coords[k, axis, lane] = support.points[t, q, axis]
        share = load(work.share, 0)
        for r in range(len(targets.variable)):
            for i in range(k):
                entry = across(_pair, covariance, origin, work.coords, variable[i], targets.variable[r], i, k)
                entry = where(load(work.present, i) > 0, share * entry, 0.0)
                store(load(work.matrix, k + r, i) + entry, work.matrix, k + r, i)


@compiled
def _unload_lanes(work: Workspace, slots: Indices, first: int, out: Solution) -> None:
    for lane in range(min(WIDTH, len(out.culprit) - first)):
        t = first + lane
        out.culprit[t] = int(work.culprit[0, lane])
        for r in range(len(work.weights)):
            out.variance[t, r], out.status[t, r] = work.variance[r, lane], int(work.status[r, lane])
            for i in range(len(slots)):
                out.weights[t, r, np.uintp(slots[i])] = work.weights[r, i, lane]
