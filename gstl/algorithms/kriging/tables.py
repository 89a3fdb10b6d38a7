"""Dense tables of the covariances between two sets of locations."""

import numpy as np

from gstl.algorithms.kriging.systems import OneVariable, Stencils
from gstl.concepts import Covariance, CovarianceSet, Floats, Indices, Origin
from gstl.jit import compiled, is_compilable, kernel, location_at, with_coordinate
from gstl.jit.lanes import WIDTH, across, full, lane, store

_WORTH_COMPILING = 5000  # evaluations


def as_columns(coords: Floats) -> Floats:
    """Return locations as `tabulate` takes them: a row for each axis, with room for a vector past the last."""
    columns = np.empty((coords.shape[1], len(coords) + WIDTH))
    columns[:, : len(coords)] = coords.T
    columns[:, len(coords) :] = coords[-1:].T if len(coords) else 0
    return columns


def covariances_from(covariance: Covariance, origin: Origin, coords: Floats) -> Floats:
    """Return the covariance of the origin with each location. For a few, Python is quicker than compiling."""
    if len(coords) < _WORTH_COMPILING or not is_compilable(covariance):
        return np.array([covariance(origin, tuple(row)) for row in coords.tolist()], float)
    table = np.empty((1, len(coords)))
    fill_table(OneVariable(covariance), np.array([origin]), as_columns(coords), table)
    return table[0]


def fill_table(covariance: CovarianceSet, coords: Floats, columns: Floats, table: Floats) -> None:
    """Fill each row of the table with the first variable's covariances between one of `coords` and all `columns`."""
    points, runs = Stencils(coords[:, None], np.ones((len(coords), 1))), np.array([[0, table.shape[1], 0]])
    tabulate(covariance, (0.0,) * len(columns), np.zeros(len(coords), np.int64), points, columns, runs, table)


@compiled
def _entry(offset: int, covariance: CovarianceSet, i: int, j: int, columns: Floats, start: int, point: Origin) -> float:
    datum = point
    for axis in range(len(point)):
        datum = with_coordinate(datum, axis, columns[axis, np.uintp(start + offset)])
    return covariance(i, j, datum, point)


@kernel
def tabulate(
    covariance: CovarianceSet,
    origin: Origin,
    variables: Indices,
    support: Stencils,
    columns: Floats,
    runs: Indices,
    table: Floats,
) -> None:
    """Fill `table` with the covariances of each support with the data in `columns`.

    The data come in `runs` of (start, end, variable).
    """
    for t in range(len(variables)):
        for run in range(len(runs)):
            end = runs[run, 1]
            for start in range(runs[run, 0], end, WIDTH):
                total = full(0.0)
                for q in range(support.shares.shape[1]):
                    point = location_at(origin, support.points, t, q)
                    entry = across(_entry, covariance, runs[run, 2], variables[t], columns, start, point)
                    total += support.shares[t, q] * entry
                if start + WIDTH <= end:
                    store(total, table, t, start)
                else:
                    for offset in range(end - start):
                        table[t, start + offset] = lane(total, offset)
