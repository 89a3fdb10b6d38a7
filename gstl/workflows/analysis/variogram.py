"""Experimental variograms."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms import pairs
from gstl.algorithms.batch import OneVariable, Support, support_covariance
from gstl.concepts import Covariance, Floats, Indices
from gstl.jit import public_call, require
from gstl.jit.lanes import WIDTH
from gstl.models.axes import principal_axes
from gstl.models.domains.points import PointSet, coincident, require_points
from gstl.models.neighborhoods.tree import spatial_order
from gstl.workflows.parallel import for_each, thread_count

_PAIRS_PER_TASK = 2**23  # at most
_FAN = 12  # directions over which a model is averaged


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
        return semivariance(covariance, separations(self, np.nan_to_num(lengths))).reshape(lengths.shape) + 0 * lengths


def separations(lags: Variogram, lengths: Floats) -> Floats:
    """For each length, vectors spread evenly over its direction's cone: shape (lengths.size, fan, dim)."""
    rows = lengths.reshape(max(len(lags.directions), 1), -1)
    return np.concatenate([_fan(lags, row, d) for row, d in zip(rows, lags.directions or [(0.0, 0.0)])])


def _fan(lags: Variogram, lengths: Floats, direction: tuple[float, float]) -> Floats:
    axes, steps = principal_axes(direction, lags.dim), (np.arange(_FAN) + 0.5) / _FAN
    side, up = (
        np.minimum(width, lengths)[:, None] / np.where(lengths > 0, lengths, 1)[:, None] for width in lags.bandwidths
    )
    half_angle = np.minimum(math.radians(lags.tolerance), np.arcsin(side))
    if lags.dim < 3:
        angles = half_angle * (2 * steps - 1) * (lags.dim - 1)
        parts = [np.cos(angles), np.sin(angles)][: lags.dim]
    else:  # a spiral of equal areas
        cosine, turns = 1 - (1 - np.cos(half_angle)) * steps, np.arange(_FAN) * math.pi * (3 - 5**0.5)
        sine = np.sqrt(1 - cosine**2)
        parts = [cosine, sine * np.cos(turns), np.minimum(sine, up) * np.sin(turns)]
    units = np.stack(parts, axis=-1) @ axes[: len(parts)]
    return units * (lengths[:, None] / np.linalg.norm(units, axis=2))[..., None]


def semivariance(covariance: Any, vectors: Floats) -> Floats:
    """The mean over each row of lag vectors (m, q, dim)."""
    m, q, dim = vectors.shape
    origins, at_zero, apart = Support(np.zeros((m, 1, dim)), np.ones((m, 1))), np.empty(m), np.empty(m)
    subject, origin = OneVariable(covariance), (0.0,) * dim
    support_covariance(subject, origin, 0, 0, origins, origins, at_zero)
    support_covariance(subject, origin, 0, 0, origins, Support(vectors, np.full((m, q), 1 / q)), apart)
    return at_zero - apart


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
    threads, edges = thread_count(threads), checks.vector(lag_edges, "lag_edges")
    if len(edges) < 2 or edges[0] < 0 or (np.diff(edges) <= 0).any():
        raise ValueError(
            "lag_edges must be two or more increasing distances from 0 up, such as np.linspace(0, 100, 11)"
        )
    coords, first, second = _both_variables(data, other)
    if threshold is not None or category is not None:
        if other is not None or (threshold is not None and category is not None):
            raise ValueError("give only one of other, threshold and category")
        holds = (
            first <= checks.number(threshold, "threshold")
            if category is None
            else first == checks.number(category, "category")
        )
        first = second = holds.astype(float)
    widths = [
        math.inf if w is None else checks.number(w, "a bandwidth", at_least=0) for w in (bandwidth, vertical_bandwidth)
    ]
    directions, dim = _directions(azimuth, dip, data.dim), data.dim
    if not 0 <= checks.number(tolerance, "tolerance") <= 90:
        raise ValueError(f"tolerance must be from 0 to 90 degrees, got {tolerance}")
    if (min(widths) < math.inf and not directions) or (vertical_bandwidth is not None and dim < 3):
        raise ValueError("a bandwidth needs a direction, and a vertical one needs three dimensions")

    order = spatial_order(coords)
    blocks, cones = pairs.in_blocks(coords[order], first[order], second[order]), []
    for axes in (principal_axes(direction, dim) for direction in directions):
        cosine = math.cos(math.radians(tolerance))
        cones.append(pairs.Cone(axes[0], axes[-1], cosine**2, widths[0] * widths[0], widths[1]))
    sums = np.array([_sum(blocks, len(coords), edges, cone, threads) for cone in cones or [None]])  # type: ignore[list-item]
    counts, distances, products = np.moveaxis(sums if np.iterable(azimuth) or np.iterable(dip) else sums[0], -1, 0)
    divisors = np.where(counts > 0, counts, np.nan)
    arrays = counts.astype(np.int64), distances / divisors, products / divisors / 2
    return Variogram(
        *arrays, edges.copy(), dim, directions, float(tolerance) if directions else 90.0, (widths[0], widths[1])
    )


def _sum(blocks: pairs.Blocks, n: int, edges: Floats, cone: pairs.Cone | None, threads: int) -> Floats:
    """Partial sums are added in a fixed order, so the result does not depend on the threads."""
    count, origin = -(-n // pairs.BLOCK), (0.0,) * len(blocks.lower)
    starts = range(0, count, size := max(_PAIRS_PER_TASK // (pairs.BLOCK * max(n, 1)), count // 4096, 1))
    parts = np.zeros((len(starts), len(edges) - 1, 3))

    def task(start: int) -> None:
        sums = np.zeros((WIDTH, len(edges) + 1, 4))
        pairs.sum_pairs(origin, blocks, start, min(start + size, count), edges, cone, sums)
        parts[start // size] = sums[:, 1:-1, :3].sum(axis=0)

    for_each(task, starts, threads)
    return parts.sum(axis=0)


def _directions(azimuth: Any, dip: Any, dim: int) -> tuple[tuple[float, float], ...]:
    if azimuth is None and dip is None:
        return ()
    azimuths, dips = (checks.vector(0.0 if a is None else a, name) for a, name in ((azimuth, "azimuth"), (dip, "dip")))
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
    second, shared = np.full(len(data), np.nan), (rows >= len(other)) & (first < len(other))
    second[rows[shared] - len(other)] = other.values[first[shared]]
    return second
