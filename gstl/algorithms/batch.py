"""Kriging systems of Z(x, i), as dense arrays. The first axis counts the systems; there are m of them.

A system has k rows, each a (location, variable); p drift terms; and r right-hand sides, one per estimated variable.
"""

from typing import NamedTuple

import numpy as np

from gstl.concepts import Covariance, CovarianceSet, Flags, Floats, Indices, KrigingConstraint, Location, Site
from gstl.jit import compiled, kernel, location_at, model

Origin = tuple[float, ...]  # any location: compiled code learns the dimension from its type


class Rows(NamedTuple):
    coords: Floats  # (m, k, dim)
    variable: Indices  # (k,): a row holds the same variable in every system
    present: Flags  # (m, k): False pads a short neighborhood
    error_variance: Floats  # (m, k)
    terms: Floats  # (m, k, p): the drift terms


class Support(NamedTuple):
    """Each target is a weighted sum of q points: one for a point, more for a block, none for the trend alone."""

    points: Floats  # (m, q, dim)
    shares: Floats  # (m, q)


class Targets(NamedTuple):
    support: Support
    variable: Indices  # (r,)
    terms: Floats  # (m, r, p)
    prior: Floats  # (m, r): the variance before any datum is known


class Solution(NamedTuple):
    weights: Floats  # (m, r, k)
    variance: Floats  # (m, r)
    status: Indices  # (m, r)
    culprit: Indices  # (m,): the drift term to blame for DEPENDENT_DRIFT


@compiled
def new_solution(m: int, r: int, k: int) -> Solution:
    return Solution(np.zeros((m, r, k)), np.zeros((m, r)), np.zeros((m, r), np.int64), np.zeros(m, np.int64))


@model
class OneVariable:
    """A Covariance as the smallest CovarianceSet."""

    covariance: Covariance

    def __call__(self, i: int, j: int, a: Location, b: Location) -> float:
        return self.covariance(a, b)


@kernel
def evaluate_constraint(
    constraint: KrigingConstraint,
    origin: Origin,
    coords: Floats,
    variable: Indices,
    drift: Floats,
    centers: Floats,
    terms: Floats,
    means: Floats,
) -> None:
    """Fill the zeroed `terms` (m, k, p) and `means` (m, k) for sites with these external drifts (m, k, e)."""
    for t in range(coords.shape[0]):
        center = location_at(origin, centers, t)
        for i in range(coords.shape[1]):
            site = Site(location_at(origin, coords, t, i), variable[i], drift[t, i])
            constraint.drift(site, center, terms[t, i])
            means[t, i] = constraint.mean(site)


@kernel
def support_covariance(
    covariance: CovarianceSet, origin: Origin, i: int, j: int, a: Support, b: Support, out: Floats
) -> None:
    """The covariance of variable i on each support of `a` with variable j on the matching one of `b`."""
    for t in range(len(out)):
        total = 0.0
        for u in range(a.shares.shape[1]):
            for v in range(b.shares.shape[1]):
                pair = covariance(i, j, location_at(origin, a.points, t, u), location_at(origin, b.points, t, v))
                total += a.shares[t, u] * b.shares[t, v] * pair
        out[t] = total


@kernel
def combine(weights: Floats, values: Floats, means: Floats, present: Flags, estimate: Floats) -> None:
    """Add the weighted residuals to `estimate` (m, r), in an order that padding does not change."""
    for t in range(weights.shape[0]):
        for r in range(weights.shape[1]):
            total = 0.0
            for i in range(weights.shape[2]):
                if present[t, i]:
                    total += weights[t, r, i] * (values[t, i] - means[t, i])
            estimate[t, r] += total
