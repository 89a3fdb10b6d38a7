"""Solves WIDTH kriging systems at once, one per SIMD lane, without branching on their contents.

Lanes cannot pivot, so the constraints are removed first. With Q an orthonormal basis of the drift terms, U its dual
and g the target's drift in that basis, the weights are U g + u, where

    (P' C P + Q Q') u = P' (c - C U g),    P = I - U Q'.

That matrix is positive definite for every valid model, generalized covariances included, so Cholesky serves them all.
"Orthonormal" is under an inner product that divides each row by its variance, which makes units irrelevant.
`lane_factor` does all that the targets do not enter. Here, one right-hand side at a time is solved with the result.
"""

from gstl.algorithms import status
from gstl.algorithms.kriging.lane_workspace import ROW_BLOCK, Assembled, Factored, Solved, inner
from gstl.concepts import Floats
from gstl.jit import compiled
from gstl.jit.lanes import ALL_LANES, Vector, bits, full, load, maximum, store, where


@compiled
def solve_side(systems: Assembled, work: Factored, side: Solved, prior: Vector, k: int) -> tuple[Vector, Vector]:
    """Fill in the weights and multipliers of a side. Returns its kriging variance and its status."""
    code = _turn_drift(work, side.goal)
    variance = prior - _project(systems, work, side, k)
    variance -= _substitute_forward(systems, work, side.weights, k)
    _substitute_back(systems, work, side.weights, k)
    _restore(work, side, k)

    if bits(variance >= 0) != ALL_LANES:
        size = abs(prior)
        for i in range(k):
            size += load(systems.right, i) * load(systems.right, i) * load(work.inverse_sizes, i)
        code = where(code > 0, code, where(variance >= size * -status.NEGATIVE_VARIANCE, 0.0, status.INVALID_MODEL))
    return maximum(variance, 0.0), code


@compiled
def _turn_drift(work: Factored, goal: Floats) -> Vector:
    """Turn the target's drift terms into g, and return the status so far.

    A term that is zero at every datum must be zero at the target too.
    """
    code = load(work.failure, 0)
    for q in range(len(goal) - 1, -1, -1):
        code = where((load(work.norms, q) == 0) & (abs(load(goal, q)) > 0), status.TOO_FEW_DATA, code)
        along = full(0.0)
        for term in range(q + 1):
            along += load(goal, term) * load(work.change, term, q)
        store(along, goal, q)
    return code


@compiled
def _project(systems: Assembled, work: Factored, side: Solved, k: int) -> Vector:
    """Put P' (c - C U g) in place of the weights. Returns what the weights U g alone take from the variance."""
    explained = full(0.0)
    for i in range(k):
        store(load(systems.right, i), side.weights, i)
    for i in range(k, k + ROW_BLOCK):
        store(0.0, side.weights, i)

    for term in range(len(side.goal)):
        goal = load(side.goal, term)
        along = rest = inner(work.dual[term], systems.right, k)
        for other in range(len(side.goal)):
            rest = rest - load(work.dual_square, term, other) * load(side.goal, other)
        explained += goal * (along + rest)
        store(rest, side.multipliers, term)
        for i in range(k):
            entry = load(side.weights, i) - goal * load(work.times_dual, term, i)
            store(entry - rest * load(systems.basis, term, i), side.weights, i)
    return explained


@compiled
def _substitute_forward(systems: Assembled, work: Factored, x: Floats, k: int) -> Vector:
    """Solve with the factor in place, and return the squared length of the result."""
    a, inverses, total = systems.matrix, work.inverse_pivots, full(0.0)
    for i in range(0, k, ROW_BLOCK):
        x0, x1, x2, x3 = load(x, i), load(x, i + 1), load(x, i + 2), load(x, i + 3)
        for n in range(i):
            known = load(x, n)
            x0 -= load(a, i, n) * known
            x1 -= load(a, i + 1, n) * known
            x2 -= load(a, i + 2, n) * known
            x3 -= load(a, i + 3, n) * known
        x0 = x0 * load(inverses, i)
        x1 = (x1 - load(a, i + 1, i) * x0) * load(inverses, i + 1)
        x2 = (x2 - load(a, i + 2, i) * x0 - load(a, i + 2, i + 1) * x1) * load(inverses, i + 2)
        x3 = x3 - load(a, i + 3, i) * x0 - load(a, i + 3, i + 1) * x1 - load(a, i + 3, i + 2) * x2
        x3 = x3 * load(inverses, i + 3)
        total = total + x0 * x0 + x1 * x1 + x2 * x2 + x3 * x3
        _store_four(x0, x1, x2, x3, x, i)
    return total


@compiled
def _substitute_back(systems: Assembled, work: Factored, x: Floats, k: int) -> None:
    """Solve with the factor's transpose in place, which leaves u."""
    a, inverses = systems.matrix, work.inverse_pivots
    for i in range((k - 1) // ROW_BLOCK * ROW_BLOCK, -1, -ROW_BLOCK):
        x3 = load(x, i + 3) * load(inverses, i + 3)
        x2 = (load(x, i + 2) - load(a, i + 3, i + 2) * x3) * load(inverses, i + 2)
        x1 = (load(x, i + 1) - load(a, i + 3, i + 1) * x3 - load(a, i + 2, i + 1) * x2) * load(inverses, i + 1)
        x0 = load(x, i) - load(a, i + 3, i) * x3 - load(a, i + 2, i) * x2 - load(a, i + 1, i) * x1
        x0 = x0 * load(inverses, i)
        _store_four(x0, x1, x2, x3, x, i)
        for n in range(i - 1, -1, -1):
            entry = load(x, n) - load(a, i + 3, n) * x3 - load(a, i + 2, n) * x2
            store(entry - load(a, i + 1, n) * x1 - load(a, i, n) * x0, x, n)


@compiled
def _store_four(x0: Vector, x1: Vector, x2: Vector, x3: Vector, x: Floats, i: int) -> None:
    store(x0, x, i)
    store(x1, x, i + 1)
    store(x2, x, i + 2)
    store(x3, x, i + 3)


@compiled
def _restore(work: Factored, side: Solved, k: int) -> None:
    """Turn u into the weights, and find the terms' multipliers. Those of Q are U' (c - C U g) - (C U)' u."""
    p = len(side.goal)
    for term in range(p):
        store(load(side.multipliers, term) - inner(work.times_dual[term], side.weights, k), side.multipliers, term)
    for term in range(p):
        multiplier = full(0.0)
        for q in range(term, p):
            multiplier += load(work.change, term, q) * load(side.multipliers, q)
        store(multiplier, side.multipliers, term)
        for i in range(k):
            store(load(side.weights, i) + load(side.goal, term) * load(work.dual, term, i), side.weights, i)
