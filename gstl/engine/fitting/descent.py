"""Newton's method within bounds, given a curvature that is never negative: Gauss-Newton's, or Fisher's information.

SciPy has no Fisher scoring, and importing its optimizers takes longer than all the work of a small study.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from gstl.concepts import Floats

Box = tuple[Floats, Floats]  # the lower bounds and the upper

_MOST_TRIALS = 300
_SHORTEST_STEP = 1e-9
_RIDGE = 1e-11  # of the curvature, which is singular where one parameter can stand in for another


class Quadratic(NamedTuple):
    gradient: Floats
    curvature: Floats


class Point(Protocol):
    """A function at one place."""

    @property
    def cost(self) -> float:
        """The function's value, which is infinite where the function is not defined."""

    def expanded(self) -> Quadratic: ...


class Descent(NamedTuple):
    vector: Floats
    cost: float
    converged: bool
    curvature: Floats | None = None  # at its end


def descend(at: Callable[[Floats], Point], start: Floats, box: Box, tolerance: Callable[[float], float]) -> Descent:
    """Minimize a function within a box, until less than `tolerance(cost)` is left to gain.

    Steps stay within a trust radius that begins at 1.
    """
    vector, point, radius = start, at(start), 1.0
    if not math.isfinite(point.cost):
        return Descent(vector, math.inf, converged=False)
    quadratic = point.expanded()

    for _ in range(_MOST_TRIALS):
        step = minimum_within(quadratic, (np.maximum(box[0] - vector, -radius), np.minimum(box[1] - vector, radius)))
        length = np.abs(step).max(initial=0)
        promised = -step @ (quadratic.gradient + quadratic.curvature @ step / 2)
        if promised <= tolerance(point.cost) or length < _SHORTEST_STEP:
            return Descent(vector, point.cost, True, quadratic.curvature)

        moved = np.clip(vector + step, *box)
        trial = at(moved)
        gained = point.cost - trial.cost
        if gained < 0.25 * promised:
            radius = length / 3
        elif gained > 0.75 * promised:
            radius = max(radius, 2 * length)
        if gained > 0:
            vector, point, quadratic = moved, trial, trial.expanded()
    return Descent(vector, point.cost, converged=False)


def minimum_within(quadratic: Quadratic, box: Box) -> Floats:
    """Return the x that minimizes `gradient @ x + x @ curvature @ x / 2` in a box that holds 0, by an active set."""
    sizes = np.sqrt(np.diagonal(quadratic.curvature))
    sizes = np.where(sizes > 1e-150, sizes, 1.0)
    gradient = quadratic.gradient / sizes
    curvature = quadratic.curvature / np.outer(sizes, sizes) + _RIDGE * np.eye(len(sizes))
    low, high = box[0] * sizes, box[1] * sizes

    x, held = np.zeros(len(sizes)), np.zeros(len(sizes), bool)
    for _ in range(10 * len(sizes)):
        move = np.zeros(len(sizes))
        move[~held] = -np.linalg.solve(curvature[~held][:, ~held], (gradient + curvature @ x)[~held])
        limits = np.where(move < 0, low, high)
        shares = np.divide(limits - x, move, out=np.full(len(x), np.inf), where=np.abs(move) > np.abs(limits - x))
        blocking = shares.argmin()
        if shares[blocking] < 1:
            x += shares[blocking] * move
            x[blocking], held[blocking] = limits[blocking], True
            continue

        x += move
        inward = np.where(x <= low, -1, 1) * (gradient + curvature @ x) * held
        if inward.max() <= 0:
            break
        held[inward.argmax()] = False
    return x / sizes
