"""Experimental variograms."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.concepts import Covariance, Floats, Indices
from gstl.engine.threads import thread_count
from gstl.engine.variogram.directions import Directions, semivariance
from gstl.engine.variogram.sums import lag_sums
from gstl.jit import public_call, require
from gstl.models.domains.points import PointSet, coincident, require_points

Angles = float | Sequence[float] | None


@dataclass(frozen=True, eq=False)
class Variogram:
    """An item per lag, after one per direction if several were asked for. An empty lag has NaN distance and gamma."""

    pairs: Indices
    distance: Floats
    """The mean over the lag's pairs."""
    gamma: Floats
    lag_edges: Floats = field(repr=False)
    dim: int = field(repr=False)
    directions: tuple[tuple[float, float], ...] = ()
    """The azimuth and dip of each. There are none if it is omnidirectional."""
    tolerance: float = field(default=90.0, repr=False)
    bandwidths: tuple[float, float] = field(default=(math.inf, math.inf), repr=False)

    @public_call
    def expected(self, covariance: Covariance, distance: ArrayLike | None = None) -> Floats:
        """A model's variogram at the lags' distances, or at others, averaged over the directions that each takes in."""
        require(covariance, Covariance, "covariance")
        lengths = self.distance if distance is None else checks.floats(distance, "distance")
        lengths = np.broadcast_to(lengths, (*self.gamma.shape[:-1], lengths.shape[-1] if lengths.ndim else 1))
        gamma = semivariance(covariance, directions_of(self).separations(lengths)).reshape(lengths.shape)
        return np.where(np.isfinite(lengths), gamma, np.nan)


def directions_of(lags: Variogram) -> Directions:
    return Directions(lags.dim, lags.directions, lags.tolerance, lags.bandwidths)


def variogram(
    data: PointSet,
    lag_edges: ArrayLike,
    *,
    other: PointSet | None = None,
    azimuth: float | Sequence[float] | None = None,
    tolerance: float = 22.5,
    dip: float | Sequence[float] | None = None,
    bandwidth: float | None = None,
    vertical_bandwidth: float | None = None,
    threshold: float | None = None,
    category: float | None = None,
    threads: int | None = None,
) -> Variogram:
    """Half the mean squared difference of the pairs in each lag. Each pair counts once.

    Args:
        lag_edges: Lag k holds the distances above `lag_edges[k]`, up to and including `lag_edges[k + 1]`.
        other: A second variable, for the cross variogram over the locations that have both.
        azimuth: The direction, clockwise from north in degrees. A list adds a first axis. None is omnidirectional.
        tolerance: The largest angle between a pair and the direction. In 3-D that makes a cone.
        dip: In 3-D; negative is down.
        bandwidth: The largest distance of a pair's vector from the direction's axis.
        vertical_bandwidth: In 3-D, the largest distance above or below the plane of the direction and its strike.
        threshold: Use the indicator of not exceeding this.
        category: Use the indicator of being this.
    """
    threads = thread_count(threads)
    edges = checks.vector(lag_edges, "lag_edges")
    if len(edges) < 2 or edges[0] < 0 or (np.diff(edges) <= 0).any():
        raise ValueError(
            "lag_edges must be two or more increasing distances from 0 up, such as np.linspace(0, 100, 11)"
        )
    coords, first, second = _both_variables(data, other)
    if threshold is not None or category is not None:
        if other is not None or (threshold is not None and category is not None):
            raise ValueError("give only one of other, threshold and category")
        first = second = _indicator(first, threshold, category)
    directions = _checked_directions(data.dim, azimuth, dip, tolerance, bandwidth, vertical_bandwidth)

    sums = lag_sums(coords, first, second, edges, directions.cones(), threads)
    counts, distances, products = sums if np.iterable(azimuth) or np.iterable(dip) else sums[:, 0]
    divisors = np.where(counts > 0, counts, np.nan)
    return Variogram(counts.astype(np.int64), distances / divisors, products / divisors / 2, edges.copy(), *directions)


def _indicator(values: Floats, threshold: float | None, category: float | None) -> Floats:
    if category is None:
        return (values <= checks.number(threshold, "threshold")).astype(float)
    return (values == checks.number(category, "category")).astype(float)


def _checked_directions(
    dim: int, azimuth: Angles, dip: Angles, tolerance: float, bandwidth: float | None, vertical_bandwidth: float | None
) -> Directions:
    around, vertical = (
        math.inf if width is None else checks.number(width, "a bandwidth", at_least=0)
        for width in (bandwidth, vertical_bandwidth)
    )
    angles = _paired(azimuth, dip, dim)
    if not 0 <= checks.number(tolerance, "tolerance") <= 90:
        raise ValueError(f"tolerance must be from 0 to 90 degrees, got {tolerance}")
    if (min(around, vertical) < math.inf and not angles) or (vertical_bandwidth is not None and dim < 3):
        raise ValueError("a bandwidth needs a direction, and a vertical one needs three dimensions")
    return Directions(dim, angles, float(tolerance) if angles else 90.0, (around, vertical))


def _paired(azimuth: Angles, dip: Angles, dim: int) -> tuple[tuple[float, float], ...]:
    if azimuth is None and dip is None:
        return ()
    azimuths = checks.vector(0.0 if azimuth is None else azimuth, "azimuth")
    dips = checks.vector(0.0 if dip is None else dip, "dip")
    if dim < 2 or len({len(azimuths), len(dips)} - {1}) > 1:
        raise ValueError("a direction needs two or more dimensions, and lists of azimuth and dip must be equally long")
    return tuple(zip(*(angles.tolist() for angles in np.broadcast_arrays(azimuths, dips))))


def _both_variables(data: PointSet, other: PointSet | None) -> tuple[Floats, Floats, Floats]:
    require_points(data, "data")
    second = data.values
    if other is not None:
        require_points(other, "other")
        if other.dim != data.dim:
            raise ValueError(f"other has {other.dim} dimension(s), but data has {data.dim}")
        second = other.values if np.array_equal(other.coords, data.coords) else _matched(data, other)
    known = ~np.isnan(data.values) & ~np.isnan(second)
    if other is not None and not known.any():
        raise ValueError("data and other share no location, and a cross variogram needs both at each")
    return data.coords[known], data.values[known], second[known]


def _matched(data: PointSet, other: PointSet) -> Floats:
    values = np.concatenate([other.values, data.values])
    rows, first = coincident(np.concatenate([other.coords, data.coords]), np.flatnonzero(~np.isnan(values)))
    shared = (rows >= len(other)) & (first < len(other))
    second = np.full(len(data), np.nan)
    second[rows[shared] - len(other)] = other.values[first[shared]]
    return second
