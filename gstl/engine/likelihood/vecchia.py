"""Vecchia's likelihood: each datum is kriged from its nearest earlier ones.

After Vecchia, "Estimation and model identification for continuous spatial processes". A generalized covariance has its
polynomials in every system, after Stein, Chi and Welty, "Approximating likelihoods for large spatial data sets".
"""

import copy
import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gstl.algorithms import status
from gstl.algorithms.kriging.sites import combine
from gstl.algorithms.search.locations import middle_of
from gstl.algorithms.search.maxmin import new_gaps, take_farthest
from gstl.algorithms.simulation.recursion import Recursion
from gstl.calls.threads import for_each
from gstl.concepts import Covariance, Floats, Indices
from gstl.engine.batch import NeighborTable, TargetBatch
from gstl.engine.chunks import split
from gstl.engine.driver import Driver, Surroundings
from gstl.engine.estimand import Estimand
from gstl.engine.kriging.predictions import batch_of_data, predict
from gstl.engine.likelihood.innovations import Innovations, UndefinedError
from gstl.engine.likelihood.sample import Sample
from gstl.engine.search.finder import neighbor_tables
from gstl.engine.search.listing import Round, among_earlier_ones
from gstl.models.covariance import traits
from gstl.models.domains.nodes import Nodes
from gstl.models.neighborhoods import Search
from gstl.models.neighborhoods.tree import spatial_order

_FEWEST_PER_TASK, _MOST_PER_TASK = 512, 4096  # data
_STEPS_PER_CALL = 2**15  # of the ordering, between which Ctrl-C is seen


class _Task(NamedTuple):
    batch: TargetBatch
    neighbors: Indices


