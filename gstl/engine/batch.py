"""The targets that one thread works on at a time."""

from typing import NamedTuple

import numpy as np

from gstl.algorithms.kriging.systems import Support
from gstl.algorithms.search.visibility import Turns
from gstl.concepts import Floats, Indices


class TargetBatch(NamedTuple):
    indices: Indices  # (m,): in their domain
    centers: Floats  # (m, dim), then any error coordinate of 0, and any attributes
    support: Support
    drift: Floats  # (m, variables, e): the external drifts
    turns: Turns

    def part(self, rows: slice) -> "TargetBatch":
        if rows.stop - rows.start == len(self.indices):
            return self
        support = Support(self.support.points[rows], self.support.shares[rows])
        turns = Turns(self.turns.before[rows], self.turns.own[rows])
        return TargetBatch(self.indices[rows], self.centers[rows], support, self.drift[rows], turns)


def point_supports(centers: Floats) -> Support:
    return Support(centers[:, None], np.ones((len(centers), 1)))
