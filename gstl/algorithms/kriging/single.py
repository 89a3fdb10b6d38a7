"""One kriging system on its own, with SIMD vectors along its columns. It serves code that asks for one at a time.

The rows of the data, then those of the drift terms and last the right-hand side are eliminated in that order, without
pivoting, which leaves the variance in the last corner. That is accurate only where the covariances are well
conditioned and the terms far from dependent. Any other system is left to `plain`, which also finds its status.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gstl.concepts import CovarianceSet, Floats, GeoValues, KrigingConstraint, Location, Origin, Site
from gstl.jit import compiled, with_coordinate
from gstl.jit.lanes import WIDTH, across, full, load, store, total
from gstl.jit.places import widened
from gstl.jit.scalars import origin_of

NO_DRIFT = np.zeros(0)
Numbers = Sequence[float] | Floats

_SMALLEST_PIVOT = 1e-5  # as a share of its diagonal entry before the other data, or terms, were eliminated
_ROUND_OFF = 1e-12  # of the prior variance
_FLAT_ROWS = 7  # of the work array


class Target(NamedTuple):
    center: Location
    variable: int
    drift: Numbers


class _Work(NamedTuple):
    """Views of one array, whose rows are whole vectors long. The sites are the data, and then the target."""

    variables: Floats
    errors: Floats
    means: Floats
    pivots: Floats
    known: Floats  # the unknowns that have been found
    terms: Floats  # of one site
    drift: Floats  # of one site
    axes: Floats  # a row for each coordinate or attribute
    drifts: Floats  # a row for each external drift
    matrix: Floats  # by columns. Entries above the diagonal or beyond the last row are finite, and have no meaning


@compiled
def room_for(k: int, p: int, target: Target) -> tuple[int, int]:
    """Return the shape of the work array."""
    size = k + p + 1
    rows = _FLAT_ROWS + len(widened(target.center)) + len(target.drift) + size
    return rows, (max(size, len(target.drift)) + WIDTH - 1) // WIDTH * WIDTH


@compiled
def solve_single(
    target: Target,
    neighborhoods: Sequence[GeoValues],
    covariance: CovarianceSet,
    constraint: KrigingConstraint,
    k: int,
    room: Floats,
    out: Floats,
) -> tuple[bool, float, float]:
    """Write the k weights and then the multipliers to `out`. Returns whether it could, the variance and the intercept.

    `covariance` takes wide locations, and `room` has the shape that `room_for` gives.
    """
    origin, last = origin_of(widened(target.center)), len(out)
    terms, drift, rest = room[5, : last - k], room[6, : len(target.drift)], room[_FLAT_ROWS + len(origin) :]
    axes, drifts, matrix = room[_FLAT_ROWS:], rest[: len(drift)], rest[len(drift) :]
    work = _Work(room[0], room[1], room[2], room[3], room[4], terms, drift, axes, drifts, matrix)
    if not _read_sites(target, neighborhoods, work):
        return False, 0.0, 0.0
    _add_covariances(covariance, origin, k, work)
    _add_terms(constraint, origin_of(target.center), k, work)

    prior = work.matrix[last, last]
    if not _eliminate(work.matrix, k, work.pivots) or not work.matrix[last, last] >= -_ROUND_OFF * prior:
        return False, 0.0, 0.0
    _substitute(work.matrix, work.pivots, work.known, out)
    intercept = work.means[k]
    for i in range(k):
        intercept -= out[i] * work.means[i]
    return intercept == intercept, max(work.matrix[last, last], 0.0), intercept


@compiled
def _read_sites(target: Target, neighborhoods: Sequence[GeoValues], work: _Work) -> bool:
    """Copy the neighbors and the target into `work`.

    Return False if they differ in their dimension, attributes or number of drifts.
    """
    center, row = widened(target.center), 0
    for variable in range(len(neighborhoods)):
        neighbors = neighborhoods[variable]
        for i in range(len(neighbors)):
            neighbor = neighbors[i]
            location, drift = widened(neighbor.location), getattr(neighbor, "drift", NO_DRIFT)
            error_variance = getattr(neighbor, "error_variance", 0.0)
            if len(location) != len(center) or len(drift) != len(target.drift):
                return False
            _put_site(location, variable, drift, row, work)
            work.errors[np.uintp(row)] = error_variance
            row += 1
    for spare in range(row, len(work.variables)):
        _put_site(center, target.variable, target.drift, spare, work)
    return True


@compiled
def _put_site(location: Location, variable: int, drift: Numbers, row: int, work: _Work) -> None:
    work.variables[np.uintp(row)] = variable
    for axis in range(len(location)):
        work.axes[axis, np.uintp(row)] = location[axis]
    for external in range(len(drift)):
        work.drifts[external, row] = drift[external]


@compiled
def _site_at(like: Origin, axes: Floats, row: int) -> Origin:
    for axis in range(len(like)):
        like = with_coordinate(like, axis, axes[axis, np.uintp(row)])
    return like


@compiled
def _entry(lane: int, covariance: CovarianceSet, work: _Work, first: int, j: int, other: Origin) -> float:
    return covariance(int(work.variables[np.uintp(first + lane)]), j, _site_at(other, work.axes, first + lane), other)


@compiled
def _add_covariances(covariance: CovarianceSet, origin: Origin, k: int, work: _Work) -> None:
    matrix, last = work.matrix, len(work.matrix) - 1
    for first in range(k // WIDTH * WIDTH, matrix.shape[1], WIDTH):
        for j in range(len(matrix)):
            store(0.0, matrix, j, first)

    for j in range(k + 1):  # the target's covariances go to the last column, and are moved below
        column, variable, other = j if j < k else last, int(work.variables[j]), _site_at(origin, work.axes, j)
        for first in range(j // WIDTH * WIDTH if j < k else 0, k, WIDTH):
            store(across(_entry, covariance, work, first, variable, other), matrix, column, first)

    variable, center = int(work.variables[k]), _site_at(origin, work.axes, k)
    matrix[last, last] = covariance(variable, variable, center, center)
    for j in range(k):
        matrix[j, j] += work.errors[j]
        matrix[j, last] = matrix[last, j]


@compiled
def _add_terms(constraint: KrigingConstraint, origin: Origin, k: int, work: _Work) -> None:
    center, terms, last = _site_at(origin, work.axes, k), work.terms, len(work.matrix) - 1
    for row in range(k + 1):
        for external in range(len(work.drift)):
            work.drift[external] = work.drifts[external, row]
        site = Site(_site_at(origin, work.axes, row), int(work.variables[row]), work.drift)
        for term in range(len(terms)):
            terms[term] = 0.0
        constraint.drift(site, center, terms)
        work.means[np.uintp(row)] = constraint.mean(site)
        for term in range(len(terms)):
            work.matrix[row if row < k else k + term, k + term if row < k else last] = terms[term]


@compiled
def _eliminate(matrix: Floats, k: int, pivots: Floats) -> bool:
    """Eliminate without pivoting, and return False if a pivot is too small.

    `pivots` gets the pivots' inverses. Those of the data are positive, and those of the terms negative.
    """
    size, j = len(matrix), 0
    for i in range(k):
        pivots[i] = matrix[i, i]
    while j < size - 1:
        for term in range(k, size - 1 if j == k else k):
            pivots[term] = matrix[term, term]
        if not _invert(matrix[j, j], 1.0 if j < k else -1.0, pivots, j):
            return False
        if j + 1 >= k:
            _subtract_column(matrix, j, pivots[j], size)
            j += 1
            continue

        if not _invert(matrix[j + 1, j + 1] - matrix[j, j + 1] ** 2 * pivots[j], 1.0, pivots, j + 1):
            return False
        _subtract_column(matrix, j, pivots[j], j + 2)
        for first in range((j + 2) // WIDTH * WIDTH, size, WIDTH):  # two columns at once take half the stores
            one, other = load(matrix, j, first) * pivots[j], load(matrix, j + 1, first) * pivots[j + 1]
            for column in range(j + 2, min(first + WIDTH, size)):
                entries = load(matrix, column, first) - one * matrix[np.uintp(j), np.uintp(column)]
                store(entries - other * matrix[np.uintp(j + 1), np.uintp(column)], matrix, column, first)
        j += 2
    return True


@compiled
def _invert(pivot: float, sign: float, pivots: Floats, j: int) -> bool:
    if not sign * pivot > _SMALLEST_PIVOT * abs(pivots[j]):
        return False
    pivots[j] = 1 / pivot
    return True


@compiled
def _subtract_column(matrix: Floats, j: int, inverse: float, end: int) -> None:
    """Eliminate column j from the later ones up to `end`."""
    for column in range(j + 1, end):
        factor = matrix[np.uintp(j), np.uintp(column)] * inverse
        for first in range(column // WIDTH * WIDTH, len(matrix), WIDTH):
            store(load(matrix, column, first) - factor * load(matrix, j, first), matrix, column, first)


@compiled
def _substitute(matrix: Floats, inverses: Floats, known: Floats, out: Floats) -> None:
    """Substitute back, a block of unknowns at a time.

    Later blocks enter as vectors, and the block's own unknowns one by one.
    """
    last = len(out)
    for first in range(0, len(known), WIDTH):
        store(0.0, known, first)
    for first in range((last - 1) // WIDTH * WIDTH, -1, -WIDTH):
        end = min(first + WIDTH, last)
        for j in range(first, end):
            products = full(0.0)
            for later in range(first + WIDTH, last, WIDTH):
                products += load(matrix, j, later) * load(known, later)
            out[j] = matrix[j, last] - total(products)
        for j in range(end - 1, first - 1, -1):
            known[np.uintp(j)] = out[np.uintp(j)] = weight = out[np.uintp(j)] * inverses[np.uintp(j)]
            for i in range(first, j):
                out[np.uintp(i)] -= matrix[np.uintp(i), np.uintp(j)] * weight
