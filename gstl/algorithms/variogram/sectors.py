"""Sectors, which decide whether a lag vector counts, and in which part of a variogram.

A Sector takes a vector and the location that it starts from, and gives 0 if it leaves it out. Otherwise it gives the
number of its part, from 1, which is negative if the vector points backward. `slack` is the round-off of the
coordinates: what lies on a limit stays inside it.
"""

import math
from typing import Protocol

from gstl.concepts import Floats, Location, Origin
from gstl.jit import kernel, location_at, model


class Sector(Protocol):
    @property
    def parts(self) -> int: ...

    def __call__(self, lag: Location, tail: Location, /) -> float: ...


@model
class Cone:
    axis: tuple[float, ...]
    normal: tuple[float, ...]  # of the plane that the vertical bandwidth is measured from
    cosine: float
    bandwidth: float
    vertical_bandwidth: float
    slack: float

    parts = 1

    def __call__(self, lag: Location, tail: Location) -> float:
        square = along = up = 0.0
        for axis in range(len(lag)):
            square += lag[axis] * lag[axis]
            along += lag[axis] * self.axis[axis]
            up += lag[axis] * self.normal[axis]
        distance = math.sqrt(square)
        give = self.slack + 1e-12 * distance

        inside = abs(along) + give >= distance * self.cosine
        inside &= square - along * along - give * distance <= self.bandwidth * self.bandwidth
        inside &= abs(up) - give <= self.vertical_bandwidth
        return (-1.0 if along < 0 else 1.0) if inside else 0.0


@model
class Wedge:
    """GSLIB's sector: the azimuth is judged in plan, and the dip in the vertical plane of the lag itself."""

    azimuth: tuple[float, float]  # its sine and cosine
    dip: tuple[float, float]
    azimuth_cosine: float  # of the tolerance
    dip_cosine: float
    bandwidth: float
    vertical_bandwidth: float
    slack: float

    parts = 1

    def __call__(self, lag: Location, tail: Location) -> float:
        x, y, z = lag[0], lag[1], lag[2]
        level, distance = math.sqrt(x * x + y * y), math.sqrt(x * x + y * y + z * z)
        give = self.slack + 1e-12 * distance
        forward, sideways = x * self.azimuth[0] + y * self.azimuth[1], x * self.azimuth[1] - y * self.azimuth[0]
        inside = (abs(forward) + give >= level * self.azimuth_cosine) & (abs(sideways) - give <= self.bandwidth)

        level = -level if forward < 0 else level
        along, up = level * self.dip[1] + z * self.dip[0], z * self.dip[1] - level * self.dip[0]
        inside &= (abs(along) + give >= distance * self.dip_cosine) & (abs(up) - give <= self.vertical_bandwidth)
        return (-1.0 if along < 0 else 1.0) if inside else 0.0


@model
class OnSphere:
    """A sector that judges a chord by its parts to the east and to the north, at its middle."""

    in_plan: Cone

    parts = 1

    def __call__(self, lag: Location, tail: Location) -> float:
        x, y, z = tail[0] + lag[0] / 2, tail[1] + lag[1] / 2, tail[2] + lag[2] / 2
        level, radius = math.sqrt(x * x + y * y), math.sqrt(x * x + y * y + z * z)
        east, north = 0.0, math.sqrt(lag[0] * lag[0] + lag[1] * lag[1] + lag[2] * lag[2])
        if level > self.in_plan.slack:  # otherwise it crosses a pole, along a meridian
            east = (lag[1] * x - lag[0] * y) / level
            north = (lag[2] * level - z * (lag[0] * x + lag[1] * y) / level) / radius
        return self.in_plan((east, north), (0.0, 0.0))


@model
class Cells:
    """A sector whose parts are the cells of a grid around the origin, in C order.

    The grid has `lags` cells on either side of the origin along each axis.
    """

    spacing: tuple[float, ...]
    lags: tuple[float, ...]
    slack: float

    @property
    def parts(self) -> int:
        return math.prod(2 * int(count) + 1 for count in self.lags)

    def __call__(self, lag: Location, tail: Location) -> float:
        cell, inside = 0.0, True
        for axis in range(len(lag)):
            reach = (abs(lag[axis]) - self.slack) / self.spacing[axis] + 0.5
            within = (reach >= 0) & (reach < self.lags[axis] + 1)
            steps = float(int(reach if within else 0.0))
            cell = cell * (2 * self.lags[axis] + 1) + self.lags[axis] + (-steps if lag[axis] < 0 else steps)
            inside &= within
        return cell + 1 if inside else 0.0


@kernel
def sectors_of(sector: Sector, origin: Origin, lags: Floats, out: Floats) -> None:
    for i in range(len(out)):
        out[i] = sector(location_at(origin, lags, i), origin)
