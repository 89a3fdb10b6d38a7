"""Random objects, and the points that they cover."""

from typing import NamedTuple

from numpy.random import Generator

from gstl.concepts import Floats, Indices, ObjectShape, Origin
from gstl.jit import compiled, kernel, location_at, with_coordinate

Mark = tuple[float, ...]


class Cells(NamedTuple):
    """Points sorted into the cells of a lattice, so that those in a box are a few runs."""

    points: Floats
    rows: Indices  # where each came from
    starts: Indices  # of each cell's points, in C order
    shape: Indices
    corner: Floats
    densities: Floats  # cells per unit of length


class Germ(NamedTuple):
    mark: Mark
    center: Origin


@kernel
def largest_reaches(shape: ObjectShape, count: int, rng: Generator, out: Floats) -> None:
    """Raise `out` to the largest reach along each axis among `count` random objects.

    A negative or NaN reach is written too, for the caller to refuse.
    """
    for _ in range(count):
        mark = shape.draw(rng)
        for axis in range(len(out)):
            reach = shape.reach(mark, axis)
            out[axis] = reach if reach > out[axis] or not reach >= 0 else out[axis]


@compiled
def germ_near(shape: ObjectShape, origin: Origin, box: Floats, largest: Floats, rng: Generator) -> Germ:
    """Draw one of the objects of a Poisson process that may reach into the box. Larger ones do so more often."""
    while True:
        mark, center, chance = shape.draw(rng), origin, 1.0
        for axis in range(len(origin)):
            reach, side = shape.reach(mark, axis), box[1, axis] - box[0, axis]
            center = with_coordinate(center, axis, box[0, axis] - reach + (side + 2 * reach) * rng.random())
            chance *= (side + 2 * reach) / (side + 2 * largest[axis]) if largest[axis] else 1.0
        if rng.random() < chance:
            return Germ(mark, center)


@compiled
def covers(shape: ObjectShape, germ: Germ, point: Origin) -> bool:
    offset = point
    for axis in range(len(point)):
        offset = with_coordinate(offset, axis, point[axis] - germ.center[axis])
    return shape.covers(germ.mark, offset)


@compiled
def _cell(cells: Cells, axis: int, x: float) -> int:
    place = (x - cells.corner[axis]) * cells.densities[axis]
    return int(min(place, cells.shape[axis] - 1.0)) if place > 0 else 0


@compiled
def list_covered(shape: ObjectShape, germ: Germ, cells: Cells, most: int, out: Indices) -> int:
    """Write the rows of up to `most` points inside the object, and count them."""
    last = len(germ.center) - 1
    lows = highs = germ.center
    runs = 1
    for axis in range(last + 1):
        reach = shape.reach(germ.mark, axis)
        lows = with_coordinate(lows, axis, _cell(cells, axis, germ.center[axis] - reach))
        highs = with_coordinate(highs, axis, _cell(cells, axis, germ.center[axis] + reach) + 1)
        runs *= max(int(highs[axis] - lows[axis]), 0) if axis < last else 1

    count = 0
    for run in range(runs):
        cell, rest = 0, run
        for axis in range(last):
            side = int(highs[axis] - lows[axis])
            cell = (cell + int(lows[axis]) + rest % side) * cells.shape[axis + 1]
            rest //= side
        for i in range(cells.starts[cell + int(lows[last])], cells.starts[cell + int(highs[last])]):
            if covers(shape, germ, location_at(germ.center, cells.points, i)):
                out[count] = cells.rows[i]
                count += 1
                if count == most:
                    return count
    return count
