"""Kriging systems of Z(x, i), as dense arrays. The first axis counts the systems; there are m of them.

A system has k rows, each a (location, variable); p drift terms; and r right-hand sides, one per estimated variable.
Rows are large, so they hold a *run* of the targets at a time: a function that takes a `start` finds that target in
their first system. Past the last target, they repeat it. Where targets share systems, the rows count those instead.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gstl.concepts import Covariance, CovarianceSet, Flags, Floats, Indices, Location, Origin
from gstl.jit import model
from gstl.jit.places import narrowed

LAST = -1  # follows the last target of a system


class Rows(NamedTuple):
    coords: Floats  # (m, k, dim)
    variable: Indices  # (k,): a row holds the same variable in every system
    present: Flags  # (m, k): False pads a short neighborhood
    error_variance: Floats  # (m, k)
    terms: Floats  # (m, k, p): the drift terms
    means: Floats  # (m, k): the known means


class Stencils(NamedTuple):
    """Each target is a weighted sum of q points: one for a point, more for a Support, none for the trend alone."""

    points: Floats  # (m, q, dim)
    shares: Floats  # (m, q)


class RightSides(NamedTuple):
    """What is estimated at each target."""

    support: Stencils
    variable: Indices  # (r,)
    terms: Floats  # (m, r, p)
    means: Floats  # (m, r)
    prior: Floats  # (m, r): the variance before any datum is known


class System(NamedTuple):
    """Some systems, whose covariances are left to the solver."""

    covariance: CovarianceSet
    on_support: CovarianceSet  # wherever the target takes part
    rows: Rows
    sides: RightSides


class Sharing(NamedTuple):
    """The targets that each system serves."""

    first: Indices  # by system: one of its targets
    following: Indices  # by target: the next of its system, or LAST
    rows: NDArray[np.int32]  # (m, k): the row of each neighbor in the target's system. One line may serve all targets


def unshared(m: int, k: int) -> Sharing:
    """Return a Sharing in which each target has its own system, with its neighbors in the order found."""
    return Sharing(np.arange(m), np.full(m, LAST), np.arange(k, dtype=np.int32)[None])


class Solution(NamedTuple):
    weights: Floats  # (m, r, k)
    multipliers: Floats  # (m, r, p)
    intercept: Floats  # (m, r): what the known means add to the weighted data
    variance: Floats  # (m, r)
    status: Indices  # (m, r)
    culprit: Indices  # (m,): the drift term to blame for DEPENDENT_DRIFT


def new_solution(m: int, r: int, k: int, p: int) -> Solution:
    return Solution(
        weights=np.empty((m, r, k)),
        multipliers=np.empty((m, r, p)),
        intercept=np.empty((m, r)),
        variance=np.empty((m, r)),
        status=np.zeros((m, r), np.int64),
        culprit=np.empty(m, np.int64),
    )


@model
class OneVariable:
    """A Covariance as the smallest CovarianceSet."""

    covariance: Covariance

    def __call__(self, i: int, j: int, a: Location, b: Location) -> float:
        return self.covariance(a, b)


@model
class OnPlaces:
    """A CovarianceSet of wide locations. It splits each into coordinates and attributes, as `origin` is split."""

    covariance_set: CovarianceSet
    origin: Origin

    def __call__(self, i: int, j: int, a: Location, b: Location) -> float:
        return self.covariance_set(i, j, narrowed(self.origin, a), narrowed(self.origin, b))
