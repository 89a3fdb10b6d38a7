"""Simulations in which a node's value depends on its location alone, so that the nodes can be shared out at will."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from gstl.algorithms.status import Status
from gstl.calls.progress import reporting
from gstl.calls.warnings import EstimationWarning, warn
from gstl.concepts import Floats, Indices, Statuses
from gstl.engine.chunks import Chunk, evenly, for_each_chunk, split
from gstl.engine.report import describe
from gstl.engine.simulation.ensemble import Ensemble
from gstl.jit import lapack
from gstl.models.domains.nodes import Nodes

_DRAWN_TOGETHER = 256  # realizations
_VALUES_PER_CHUNK = 2**16  # some tens of milliseconds
_NODES_PER_CHUNK = 256, 8192  # at least and at most


class Values(NamedTuple):
    values: Floats  # (realizations, variables, m)
    status: Statuses  # (m,)


Realized = Callable[[Indices], Values]  # some realizations, at any active nodes


class Pointwise(Protocol):
    nodes: Nodes
    variables: tuple[int, ...]  # the shape of a result's axis of variables, or () for one variable

    def draw(self, ensemble: Ensemble) -> Realized: ...


def simulate_all(method: Pointwise, ensemble: Ensemble) -> Floats:
    nodes = method.nodes
    out = ensemble.allocate(*(method.variables or (1,)), nodes.size)
    status = np.zeros(nodes.size, np.uint8)
    with reporting(len(ensemble) * nodes.size, "nodes") as advance:
        for group in split(range(len(ensemble)), _DRAWN_TOGETHER):
            realized = method.draw(ensemble.part(group))
            status = fill(out[group.start : group.stop], realized, nodes, 0, advance)
    _report(status)
    return out.reshape(len(ensemble), *method.variables, *nodes.shape)


def _report(status: Statuses) -> None:
    counts = np.bincount(status, minlength=len(Status)) if status.any() else np.zeros(len(Status), np.int64)
    if causes := describe(counts):
        active = len(status) - counts[Status.MASKED]
        warn(f"{active - counts[Status.OK]} of {active} nodes are NaN: {causes}.", EstimationWarning)


def fill(out: Floats, realized: Realized, nodes: Nodes, start: int, advance: Callable[[int], None]) -> Statuses:
    """Fill `out` (realizations, variables, m) with the m nodes from `start` on, and return their statuses."""
    status = np.zeros(out.shape[2], np.uint8)

    def simulate(chunk: Chunk) -> None:
        count = len(chunk.indices)
        if nodes.active is not None:
            out[:, :, chunk.place], status[chunk.place] = np.nan, Status.MASKED
            chunk = chunk.only(nodes.active[chunk.indices])
        if len(chunk.indices):
            out[:, :, chunk.place], status[chunk.place] = realized(chunk.indices)
        advance(count * len(out))

    size = int(np.clip(_VALUES_PER_CHUNK // len(out), *_NODES_PER_CHUNK))
    with lapack.single_threaded():
        for_each_chunk(simulate, range(start, start + out.shape[2]), evenly(size))
    return status
