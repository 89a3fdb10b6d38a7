"""The arrays in which WIDTH kriging systems are solved side by side. Each holds vectors, a lane for each system.

`lane_solver` has the notation.
"""

import functools
import itertools
import math
from typing import NamedTuple

from gstl.concepts import Floats
from gstl.jit import compiled
from gstl.jit.lanes import WIDTH, Vector, aligned_zeros, full, load

ROW_BLOCK = 4  # rows that are substituted together, to reuse each loaded unknown


class Assembled(NamedTuple):
    """The systems, with one right-hand side each. They may use fewer rows than the k that there is room for."""

    coords: Floats  # (k + 1, dim): the rows, then a point of the target
    present: Floats  # (k,): 1 or 0
    means: Floats  # (k,)
    matrix: Floats  # the lower triangle of C, and then of the factor, with rows to spare
    basis: Floats  # (p, k): the drift terms, and then Q
    right: Floats  # (k,): c


class Factored(NamedTuple):
    """What the factorization leaves for every right-hand side, besides the factor and Q."""

    inverse_sizes: Floats  # (k + ROW_BLOCK,)
    inverse_pivots: Floats  # (k + ROW_BLOCK,)
    norms: Floats  # (p,): the squared lengths of the terms
    change: Floats  # (p, p): each term alone, in the basis Q
    dual: Floats  # (p, k): U
    times_dual: Floats  # (p, k): C U
    dual_square: Floats  # (p, p): U' C U
    failure: Floats  # (2,): a status, and the drift term to blame


class Solved(NamedTuple):
    """The solution for one right-hand side."""

    goal: Floats  # (p,): the target's drift terms, and then g
    weights: Floats  # (k + ROW_BLOCK,)
    multipliers: Floats  # (p,)


def new_workspace(k: int, dim: int, p: int) -> tuple[Assembled, Factored, Solved]:
    size, spans, shapes = _layout(k, dim, p)
    memory = aligned_zeros(size, WIDTH)
    arrays = [memory[span].reshape(shape) if len(shape) > 2 else memory[span] for span, shape in zip(spans, shapes)]
    first, last = len(Assembled._fields), -len(Solved._fields)
    return Assembled(*arrays[:first]), Factored(*arrays[first:last]), Solved(*arrays[last:])


@functools.lru_cache(maxsize=64)
def _layout(k: int, dim: int, p: int) -> tuple[int, list[slice], list[tuple[int, ...]]]:
    """Return the number of vectors in all, the span of each array among them, and its shape."""
    padded = k + ROW_BLOCK
    by_name = {
        **dict.fromkeys(["present", "means", "right"], (k,)),
        **dict.fromkeys(["inverse_sizes", "inverse_pivots", "weights"], (padded,)),
        **dict.fromkeys(["norms", "goal", "multipliers"], (p,)),
        **dict.fromkeys(["basis", "dual", "times_dual"], (p, k)),
        **dict.fromkeys(["change", "dual_square"], (p, p)),
        "coords": (k + 1, dim),
        "matrix": (padded, padded | 1),  # an odd stride spreads a column over the cache's sets
        "failure": (2,),
    }
    shapes = [by_name[name] for name in Assembled._fields + Factored._fields + Solved._fields]
    ends = list(itertools.accumulate(map(math.prod, shapes)))
    return ends[-1], list(map(slice, [0, *ends], ends)), [(*shape, WIDTH) for shape in shapes]


@compiled
def inner(a: Floats, b: Floats, k: int) -> Vector:
    total = full(0.0)
    for n in range(k):
        total += load(a, n) * load(b, n)
    return total
