"""Projection pursuit: find the direction in which points are least Gaussian, and move them along it until they are.

After Friedman, "Exploratory projection pursuit". The index here is the Wasserstein distance, as in Dai and Seljak,
"Sliced iterative normalizing flows". Points have the shape (variables, n), and weights add up to 1.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from gstl.algorithms.simulation.normal import standard_quantile
from gstl.calls.threads import checkpoint
from gstl.concepts import Floats
from gstl.jit import compiled, kernel
from gstl.jit.lanes import WIDTH, across, aligned_zeros, full, load, store

_BINS, _REACH = 256, 6.0  # of a projection's histogram, and how far that goes to either side
_STARTS, _CLIMBS = 12, 10  # random directions that are tried, and steps uphill from the best
_SLACK = 0.02  # the share of each step that is left undone, so that its map rises strictly
_BLOCK = 32 * WIDTH  # points that go through all the steps together


class Steps(NamedTuple):
    """The steps of a pursuit. Step s moves a point's projection from `scores[j] + shifts[s, j]` to `scores[j]`."""

    directions: Floats  # (steps, variables)
    scores: Floats  # evenly spaced
    shifts: Floats  # (steps, scores). They are linear in between, and constant beyond the ends


def pursued(points: Floats, weights: Floats, count: int, rng: Generator) -> Steps:
    """Return `count` steps that make sphered points Gaussian. The points are moved in place."""
    effective = 1 / float(np.square(weights).sum())
    reach = -standard_quantile(min(1.5 / effective, 0.1))
    scores = np.linspace(-reach, reach, int(np.clip(1.5 * effective ** (1 / 3), 5, 64)))
    levels = np.array([math.erfc(-score / math.sqrt(2)) / 2 for score in scores])

    steps = Steps(np.zeros((count, len(points))), scores, np.zeros((count, len(scores))))
    for s in range(count):
        checkpoint()
        steps.directions[s] = _least_gaussian(points, weights, rng)
        along = _along(steps.directions[s], points)
        order = np.argsort(along)
        quantiles = np.interp(levels, np.cumsum(weights[order]) - weights[order] / 2, along[order])
        steps.shifts[s] = (1 - _SLACK) * (quantiles - scores)
        _take_step(steps, s, points)
    return steps


def _along(direction: Floats, points: Floats) -> Floats:
    return sum((share * row for share, row in zip(direction[1:], points[1:])), direction[0] * points[0])


def _take_step(steps: Steps, s: int, points: Floats) -> None:
    direction, shifts = steps.directions[s], steps.shifts[s]
    moves = np.interp(_along(direction, points), steps.scores + shifts, shifts)
    for share, row in zip(direction, points):
        row -= share * moves


def take_steps(steps: Steps, points: Floats) -> None:
    for s in range(len(steps.directions)):
        _take_step(steps, s, points)


def _least_gaussian(points: Floats, weights: Floats, rng: Generator) -> Floats:
    """Return the direction in which the points are least Gaussian, by a climb from the best of some random ones."""
    along, misses, slope = np.empty(len(weights)), np.empty(_BINS + 1), np.empty(len(points))

    def departure_of(direction: Floats) -> float:
        return _departure(points, weights, direction, along, misses)

    starts = rng.standard_normal((_STARTS, len(points)))
    trial = direction = max(starts / np.linalg.norm(starts, axis=1, keepdims=True), key=departure_of)
    departure, angle, uphill = -1.0, 0.25, slope
    for _ in range(_CLIMBS):
        if (found := departure_of(trial)) > departure:
            _gradient(points, weights, along, misses, slope)
            direction, departure, angle, uphill = trial, found, 1.2 * angle, slope - (slope @ trial) * trial
        else:
            angle /= 2
        trial = direction + angle * uphill / (np.linalg.norm(uphill) or 1)
        trial /= np.linalg.norm(trial)
    return direction


@kernel
def _departure(points: Floats, weights: Floats, direction: Floats, along: Floats, misses: Floats) -> float:
    """Return the squared Wasserstein distance of the projection from a Gaussian, by a histogram in place of a sort.

    `along` gets the projections, in bins, and `misses` how far each edge of a bin lies from its normal score.
    """
    n, density = len(weights), _BINS / (2 * _REACH)
    whole = n - n % WIDTH
    for i in range(0, whole, WIDTH):
        several = full(_REACH)
        for d in range(len(direction)):
            several += direction[d] * load(points, d, i)
        store(several * density, along, i)
    for i in range(whole, n):
        along[i] = _REACH * density
        for d in range(len(direction)):
            along[i] += direction[d] * points[d, i] * density

    for b in range(_BINS + 1):
        misses[b] = 0.0
    for i in range(n):
        misses[_cell(along[np.uintp(i)], _BINS) + np.uintp(1)] += weights[np.uintp(i)]
    below = total = before = 0.0
    for b in range(_BINS + 1):
        share = misses[b]
        below += share
        miss = b / density - _REACH - standard_quantile(min(max(below, 0.5 / n), 1 - 0.5 / n))
        total += share * (miss + before) * (miss + before) / 4
        misses[b] = before = miss
    return total


@kernel
def _gradient(points: Floats, weights: Floats, along: Floats, misses: Floats, slope: Floats) -> None:
    """Fill `slope` with half the gradient of the last `_departure`. This overwrites `along`."""
    n = len(weights)
    whole = n - n % WIDTH
    for i in range(0, whole, WIDTH):
        store(load(weights, i) * across(_looked_up, misses, along, i), along, i)
    for i in range(whole, n):
        along[i] = weights[i] * _interpolated(misses, along[i])
    for d in range(len(slope)):
        product = 0.0
        for i in range(n):
            product += along[np.uintp(i)] * points[d, np.uintp(i)]
        slope[d] = product


@compiled
def _cell(position: float, cells: int) -> np.uintp:
    return np.uintp(int(min(position, cells - 1.0) if position > 0 else 0.0))


@compiled
def _interpolated(table: Floats, position: float) -> float:
    within = min(position, len(table) - 1.0) if position > 0 else 0.0
    cell = _cell(within, len(table) - 1)
    return table[cell] + (within - cell) * (table[cell + np.uintp(1)] - table[cell])


def undo_steps(steps: Steps, points: Floats) -> Floats:
    """Return the points as they were before the steps.

    Every point goes through the same instructions, so its bits do not depend on the other points.
    """
    padded = aligned_zeros(len(points), math.ceil(points.shape[1] / _BLOCK) * _BLOCK)
    padded[:, : points.shape[1]] = points
    _undo(steps, padded, aligned_zeros(_BLOCK))
    return padded[:, : points.shape[1]]


@kernel
def _undo(steps: Steps, points: Floats, along: Floats) -> None:
    scores, directions = steps.scores, steps.directions
    density = (len(scores) - 1) / (scores[len(scores) - 1] - scores[0])
    for start in range(0, points.shape[1], _BLOCK):
        for s in range(len(directions) - 1, -1, -1):
            for i in range(0, _BLOCK, WIDTH):
                total = full(-scores[0])
                for d in range(len(points)):
                    total += directions[s, d] * load(points, d, start + i)
                store(total * density, along, i)
            for i in range(0, _BLOCK, WIDTH):
                store(across(_looked_up, steps.shifts[s], along, i), along, i)
            for d in range(len(points)):
                share = directions[s, d]
                for i in range(0, _BLOCK, WIDTH):
                    store(load(points, d, start + i) + share * load(along, i), points, d, start + i)


@compiled
def _looked_up(position: int, table: Floats, along: Floats, start: int) -> float:
    return _interpolated(table, along[np.uintp(start + position)])
