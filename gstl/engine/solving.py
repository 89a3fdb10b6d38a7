"""Choosing how local systems are solved. That depends on a system's own size alone, and never on its batch."""

import functools
from collections.abc import Callable

import numpy as np

from gstl import checks
from gstl.algorithms import status
from gstl.algorithms.kriging.global_system import GlobalSystem
from gstl.algorithms.kriging.lane_assembly import lanes_stage
from gstl.algorithms.kriging.plain import solve_one_by_one
from gstl.algorithms.kriging.systems import RightSides, Rows, Solution, Stencils, new_solution
from gstl.calls.threads import checkpoint
from gstl.concepts import CovarianceSet, Indices, Solver
from gstl.jit import lapack
from gstl.jit.stages import Stage

LARGEST_IN_LANES = 300  # rows; beyond it a batch outgrows the caches and LAPACK is faster


def solving_stage(
    covariance: CovarianceSet,
    on_support: CovarianceSet,
    rows: Rows,
    sides: RightSides,
    solver: Solver | None,
    out: Solution,
) -> Callable[[int], None]:
    """Solves a run of the targets at a time. `on_support` is the covariance wherever the target takes part."""
    _, k, dim = rows.coords.shape
    checks.require_memory(8.0 * k * k, f"A system of {k:,} neighbors", "Give the search a lower max_points")
    if solver is not None:
        return Stage(solve_one_by_one, covariance, on_support, (0.0,) * dim, rows, sides, solver, out)
    if k <= LARGEST_IN_LANES:
        return lanes_stage(covariance, on_support, (0.0,) * dim, rows, sides, out)
    return functools.partial(_solve_without_padding, covariance, on_support, rows, sides, out)


def _solve_without_padding(
    covariance: CovarianceSet, on_support: CovarianceSet, rows: Rows, sides: RightSides, out: Solution, start: int
) -> None:
    for t, present in zip(range(start, len(out.culprit)), rows.present):
        checkpoint()
        own = np.flatnonzero(present)
        own_rows, own_sides = _rows_of(rows, t - start, own), _sides_of(sides, t)
        one = new_solution(1, len(sides.variable), len(own), rows.terms.shape[2])
        if len(own) <= LARGEST_IN_LANES:
            solving_stage(covariance, on_support, own_rows, own_sides, None, one)(0)
        else:
            _solve_large(covariance, on_support, own_rows, own_sides, one)

        out.weights[t] = 0
        out.weights[t][:, own] = one.weights[0]
        for array, part in zip(out[1:], one[1:]):
            array[t] = part[0]


def _rows_of(rows: Rows, row: int, own: Indices) -> Rows:
    return Rows(
        coords=rows.coords[row, own][None],
        variable=rows.variable[own],
        present=rows.present[row, own][None],
        error_variance=rows.error_variance[row, own][None],
        terms=rows.terms[row, own][None],
        means=rows.means[row, own][None],
    )


def _sides_of(sides: RightSides, t: int) -> RightSides:
    one = slice(t, t + 1)
    support = Stencils(sides.support.points[one], sides.support.shares[one])
    return RightSides(support, sides.variable, sides.terms[one], sides.means[one], sides.prior[one])


def _solve_large(
    covariance: CovarianceSet, on_support: CovarianceSet, rows: Rows, sides: RightSides, out: Solution
) -> None:
    """One system, by LAPACK."""
    with lapack.single_threaded():
        system = GlobalSystem(covariance, (0.0,) * rows.coords.shape[2], rows)
        out.status[:] = system.status
        out.culprit[:] = system.culprit
        if system.status != status.OK:
            out.weights[:] = 0
            out.multipliers[:] = out.intercept[:] = out.variance[:] = np.nan
            return

        for r, variable in enumerate(sides.variable):
            terms, prior = sides.terms[:, r], sides.prior[:, r]
            reduced = system.reduce(system.covariances(on_support, variable, sides.support), terms)
            out.variance[:, r], out.status[:, r] = system.judge(
                prior - system.explained(reduced, reduced), variable, prior
            )
            out.status[system.unmet(terms), r] = status.TOO_FEW_DATA
            out.weights[:, r], out.multipliers[:, r] = system.weights(reduced)
        out.intercept[:] = sides.means - out.weights[0] @ rows.means[0]
