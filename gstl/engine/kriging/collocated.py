"""Secondary variables that are known at the targets themselves, beside a search or beside all the data."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gstl.algorithms import status
from gstl.algorithms.kriging.global_system import GlobalSystem, Reduced
from gstl.algorithms.kriging.plain import solve_each
from gstl.algorithms.kriging.systems import RightSides
from gstl.algorithms.search.locations import locations
from gstl.concepts import Flags, Floats
from gstl.engine.batch import NeighborTable, TargetBatch, point_stencils
from gstl.engine.data import Sites
from gstl.engine.kriging.estimates import Estimates
from gstl.engine.problem import covariance_of_stencils
from gstl.engine.targets import Targets
from gstl.models.domains import PointSet


@dataclass(frozen=True)
class AtTheTarget:
    """The Collocation of kriging: one more neighbor for each secondary variable."""

    targets: Targets

    def width(self, searched: int) -> int:
        return len(self.targets.collocated)

    def tables(self, batch: TargetBatch, searched: Sequence[NeighborTable]) -> list[NeighborTable]:
        rows = np.arange(len(batch.indices))
        centers = PointSet(batch.centers, np.zeros(len(rows)))
        tables = []
        for variable, field in zip(self.targets.secondaries.tolist(), self.targets.collocated):
            usable = ~np.isnan(field[batch.indices])
            for table in searched:
                if table.sites.variable == variable and table.sites.are_points:
                    usable &= ~_has_exact_datum_at(batch.centers, table)
            sites = Sites(centers, np.zeros(0), np.ascontiguousarray(batch.drift[:, variable]), variable)
            tables.append(NeighborTable(sites, np.where(usable, rows, -1)[:, None]))
        return tables


def _has_exact_datum_at(centers: Floats, table: NeighborTable) -> Flags:
    """Return which targets have an exact datum on them. A collocated value would make their systems singular."""
    sites, indices = table
    coords = locations(sites.domain, indices.clip(0).ravel()).reshape(*indices.shape, centers.shape[1])
    coincides = (coords == centers[:, None]).all(axis=2)
    return (coincides & (indices >= 0) & (sites.error_variance[indices] == 0)).any(axis=1)


class Secondary(NamedTuple):
    """A collocated variable at each target, kriged from all the data."""

    surprise: Floats  # the collocated value minus its estimate
    terms: Floats
    reduced: Reduced


def add_collocated(
    system: GlobalSystem,
    targets: Targets,
    batch: TargetBatch,
    sides: RightSides,
    reduced: Sequence[Reduced],
    secondaries: Sequence[Secondary],
    out: Estimates,
) -> None:
    """Update the estimates in `out` with the collocated values.

    This extends the factorization by one block: the estimates' errors are kriged from the secondaries' errors.
    """
    matrix, right, present = _system_of_errors(system, targets, batch, sides, reduced, secondaries)

    # Add the prior variance, since round-off is relative to it even where the data leave no variance.
    before = np.ascontiguousarray(np.abs(sides.prior) + out.variance.T + system.smallest_sizes(sides.variable))
    after = before.copy()
    codes = out.status.T.astype(np.int64, order="C")
    solve_each(matrix, right, targets.secondaries, present, after, codes)

    surprises = np.where(present, np.column_stack([secondary.surprise for secondary in secondaries]), 0.0)
    for r, variable in enumerate(sides.variable):
        variance = out.variance[r] - (before - after)[:, r]
        out.variance[r], verdict = system.judge(variance, variable, sides.prior[:, r])
        out.status[r] = np.where(codes[:, r] == status.OK, verdict, codes[:, r])
        out.estimate[r] += (right[:, r, : len(secondaries)] * surprises).sum(axis=1)


def _system_of_errors(
    system: GlobalSystem,
    targets: Targets,
    batch: TargetBatch,
    sides: RightSides,
    reduced: Sequence[Reduced],
    secondaries: Sequence[Secondary],
) -> tuple[Floats, Floats, Flags]:
    """Return the errors' matrices, their right-hand sides, and flags for the secondaries that take part.

    The matrices are bordered by the drift terms that are 0 at every datum.
    """
    points, variables = point_stencils(batch.centers), targets.secondaries
    idle = np.flatnonzero(system.idle)
    m, s = len(batch.indices), len(secondaries)
    matrix = np.zeros((m, s + len(idle), s + len(idle)))
    right = np.zeros((m, len(reduced), s + len(idle)))
    right[:, :, s:] = sides.terms[:, :, idle]
    present = np.empty((m, s), bool)

    for a, own in enumerate(secondaries):
        for b, other in enumerate(secondaries[: a + 1]):
            prior = covariance_of_stencils(targets.problem.covariance, variables[a], variables[b], points, points)
            matrix[:, a, b] = matrix[:, b, a] = prior - system.explained(own.reduced, other.reduced)
        # False where a datum is on the target.
        is_news = np.abs(matrix[:, a, a]) > status.SINGULAR_PIVOT * np.abs(prior)
        present[:, a] = is_news & ~np.isnan(targets.collocated[a][batch.indices])
        matrix[:, a, s:] = matrix[:, s:, a] = own.terms[:, idle]
        for r, estimated in enumerate(sides.variable):
            prior = covariance_of_stencils(targets.estimand.covariance, variables[a], estimated, points, sides.support)
            right[:, r, a] = prior - system.explained(own.reduced, reduced[r])

    kept = np.hstack([present, np.ones((m, len(idle)), bool)])
    return matrix * (kept[:, None] & kept[:, :, None]), right * kept[:, None], present
