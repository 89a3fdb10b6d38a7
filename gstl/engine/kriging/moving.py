"""Kriging in a moving neighborhood."""

import copy
import functools
from collections.abc import Iterator, Sequence

import numpy as np

from gstl.algorithms import status
from gstl.algorithms.kriging.sites import combine
from gstl.algorithms.kriging.systems import Solution
from gstl.algorithms.search.boxes import NO_RANGES
from gstl.algorithms.search.neighborhoods import AnySearch
from gstl.algorithms.search.visibility import NEVER, Schedule, ranks_of_data
from gstl.calls.threads import for_each
from gstl.concepts import Floats, Indices, Solver
from gstl.engine.batch import TargetBatch
from gstl.engine.chunks import ChunkSize, nearby_together, tapering
from gstl.engine.data import DataSet
from gstl.engine.driver import Driver, Surroundings
from gstl.engine.kriging.collocated import AtTheTarget
from gstl.engine.kriging.estimates import Coding, Estimates
from gstl.engine.kriging.kriger import WeighingKriger, WeightTable
from gstl.engine.problem import KrigingProblem
from gstl.engine.search.finder import NeighborFinder, counts_in, neighborhood_over, table_width
from gstl.engine.targets import Targets
from gstl.models.neighborhoods.search import is_plain_search
from gstl.models.neighborhoods.tree import ranges_in

_WORTH_A_THREAD = 2**15  # targets


