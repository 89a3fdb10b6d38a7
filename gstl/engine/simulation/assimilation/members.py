"""The fields of an ensemble: checked, and updated a chunk of nodes at a time."""

import math

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.calls.threads import checkpoint
from gstl.calls.warnings import warn
from gstl.concepts import Flags, Floats
from gstl.engine.chunks import Chunk, evenly, for_each_chunk
from gstl.engine.simulation.assimilation.factors import tiles
from gstl.engine.simulation.assimilation.gain import Gain
from gstl.engine.simulation.assimilation.tapers import CorrelationTapers, Tapers

_ENTRIES_PER_CHUNK = 2**18  # few enough that a chunk's tables stay in the cache
_FEWEST_NODES = 64  # of a chunk, for BLAS to reach its speed


class Members:
    """The user's fields, with the shape (members, variables, nodes)."""

    def __init__(self, fields: ArrayLike, count: int, tapers: Tapers | None) -> None:
        if isinstance(fields, np.ndarray) and not (fields.dtype == float and fields.flags.c_contiguous):
            _require_room_for(2 * fields.size)  # it is converted first
        if isinstance(tapers, CorrelationTapers):
            array = tapers.nodes.stacked(fields, "fields")
        else:
            array = checks.floats(fields, "fields")
        if array.shape[:1] != (count,):
            hint = ". Transpose fields, so that realizations come first" if count in array.shape else ""
            raise ValueError(f"predicted has {count} realizations, but fields has shape {array.shape}{hint}")
        _require_room_for(array.size)

        self._tapers, self._shape = tapers, array.shape
        size = math.prod(array.shape[1:])
        nodes = size if tapers is None else tapers.node_count(array.shape[1:])
        self._fields = array.reshape(count, size // max(nodes, 1), nodes)
        self._has_values = self._checked_presence().reshape(self._fields.shape[1:])
        self._is_updated: Flags = np.logical_or.reduce(self._has_values)
        if tapers is not None and tapers.active is not None:
            if masked := np.count_nonzero(self._is_updated & ~tapers.active):
                warn(f"fields has values at {masked:,} node(s) that targets masks. They are not updated.", UserWarning)
            self._is_updated &= tapers.active

    def copied(self) -> Floats:
        return self._fields.copy().reshape(self._shape)

    def updated(self, gain: Gain) -> Floats:
        result, tapers = self._fields.copy(), self._tapers
        members, variables, nodes = result.shape

        def update(chunk: Chunk) -> None:
            if not (is_updated := self._is_updated[chunk.place]).all():
                chunk = chunk.only(is_updated)
            if not len(chunk.indices):
                return
            reach = None if tapers is None else tapers.at(chunk.indices)
            if reach is not None and not len(reach.data):
                return
            for variable in range(variables):
                checkpoint()
                prior = result[:, variable, chunk.place]
                with np.errstate(all="ignore"):
                    posterior = prior + gain.change(prior - prior.mean(axis=0), reach)
                if (self._has_values[variable, chunk.place] & ~np.isfinite(posterior).all(axis=0)).any():
                    raise ValueError("the update overflows. Check that observed and predicted are in the same units")
                result[:, variable, chunk.place] = posterior

        size = max(_ENTRIES_PER_CHUNK // max(members, len(gain.loadings)), _FEWEST_NODES)
        for_each_chunk(update, range(nodes) if tapers is None else tapers.order(), evenly(size))
        return result.reshape(self._shape)

    def _checked_presence(self) -> Flags:
        """Return which entries of a field have a value, and raise unless all the members agree on that."""
        table = self._fields.reshape(len(self._fields), -1)
        has_values = np.empty(table.shape[1], bool)
        for columns in tiles(table.shape[1], max(_ENTRIES_PER_CHUNK // len(table), _FEWEST_NODES)):
            block = table[:, columns]
            has_values[columns] = ~np.isnan(block).all(axis=0)
            is_wrong = has_values[columns] & ~(np.abs(block) < checks.LARGEST)
            if is_wrong.any():
                member, column = np.argwhere(is_wrong)[0]
                node = [int(index) for index in np.unravel_index(columns.start + column, self._shape[1:] or 1)]
                raise ValueError(
                    f"fields is {block[member, column]:g} in member {member} at node {node}. "
                    f"A node must be finite and below {checks.LARGEST:g} in all members, or NaN in all"
                )
        return has_values


def _require_room_for(entries: int) -> None:
    remedy = "Update a part of the nodes at a time, each with the same integer seed"
    checks.require_memory(8.0 * entries, "The updated fields", remedy)
