"""The weights of many targets, kept rather than applied."""

import numpy as np

from gstl.concepts import Statuses
from gstl.engine.batch import TargetBatch
from gstl.engine.chunks import Chunk
from gstl.engine.kriging.estimates import Estimates
from gstl.engine.kriging.estimation import for_all_targets
from gstl.engine.kriging.kriger import WeighingKriger, WeightTable
from gstl.engine.search.ragged import RaggedTable
from gstl.engine.targets import Targets


def all_weights(kriger: WeighingKriger, targets: Targets) -> WeightTable:
    """Return the weights of all the targets. The kriger's data must be coded with `np.zeros_like`."""
    problem, size = targets.problem, targets.nodes.size
    indices, weights = RaggedTable(size, kriger.width, -1), RaggedTable(size, kriger.width, 0.0)
    multipliers = np.empty((size, problem.terms))
    intercepts = Estimates.empty(1, 1, size)

    def keep(chunk: Chunk, batch: TargetBatch) -> None:
        for rows, run in kriger.weight_tables(targets, batch):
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
        intercepts.leave_out(chunk.place, codes)

    for_all_targets(kriger, targets, keep, leave_out)
    return WeightTable(indices.finished(), weights.finished(), multipliers, intercepts)
