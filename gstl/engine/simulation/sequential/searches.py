"""The searches of a simulation, as they follow a path."""

from collections.abc import Iterator
from typing import cast

import numpy as np

from gstl.algorithms.search.neighborhoods import AnySearch, bind, covers_lattice, is_strategy
from gstl.concepts import Neighborhood, Ranks
from gstl.engine.search.finder import Searches, per_variable, stretches
from gstl.engine.simulation.sequential.problem import SimulationProblem
from gstl.models.neighborhoods import Search, TwoPartSearch


class PathSearches:
    """A search for each variable that is not collocated, indexed anew whenever the known nodes double."""

    def __init__(self, problem: SimulationProblem, search: Searches) -> None:
        self.problem = problem
        searches = per_variable(search, len(problem.data))
        if len(searches) != len(problem.data):
            raise ValueError(
                f"search must be one search, or {len(problem.data)}: one per variable that is not collocated"
            )
        self.searches = [self._completed(item) for item in searches]
        self._data_count = np.count_nonzero(~np.isnan(problem.values[0]))
        self._final: dict[int, Neighborhood] = {}

    def _completed(self, search: AnySearch | None) -> AnySearch:
        if search is None:
            return Search()
        if is_strategy(search) or len(self.problem.domain) == self.problem.nodes.size:
            return search
        # This search is already bound to the nodes, and cannot find the data that lie off them.
        return TwoPartSearch(Search(max(cast(Neighborhood, search).max_points, 1)), search)

    def _final_search(self, variable: int) -> Neighborhood:
        """Return the search among all the elements that this variable will ever have. It serves every path."""
        problem = self.problem
        if variable not in self._final:
            members = ~np.isnan(problem.values[variable])
            if variable < problem.simulated:
                members |= problem.open[variable]
            self._final[variable] = bind(self.searches[variable], problem.domain, np.flatnonzero(members))
        return self._final[variable]

    def along(self, ranks: Ranks, steps: int) -> Iterator[tuple[range, tuple[Neighborhood, ...]]]:
        """Yield the stretches of a path, each with every variable's search among what is known by the stretch's end."""
        start = 0
        for stretch in stretches(steps, int(self._data_count)):
            end = None if stretch.stop == steps else stretch.stop
            neighborhoods = tuple(self._until(end, ranks[v], v) for v in range(len(self.searches)))
            simulated = neighborhoods[: self.problem.simulated]
            if end is None or all(map(covers_lattice, simulated)):
                yield range(start, steps), neighborhoods
                return
            yield stretch, neighborhoods
            start = stretch.stop

    def _until(self, end: int | None, ranks: Ranks, variable: int) -> Neighborhood:
        if end is None or variable >= self.problem.simulated:
            return self._final_search(variable)
        return bind(self.searches[variable], self.problem.domain, np.flatnonzero(ranks < end))