class MovingKriger(WeighingKriger):
    def __init__(
        self,
        problem: KrigingProblem,
        searches: Sequence[AnySearch | None],
        *,
        solver: Solver | None = None,
        codings: Sequence[Coding] = (),
        folds: Indices | None = None,
        one_minimum: bool = False,
        targets: int | None = None,
    ) -> None:
        """Index the data.

        Args:
            searches: One per variable.
            folds: The targets are the rows of all the data, and each does not see those that have its label.
            one_minimum: Ask `min_points` of the first variable alone.
            targets: How many there will be, if that is known.
        """
        self.problem = problem
        self.solver = solver
        self.folds = folds
        self.finders = [self._finder(data, searches[data.variable], targets) for data in problem.sets]
        self._finders_for: dict[int, list[NeighborFinder]] = {}  # by the number of targets
        self.values = [_coded(data, codings) for data in problem.sets]

        minimums = {data.variable: finder.min_points for data, finder in zip(problem.sets, self.finders)}
        asked = list(minimums)[:1] if one_minimum else minimums
        self._minimums = {variable: minimums[variable] for variable in asked if minimums[variable] > 1}

    def _finder(self, data: DataSet, search: AnySearch | None, targets: int | None) -> NeighborFinder:
        if search is None or is_plain_search(search):
            self.problem.require_told_apart(data.points, data.variable)
        ranks = ranks_of_data(known := ~np.isnan(data.points.values))
        if self.folds is not None:
            ranks = np.where(known, self.folds[data.first : data.first + len(known)], NEVER).astype(np.int32)
        neighborhood = neighborhood_over(search, data.points, data.rows, targets)
        boxes = NO_RANGES if self.folds is None else ranges_in(neighborhood, lambda own: ranks[own, None].astype(float))
        return NeighborFinder(neighborhood, Schedule(ranks, boxes=boxes), self.problem.search_origin)

    @functools.cached_property
    def _rows_with_values(self) -> Indices:
        return np.concatenate([data.first + data.rows for data in self.problem.sets])

    @property
    def codings(self) -> int:
        return len(self.values[0])

    @property
    def width(self) -> int | None:
        widths = [table_width(finder, len(data.rows)) for finder, data in zip(self.finders, self.problem.sets)]
        return None if None in widths else sum(filter(None, widths))

    def with_values(self, values: Sequence[Floats]) -> "MovingKriger":
        other = copy.copy(self)
        other.values = list(values)
        return other

    def driver(self, targets: Targets) -> Driver:
        collocation = AtTheTarget(targets) if targets.collocated else None
        count = targets.nodes.size
        if count not in self._finders_for:
            self._finders_for[count] = [finder.for_many(count) for finder in self.finders]
        finders = self._finders_for[count]
        sites, estimands = self.problem.sites, [targets.estimand]
        return Driver(finders, sites, estimands, collocation, targets.points_each, self.solver, shares=True)

    def order(self, targets: Targets) -> Indices | range:
        orders: list[Indices | range] = []

        def order() -> None:
            orders.append(nearby_together(targets.nodes, self.finders[0].scales, targets.nodes.active))

        def index() -> None:
            self.driver(targets)

        if targets.nodes.size < _WORTH_A_THREAD:
            order()
        else:  # both steps sort, and neither needs the other
            for_each(lambda step: step(), [order, index])
        return orders[0]

    def chunk_size(self, targets: Targets) -> ChunkSize:
        return tapering(self.driver(targets).batch_size)

    def solve(self, targets: Targets, batch: TargetBatch) -> Iterator[tuple[Surroundings, Solution]]:
        if self.folds is not None:
            batch = batch._replace(turns=batch.turns._replace(own=self.folds[batch.indices]))
            if self.problem.has_supports:
                batch = batch._replace(elements=self._rows_with_values.searchsorted(batch.indices))
        for surroundings, (solution,) in self.driver(targets).solve(batch):
            for variable, minimum in self._minimums.items():
                tables = zip(self.problem.sets, surroundings.tables)
                counts = sum(counts_in(table.indices) for data, table in tables if data.variable == variable)
                solution.status[counts < minimum] = status.TOO_FEW_DATA
            yield surroundings, solution

    def estimate(self, targets: Targets, batch: TargetBatch) -> Estimates:
        return Estimates.joined([self._combined(targets, *part) for part in self.solve(targets, batch)])

    def with_multipliers(self, targets: Targets, batch: TargetBatch) -> tuple[Estimates, Floats, Floats]:
        solved = list(self.solve(targets, batch))
        estimates = Estimates.joined([self._combined(targets, *part) for part in solved])
        return estimates, np.concatenate([solution.multipliers[:, 0] for _, solution in solved]), batch.centers

    def weight_tables(self, targets: Targets, batch: TargetBatch) -> Iterator[tuple[slice, WeightTable]]:
        for surroundings, solution in self.solve(targets, batch):
            tables = [table.indices for table in surroundings.tables]
            indices, weights = _as_one_table(self.problem, tables, solution.weights[:, 0])
            codes = solution.status.T.astype(np.uint8)
            intercepts = Estimates(solution.intercept.T, solution.variance.T, codes, int(solution.culprit.max()))
            yield surroundings.rows, WeightTable(indices, weights, solution.multipliers[:, 0], intercepts)

    def _combined(self, targets: Targets, surroundings: Surroundings, solution: Solution) -> Estimates:
        """Apply the weights to the values."""
        batch = surroundings.batch
        values = self.values + [field[None, batch.indices] for field in targets.collocated]
        estimate = np.empty((self.codings, *solution.intercept.T.shape))
        estimate[:] = solution.intercept.T

        offset = 0
        for table, coded in zip(surroundings.tables, values):
            for own_values, own_estimate in zip(coded, estimate):
                combine(solution.weights, offset, table.indices, own_values, own_estimate)
            offset += table.indices.shape[1]

        estimate = estimate.reshape(-1, len(batch.indices))
        if targets.estimand.trend:
            estimate[solution.status.T != status.OK] = np.nan
            estimate[1:] = self.problem.mean.uncenter(estimate[1:].T, batch.centers).T

        variables = len(targets.estimand.variables)
        codes = solution.status.T[:variables].astype(np.uint8)
        return Estimates(estimate, solution.variance.T[:variables], codes, int(solution.culprit.max()))


def _as_one_table(problem: KrigingProblem, tables: list[Indices], weights: Floats) -> tuple[Indices, Floats]:
    """Return the neighbors and the weights of all data sets in one table each, with all padding at the end."""
    if len(tables) == 1 and not problem.sets[0].first:
        return tables[0], weights
    indices = np.hstack([np.where(table < 0, -1, data.first + table) for data, table in zip(problem.sets, tables)])
    order = np.argsort(indices < 0, axis=1, kind="stable")
    return np.take_along_axis(indices, order, axis=1), np.take_along_axis(weights, order, axis=1)


def _coded(data: DataSet, codings: Sequence[Coding]) -> Floats:
    """Return a row of coded values for each coding, or the values themselves if there is no coding."""
    if not codings:
        return data.points.values[None]
    coded = np.full((len(codings), len(data.points)), np.nan)
    coded[:, data.rows] = [coding(data.points.values[data.rows]) for coding in codings]
    return coded
