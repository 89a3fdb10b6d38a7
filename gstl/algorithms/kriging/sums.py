"""Weighted sums of a field's values at any numbers of points: their covariances, and their drift terms."""

from typing import NamedTuple

import numpy as np

from gstl.concepts import CovarianceSet, Flags, Floats, Indices, KrigingConstraint, Location, Origin, Site
from gstl.jit import compiled, kernel, location_at, model, with_coordinate
from gstl.jit.lanes import WIDTH, across, aligned_zeros, full, lane, load, store, where
from gstl.jit.scalars import bits_float, float_bits
from gstl.jit.transposing import load_column

_CANCELLED = 1e-13  # of the size of its parts: a smaller sum is round-off


class Sums(NamedTuple):
    """Element i is the sum of its variable over the points from `starts[i]` to `starts[i + 1]`."""

    points: Floats  # (points, dim)
    weights: Floats
    starts: Indices  # (n + 1,)
    variable: Indices  # (n,)
    has_nugget: Flags  # (n,): the nugget counts between two elements that both have it


class Memo(NamedTuple):
    """Covariances of pairs of data that have been computed, which all threads share.

    A slot holds a value's bits, and those bits mixed with the pair's number. So a slot that is half written, or that
    holds another pair, is seen to be wrong without a lock.
    """

    keys: Indices  # of each element: its number among the data, or -1 if it is no datum
    slots: Indices  # (any, 2), zero at first


def new_room(dim: int) -> Floats:
    """Return work space: a vector for each axis, and then one that numbers the lanes."""
    room = aligned_zeros(dim + 1, WIDTH)
    room[dim] = np.arange(WIDTH)
    return room


@compiled
def _entry(offset: int, covariance: CovarianceSet, i: int, j: int, columns: Floats, start: int, point: Origin) -> float:
    other = point
    for axis in range(len(point)):
        other = with_coordinate(other, axis, columns[axis, np.uintp(start + offset)])
    return covariance(i, j, other, point)


@kernel
def tabulate_sums(
    covariance: CovarianceSet, origin: Origin, sums: Sums, rows: Indices, variable: int, columns: Floats, table: Floats
) -> None:
    """Fill `table` with the covariance of each element in `rows` with a variable at the points in `columns`.

    It writes a whole vector at a time.
    """
    for t in range(len(rows)):
        element = rows[t]
        for start in range(0, table.shape[1], WIDTH):
            total = full(0.0)
            for q in range(sums.starts[element], sums.starts[element + 1]):
                point = location_at(origin, sums.points, q)
                entry = across(_entry, covariance, variable, sums.variable[element], columns, start, point)
                total += sums.weights[q] * entry
            store(total, table, t, start)


@compiled
def _double_sum(covariance: CovarianceSet, origin: Origin, sums: Sums, wide: int, narrow: int, room: Floats) -> float:
    """Return the covariance of two elements. The points of the element `wide` go into the lanes."""
    total, end = full(0.0), sums.starts[wide + 1]
    for first in range(sums.starts[wide], end, WIDTH):
        for axis in range(len(origin)):
            store(load_column(sums.points, first, axis), room, axis)
        inner = full(0.0)
        for q in range(sums.starts[narrow], sums.starts[narrow + 1]):
            point = location_at(origin, sums.points, q)
            entry = across(_entry, covariance, sums.variable[wide], sums.variable[narrow], room, 0, point)
            inner += sums.weights[q] * entry
        total += where(load(room, len(origin)) < end - first, load_column(sums.weights, first) * inner, 0.0)

    result = 0.0
    for position in range(WIDTH):
        result += lane(total, position)
    return result


@kernel
def fill_pairs(
    covariance: CovarianceSet,
    averaged: CovarianceSet,
    origin: Origin,
    sums: Sums,
    memo: Memo,
    left: Indices,
    right: Indices,
    is_square: bool,
    room: Floats,
    out: Floats,
) -> None:
    """Set `out[t, a, b]` to the covariance of the elements `left[t, a]` and `right[t, b]`, unless either is -1.

    `averaged` is the covariance without its nugget. `is_square` says that the two tables are the same.
    """
    for t in range(len(out)):
        for a in range(left.shape[1]):
            for b in range(a + 1 if is_square else right.shape[1]):
                i, j = max(left[t, a], right[t, b]), min(left[t, a], right[t, b])
                if j < 0:
                    continue
                out[t, a, b] = _remembered(covariance, averaged, origin, sums, memo, i, j, room)
                if is_square:
                    out[t, b, a] = out[t, a, b]


