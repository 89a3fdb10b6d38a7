"""All the data of a problem as weighted sums."""

import functools
from collections.abc import Sequence

import numpy as np

from gstl.algorithms.kriging.sums import Sums
from gstl.algorithms.search.locations import locations
from gstl.concepts import Indices
from gstl.engine.data import DataSet, Sites
from gstl.engine.supports.covariances import memo_slots
from gstl.engine.supports.model import FieldModel
from gstl.engine.supports.sums import in_turn
from gstl.models.supports.listed import Listed, grid_under


class Measured:
    """The data of a problem as weighted sums.

    The *elements* are the rows that have a value, one set after the other.
    """

    def __init__(
        self, sets: Sequence[DataSet], sites: Sequence[Sites], model: FieldModel, parts: Sequence[Listed] = ()
    ) -> None:
        """`parts` has the points of each set, if they have been chosen already."""
        self._sets, self._model = sets, model
        self.drift = np.concatenate([own.drift[data.rows] for data, own in zip(sets, sites)])
        self.grid = next(filter(None, (grid_under(data.support) for data in sets)), None)
        self.parts = list(parts) or [
            model.discretized(data.support or data.points, data.rows, locations(own.domain, data.rows)[:, model.dim :])
            for data, own in zip(sets, sites)
        ]

    @functools.cached_property
    def extent(self) -> float:
        """The longest side of the box around all the points, or 1 if they coincide."""
        points = np.concatenate([part.points[:, : self._model.dim] for part in self.parts])
        return float(np.ptp(points, axis=0).max()) or 1.0

    @functools.cached_property
    def sums(self) -> Sums:
        pairs = zip(self._sets, self.parts)
        return in_turn([self._model.sums(part, [data.variable], self.extent) for data, part in pairs])

    @functools.cached_property
    def slots(self) -> Indices:
        """The memo table in which the covariances of pairs of elements are kept."""
        return memo_slots(len(self.drift))

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "slots"}
