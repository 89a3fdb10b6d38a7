"""The fast path of local kriging: systems go into SIMD lanes, where any scalar covariance is evaluated as vectors."""

import numpy as np

from gstl.algorithms.kriging.lane_transfer import Layout, steps_of
from gstl.algorithms.kriging.lane_workspace import Assembled
from gstl.algorithms.kriging.systems import LAST, Sharing, Solution, Stencils, System
from gstl.concepts import CovarianceSet, Floats, Indices, Origin
from gstl.jit import compiled, with_coordinate
from gstl.jit.lanes import ALL_LANES, WIDTH, across, bits, load, store, where
from gstl.jit.stages import Stage, call_stage
from gstl.jit.transposing import load_rows


def lanes_stage(system: System, sharing: Sharing, out: Solution) -> Stage:
    """Return a Stage that does in SIMD lanes what `plain.solve_one_by_one` does.

    The length of the run must be a multiple of WIDTH, unless it is the only run.

    A target's result does not depend on its lane, its padding or its companions.
    """
    covariance, on_support, rows, sides = system
    run, _, dim = rows.coords.shape
    targets = sides.support, sides.variable, sharing.first, sharing.following
    return Stage(_solve, run, covariance, on_support, (0.0,) * dim, *targets, *steps_of(rows, sides, sharing, out))


@compiled
def _solve(
    start: int,
    run: int,
    covariance: CovarianceSet,
    on_support: CovarianceSet,
    origin: Origin,
    support: Stencils,
    estimated: Indices,
    firsts: Indices,
    following: Indices,
    systems: Assembled,
    layout: Layout,
    loading: Stage,
    finishing: Stage,
) -> None:
    """Assemble and solve a run of systems, WIDTH at a time, for all the targets that share them.

    `estimated` has the variable of each right-hand side. `firsts` and `following` come from a Sharing.
    """
    for first in range(start, min(start + run, len(firsts)), WIDTH):
        call_stage(loading, first)
        variable, targets = layout.variable[: layout.state[0]], layout.targets
        _add_covariances(covariance, origin, variable, systems)
        for position in range(len(targets)):
            targets[position] = firsts[min(first + position, len(firsts) - 1)]

        while True:
            for r in range(len(estimated)):
                _fill_right_side(on_support, origin, variable, estimated[r], support, targets, systems)
                call_stage(finishing, r)
            if not _advance(targets, following):
                break


@compiled
def _advance(targets: Indices, following: Indices) -> bool:
    """Move each lane on to the next target of its system, and say whether any has one."""
    has_more = False
    for position in range(len(targets)):
        later = following[np.uintp(targets[position])]
        targets[position] = targets[position] if later == LAST else later
        has_more |= later != LAST
    return has_more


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
def _add_covariances(covariance: CovarianceSet, origin: Origin, variable: Indices, systems: Assembled) -> None:
    for i in range(len(variable)):
        error_variance = load(systems.matrix, i, i)
        for j in range(i + 1):
            store(
                across(_pair, covariance, origin, systems.coords, variable[i], variable[j], i, j), systems.matrix, i, j
            )
        store(load(systems.matrix, i, i) + error_variance, systems.matrix, i, i)
    for i in range(len(variable)):  # padding is rare, so it is cleared afterwards
        present = load(systems.present, i) > 0
        if bits(present) == ALL_LANES:
            continue
        for j in range(len(variable)):
            row, column = max(i, j), min(i, j)
            store(where(present, load(systems.matrix, row, column), 0.0), systems.matrix, row, column)


@compiled
def _fill_right_side(
    covariance: CovarianceSet,
    origin: Origin,
    variable: Indices,
    estimated: int,
    support: Stencils,
    targets: Indices,
    systems: Assembled,
) -> None:
    k, right = len(variable), systems.right
    for i in range(k):
        store(0.0, right, i)
    for q in range(support.shares.shape[1]):
        for axis in range(len(origin)):
            store(load_rows(support.points, targets, q, axis), systems.coords, k, axis)
        share = load_rows(support.shares, targets, q)
        for i in range(k):
            entry = across(_pair, covariance, origin, systems.coords, variable[i], estimated, i, k)
            store(load(right, i) + where(load(systems.present, i) > 0, share * entry, 0.0), right, i)
