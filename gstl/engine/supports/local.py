"""Local systems of data on supports.

Neighboring targets share most pairs of data, and a pair takes many evaluations. So each is computed once and kept, the
systems are written out as matrices, and the usual solvers get a covariance that reads those.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from gstl.algorithms.kriging.sums import AmongRows, Memo, WithTargets
from gstl.algorithms.kriging.systems import RightSides, Rows, Stencils, System
from gstl.algorithms.search.locations import locations
from gstl.concepts import Floats, Indices
from gstl.engine.batch import NeighborTable, TargetBatch, point_stencils
from gstl.engine.estimand import Estimand
from gstl.engine.supports.sums import chosen, in_turn, of_stencils
from gstl.jit import with_fields

if TYPE_CHECKING:
    from gstl.algorithms.kriging.sums import Sums


class _Elements:
    """The data that some systems use, and then the systems' targets and collocated values, numbered in that order."""

    def __init__(self, estimand: Estimand, used: Indices) -> None:
        measured = estimand.problem.measured
        self._used = used[used >= 0]
        self._parts, self._drifts = [chosen(measured.sums, self._used)], [measured.drift[self._used]]
        self._slots = measured.slots
        self._count = len(self._used)

    def of_data(self, elements: Indices) -> Indices:
        return np.where(elements < 0, -1, np.searchsorted(self._used, elements))

    def add(self, sums: "Sums", drift: Floats) -> Indices:
        self._parts.append(sums)
        self._drifts.append(drift)
        self._count += len(drift)
        return np.arange(self._count - len(drift), self._count)

    def finished(self) -> tuple["Sums", Floats, Memo]:
        keys = np.append(self._used, np.full(self._count - len(self._used), -1))
        return in_turn(self._parts), np.concatenate(self._drifts), Memo(keys, self._slots)


def system_on_supports(estimand: Estimand, batch: TargetBatch, tables: Sequence[NeighborTable]) -> System:
    problem = estimand.problem
    of_data = [None if sites.elements is None else _taken(sites.elements, table, -1) for sites, table in tables]
    used = [own.ravel() for own in [*of_data, batch.elements] if own is not None]
    elements = _Elements(estimand, np.unique(np.concatenate(used)))

    columns = []
    for (sites, table), own in zip(tables, of_data):
        if own is None:  # collocated values, which lie at the targets
            points = point_stencils(locations(sites.domain, np.arange(len(sites.domain))))
            columns.append(_taken(elements.add(of_stencils(points, sites.variable, True), sites.drift), table, -1))
        else:
            columns.append(elements.of_data(own))
    neighbors = np.hstack(columns)

    if batch.elements is None:
        sides = estimand.right_sides(batch, batch.centers)
        each = [estimand.as_sums(sides.support, variable) for variable in sides.variable.tolist()]
        wanted = np.column_stack([elements.add(sums, batch.drift[:, 0]) for sums in each])
    else:
        wanted = elements.of_data(batch.elements)[:, None]
    sums, drift, memo = elements.finished()
    if batch.elements is not None:
        prior = estimand.covariances.pairs(sums, memo, wanted, wanted)[:, 0]
        sides = RightSides(batch.support, wanted[0], *problem.mean.over(sums, drift, wanted, batch.centers), prior)

    rows = _rows(tables, neighbors >= 0, *problem.mean.over(sums, drift, neighbors, batch.centers))
    if problem.model.has_sill:  # rows of one variable would share a scale, but these rows may differ in units
        rows = rows._replace(variable=np.arange(len(rows.variable)))
    systems = np.column_stack([np.arange(len(wanted), dtype=float), np.zeros(len(wanted))])
    sides = sides._replace(support=Stencils(*point_stencils(systems)), variable=np.arange(wanted.shape[1]))
    matrices = problem.model.covariances.pairs(sums, memo, neighbors, neighbors)
    right = estimand.covariances.pairs(sums, memo, wanted, neighbors)
    return System(with_fields(_AMONG_ROWS, matrices=matrices), with_fields(_WITH_TARGETS, sides=right), rows, sides)


# These two are templates whose fields are replaced, since building a new model would copy its arrays.
_AMONG_ROWS, _WITH_TARGETS = AmongRows(np.zeros((0, 0, 0))), WithTargets(np.zeros((0, 0, 0)))


def _taken(values: np.ndarray, table: Indices, padding: float) -> np.ndarray:
    return np.where(table < 0, padding, values[table])


def _rows(tables: Sequence[NeighborTable], present: np.ndarray, terms: Floats, means: Floats) -> Rows:
    """Return the systems' Rows. A row's coordinates are the number of its system, and its own number within it."""
    coords = np.ascontiguousarray(np.moveaxis(np.indices(present.shape, float), 0, -1))
    variable = np.repeat(np.arange(len(tables)), [table.shape[1] for _, table in tables])
    errors = [
        _taken(sites.error_variance, table, 0.0) if len(sites.error_variance) else np.zeros(table.shape)
        for sites, table in tables
    ]
    return Rows(coords, variable, present, np.hstack(errors), terms, means)
