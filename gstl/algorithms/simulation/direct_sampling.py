"""Direct sampling: a node copies a place in the training image whose surroundings are like its own.

After Mariethoz, Renard and Straubhaar, "The direct sampling method to perform multiple-point geostatistical
simulations". The image is scanned in *strips* of WIDTH consecutive places, in random order.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from gstl.concepts import Floats, Indices, ValueDistance
from gstl.jit import compiled, kernel
from gstl.jit.lanes import WIDTH, Vector, across, bits, lane, load, where
from gstl.jit.scalars import lowest_bit

# The first match would favor patterns that are alone in their strip, so a node chooses among several.
_ENOUGH_MATCHES = 8
_PRIOR_COUNT = 20.0  # nodes taken as on target from the start, so that the first few are free
_FEWEST = 8  # neighbors, to which a pattern that matches poorly is cut down
_UNCHECKED = 4  # neighbors between looks at whether a strip can still match


class Image(NamedTuple):
    values: Floats  # flat, with WIDTH more NaN at each end
    shape: Indices
    strides: Indices
    strips: Indices  # (count, dim): where each begins
    lanes: Floats  # 0, 1, ... WIDTH - 1


class Scan(NamedTuple):
    threshold: float  # a distance up to which all patterns are as good
    strips: int  # at most, for one node
    decay: float  # the power of its lag by which a neighbor's weight falls
    data_weight: float
    poor: float  # a best distance beyond which the scan is made again with half the neighbors


class Target(NamedTuple):
    """The realization, and its grid along the image's axes."""

    values: Floats
    shape: Indices
    strides: Indices
    is_datum: np.ndarray


class Steering(NamedTuple):
    """Penalties that keep the classes of values near their goals.

    A place whose class is too common so far counts as a worse match. Without goals, there are no penalties.
    """

    classes: Indices  # of the image's places
    tops: Floats  # of all classes but the last
    goals: Floats
    counts: Floats
    penalties: Floats


class Event(NamedTuple):
    """Room for a node's neighbors, and for the box of places in the image around which they all fit."""

    shifts: Indices
    values: Floats
    weights: Floats
    lag: Indices
    low: Indices
    high: Indices


def new_event(neighbors: int, dim: int) -> Event:
    return Event(np.zeros(neighbors, np.int64), *np.zeros((2, neighbors)), *np.zeros((3, dim), np.int64))