@compiled
def _remembered(
    covariance: CovarianceSet,
    averaged: CovarianceSet,
    origin: Origin,
    sums: Sums,
    memo: Memo,
    i: int,
    j: int,
    room: Floats,
) -> float:
    """Return the covariance of elements i and j, from the memo if it has them.

    The keys rise with the elements, so that a pair is summed in one way whichever thread meets it first.
    """
    is_of_data = memo.keys[i] >= 0 and memo.keys[j] >= 0
    number = memo.keys[i] * (memo.keys[i] + 1) // 2 + memo.keys[j] + 1 if is_of_data else 0
    slot = number if number < len(memo.slots) else number % len(memo.slots)
    if is_of_data:
        bits = memo.slots[slot, 0]
        if bits ^ memo.slots[slot, 1] == number:
            return bits_float(bits)

    is_wider = sums.starts[i + 1] - sums.starts[i] >= sums.starts[j + 1] - sums.starts[j]
    wide, narrow = i if is_wider else j, j if is_wider else i
    if sums.has_nugget[i] and sums.has_nugget[j]:
        value = _double_sum(covariance, origin, sums, wide, narrow, room)
    else:
        value = _double_sum(averaged, origin, sums, wide, narrow, room)
    if is_of_data:
        memo.slots[slot, 0] = float_bits(value)
        memo.slots[slot, 1] = float_bits(value) ^ number
    return value


class Totals(NamedTuple):
    terms: Floats  # (m, k, p), zero at first
    means: Floats  # (m, k), zero at first


@kernel
def sum_constraint(
    constraint: KrigingConstraint,
    origin: Origin,
    sums: Sums,
    drift: Floats,
    elements: Indices,
    centers: Floats,
    room: Floats,
    local: Floats,
    out: Totals,
) -> None:
    """Sum the drift terms and the known means of the `elements` (m, k) that are not -1, measured from the centers.

    `drift` (n, e) has what each element measures of the external drifts. Its points get values that sum to that, in
    `local`. `room` has the shape (2, p).
    """
    row, sizes = room[0], room[1]
    for t in range(len(elements)):
        center = location_at(origin, centers, t)
        for j in range(elements.shape[1]):
            element, terms = elements[t, j], out.terms[t, j]
            if element < 0:
                continue
            mass, mean = 0.0, 0.0
            for q in range(sums.starts[element], sums.starts[element + 1]):
                mass += abs(sums.weights[q])
            for term in range(len(row)):
                sizes[term] = 0.0

            for q in range(sums.starts[element], sums.starts[element + 1]):
                weight = sums.weights[q]
                for external in range(len(local)):
                    local[external] = drift[element, external] / (mass if weight > 0 else -mass)
                for term in range(len(row)):
                    row[term] = 0.0
                site = Site(location_at(origin, sums.points, q), sums.variable[element], local)
                constraint.drift(site, center, row)
                mean += weight * constraint.mean(site)
                for term in range(len(row)):
                    terms[term] += weight * row[term]
                    sizes[term] += abs(weight * row[term])

            out.means[t, j] = mean
            for term in range(len(row)):  # a constant must cancel exactly in a difference
                if abs(terms[term]) <= _CANCELLED * sizes[term]:
                    terms[term] = 0.0


@model
class AmongRows:
    """A CovarianceSet that reads matrices (m, k, k). A location is the number of a system and of a row in it."""

    matrices: Floats

    def __call__(self, i: int, j: int, a: Location, b: Location) -> float:
        return self.matrices[np.uintp(a[0]), np.uintp(a[1]), np.uintp(b[1])]


@model
class WithTargets:
    """A CovarianceSet that reads right-hand sides (m, r, k).

    The second variable is the number of the side. The first location is the number of a system and of a row in it.
    """

    sides: Floats

    def __call__(self, i: int, j: int, a: Location, b: Location) -> float:
        return self.sides[np.uintp(a[0]), np.uintp(j), np.uintp(a[1])]
