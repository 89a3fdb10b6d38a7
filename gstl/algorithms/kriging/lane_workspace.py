"""The arrays in which WIDTH kriging systems are solved side by side. `lane_solver` has the notation."""

import functools
import math
from typing import NamedTuple

from gstl.concepts import Floats
from gstl.jit import compiled
from gstl.jit.lanes import WIDTH, Vector, aligned_zeros, full, load

ROW_BLOCK = 4  # rows eliminated together, to reuse each loaded entry of the pivot's row


class Systems(NamedTuple):
    """Arrays of vectors. Systems may use fewer rows than the k that there is room for."""

    coords: Floats  # (k + 1, dim): the rows, then a point of the target
    present: Floats  # (k,): 1 or 0
    means: Floats  # (k,)
    matrix: Floats  # the lower triangle of C, and then of the factor, with rows to spare
    inverse_sizes: Floats  # (k + 1,)
    inverse_pivots: Floats  # (k + ROW_BLOCK,)
    basis: Floats  # (p, k): the drift terms, and then Q
    norms: Floats  # (p,): the squared lengths of the terms
    change: Floats  # (p, p): each term alone, in the basis Q
    dual: Floats  # (p, k): U
    times_dual: Floats  # (p, k): C U
    dual_square: Floats  # (p, p): U' C U
    update: Floats  # (k,): a column of what is taken from C
    failure: Floats  # (2,): a status, and the drift term to blame


class Side(NamedTuple):
    """One right-hand side of each system, and its solution."""

    right: Floats  # (k,): c
    terms: Floats  # (p,)
    prior: Floats  # (1,)
    goal: Floats  # (p,): g
    weights: Floats  # (k + ROW_BLOCK,)
    multipliers: Floats  # (p,)


def new_workspace(k: int, dim: int, p: int) -> tuple[Systems, Side]:
    size, parts = _layout(k, dim, p)
    memory = aligned_zeros(size, WIDTH)
    arrays = [memory[span] if shape is None else memory[span].reshape(shape) for span, shape in parts]
    return Systems(*arrays[: len(Systems._fields)]), Side(*arrays[len(Systems._fields) :])


@functools.lru_cache(maxsize=64)
def _layout(k: int, dim: int, p: int) -> tuple[int, list[tuple[slice, tuple[int, ...] | None]]]:
    """The number of vectors in all, and the span of each array among them, with its shape if it is a matrix."""
    padded = k + ROW_BLOCK
    shapes = {
        **dict.fromkeys(["present", "means", "update", "right"], (k,)),
        **dict.fromkeys(["inverse_sizes", "inverse_pivots", "weights"], (padded,)),
        **dict.fromkeys(["norms", "terms", "goal", "multipliers"], (p,)),
        **dict.fromkeys(["basis", "dual", "times_dual"], (p, k)),
        **dict.fromkeys(["change", "dual_square"], (p, p)),
        "coords": (k + 1, dim),
        "matrix": (padded, padded | 1),  # an odd stride spreads a column over the cache's sets
        "failure": (2,),
        "prior": (1,),
    }
    parts: list[tuple[slice, tuple[int, ...] | None]] = []
    start = 0
    for shape in (shapes[name] for name in Systems._fields + Side._fields):
        parts.append((slice(start, start + math.prod(shape)), (*shape, WIDTH) if len(shape) > 1 else None))
        start += math.prod(shape)
    return start, parts


@compiled
def inner(a: Floats, b: Floats, k: int) -> Vector:
    total = full(0.0)
    for n in range(k):
        total += load(a, n) * load(b, n)
    return total
