"""Solves WIDTH kriging systems at once, one per SIMD lane, without branching on their contents.

Lanes cannot pivot, so the constraints are removed first. With Q an orthonormal basis of the drift terms, U its dual
and g the target's drift in that basis, the weights are U g + u, where

    (P' C P + Q Q') u = P' (c - C U g),    P = I - U Q'.

That matrix is positive definite for every valid model, generalized covariances included, so Cholesky serves them all.
"Orthonormal" is under an inner product that divides each row by its variance, which makes units irrelevant.
"""

import math
from typing import NamedTuple

from gstl.algorithms import status
from gstl.concepts import Floats, Indices
from gstl.jit import compiled
from gstl.jit.lanes import WIDTH, Vector, aligned_zeros, full, load, maximum, sqrt, store, where

ROW_BLOCK = 4  # rows eliminated together, to reuse each loaded entry of the pivot's row


class Workspace(NamedTuple):
    """Arrays of vectors. Systems may use fewer rows than the k that there is room for."""

    coords: Floats  # (k + 1, dim): the rows, then a point of the target
    present: Floats  # (k,): 1 or 0
    matrix: Floats  # the lower triangle of C, then the right-hand sides c as further rows
    basis: Floats  # (p, k): the drift terms, then Q
    goal: Floats  # (r + p, p): the target's drift terms and then each term alone, which turn to the basis Q
    weights: Floats  # (r, k)
    multipliers: Floats  # (r, p): of the basis Q
    variance: Floats  # (r,): the prior, then the kriging variance
    status: Floats  # (r,)
    culprit: Floats  # (1,)
    per_row: Floats  # (2, k): inverse sizes and inverse pivots
    per_term: Floats  # (3 p, k): U, C U, and the update of C
    tolerance: Floats  # (r,): how negative a variance may be


def new_workspace(k: int, dim: int, p: int, r: int) -> Workspace:
    shapes = {
        "coords": (k + 1, dim),
        "present": (k,),
        "matrix": (k + r + ROW_BLOCK, k | 1),  # an odd stride spreads a column over the cache's sets
        "basis": (p, k),
        "goal": (r + p, p),
        "weights": (r, k),
        "multipliers": (r, p),
        "variance": (r,),
        "status": (r,),
        "culprit": (1,),
        "per_row": (2, k),
        "per_term": (3 * p, k),
        "tolerance": (r,),
    }
    memory, start = aligned_zeros(sum(map(math.prod, shapes.values())) * WIDTH), 0
    arrays = {}
    for name, shape in shapes.items():
        end = start + math.prod(shape) * WIDTH
        arrays[name] = memory[start:end].reshape(*shape, WIDTH)
        start = end
    return Workspace(**arrays)


@compiled
def solve_lanes(work: Workspace, variable: Indices) -> None:
    k = len(variable)
    for r in range(len(work.status)):
        store(0.0, work.status, r)
    _measure_rows(work, variable)
    _orthonormalize_drift(work, k)
    _multiply_dual(work, k)
    _project_right_sides(work, k)
    _project_matrix(work, k)
    _factor(work, k)
    _substitute(work, k)


@compiled
def _fail(work: Workspace, code: Vector) -> None:
    """Give every right-hand side this status, in the lanes where it has none yet."""
    for r in range(len(work.status)):
        store(where(load(work.status, r) > 0, load(work.status, r), code), work.status, r)


@compiled
def _measure_rows(work: Workspace, variable: Indices) -> None:
    """A row's size is its variance or, as generalized covariances have none, its variable's largest covariance."""
    matrix, first = work.matrix, 0
    while first < len(variable):
        last, largest = first + 1, full(0.0)
        while last < len(variable) and variable[last] == variable[first]:
            for j in range(first, last):
                largest = maximum(abs(load(matrix, last, j)), largest)
            last += 1
        for i in range(first, last):
            size = maximum(abs(load(matrix, i, i)), largest)
            size = where(size > 0, size, 1.0)
            store(1 / size, work.per_row, 0, i)
            store(where(load(work.present, i) > 0, load(matrix, i, i), size), matrix, i, i)
        first = last


@compiled
def _inner(a: Floats, i: int, b: Floats, j: int, k: int) -> Vector:
    total = full(0.0)
    for n in range(k):
        total += load(a, i, n) * load(b, j, n)
    return total


@compiled
def _add(a: Floats, i: int, factor: Vector, b: Floats, j: int, k: int) -> None:
    for n in range(k):
        store(load(a, i, n) + factor * load(b, j, n), a, i, n)


@compiled
def _square_norm(work: Workspace, term: int, k: int) -> Vector:
    total = full(0.0)
    for i in range(k):
        total += load(work.basis, term, i) * load(work.basis, term, i) * load(work.per_row, 0, i)
    return total


@compiled
def _orthonormalize_drift(work: Workspace, k: int) -> None:
    basis, dual, goal = work.basis, work.per_term, work.goal
    culprit = full(-1.0)
    for term in range(len(basis)):
        before = after = _square_norm(work, term, k)
        for r in range(len(work.status)):  # a term that is zero at every datum is idle, if it is at the target too
            unmet = (before == 0) & (abs(load(goal, r, term)) > 0)
            store(where(unmet, status.TOO_FEW_DATA, load(work.status, r)), work.status, r)
        for step in range(2 * term):  # the second pass removes what round-off left of the first
            other = step % term
            overlap = 0 - _inner(basis, term, dual, other, k)
            _add(basis, term, overlap, basis, other, k)
            for r in range(len(goal)):
                store(load(goal, r, term) + overlap * load(goal, r, other), goal, r, term)
        if term:
            after = _square_norm(work, term, k)
        factor = where(after > status.DEPENDENT_TERM**2 * before, 1 / sqrt(after), 0.0)
        culprit = where((factor == 0) & (culprit < 0), where(before == 0, -1.0, term), culprit)
        for i in range(k):
            entry = load(basis, term, i) * factor
            store(entry, basis, term, i)
            store(entry * load(work.per_row, 0, i), dual, term, i)
        for r in range(len(goal)):
            store(load(goal, r, term) * factor, goal, r, term)
    store(culprit, work.culprit, 0)
    _fail(work, where(culprit < 0, 0.0, status.DEPENDENT_DRIFT))


