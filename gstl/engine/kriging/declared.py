"""Solving the kriging systems that a user's function declares, on the fast path, for neighbors that are known."""

from collections.abc import Sequence

import numpy as np

from gstl.algorithms import status
from gstl.algorithms.kriging.systems import Solution
from gstl.concepts import Covariance, Floats, Indices, KrigingConstraint
from gstl.engine.batch import NeighborTable
from gstl.engine.driver import Driver, Surroundings
from gstl.engine.problem import KrigingProblem
from gstl.engine.targets import Targets
from gstl.models.domains import PointSet
from gstl.models.domains.nodes import Nodes
from gstl.models.domains.points import changed


class DeclaredSystems:
    def __init__(
        self, systems: Sequence[tuple[Covariance, KrigingConstraint]], data: PointSet, nodes: Nodes, drift: Floats
    ) -> None:
        """`drift` has the external drifts, with a row for each node, for any constraint that needs them."""
        are_pairs = isinstance(systems, list | tuple) and all(isinstance(each, list | tuple) for each in systems)
        if not are_pairs or {len(each) for each in systems} != {2}:
            raise TypeError(
                "a function that has from_weights needs systems: a field or a @property that lists one or more pairs "
                f"of a covariance and a constraint, got {systems!r}"
            )

        self._targets = []
        for covariance, constraint in systems:
            problem = KrigingProblem([data], covariance, constraint)
            # The data's drift may be for another system, or for the function.
            if problem.externals and not problem.mean.needs_drift(0):
                problem = KrigingProblem([changed(data, drift=None)], covariance, constraint)
            own = drift.reshape(*nodes.shape, -1) if problem.externals and drift.shape[1] else None
            self._targets.append(Targets(problem, nodes, drift=own))

    def __call__(self, indices: Indices, table: Indices) -> tuple[Solution, ...]:
        return tuple(_solved(targets, indices, table) for targets in self._targets)


def _solved(targets: Targets, indices: Indices, table: Indices) -> Solution:
    """Solve the targets' systems. As in `kriging_weights`, every result is NaN where the status is not OK."""
    sites = targets.problem.sites
    surroundings = Surroundings(slice(0, len(indices)), targets.batch(indices), [NeighborTable(sites[0], table)])
    (solution,) = Driver((), sites, [targets.estimand], shares=True).solved(surroundings)

    if (codes := targets.left_out(indices)) is not None:
        solution.status[codes != status.OK] = status.MISSING_DRIFT
    if (failed := np.flatnonzero(solution.status)).size:
        for array in solution.weights, solution.multipliers, solution.intercept, solution.variance:
            array[failed] = np.nan
    return solution
