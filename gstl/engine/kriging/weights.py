"""The weights of many targets, kept rather than applied."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gstl.algorithms import status
from gstl.concepts import Floats, Indices, Statuses
from gstl.engine.batch import TargetBatch
from gstl.engine.chunks import Chunk
from gstl.engine.kriging.all_data import AllDataKriger, in_order
from gstl.engine.kriging.estimates import Estimates
from gstl.engine.kriging.estimation import Kriger, for_all_targets
from gstl.engine.kriging.moving import MovingKriger
from gstl.engine.problem import KrigingProblem
from gstl.engine.ragged import RaggedTable
from gstl.engine.search import table_width
from gstl.engine.targets import Targets


class WeightTable(NamedTuple):
    indices: Indices  # (m, k): rows of the data, counted through all its sets, then -1
    weights: Floats  # (m, k)
    multipliers: Floats  # (m, p), of terms measured from the target
    intercepts: Estimates  # what data that are all 0 would give


def all_weights(kriger: Kriger, targets: Targets) -> WeightTable:
    """The kriger's data must be coded with `np.zeros_like`."""
    problem, size = targets.problem, targets.nodes.size
    if isinstance(kriger, MovingKriger):
        widths = [table_width(finder, len(data.rows)) for finder, data in zip(kriger.finders, problem.sets)]
        width = None if None in widths else sum(filter(None, widths))
    else:
        width = kriger.system.n
    indices, weights = RaggedTable(size, width, -1), RaggedTable(size, width, 0.0)
    multipliers = np.empty((size, problem.terms))
    intercepts = Estimates.empty(1, 1, size)

    def keep(chunk: Chunk) -> None:
        batch = targets.batch(chunk.indices)
        runs = (
            _moving(kriger, targets, batch) if isinstance(kriger, MovingKriger) else _from_all(kriger, targets, batch)
        )
        for rows, run in runs:
            place = chunk.part(rows).place
            intercepts.put(place, run.intercepts)
            if (failed := np.flatnonzero(intercepts.status[0, place])).size:
                run.weights[failed] = np.where(run.indices[failed] >= 0, np.nan, 0.0)
                run.multipliers[failed] = np.nan
            indices.put(place, run.indices)
            weights.put(place, run.weights)
            multipliers[place] = run.multipliers

    def leave_out(chunk: Chunk, codes: Statuses) -> None:
        nothing = np.zeros((len(codes), 0))
        indices.put(chunk.place, nothing)
        weights.put(chunk.place, nothing)
        multipliers[chunk.place] = np.nan
        intercepts.fail(chunk.place, codes)

    for_all_targets(kriger, targets, keep, leave_out)
    return WeightTable(indices.finished(), weights.finished(), multipliers, intercepts)


def _moving(kriger: MovingKriger, targets: Targets, batch: TargetBatch) -> Iterator[tuple[slice, WeightTable]]:
    for surroundings, solution in kriger.solve(targets, batch):
        tables = [table.indices for table in surroundings.tables]
        indices, weights = _as_one_table(kriger.problem, tables, solution.weights[:, 0])
        codes = solution.status.T.astype(np.uint8)
        intercepts = Estimates(solution.intercept.T, solution.variance.T, codes, int(solution.culprit.max()))
        yield surroundings.rows, WeightTable(indices, weights, solution.multipliers[:, 0], intercepts)


def _as_one_table(problem: KrigingProblem, tables: list[Indices], weights: Floats) -> tuple[Indices, Floats]:
    """With all of the padding at the end."""
    if len(tables) == 1 and not problem.sets[0].first:
        return tables[0], weights
    indices = np.hstack([np.where(table < 0, -1, data.first + table) for data, table in zip(problem.sets, tables)])
    order = np.argsort(indices < 0, axis=1, kind="stable")
    return np.take_along_axis(indices, order, axis=1), np.take_along_axis(weights, order, axis=1)


def _from_all(kriger: AllDataKriger, targets: Targets, batch: TargetBatch) -> Iterator[tuple[slice, WeightTable]]:
    problem, m = kriger.problem, len(batch.indices)
    rows = np.concatenate([data.first + own for data, own in zip(problem.sets, kriger.factored.order)])
    by_row = np.argsort(rows)

    weights, multipliers = np.zeros((m, len(rows))), np.zeros((m, problem.terms))
    if kriger.system.status == status.OK:
        weights, multipliers = kriger.weights(targets, batch)
        multipliers = _measured_from_the_targets(kriger, batch, multipliers)
    indices = np.broadcast_to(rows[by_row], weights.shape)
    yield slice(0, m), WeightTable(indices, weights[:, by_row], multipliers, kriger.estimate(targets, batch))


def _measured_from_the_targets(kriger: AllDataKriger, batch: TargetBatch, multipliers: Floats) -> Floats:
    """The drift terms span the same functions from any center, so p data that tell them apart fix the change."""
    from scipy.linalg import qr

    active = np.flatnonzero(~kriger.system.idle)
    if not len(active):
        return multipliers
    chosen = np.sort(qr(kriger.system.basis, mode="r", pivoting=True)[1][: len(active)])
    data = in_order(kriger.problem, kriger.factored.order)

    def terms_from(centers: Floats) -> Floats:
        coords, drift = (np.repeat(column[None, chosen], len(centers), axis=0) for column in (data.coords, data.drift))
        return kriger.problem.mean_at(coords, data.channels[chosen], drift, centers)[0][:, :, active]

    at_the_data = terms_from(kriger.factored.center) @ multipliers[:, active, None]
    moved = multipliers.copy()
    moved[:, active] = np.linalg.solve(terms_from(batch.centers), at_the_data)[..., 0]
    return moved
