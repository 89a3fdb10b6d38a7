"""The targets that one thread works on at a time, and their neighbors."""

from typing import NamedTuple

import numpy as np

from gstl.algorithms.kriging.systems import Stencils
from gstl.algorithms.search.visibility import Turns
from gstl.concepts import Floats, Indices
from gstl.engine.data import Sites


class TargetBatch(NamedTuple):
    indices: Indices  # (m,): in their domain
    centers: Floats  # (m, dim), then any error coordinate of 0, and any attributes
    support: Stencils
    drift: Floats  # (m, variables, e): the external drifts
    turns: Turns
    elements: Indices | None = None  # (m,): each target's number among the data, if the targets are data on supports

    def part(self, rows: slice) -> "TargetBatch":
        if rows.stop - rows.start == len(self.indices):
            return self
        support = Stencils(self.support.points[rows], self.support.shares[rows])
        turns = Turns(self.turns.before[rows], self.turns.own[rows])
        elements = None if self.elements is None else self.elements[rows]
        return TargetBatch(self.indices[rows], self.centers[rows], support, self.drift[rows], turns, elements)


class NeighborTable(NamedTuple):
    """Each target's neighbors among one kind of sites."""

    sites: Sites
    indices: Indices  # (m, k), padded with -1


def point_stencils(centers: Floats) -> Stencils:
    return Stencils(centers[:, None], np.ones((len(centers), 1)))
