"""Means over the pairs in each lag of a direction, with the pairs that gamv takes and counted as it counts them."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import gstl
from gstl.concepts import Floats

Statistic = Callable[[float, float], float]  # of a tail and a head. It takes arrays too, and NaN leaves a pair out

Singles = NDArray[np.float32]

_JUST_BELOW = 1 - 1e-9  # a lag of gamv holds both of its limits
_SPARE_DEGREES, _SPARE_SHARE = 0.1, 1e-5  # the library's sector is so much wider, so that single precision decides
_COARSEST = 1e-4  # of the first lag: the most that single precision may move a sample


class Direction(NamedTuple):
    azimuth: float
    azimuth_tolerance: float
    horizontal_bandwidth: float
    dip: float
    dip_tolerance: float
    vertical_bandwidth: float

    @property
    def counts_both_ways(self) -> bool:
        return self.azimuth_tolerance >= 90

    @property
    def tolerances(self) -> list[float]:
        return [min(given, 180) if given > 0 else 45 for given in (self.azimuth_tolerance, self.dip_tolerance)]


def lag_limits(count: int, spacing: float, tolerance: float) -> Floats:
    """Return a row of (low, high) for the pairs at one location, and then for each multiple of the spacing from 0."""
    centers = np.arange(count + 1) * spacing
    lows = np.maximum((centers - tolerance) * _JUST_BELOW, 0)
    highs = np.minimum(centers + tolerance, (count + 0.5) * spacing)
    return np.vstack([[-1, 0], np.column_stack([lows, highs])])


@gstl.model
class _SingleWedge:
    """A direction in single precision, which in gamv decides the pairs that lie on a limit."""

    coords: Singles
    in_plan: Singles  # the axis's parts to the east and north, the cosine of the tolerance, and the bandwidth
    in_section: Singles  # the same four for the dip, with the axis's upward and level parts

    def __call__(self, earlier: int, later: int) -> int:
        """Return 1 if the earlier row is the tail, -1 if the later one is, and 0 if the pair is outside."""
        east = self.coords[later, 0] - self.coords[earlier, 0]
        north = self.coords[later, 1] - self.coords[earlier, 1]
        up = self.coords[later, 2] - self.coords[earlier, 2]
        level, distance = np.sqrt(east * east + north * north), np.sqrt(east * east + north * north + up * up)
        if distance == 0:
            return 1

        plan, section = self.in_plan, self.in_section
        bearing = (east * plan[0] + north * plan[1]) / level if level > 0 else np.float32(1)
        level = -level if bearing < 0 else level
        slope = (level * section[1] + up * section[0]) / distance
        is_outside = abs(bearing) < plan[2] or abs(north * plan[0] - east * plan[1]) > plan[3]
        if is_outside or abs(slope) < section[2] or abs(up * section[1] - level * section[0]) > section[3]:
            return 0
        return 1 if bearing >= 0 and slope >= 0 else -1


def _in_one_plane(angle: float, tolerance: float, bandwidth: float) -> Singles:
    radians = (np.array([90 - angle, tolerance], np.float32) * np.float32(math.pi) / np.float32(180)).tolist()
    return np.array(
        [math.cos(radians[0]), math.sin(radians[0]), math.cos(radians[1]), min(bandwidth, 1e38)], np.float32
    )


def _in_single(coords: Floats, first_lag: float) -> Singles:
    """Return the coordinates in single precision.

    Large ones, as in a projection, are first measured from their least, since they would lose too many digits.
    """
    is_blurred = np.abs(coords).max() * np.finfo(np.float32).eps > _COARSEST * first_lag
    return (coords - coords.min(axis=0) if is_blurred else coords).astype(np.float32)


@gstl.model
class _OfRows:
    """A Statistic that takes a pair's two row numbers in place of its values.

    It needs them because a variable may be missing at either end, and gamv decides the tail by the rows' order.
    """

    statistic: Statistic
    tails: Floats
    heads: Floats
    wedge: _SingleWedge
    takes_all: bool  # whether all pairs count both ways round, so that the wedge has nothing to decide
    way: int  # -1 turns every pair round

    def __call__(self, one: float, other: float) -> float:
        earlier, later = int(min(one, other)), int(max(one, other))
        side = self.way if self.takes_all else self.way * self.wedge(earlier, later)
        tail, head = (earlier, later) if side > 0 else (later, earlier)
        return self.statistic(self.tails[tail], self.heads[head]) if side else math.nan


class Means(NamedTuple):
    """The number of pairs in each lag, their mean distance and their mean statistic. Means of no pairs are NaN."""

    pairs: Floats
    distance: Floats
    mean: Floats


class DirectedPairs:
    def __init__(self, coords: Floats, limits: Floats, direction: Direction) -> None:
        self.direction = direction
        self._limits = limits

        is_wide = min(direction.horizontal_bandwidth, direction.vertical_bandwidth) > limits.max()
        self._takes_all = is_wide and min(direction.tolerances) >= 90

        singles = _in_single(coords, limits[1, 1])
        self._rows = gstl.PointSet(singles, np.arange(len(coords)))
        self._wedge = _SingleWedge(
            singles,
            _in_one_plane(direction.azimuth, direction.tolerances[0], direction.horizontal_bandwidth),
            _in_one_plane(direction.dip, direction.tolerances[1], direction.vertical_bandwidth),
        )

    def means(self, statistic: Statistic, tails: Floats, heads: Floats, *, both_ways: bool = False) -> Means:
        """Return the means of a statistic over each lag. Each sample is also paired with itself, in the first lag."""
        with np.errstate(invalid="ignore", divide="ignore"):
            alone = np.asarray(statistic(tails, heads))  # type: ignore[arg-type]

        sums = np.zeros((3, len(self._limits)))
        for way in (1, -1)[: 1 + both_ways]:
            lags = self._variogram(_OfRows(statistic, tails, heads, self._wedge, self._takes_all, way))
            sums += np.nan_to_num([lags.pairs, lags.pairs * lags.distance, lags.pairs * lags.gamma])
            sums[:, 0] += np.array([np.count_nonzero(~np.isnan(alone)), 0, np.nansum(alone)])
        return Means(sums[0], *(sums[1:] / np.where(sums[0] > 0, sums[0], np.nan)))

    def _variogram(self, measure: Statistic) -> gstl.Variogram:
        direction, spare = self.direction, _SPARE_SHARE * self._limits.max()
        around, upward = (min(tolerance + _SPARE_DEGREES, 90) for tolerance in direction.tolerances)
        takes_any_dip = around == 90 and direction.dip  # a pair across the azimuth may dip either way
        return gstl.variogram(
            self._rows,
            self._limits,
            measure=measure,
            azimuth=direction.azimuth,
            tolerance=around,
            bandwidth=direction.horizontal_bandwidth + spare,
            dip=direction.dip,
            dip_tolerance=90 if takes_any_dip else upward,
            vertical_bandwidth=None if takes_any_dip else direction.vertical_bandwidth + spare,
        )
