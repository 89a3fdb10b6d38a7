"""Quadrature rules in boxes, which the supports of lines, areas and volumes share."""

import functools
from collections.abc import Callable

import numpy as np

from gstl.concepts import Floats, Indices, Quadrature


class AtLeast(int):
    """A default number of points, which rises where the covariance needs more. A count that a user gives does not."""


def coarsest(centers: Floats, edges: Floats, least: int) -> Indices:
    """Give every edge the least number of points. It is the Resolution to use when there is no covariance."""
    return np.full(edges.shape[:2], least)


def product_of(ticks: list[Floats]) -> Floats:
    """Return every combination of one number from each list, in C order, with the shape (q, len(ticks))."""
    return np.stack(np.meshgrid(*ticks, indexing="ij"), axis=-1).reshape(-1, len(ticks))


@functools.lru_cache(maxsize=256)
def gauss_pairs(counts: tuple[int, ...]) -> Floats:
    """Return points of equal weight in the unit box, which average a cubic exactly.

    Each count is rounded up to be even.
    """
    pair = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)
    parts = [(count + 1) // 2 for count in counts]
    return product_of([(np.arange(count)[:, None] + pair).ravel() / count for count in parts])


def by_counts(counts: Indices, rule: Callable[[Indices, tuple[int, ...]], tuple[Floats, Floats]]) -> Quadrature:
    """Build a Quadrature by calling `rule` for the points and weights of each group of elements with equal counts."""
    if (counts == counts[:1]).all():
        return Quadrature(*rule(np.arange(len(counts)), tuple(counts.max(axis=0, initial=1).tolist())))

    distinct, group = np.unique(counts, axis=0, return_inverse=True)
    groups = [np.flatnonzero(group.ravel() == number) for number in range(len(distinct))]
    parts = [rule(rows, tuple(own)) for rows, own in zip(groups, distinct.tolist())]
    lengths = np.array([weights.shape[1] for _, weights in parts])[group.ravel()]
    starts = np.cumsum(lengths) - lengths

    points, weights = np.empty((lengths.sum(), parts[0][0].shape[2])), np.empty(lengths.sum())
    for rows, (own_points, own_weights) in zip(groups, parts):
        places = starts[rows, None] + np.arange(own_weights.shape[1])
        points[places], weights[places] = own_points, own_weights
    return Quadrature(points, weights, lengths)