@compiled
def _multiply_dual(work: Workspace, k: int) -> None:
    """C U, from the lower triangle of C."""
    p, table = len(work.basis), work.per_term
    for term in range(p):
        for i in range(k):
            dual = load(table, term, i)
            total = load(work.matrix, i, i) * dual
            for j in range(i):
                entry = load(work.matrix, i, j)
                total += entry * load(table, term, j)
                store(load(table, p + term, j) + entry * dual, table, p + term, j)
            store(total, table, p + term, i)


@compiled
def _project_right_sides(work: Workspace, k: int) -> None:
    p = len(work.basis)
    matrix, table, weights = work.matrix, work.per_term, work.weights
    for r in range(len(weights)):
        variance = load(work.variance, r)
        size = abs(variance)
        for i in range(k):
            size += load(matrix, k + r, i) * load(matrix, k + r, i) * load(work.per_row, 0, i)
            store(0.0, weights, r, i)
        store(size * -status.NEGATIVE_VARIANCE, work.tolerance, r)
        if p == 0:
            continue
        for term in range(p):
            _add(weights, r, load(work.goal, r, term), table, term, k)
        variance -= _inner(weights, r, matrix, k + r, k)
        for term in range(p):
            _add(matrix, k + r, 0 - load(work.goal, r, term), table, p + term, k)
        store(variance - _inner(weights, r, matrix, k + r, k), work.variance, r)
        for term in range(p):
            along = _inner(table, term, matrix, k + r, k)
            store(along, work.multipliers, r, term)
            _add(matrix, k + r, 0 - along, work.basis, term, k)


@compiled
def _project_matrix(work: Workspace, k: int) -> None:
    """P' C P + Q Q' is C - Q H' - H Q', with H = C U - Q (U' C U + I) / 2."""
    p, basis, table = len(work.basis), work.basis, work.per_term
    for term in range(p):
        update = 2 * p + term
        for i in range(k):
            store(load(table, p + term, i) - 0.5 * load(basis, term, i), table, update, i)
        for other in range(p):
            _add(table, update, -0.5 * _inner(table, other, table, p + term, k), basis, other, k)
        for i in range(k):
            q, h = load(basis, term, i), load(table, update, i)
            for j in range(i + 1):
                entry = load(work.matrix, i, j) - q * load(table, update, j) - h * load(basis, term, j)
                store(entry, work.matrix, i, j)


@compiled
def _factor(work: Workspace, k: int) -> None:
    """Cholesky by columns. The right-hand sides ride along as rows, which solves the first triangular system."""
    a, height = work.matrix, k + len(work.weights)
    for i in range(height, height + ROW_BLOCK - 1):
        for j in range(k):
            store(0.0, a, i, j)
    smallest, code, inverse = full(1.0), full(0.0), full(0.0)
    for j in range(k):
        for i in range(j, height, ROW_BLOCK):
            s0, s1, s2, s3 = load(a, i, j), load(a, i + 1, j), load(a, i + 2, j), load(a, i + 3, j)
            for n in range(j):
                known = load(a, j, n)
                s0 -= load(a, i, n) * known
                s1 -= load(a, i + 1, n) * known
                s2 -= load(a, i + 2, n) * known
                s3 -= load(a, i + 3, n) * known
            if i == j:
                pivot = s0 * load(work.per_row, 0, j)
                inverse = where(pivot > status.SINGULAR_PIVOT, 1 / sqrt(s0), 0.0)
                store(inverse, work.per_row, 1, j)
                negative = where(smallest > status.NEGATIVE_PIVOT, status.INVALID_MODEL, status.SINGULAR)
                cause = where(pivot > -status.NEGATIVE_PIVOT, status.SINGULAR, negative)
                code = where(code > 0, code, where(pivot > status.SINGULAR_PIVOT, 0.0, cause))
                smallest = where(pivot < smallest, pivot, smallest)
            store(s0 * inverse, a, i, j)
            store(s1 * inverse, a, i + 1, j)
            store(s2 * inverse, a, i + 2, j)
            store(s3 * inverse, a, i + 3, j)
    _fail(work, code)


@compiled
def _substitute(work: Workspace, k: int) -> None:
    """The second triangular solve, which leaves u. The multipliers are U' (c - C U g) - (C U)' u."""
    a, p = work.matrix, len(work.basis)
    for r in range(len(work.weights)):
        variance = load(work.variance, r) - _inner(a, k + r, a, k + r, k)
        code = where(variance >= load(work.tolerance, r), 0.0, status.INVALID_MODEL)
        store(where(load(work.status, r) > 0, load(work.status, r), code), work.status, r)
        store(maximum(variance, 0.0), work.variance, r)
        for j in range(k - 1, -1, -1):
            weight = load(a, k + r, j) * load(work.per_row, 1, j)
            store(load(work.weights, r, j) + weight, work.weights, r, j)
            store(weight, a, k + r, j)
            _add(a, k + r, 0 - weight, a, j, j)
        for term in range(p):
            multiplier = load(work.multipliers, r, term) - _inner(work.per_term, p + term, a, k + r, k)
            store(multiplier, work.multipliers, r, term)
