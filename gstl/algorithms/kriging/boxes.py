"""How many evenly spaced points the mean over a box needs, for its variance to be right."""

from typing import NamedTuple

import numpy as np

from gstl.concepts import CovarianceSet, Floats, Indices, Origin
from gstl.jit import compiled, kernel, location_at, with_coordinate
from gstl.jit.lanes import WIDTH, across, full, lane, load, maximum

# Halving the spacing removes from a half to seven eighths of the error, so this change leaves at most 3 %.
TOLERANCE = 0.015
_NEXT_TO_NOTHING = 1e-6  # of the sill
_AS_COARSE = 0.99


class Boxes(NamedTuple):
    centers: Floats  # (m, dim), then any further columns that the covariance sees
    edges: Floats  # (m, k, columns), with 0 in the further ones
    counts: Indices  # (m, k): the points along each edge. `refine` raises them
    errors: Floats  # (m,): the share by which the variance would change with half the spacing


@compiled
def _shifted(point: Origin, edges: Floats, edge: int, share: float) -> Origin:
    for axis in range(len(point)):
        point = with_coordinate(point, axis, point[axis] + share * edges[np.uintp(edge), axis])
    return point


@compiled
def _across_the_center(
    offset: int, covariance: CovarianceSet, variable: int, a: Origin, b: Origin, edges: Floats, first: int, count: int
) -> float:
    half = 0.5 * min(first + offset, count - 1) / count
    last = len(edges) - 1
    return covariance(variable, variable, _shifted(a, edges, last, -half), _shifted(b, edges, last, half))


@compiled
def _variance(
    covariance: CovarianceSet, variable: int, center: Origin, edges: Floats, counts: Indices, times: int, lanes: Floats
) -> float:
    """Return the variance of the mean over `times * counts` points.

    It is a sum over the lags between the points, with each lag centered on the box.
    """
    last, rows = len(counts) - 1, 1
    for edge in range(last):
        rows *= 2 * times * counts[edge] - 1

    total, count = full(0.0), times * counts[last]
    for row in range(rows):
        a, b, rest, share = center, center, row, 1.0
        for edge in range(last):
            side = times * counts[edge]
            lag = rest % (2 * side - 1) - side + 1
            rest //= 2 * side - 1
            a, b = _shifted(a, edges, edge, -0.5 * lag / side), _shifted(b, edges, edge, 0.5 * lag / side)
            share *= (side - abs(lag)) / (side * side)
        for first in range(0, count, WIDTH):
            lags = load(lanes) + first
            pairs = 2 * maximum(count - lags, 0.0) - count * maximum(1 - lags, 0.0)  # each but 0 has a mirror image
            total += share * pairs * across(_across_the_center, covariance, variable, a, b, edges, first, count)

    result = 0.0
    for position in range(WIDTH):
        result += lane(total, position)
    return result / (count * count)


@kernel
def refine(
    covariance: CovarianceSet,
    origin: Origin,
    variable: int,
    has_sill: bool,
    most: int,
    lanes: Floats,
    steps: Floats,
    boxes: Boxes,
) -> None:
    """Raise each box's counts until its variance settles, or until it would have more than `most` points.

    `lanes` numbers the lanes, and `steps` is room for a number for each edge.
    """
    for t in range(len(boxes.counts)):
        center, edges, counts = location_at(origin, boxes.centers, t), boxes.edges[t], boxes.counts[t]
        sill = covariance(variable, variable, center, center)
        is_settled = False
        while not is_settled:
            coarse, fine = 0.0, 0.0
            for times in range(1, 3):
                coarse, fine = fine, _variance(covariance, variable, center, edges, counts, times, lanes)
            size = max(abs(fine), _NEXT_TO_NOTHING * sill if has_sill else abs(sill - fine))
            boxes.errors[t] = abs(coarse - fine) / size if size > 0 else 0.0
            is_settled = not boxes.errors[t] > TOLERANCE

            if not is_settled:
                for edge in range(len(counts)):
                    beside = _shifted(center, edges, edge, 1 / counts[edge])
                    steps[edge] = abs(sill - covariance(variable, variable, center, beside))
                is_settled = not _grow(counts, steps, most)


@compiled
def _grow(counts: Indices, steps: Floats, most: int) -> bool:
    """Add points along the edges whose steps have the largest variogram. The result is False if there is no room."""
    largest, points = 0.0, 1.0
    for edge in range(len(counts)):
        largest = max(largest, steps[edge])
    for edge in range(len(counts)):
        steps[edge] = counts[edge] + (0 if steps[edge] < _AS_COARSE * largest else max(counts[edge] // 5, 1))
        points *= steps[edge]
    if points > most:
        return False
    for edge in range(len(counts)):
        counts[edge] = np.int64(steps[edge])
    return True
