"""Running a user's function on every target's neighbors."""

import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from gstl import checks
from gstl.algorithms.kriging.systems import Solution
from gstl.algorithms.search.neighborhoods import AnySearch
from gstl.algorithms.search.tables import NeighborhoodFunction, map_rows
from gstl.algorithms.search.visibility import after_all, ranks_of_data
from gstl.concepts import Floats, Indices
from gstl.engine.chunks import Chunk, Paced, evenly, for_each_chunk, nearby_together, tapering
from gstl.engine.search.finder import neighbor_tables, table_capacity
from gstl.engine.search.listing import finder_over
from gstl.jit.scalars import as_floats
from gstl.models.domains import PointSet
from gstl.models.domains.nodes import Nodes

# Gives the solutions of some targets, from the table of their neighbors.
Solve = Callable[[Indices, Indices], tuple[Solution, ...]]


class NeighborhoodMap:
    """A user's function, applied to the neighbors of every target.

    After `run`, `sample` is one result, and `out` has a row for each of its numbers. Targets without a result are NaN.
    """

    sample: Any
    out: Floats

    def __init__(
        self,
        function: NeighborhoodFunction,
        data: PointSet,
        targets: Nodes,
        drift: Floats,
        search: AnySearch | None,
        solve: Solve | None,
    ) -> None:
        """`solve` is for a function that says which kriging systems it solves."""
        self._solve = solve
        self.function = function
        self.data = data
        self.targets = targets
        self.drift = drift
        self.lacking: list[int] = []  # counts of targets with too few neighbors

        self._known = ~np.isnan(data.values)
        self._finder = finder_over(Nodes(data), search, ranks_of_data(self._known), self._known).for_many(targets.size)
        self._largest = table_capacity(self._finder.first_width)
        self._calls = Paced(evenly(self._largest))
        self._first_call = threading.Lock()
        self._is_prepared = False

    def run(self) -> None:
        chunks = Paced(tapering(self._largest))

        def task(chunk: Chunk) -> None:
            with chunks.timing(len(chunk.indices)):
                active = self.targets.active
                self._search(chunk.indices if active is None else chunk.indices[active[chunk.indices]])

        for_each_chunk(task, nearby_together(self.targets, self._finder.scales), chunks)
        if not self._is_prepared:  # no target called the function, so call it on some data to learn what it returns
            some = np.flatnonzero(self._known)[: max(self._finder.min_points, self._finder.first_width)]
            self._prepare(
                Nodes(self.data).wide_locations(some[:1]), np.zeros((1, self.drift.shape[1])), some[None], None
            )

    def _search(self, indices: Indices) -> None:
        centers = self.targets.wide_locations(indices)
        for rows, (table,) in neighbor_tables([self._finder], centers, after_all(len(indices))):
            enough = self._have_enough(table)
            if enough.all():
                self._evaluate(indices[rows], centers[rows], table)
            else:
                self.lacking.append(len(table) - int(enough.sum()))
                self._evaluate(indices[rows][enough], centers[rows][enough], table[enough])

    def _have_enough(self, table: Indices) -> np.ndarray:
        needed = self._finder.min_points
        if not 0 < needed <= table.shape[1]:
            return np.full(len(table), needed <= 0)
        return table[:, needed - 1] >= 0

    def _evaluate(self, indices: Indices, centers: Floats, table: Indices) -> None:
        drift = self.drift.take(indices, axis=0)
        for rows in self._calls.slices(len(indices)):
            solutions = self._solve(indices[rows], table[rows]) if self._solve else None
            self._prepare(centers[rows][:1], drift[rows][:1], table[rows][:1], solutions)
            results = np.empty((len(self.out), rows.stop - rows.start))
            self._call(centers[rows], drift[rows], table[rows], solutions, results)
            for row, own in zip(self.out, results):  # NumPy indexes one axis several times faster than two
                row[indices[rows]] = own

    def _prepare(self, centers: Floats, drift: Floats, table: Indices, solutions: tuple[Solution, ...] | None) -> None:
        """Allocate `out` on the first call, whose result shows how many numbers each result has."""
        with self._first_call:
            if self._is_prepared:
                return
            self.sample = self._call(centers, drift, table, solutions, np.empty((0, 1)))
            shape = len(as_floats(self.sample)), self.targets.size
            checks.require_memory(8.0 * shape[0] * shape[1], "These results", "Use fewer targets at a time")
            self.out = np.full(shape, np.nan)
            self._is_prepared = True

    def _call(
        self, centers: Floats, drift: Floats, table: Indices, solutions: tuple[Solution, ...] | None, out: Floats
    ) -> Any:
        data, origin = self.data, self.targets.origin
        return map_rows(self.function, data, data.values, origin, centers, drift, table, solutions, out)