@kernel
def sample_nodes(
    distance: ValueDistance,
    image: Image,
    scan: Scan,
    target: Target,
    steering: Steering,
    path: Indices,
    table: Indices,
    event: Event,
    rng: Generator,
) -> None:
    """Fill the nodes of the path in turn. `table` has the neighbors of each, nearest first, and then -1."""
    for t in range(len(path)):
        _count(steering, target.values[path[t]], -1.0)
        count = _gather(image, scan, target, path[t], table[t], event)
        place, best = _best_place(distance, image, scan, steering, event, count, rng)
        # The image may be unknown wherever the pattern fits. And the best of poor matches tends to be a plain pattern.
        while place < 0 or (best > scan.poor and count >= 2 * _FEWEST):
            if count == 0:
                raise ValueError("the distance must give finite numbers")
            count = _gather(image, scan, target, path[t], table[t, : count // 2], event)
            place, best = _best_place(distance, image, scan, steering, event, count, rng)
        target.values[path[t]] = image.values[place]
        _count(steering, image.values[place], 1.0)


@compiled
def _count(steering: Steering, value: float, sign: float) -> None:
    total, below = _PRIOR_COUNT, 0
    for c in range(len(steering.tops)):
        below += value > steering.tops[c]
    for c in range(len(steering.goals)):
        steering.counts[c] += sign if c == below and value == value else 0.0
        total += steering.counts[c]
    for c in range(len(steering.goals)):
        goal = steering.goals[c]
        excess = (steering.counts[c] + _PRIOR_COUNT * goal) / total - goal
        steering.penalties[c] = max(excess, 0.0) / goal if goal > 0 else 1.0


@compiled
def _penalty(position: int, steering: Steering, start: int) -> float:
    return steering.penalties[np.uintp(steering.classes[np.uintp(start + position)])]


@compiled
def _gather(image: Image, scan: Scan, target: Target, node: int, neighbors: Indices, event: Event) -> int:
    """Fill `event` with a node's neighbors, and return their number.

    A neighbor is left out if it would make the pattern longer than half of the image.
    """
    for axis in range(len(image.shape)):
        event.low[axis], event.high[axis] = 0, image.shape[axis] - 1

    count, total = 0, 0.0
    for neighbor in neighbors:
        if neighbor < 0:
            break
        fits, shift, square = True, 0, 0.0
        for axis in range(len(image.shape)):
            stride, side = target.strides[axis], target.shape[axis]
            event.lag[axis] = lag = neighbor // stride % side - node // stride % side
            room = min(event.high[axis], image.shape[axis] - 1 - lag) - max(event.low[axis], -lag) + 1
            fits &= 2 * room >= image.shape[axis]
            shift += lag * image.strides[axis]
            square += lag * lag
        if not fits:
            continue

        for axis in range(len(image.shape)):
            event.low[axis] = max(event.low[axis], -event.lag[axis])
            event.high[axis] = min(event.high[axis], image.shape[axis] - 1 - event.lag[axis])
        event.shifts[count], event.values[count] = shift, target.values[neighbor]
        event.weights[count] = square ** (-0.5 * scan.decay) * (scan.data_weight if target.is_datum[neighbor] else 1.0)
        total += event.weights[count]
        count += 1

    for i in range(count):
        event.weights[i] /= total
    return count


@compiled
def _best_place(
    distance: ValueDistance, image: Image, scan: Scan, steering: Steering, event: Event, count: int, rng: Generator
) -> tuple[int, float]:
    """Return one of the best places that the scan meets, each as likely, and its distance.

    The place is -1 if there is none.
    """
    strips, last = len(image.strips), len(image.shape) - 1
    strip = min(int(rng.random() * strips), strips - 1)
    best, place, matches, scanned = 1e300, -1, 0, 0

    for _ in range(strips):
        strip = strip + 1 if strip + 1 < strips else 0
        along = image.strips[np.uintp(strip), last]
        inside = (along <= event.high[last]) & (along + WIDTH > event.low[last])
        start = WIDTH + along
        for axis in range(last):
            at = image.strips[np.uintp(strip), axis]
            inside &= (event.low[axis] <= at) & (at <= event.high[axis])
            start += at * image.strides[axis]
        if not inside:
            continue

        positions, centers = load(image.lanes, 0) + along, load(image.values, start)
        usable = (positions >= event.low[last]) & (positions <= event.high[last]) & (centers == centers)
        totals = where(usable, 0.0, math.inf)
        if len(steering.goals):
            totals += across(_penalty, steering, start)
        totals = _distances(distance, image.values, event, count, start, totals, best)

        good = bits(totals <= best)
        while good:
            position = lowest_bit(good)
            good &= good - 1
            score = max(lane(totals, position), scan.threshold) * (1 + 1e-12)  # so that round-off splits no tie
            if score < best * (1 - 1e-9):
                best, matches = score, 0
            if lane(totals, position) <= best:
                matches += 1
                place = start + position if rng.random() * matches < 1 else place

        scanned += 1
        is_good = best <= scan.threshold * (1 + 1e-9)
        if (is_good and matches >= _ENOUGH_MATCHES) or (scanned >= scan.strips and place >= 0):
            break
    return place, best - (_penalty(0, steering, place) if len(steering.goals) and place >= 0 else 0.0)


@compiled
def _distances(
    distance: ValueDistance, values: Floats, event: Event, count: int, start: int, totals: Vector, best: float
) -> Vector:
    """Add the distances of a strip's patterns to `totals`. Stop once all of them are worse than `best`."""
    for i in range(count):
        at = np.uintp(i)
        totals += event.weights[at] * across(_mismatch, distance, event.values[at], values, start + event.shifts[at])
        if i % _UNCHECKED == _UNCHECKED - 1 and not bits(totals <= best):
            break
    return totals


@compiled
def _mismatch(position: int, distance: ValueDistance, value: float, values: Floats, start: int) -> float:
    """Return the distance of a value from the image's.

    Where the image is NaN, it is 1, a full mismatch, and `distance` never sees the NaN.
    """
    candidate = values[np.uintp(start + position)]
    known = candidate == candidate
    mismatch = distance(value, candidate if known else value)
    return mismatch if known else 1.0
