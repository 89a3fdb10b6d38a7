"""Projects the constraints out of WIDTH kriging systems at once, and factors them. `lane_solver` has the notation."""

from gstl.algorithms import status
from gstl.algorithms.kriging.lane_workspace import ROW_BLOCK, Assembled, Factored, inner
from gstl.concepts import Floats, Indices
from gstl.jit import compiled
from gstl.jit.lanes import Vector, full, load, maximum, minimum, sqrt, store, where


@compiled
def factor_systems(systems: Assembled, work: Factored, variable: Indices) -> None:
    k = len(variable)
    _measure_rows(systems, work, variable)
    culprit = _orthonormalize_drift(systems, work, k)
    _multiply_dual(systems, work, k)
    _project_matrix(systems, work, k)
    code = _factor(systems, work, k)
    store(where(culprit < 0, code, status.DEPENDENT_DRIFT), work.failure, 0)
    store(culprit, work.failure, 1)


@compiled
def _measure_rows(systems: Assembled, work: Factored, variable: Indices) -> None:
    """Store the inverse of each row's size.

    The size is the row's variance or, as generalized covariances have none, its variable's largest covariance.
    """
    matrix, first = systems.matrix, 0
    while first < len(variable):
        last, largest = first + 1, full(0.0)
        while last < len(variable) and variable[last] == variable[first]:
            in_row = full(0.0)
            for j in range(first, last):
                in_row = maximum(abs(load(matrix, last, j)), in_row)
            last, largest = last + 1, maximum(in_row, largest)
        for i in range(first, last):
            size = maximum(abs(load(matrix, i, i)), largest)
            size = where(size > 0, size, 1.0)
            store(1 / size, work.inverse_sizes, i)
            store(where(load(systems.present, i) > 0, load(matrix, i, i), size), matrix, i, i)
        first = last


@compiled
def _subtract(a: Floats, factor: Vector, b: Floats, k: int) -> None:
    for n in range(k):
        store(load(a, n) - factor * load(b, n), a, n)


@compiled
def _square_norm(systems: Assembled, work: Factored, term: int, k: int) -> Vector:
    total = full(0.0)
    for i in range(k):
        total += load(systems.basis, term, i) * load(systems.basis, term, i) * load(work.inverse_sizes, i)
    return total


@compiled
def _orthonormalize_drift(systems: Assembled, work: Factored, k: int) -> Vector:
    """Make the drift terms orthonormal, and return the first that depends on the earlier ones, or -1.

    A term that is zero at every datum is left out, and does not count as dependent.
    """
    basis, change = systems.basis, work.change
    culprit = full(-1.0)
    for term in range(len(basis)):
        before = after = _square_norm(systems, work, term, k)
        store(before, work.norms, term)
        for alone in range(len(basis)):
            store(alone == term, change, alone, term)
        for step in range(2 * term):  # the second pass removes what round-off left of the first
            other = step % term
            overlap = inner(basis[term], work.dual[other], k)
            _subtract(basis[term], overlap, basis[other], k)
            for alone in range(term):
                store(load(change, alone, term) - overlap * load(change, alone, other), change, alone, term)
        if term:
            after = _square_norm(systems, work, term, k)

        factor = where(after > status.DEPENDENT_TERM**2 * before, 1 / sqrt(after), 0.0)
        culprit = where((factor == 0) & (culprit < 0), where(before == 0, -1.0, term), culprit)
        for i in range(k):
            entry = load(basis, term, i) * factor
            store(entry, basis, term, i)
            store(entry * load(work.inverse_sizes, i), work.dual, term, i)
        for alone in range(term + 1):
            store(load(change, alone, term) * factor, change, alone, term)
    return culprit


@compiled
def _multiply_dual(systems: Assembled, work: Factored, k: int) -> None:
    """Compute C U from the lower triangle of C, and then U' C U."""
    for term in range(len(systems.basis)):
        dual, product = work.dual[term], work.times_dual[term]
        for i in range(k):
            own = load(dual, i)
            total = load(systems.matrix, i, i) * own
            for j in range(i):
                entry = load(systems.matrix, i, j)
                total += entry * load(dual, j)
                store(load(product, j) + entry * own, product, j)
            store(total, product, i)
        for other in range(len(systems.basis)):
            store(inner(work.dual[other], product, k), work.dual_square, other, term)


