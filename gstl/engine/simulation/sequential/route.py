"""One path through the elements of a simulation, and when each becomes known along it."""

import threading

import numpy as np
from numpy.random import Generator

from gstl.algorithms.search import visibility
from gstl.algorithms.search.visibility import ALWAYS, KNOWN, NEVER, Schedule, Turns
from gstl.algorithms.simulation.sequential import order_of
from gstl.concepts import Indices, Path
from gstl.engine.simulation.sequential.problem import SimulationProblem

_CACHED_RANKS = 2**20  # up to this many, the ranks stay in the cache and need no stages


class Route:
    def __init__(self, problem: SimulationProblem, path: Path, rng: Generator) -> None:
        self.elements = _open_elements(problem, order_of(path, problem.nodes.domain, rng))
        self.ranks = visibility.ranks_of_data(~np.isnan(problem.values))  # a row per variable
        revisits = visibility.rank_along(self.elements, self.ranks.ravel())

        # A stage cannot say that a known node is hidden from itself, which a second visit needs.
        variables, size = self.ranks.shape
        is_staged = self.ranks.size > _CACHED_RANKS and not revisits
        self._stages = np.zeros((variables, size // 4 + 1 if is_staged else 0), np.uint8)
        self._staging = threading.Lock()  # four elements share a byte
        if is_staged:
            visibility.advance(self._stages, size, np.flatnonzero(self.ranks == ALWAYS), KNOWN)

    def __len__(self) -> int:
        return len(self.elements)

    def schedule(self, variable: int) -> Schedule:
        return Schedule(self.ranks[variable], self._stages[variable])

    def turns(self, steps: Indices, elements: Indices) -> Turns:
        return Turns(steps, self.ranks.take(elements).astype(np.int64))

    def mark(self, steps: range, stage: int) -> None:
        """Set the stage of these steps.

        A step must be SOON before it or any later step is searched. It may be KNOWN once all steps up to it have been
        searched.
        """
        if self._stages.size:
            with self._staging:
                visibility.advance(self._stages, self.ranks.shape[1], self.elements[steps.start : steps.stop], stage)


def _open_elements(problem: SimulationProblem, nodes: Indices) -> Indices:
    """Return each node's simulated variables in turn, as elements, without those that hold a datum or are masked."""
    elements = nodes
    if problem.simulated > 1:
        elements = (nodes[:, None] + len(problem.domain) * np.arange(problem.simulated)).ravel()
    if len(elements) >= NEVER:
        raise ValueError(f"the path has {len(elements):,} steps, and at most {NEVER - 1:,} are possible")
    return elements[problem.open.ravel()[elements]]
