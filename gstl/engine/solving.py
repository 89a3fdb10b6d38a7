"""Choosing how local systems are solved. The choice depends only on a system's own size, and never on its batch."""

import functools
from collections.abc import Callable

import numpy as np

from gstl import checks
from gstl.algorithms import status
from gstl.algorithms.kriging.global_system import GlobalSystem
from gstl.algorithms.kriging.lane_assembly import lanes_stage
from gstl.algorithms.kriging.plain import solve_one_by_one
from gstl.algorithms.kriging.systems import (
    LAST,
    RightSides,
    Rows,
    Sharing,
    Solution,
    Stencils,
    System,
    new_solution,
    unshared,
)
from gstl.calls.threads import checkpoint
from gstl.concepts import CovarianceSet, Indices, Solver
from gstl.jit import lapack
from gstl.jit.stages import Stage

LARGEST_IN_LANES = 300  # rows; beyond it a batch outgrows the caches and LAPACK is faster


def solving_stage(system: System, sharing: Sharing, solver: Solver | None, out: Solution) -> Callable[[int], None]:
    """Return a stage that solves a run of systems at a time. If a `solver` is given, no system may be shared."""
    covariance, on_support, rows, sides = system
    _, k, dim = rows.coords.shape
    checks.require_memory(8.0 * k * k, f"A system of {k:,} neighbors", "Give the search a lower max_points")
    if solver is not None:
        return Stage(solve_one_by_one, covariance, on_support, (0.0,) * dim, rows, sides, solver, out)
    if k <= LARGEST_IN_LANES:
        return lanes_stage(system, sharing, out)
    return functools.partial(_solve_without_padding, system, sharing, out)


def _solve_without_padding(system: System, sharing: Sharing, out: Solution, start: int) -> None:
    rows, sides = system.rows, system.sides
    for row, (first, present) in enumerate(zip(sharing.first[start:], rows.present)):
        checkpoint()
        own, targets = np.flatnonzero(present), [first]
        while sharing.following[targets[-1]] != LAST:
            targets.append(sharing.following[targets[-1]])

        alone = system._replace(rows=_rows_of(rows, row, own), sides=_sides_of(sides, np.array(targets)))
        part = new_solution(len(targets), len(sides.variable), len(own), rows.terms.shape[2])
        if len(own) <= LARGEST_IN_LANES:
            in_turn = np.append(np.arange(1, len(targets)), LAST)
            lanes_stage(alone, unshared(1, len(own))._replace(following=in_turn), part)(0)
        else:
            _solve_large(*alone, part)

        padded = np.zeros((*part.weights.shape[:2], len(present)))
        padded[:, :, own] = part.weights
        out.weights[targets] = np.take_along_axis(padded, sharing.rows.take(targets, 0, mode="clip")[:, None], 2)
        for array, solved in zip(out[1:], part[1:]):
            array[targets] = solved


def _rows_of(rows: Rows, row: int, own: Indices) -> Rows:
    return Rows(
        coords=rows.coords[row, own][None],
        variable=rows.variable[own],
        present=rows.present[row, own][None],
        error_variance=rows.error_variance[row, own][None],
        terms=rows.terms[row, own][None],
        means=rows.means[row, own][None],
    )


def _sides_of(sides: RightSides, targets: Indices) -> RightSides:
    support = Stencils(sides.support.points[targets], sides.support.shares[targets])
    return RightSides(support, sides.variable, sides.terms[targets], sides.means[targets], sides.prior[targets])


def _solve_large(
    covariance: CovarianceSet, on_support: CovarianceSet, rows: Rows, sides: RightSides, out: Solution
) -> None:
    """Solve one large system for all its targets, by LAPACK."""
    with lapack.single_threaded():
        system = GlobalSystem(covariance, (0.0,) * rows.coords.shape[2], rows)
        out.status[:] = system.status
        out.culprit[:] = system.culprit
        if system.status != status.OK:
            out.weights[:] = 0
            out.multipliers[:] = out.intercept[:] = out.variance[:] = np.nan
            return

        for t in range(len(out.culprit)):  # one at a time, since BLAS's rounding depends on a column's position
            _solve_target(
                system, on_support, _sides_of(sides, np.array([t])), Solution._make(a[t : t + 1] for a in out)
            )
            out.intercept[t] = sides.means[t] - out.weights[t] @ rows.means[0]


def _solve_target(system: GlobalSystem, on_support: CovarianceSet, sides: RightSides, out: Solution) -> None:
    for r, variable in enumerate(sides.variable):
        terms, prior = sides.terms[:, r], sides.prior[:, r]
        reduced = system.reduce(system.covariances(on_support, variable, sides.support), terms)
        out.variance[:, r], out.status[:, r] = system.judge(prior - system.explained(reduced, reduced), variable, prior)
        out.status[system.unmet(terms), r] = status.TOO_FEW_DATA
        out.weights[:, r], out.multipliers[:, r] = system.weights(reduced)