@compiled
def _project_matrix(systems: Assembled, work: Factored, k: int) -> None:
    """Replace C by P' C P + Q Q', which is C - Q H' - H Q' with H = C U - Q (U' C U + I) / 2."""
    basis, update = systems.basis, work.inverse_pivots  # the pivots are not known yet, so their array is free
    for term in range(len(basis)):
        for i in range(k):
            store(load(work.times_dual, term, i) - 0.5 * load(basis, term, i), update, i)
        for other in range(len(basis)):
            _subtract(update, 0.5 * load(work.dual_square, other, term), basis[other], k)
        for i in range(k):
            q, h = load(basis, term, i), load(update, i)
            for j in range(i + 1):
                entry = load(systems.matrix, i, j) - q * load(update, j) - h * load(basis, term, j)
                store(entry, systems.matrix, i, j)


@compiled
def _factor(systems: Assembled, work: Factored, k: int) -> Vector:
    """Factor by Cholesky, and return the status. Tiles of three rows by two columns fit the registers of AVX2."""
    a = systems.matrix
    for i in range(k, k + ROW_BLOCK):  # tiles and blocks reach into rows that stand for no datum
        for j in range(i + 1):
            store(i == j, a, i, j)
        store(1.0, work.inverse_pivots, i)
    store(1.0, work.inverse_sizes, k)

    smallest, code = full(1.0), full(0.0)
    left = right = between = full(0.0)
    for j in range(0, k, 2):
        for i in range(j, k, 3):
            s0, s1, s2 = load(a, i, j), load(a, i + 1, j), load(a, i + 2, j)
            t0, t1, t2 = load(a, i, j + 1), load(a, i + 1, j + 1), load(a, i + 2, j + 1)
            for n in range(j):
                of_left, of_right = load(a, j, n), load(a, j + 1, n)
                s0, t0 = s0 - load(a, i, n) * of_left, t0 - load(a, i, n) * of_right
                s1, t1 = s1 - load(a, i + 1, n) * of_left, t1 - load(a, i + 1, n) * of_right
                s2, t2 = s2 - load(a, i + 2, n) * of_left, t2 - load(a, i + 2, n) * of_right
            if i == j:
                left, smallest, code = _pivot(work, j, s0, smallest, code)
                between = s1 * left
                right, smallest, code = _pivot(work, j + 1, t1 - between * between, smallest, code)
            _store_pair(s0 * left, t0, between, right, a, i, j)
            _store_pair(s1 * left, t1, between, right, a, i + 1, j)
            _store_pair(s2 * left, t2, between, right, a, i + 2, j)
        store(0.0, a, j, j + 1)  # it lies above the diagonal, and would grow from one system to the next
    return code


@compiled
def _store_pair(first: Vector, second: Vector, between: Vector, inverse: Vector, a: Floats, i: int, j: int) -> None:
    """Store a row's entries in columns j and j + 1.

    `first` is finished. `second` has yet to be reduced by column j and divided by its pivot.
    """
    store(first, a, i, j)
    store((second - first * between) * inverse, a, i, j + 1)


@compiled
def _pivot(work: Factored, j: int, entry: Vector, smallest: Vector, code: Vector) -> tuple[Vector, Vector, Vector]:
    """Check pivot j, and return the inverse of its root, the smallest pivot so far, and the status so far."""
    pivot = entry * load(work.inverse_sizes, j)
    inverse = where(pivot > status.SINGULAR_PIVOT, 1 / sqrt(entry), 0.0)
    store(inverse, work.inverse_pivots, j)
    negative = where(smallest > status.NEGATIVE_PIVOT, status.INVALID_MODEL, status.SINGULAR)
    cause = where(pivot > -status.NEGATIVE_PIVOT, status.SINGULAR, negative)
    return inverse, minimum(pivot, smallest), where(code > 0, code, where(pivot > status.SINGULAR_PIVOT, 0.0, cause))
