"""Predicting data from given neighbors among them, which gives a sparse root of their precision."""

from typing import NamedTuple

import numpy as np

from gstl.algorithms.search.locations import locations
from gstl.algorithms.search.neighborhoods import AnySearch
from gstl.algorithms.search.visibility import after_all
from gstl.calls.progress import unreported
from gstl.calls.threads import for_each
from gstl.concepts import Floats, Indices
from gstl.engine.batch import NeighborTable, TargetBatch, point_stencils
from gstl.engine.chunks import split
from gstl.engine.driver import Driver, Surroundings
from gstl.engine.estimand import Estimand
from gstl.engine.problem import KrigingProblem
from gstl.engine.search.listing import among_earlier_ones, list_neighbors
from gstl.models.domains.nodes import Nodes

_ENTRIES_PER_TASK = 2**21  # of the systems' matrices


class Predictions(NamedTuple):
    weights: Floats  # (m, k)
    variances: Floats  # of the prediction errors, including the data's error variances
    status: int  # the worst


def earlier_neighbors(nodes: Nodes, order: Indices, search: AnySearch | None) -> Indices:
    """Return a row for each node, with its neighbors among the nodes before it in `order`, padded with -1."""
    with unreported():
        return list_neighbors(among_earlier_ones(nodes, order, search), nodes, nodes.size)


def batch_of_data(problem: KrigingProblem, rows: Indices) -> TargetBatch:
    """Return some rows of a problem's one data set as targets. The set must have no missing value and no drift."""
    centers, m = locations(problem.sites[0].domain, rows), len(rows)
    return TargetBatch(rows, centers, point_stencils(centers), np.empty((m, 1, 0)), after_all(m), rows)


def predict(problem: KrigingProblem, rows: Indices, neighbors: Indices) -> Predictions:
    """Krige these rows of a problem's one data set, each from its row of `neighbors`."""
    (sites,), k = problem.sites, neighbors.shape[1]
    driver = Driver((), problem.sites, [Estimand(problem, [0])])
    weights, variances, codes = np.empty(neighbors.shape), np.empty(len(rows)), [0]

    def solve(part: range) -> None:
        own = slice(part.start, part.stop)
        table = NeighborTable(sites, np.ascontiguousarray(neighbors[own]))
        (solution,) = driver.solved(Surroundings(own, batch_of_data(problem, rows[own]), [table]))
        weights[own] = solution.weights[:, 0]
        variances[own] = solution.variance[:, 0] + sites.error_variance[rows[own]]
        codes.append(int(solution.status.max()))

    parts = split(range(len(rows)), min(max(_ENTRIES_PER_TASK // (k * k + 1), 8), 4096))
    for_each(solve, parts[:1])  # compiles in this thread, where Ctrl-C reaches it
    for_each(solve, parts[1:])
    return Predictions(weights, variances, max(codes))
