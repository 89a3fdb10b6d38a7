"""Choosing a datum's neighbors one by one: each is the candidate that lowers its kriging variance most.

After Huan, Guinness, Katzfuss, Owhadi and Schaefer, "Sparse Cholesky factorization by greedy conditional selection".
It is a Cholesky factorization of the candidates' covariances, in which the target picks the pivots.
"""

import math
from typing import NamedTuple

import numpy as np

from gstl.concepts import CovarianceSet, Floats, Indices, Origin
from gstl.jit import compiled, kernel, location_at, with_coordinate
from gstl.jit.lanes import WIDTH, across, load, store

_DETERMINED = 1e-9  # a candidate with less than this share of its variance left adds nothing but round-off


class Pool(NamedTuple):
    """Room for the candidates of one target. The variances and covariances are given the neighbors so far."""

    rows: Indices
    columns: Floats  # (dim, room): their locations
    factor: Floats  # (neighbors + 1, room). The last row has the covariances with the target
    variances: Floats
    floors: Floats
    listed_for: Indices  # for each datum, one more than the last target whose candidate it was


def new_pool(data: int, dim: int, candidates: int, neighbors: int) -> Pool:
    room = candidates + WIDTH
    tables = np.zeros((dim, room)), np.zeros((neighbors + 1, room))
    return Pool(np.zeros(room, np.int64), *tables, np.zeros(room), np.zeros(room), np.zeros(data, np.int64))


@kernel
def select_neighbors(
    covariance: CovarianceSet,
    origin: Origin,
    points: Floats,
    variances: Floats,
    targets: Indices,
    candidates: Indices,
    forced: int,
    pool: Pool,
    out: Indices,
) -> None:
    """Write to each row of `out`, which is full of -1, the best of that row of `candidates` for that target.

    All count among the `points`, whose `variances` include their errors. A candidate may be -1, or be listed twice. The
    first `forced` ones are taken whatever they bring, and ties go to the earlier. A pool serves one call.
    """
    last = out.shape[1]
    for t in range(len(targets)):
        size = _gather(points, variances, candidates[t], t + 1, pool)
        _covariances(covariance, location_at(origin, points, targets[t]), size, last, pool)
        for step in range(last):
            best = _best(pool, size, step < forced)
            if best < 0:
                break
            out[t, step] = pool.rows[best]
            _covariances(covariance, location_at(origin, points, pool.rows[best]), size, step, pool)
            _eliminate(pool, size, step, best)


@compiled
def _gather(points: Floats, variances: Floats, candidates: Indices, mark: int, pool: Pool) -> int:
    size = 0
    for j in range(len(candidates)):
        row = candidates[j]
        if row >= 0 and pool.listed_for[row] != mark:
            pool.listed_for[row] = mark
            pool.rows[size] = row
            pool.variances[size] = variances[row]
            pool.floors[size] = _DETERMINED * abs(variances[row])
            size += 1
    for j in range(size + WIDTH):  # the padding lies at a datum, where every model can be evaluated
        row = pool.rows[j if j < size else 0]
        for axis in range(points.shape[1]):
            pool.columns[axis, j] = points[row, axis]
    return size


@compiled
def _entry(offset: int, covariance: CovarianceSet, columns: Floats, start: int, point: Origin) -> float:
    other = point
    for axis in range(len(point)):
        other = with_coordinate(other, axis, columns[axis, np.uintp(start + offset)])
    return covariance(0, 0, other, point)


@compiled
def _covariances(covariance: CovarianceSet, point: Origin, size: int, row: int, pool: Pool) -> None:
    for start in range(0, size, WIDTH):
        store(across(_entry, covariance, pool.columns, start, point), pool.factor, row, start)


@compiled
def _best(pool: Pool, size: int, takes_first: bool) -> int:
    last = len(pool.factor) - 1
    best, most = -1, -1.0
    for j in range(size):
        square = pool.factor[last, j] * pool.factor[last, j]
        if pool.variances[j] > pool.floors[j] and (best < 0 or square > most * pool.variances[j]):
            best, most = j, square / pool.variances[j]
            if takes_first:
                break
    return best


@compiled
def _eliminate(pool: Pool, size: int, step: int, best: int) -> None:
    factor, last = pool.factor, len(pool.factor) - 1
    scale = 1 / math.sqrt(pool.variances[best])
    share = factor[last, best] * scale
    for start in range(0, size, WIDTH):
        column = load(factor, step, start)
        for earlier in range(step):
            column -= factor[earlier, best] * load(factor, earlier, start)
        column *= scale
        store(column, factor, step, start)
        store(load(factor, last, start) - share * column, factor, last, start)
    for j in range(size):
        pool.variances[j] -= factor[step, j] * factor[step, j]
    pool.variances[best] = 0.0