class Vecchia:
    """A Conditioner that predicts each datum from a few earlier neighbors, which it finds once."""

    def __init__(self, sample: Sample, order: Indices, search: Search | Indices, weights: Floats | None = None) -> None:
        """In place of a `search`, a table may list each row's neighbors, padded with -1.

        With `weights`, a datum's term counts that many times. A datum of weight 0 has no term, but may still be a
        neighbor.
        """
        self.sample = sample
        self._order = order
        self._table: Indices | None = None

        self._tasks: list[_Task] = []
        if isinstance(search, np.ndarray):
            rows, problem = (
                np.arange(len(order)) if weights is None else np.flatnonzero(weights),
                sample.split(-1).problem,
            )
            for part in _parts(len(rows)):
                own = rows[part.start : part.stop]
                self._tasks.append(_Task(batch_of_data(problem, own), search[own]))
        else:
            nodes = Nodes(sample.points)
            for each in among_earlier_ones(nodes, order, search):
                chosen = each.indices if weights is None else each.indices[weights[each.indices] > 0]
                self._tasks += self._searched(each._replace(indices=chosen), nodes)
        self._tasks.sort(key=lambda task: -len(task.neighbors))  # short ones come last, and even out the threads

        self._rows = np.concatenate([task.batch.indices for task in self._tasks])
        self._ranks = np.argsort(order)[self._rows]
        self._weights = None if weights is None else weights[self._rows]
        ends = itertools.accumulate((len(task.neighbors) for task in self._tasks), initial=0)
        self._places = list(itertools.starmap(slice, itertools.pairwise(ends)))

    def of(self, sample: Sample) -> "Vecchia":
        other = copy.copy(self)
        other.sample = sample
        return other

    def shares_neighbors_with(self, other: object) -> bool:
        return isinstance(other, Vecchia) and other._tasks is self._tasks

    def _searched(self, each: Round, nodes: Nodes) -> list[_Task]:
        problem = self.sample.split(-1).problem
        found: dict[int, list[_Task]] = {}

        def search(part: range) -> None:
            indices = each.indices[part.start : part.stop]
            tables = neighbor_tables([each.finder], nodes.wide_locations(indices), each.turns(indices))
            found[part.start] = [_Task(batch_of_data(problem, indices[rows]), table) for rows, (table,) in tables]

        parts = _parts(len(each.indices))
        for_each(search, parts)
        return [task for part in parts for task in found[part.start]]

    def recursion(self, covariance: Covariance, is_steadied: bool) -> Recursion:
        """Return the rows as a Gaussian vector of mean 0, each given its neighbors, or raise UndefinedError."""
        if self._table is None:
            self._table = np.full((len(self._order), max(task.neighbors.shape[1] for task in self._tasks)), -1)
            for batch, neighbors in self._tasks:
                self._table[batch.indices, : neighbors.shape[1]] = neighbors
        problem = self.sample.problem_with(covariance)
        problem = problem.steadied() if is_steadied else problem
        weights, variances, code = predict(problem, np.arange(len(self._table)), self._table)
        if code or not (variances > 0).all():
            raise UndefinedError(code or status.SINGULAR)
        order = self._order
        return Recursion(order, self._table[order], weights[order], np.sqrt(variances[order]))

    def innovations(self, covariance: Covariance) -> Innovations:
        _, polynomials, columns = self.sample.split(degree := traits.intrinsic_order(covariance))
        problem = self.sample.problem_with(covariance, degree)
        if problem.terms < len(polynomials):
            raise ValueError("the likelihood of a covariance set without a sill must be exact. Use neighbors=None")
        driver = Driver((), problem.sites, [Estimand(problem, [0])])
        (sites,), m = problem.sites, len(self._rows)
        errors, variances, codes = np.empty((len(columns), m)), np.empty(m), np.empty(m, np.uint8)

        def solve(number: int) -> None:
            (batch, neighbors), place = self._tasks[number], self._places[number]
            (solution,) = driver.solved(Surroundings(place, batch, [NeighborTable(sites, neighbors)]))
            for column, error in zip(columns, errors):
                predicted = np.zeros((1, len(neighbors)))
                combine(solution.weights, 0, neighbors, column, predicted)
                error[place] = column[batch.indices] - predicted[0]
            variances[place] = solution.variance[:, 0] + sites.error_variance[batch.indices]
            codes[place] = solution.status[:, 0]

        *others, last = range(len(self._tasks))
        solve(last)  # compiles in this thread, where Ctrl-C reaches it
        for_each(solve, others)

        # The first data only fix the polynomials.
        firsts = self._order[: len(polynomials)]
        used = ~np.isin(self._rows, firsts) if len(firsts) else slice(None)
        if codes[used].any():
            raise UndefinedError(int(codes[used].max()))
        sign, volume = np.linalg.slogdet(polynomials[:, firsts])
        if not sign:
            raise UndefinedError(status.DEPENDENT_DRIFT)
        weights = 1.0 if self._weights is None else self._weights[used]
        return Innovations(errors[:, used], variances[used], weights, -float(volume), self._ranks[used])


def _parts(count: int) -> Sequence[range]:
    return split(range(count), min(max(count // 8, _FEWEST_PER_TASK), _MOST_PER_TASK))


def maxmin_order(coords: Floats, search: Search) -> Indices:
    """Return the max-min order, which begins at the point nearest the middle. The search's shape sets the distance."""
    coords = np.einsum("ij,nj->ni", search._frame(coords.shape[1])[0], coords - middle_of(coords))
    nearby = spatial_order(coords)
    gaps, order = new_gaps(coords[nearby]), np.empty(len(coords), np.int64)

    middle = int((gaps.points**2).sum(axis=1).argmin())
    for start in range(0, len(order), _STEPS_PER_CALL):
        take_farthest(gaps, -1 if start else middle, order[start : start + _STEPS_PER_CALL])
    return nearby[order]


def thinned_weights(order: Indices, terms: int) -> Floats | None:
    """Return weights with which about `terms` data stand for all, or None if there are no more data than that.

    The earliest data are all kept, since only they inform on long ranges.
    """
    n = len(order)
    if n <= terms:
        return None
    chances = np.minimum(terms / 16 / np.arange(1, n + 1) + terms / 2 / n, 1)
    drawn = np.diff(np.floor(np.cumsum(chances)), prepend=0) > 0
    weights = np.zeros(n)
    weights[order[drawn]] = 1 / chances[drawn]
    return weights * (n / weights.sum())
