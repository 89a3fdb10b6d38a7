"""Vecchia's order and neighbors, chosen to suit a covariance.

Kang and Katzfuss, "Correlation-based sparse inverse Cholesky factorization for fast Gaussian-process inference", take
the most correlated data. But those data may all say the same thing. So here, searches that are shaped like the
covariance only list candidates, and the most informative candidates are selected.
"""

from collections.abc import Callable, Sequence

import numpy as np

from gstl.algorithms.search.visibility import NEVER, Turns
from gstl.calls.threads import for_each
from gstl.concepts import Covariance, Floats, Indices
from gstl.engine.chunks import split
from gstl.engine.likelihood.likeness import Likeness
from gstl.engine.likelihood.sample import Sample
from gstl.engine.likelihood.vecchia import Vecchia, maxmin_order, thinned_weights
from gstl.engine.search.finder import NeighborFinder, stretches
from gstl.engine.search.listing import finder_over
from gstl.models.domains.nodes import Nodes
from gstl.models.neighborhoods import Search

_CANDIDATES = 2  # how many candidates the searches in one frame list for each neighbor
_FORCED = 4  # one in this many neighbors is simply the nearest, so that the set also suits other parameters
_PER_TASK = 512  # data


def suited_vecchia(
    sample: Sample, covariance: Covariance, count: int, order: Indices | None = None, terms: int | None = None
) -> Vecchia:
    """Return Vecchia's conditioner with `count` neighbors that suit this covariance and similar ones.

    Args:
        order: The positions in the sample. None is max-min, as the covariance measures distance.
        terms: About how many data stand for all, as in `thinned_weights`. None is all of them.
    """
    likeness = Likeness(sample, covariance)
    coords = likeness.aligned_coords()
    views = [np.einsum("ij,nj->ni", frame, coords - coords[0]) for frame in likeness.frames(coords)]
    order = maxmin_order(views[0], Search()) if order is None else order
    weights = None if terms is None else thinned_weights(order, terms)
    count = min(count, len(order))

    def choose(targets: Indices, candidates: Indices) -> Indices:
        if not likeness.can_select:
            return _first_distinct(candidates, count)
        return likeness.selected(targets, candidates, count, count // _FORCED)

    return Vecchia(sample, order, _table(sample, views, order, count, weights, choose), weights)


def hedged_vecchia(sample: Sample, count: int, order: Indices | None = None) -> Vecchia:
    """Return a conditioner to begin a fit with, whatever the units of the axes.

    Half the neighbors are the nearest after each axis is scaled by the data's extent, and half are the nearest as
    given.
    """
    coords = sample.points.coords - sample.points.coords[0]
    extents = np.ptp(coords, axis=0)
    views = [coords / np.where(extents > 0, extents, 1.0), coords]
    order = maxmin_order(views[0], Search()) if order is None else order
    count = min(count, len(order))
    table = _table(sample, views, order, count, None, lambda _, candidates: _first_distinct(candidates, count))
    return Vecchia(sample, order, table)


def _table(
    sample: Sample,
    views: Sequence[Floats],
    order: Indices,
    count: int,
    weights: Floats | None,
    choose: Callable[[Indices, Indices], Indices],
) -> Indices:
    """Return each row's neighbors, chosen among the nearest earlier data of each variable in each view."""
    n, table = len(order), np.full((len(order), count), -1)
    width = max(_CANDIDATES * count // len(sample.groups), count)
    ranks = np.empty(n, np.int32)
    ranks[order] = np.arange(n)

    def finder(view: Floats, group: Indices, stop: int) -> NeighborFinder:
        own = np.full(n, NEVER, np.int32)
        own[group] = np.where(ranks[group] < stop, ranks[group], NEVER)
        return finder_over(Nodes(view), Search(width), own, own != NEVER)

    def fill(stretch: range) -> None:
        groups = [group for group in sample.groups if ranks[group].min() < stretch.stop]
        finders = [(view, finder(view, group, stretch.stop)) for view in views for group in groups]
        rows = np.sort(order[stretch.start : stretch.stop])
        rows = rows if weights is None else rows[weights[rows] > 0]

        def task(part: range) -> None:
            targets = rows[part.start : part.stop]
            steps = ranks[targets].astype(np.int64)
            found = [each.find(view[targets], Turns(steps, steps), width).table for view, each in finders]
            table[targets] = choose(targets, np.stack(found, axis=2).reshape(len(targets), -1))

        parts = split(range(len(rows)), _PER_TASK)
        for_each(task, parts[:1])  # compiles in this thread, where Ctrl-C reaches it
        for_each(task, parts[1:])

    for stretch in stretches(n, 0):
        fill(stretch)
    return table


def _first_distinct(candidates: Indices, count: int) -> Indices:
    places = np.argsort(candidates, axis=1, kind="stable")
    ordered, distinct = np.take_along_axis(candidates, places, axis=1), np.empty_like(candidates)
    np.put_along_axis(distinct, places, np.where(np.diff(ordered, axis=1, prepend=-1) > 0, ordered, -1), axis=1)
    return np.take_along_axis(distinct, np.argsort(distinct < 0, axis=1, kind="stable")[:, :count], axis=1)
