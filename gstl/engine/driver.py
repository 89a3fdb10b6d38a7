"""The one way from targets to their solved local systems: search, gather, assemble, solve.

Kriging, cross-validation, local weights, the likelihood and the plans of a simulation differ only in the sources and
estimands that they give the driver, and in what they do with the weights.

Python sets up a batch of a few thousand targets. Compiled code then takes the batch through gathering, the model of the
mean and the solver, in runs that stay in the cache.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from gstl.algorithms.kriging.implied import drop_implied_in_run
from gstl.algorithms.kriging.sharing import shared_systems
from gstl.algorithms.kriging.sites import Gathered, gather
from gstl.algorithms.kriging.systems import Rows, Sharing, Solution, System, new_solution, unshared
from gstl.concepts import Indices, Solver
from gstl.engine.batch import NeighborTable, TargetBatch
from gstl.engine.data import Sites
from gstl.engine.estimand import Estimand
from gstl.engine.search.finder import NeighborFinder, neighbor_tables, table_capacity
from gstl.engine.solving import solving_stage
from gstl.engine.supports.local import system_on_supports
from gstl.jit.lanes import WIDTH
from gstl.jit.stages import Stage, run_stages

_WORK_PER_BATCH = 2e8  # operations between looks at the stop flag: some tens of milliseconds
_ENTRIES_PER_RUN = 2**11  # few enough neighbors that their sites, terms and means stay in the cache
_WRITTEN_OUT = 2**19  # the most matrix entries that a batch stores, for data on supports


class Collocation(Protocol):
    """Neighbors that need no search, since they lie at the target or at its other neighbors."""

    def width(self, searched: int) -> int:
        """Return the most neighbors that collocation adds to `searched` neighbors."""

    def tables(self, batch: TargetBatch, searched: Sequence[NeighborTable]) -> list[NeighborTable]: ...


class Surroundings(NamedTuple):
    """Some targets and their neighbors. The columns of the tables, in turn, are the rows of the systems."""

    rows: slice  # of the batch that the driver was given
    batch: TargetBatch
    tables: list[NeighborTable]

    @property
    def variables(self) -> Indices:
        return np.concatenate([np.full(indices.shape[1], sites.variable, np.int64) for sites, indices in self.tables])


class Assembly(NamedTuple):
    """The systems of some targets, and the stages that fill in their rows, a run at a time.

    The solver computes the covariances itself.
    """

    stages: list[Callable[[int], None]]
    starts: range  # of the runs
    systems: list[System]  # for each estimand
    sharing: Sharing


@dataclass(frozen=True)
class Driver:
    """Finds the neighbors of targets and solves their systems.

    `finders[i]` searches `sites[i]`. The estimands all use the same neighbors.
    """

    finders: Sequence[NeighborFinder]
    sites: Sequence[Sites]
    estimands: Sequence[Estimand]
    collocation: Collocation | None = None
    points_each: int = 1  # in a target's support
    solver: Solver | None = None
    shares: bool = False  # whether to look for targets with the same neighbors; along a path there are none

    def solve(self, batch: TargetBatch) -> Iterator[tuple[Surroundings, list[Solution]]]:
        """Yield the targets in groups of bounded work, each with a solution for each estimand."""
        for surroundings in self.search(batch):
            yield surroundings, self.solved(surroundings)

    def solved(self, surroundings: Surroundings) -> list[Solution]:
        """Return a solution for each estimand, at targets whose neighbors have been found."""
        stages, starts, systems, sharing = self.assemble(surroundings)
        solutions = []
        for estimand, system in zip(self.estimands, systems):
            if estimand.problem.has_indicator_drift:
                stages.append(Stage(drop_implied_in_run, system.rows, system.sides))
            solution = new_solution(*system.sides.prior.shape, *system.rows.terms.shape[1:])
            stages.append(solving_stage(system, sharing, self.solver, solution))
            solutions.append(solution)
        run_stages(stages, starts)
        return solutions

    def search(self, batch: TargetBatch) -> Iterator[Surroundings]:
        for rows, found in neighbor_tables(self.finders, batch.centers, batch.turns, self._capacity):
            part = batch.part(rows)
            tables = list(map(NeighborTable, self.sites, found))
            if self.collocation:
                tables += self.collocation.tables(part, tables)
            yield Surroundings(rows, part, tables)

    def assemble(self, surroundings: Surroundings) -> Assembly:
        batch, variables = surroundings.batch, surroundings.variables
        m, k = len(batch.centers), len(variables)
        if self._has_supports:
            systems = [system_on_supports(estimand, batch, surroundings.tables) for estimand in self.estimands]
            return Assembly([], range(1), systems, unshared(m, k))

        tables = surroundings.tables
        if self._can_share:  # a shared system passes another target's center to the constraint, which ignores it
            sharing, ordered = shared_systems([table.indices for table in tables])
            tables = [table._replace(indices=indices) for table, indices in zip(tables, ordered)]
        else:
            sharing = unshared(m, k)
        count = len(sharing.first)
        run = min(max(_ENTRIES_PER_RUN // (k + 1) // WIDTH, 1) * WIDTH, count)
        gathered, stages = _gathering(batch, tables, sharing.first, run, k)

        systems = []
        for estimand in self.estimands:
            problem = estimand.problem
            terms, means = np.empty((run, k, problem.terms)), np.empty((run, k))
            rows = Rows(gathered.coords, variables, gathered.present, gathered.error_variance, terms, means)
            stages.append(problem.mean.stage(rows.coords, variables, gathered.drift, batch.centers, terms, means))
            sides = estimand.right_sides(batch, batch.centers)
            systems.append(System(problem.covariance, estimand.covariance, rows, sides))
        return Assembly(stages, range(0, count, run), systems, sharing)

    @property
    def _can_share(self) -> bool:
        """True if systems are to be shared. Sharing needs a matrix that does not depend on the target."""
        problems = (estimand.problem for estimand in self.estimands)
        if not self.shares or self.collocation or self.solver is not None:
            return False
        return not any(problem.mean.uses_center or problem.has_indicator_drift for problem in problems)

    @property
    def _has_supports(self) -> bool:
        return self.estimands[0].problem.has_supports

    @property
    def batch_size(self) -> int:
        """The number of targets solved at a time, unless a search finds more neighbors than it first has room for."""
        return self._capacity(sum(finder.first_width for finder in self.finders))

    def _capacity(self, searched: int) -> int:
        k = searched + (self.collocation.width(searched) if self.collocation else 0)
        p = max(estimand.problem.terms for estimand in self.estimands)
        work = k**3 / 6 + k * k * (p + 5) + 10 * k * self.points_each + 1
        targets = min(_WORK_PER_BATCH / work, table_capacity(k))
        if self._has_supports:
            targets = min(targets, _WRITTEN_OUT / (k * k + 1))
        return max(int(targets) // WIDTH, 1) * WIDTH


def _gathering(
    batch: TargetBatch, tables: list[NeighborTable], targets: Indices, run: int, k: int
) -> tuple[Gathered, list[Callable[[int], None]]]:
    centers = batch.centers
    origin = (0.0,) * centers.shape[1]
    out = Gathered(
        coords=np.empty((run, k, len(origin))),
        present=np.empty((run, k), bool),
        error_variance=np.zeros((run, k)),
        drift=np.empty((run, k, batch.drift.shape[2])),
    )
    stages: list[Callable[[int], None]] = []
    offset = 0
    for sites, table in tables:
        errors = sites.error_variance if sites.has_errors else sites.error_variance[:0]
        stages.append(Stage(gather, sites.domain, errors, sites.drift, origin, centers, table, targets, offset, out))
        offset += table.shape[1]
    return out, stages
