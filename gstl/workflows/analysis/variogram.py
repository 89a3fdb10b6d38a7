"""Experimental variograms."""

import math
import numbers
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms.variogram.sectors import OnSphere
from gstl.algorithms.variogram.terms import OfTailAndHead, PairFunction
from gstl.calls.call import public_call, run_with
from gstl.concepts import Covariance, Floats, Indices, KrigingConstraint
from gstl.docstrings import documented
from gstl.engine.variogram import measures
from gstl.engine.variogram.directions import Directions, is_isotropic, semivariance
from gstl.engine.variogram.lags import checked_edges, lag_bins
from gstl.engine.variogram.lattice import pairs_of
from gstl.engine.variogram.measures import LagMeans, Measure
from gstl.engine.variogram.samples import SAMPLES, sampled_units
from gstl.engine.variogram.sums import Bins, round_off
from gstl.engine.variogram.variables import variables_of
from gstl.jit import require
from gstl.models.covariance.probes import covariance_between
from gstl.models.domains import Grid, PointSet

Angles = float | Sequence[float] | None


@documented
@dataclass(frozen=True, eq=False)
class Variogram:
    """An experimental variogram, as `variogram` gives it.

    The first three arrays have the shape (lags,), or (directions, lags) if a list of directions was asked for.

    Attributes:
        pairs: The number of pairs in each lag.
        distance: The mean distance of each lag's pairs, or NaN for an empty lag.
        gamma: The value of the `measure` in each lag, or NaN for an empty lag.
        lag_edges: The distances that bound the lags.
        dim: The number of coordinates of the data.
        directions: The azimuth and dip of each direction, in degrees. It is empty for an omnidirectional variogram.
        tolerance: The largest angle between a pair and its direction, in degrees.
        bandwidths: The bandwidth and the vertical bandwidth. Infinity means no limit.
        dip_tolerance: The separate tolerance of the dip in degrees, or None.
        measure: The name of the statistic in `gamma`. It is "function" for a measure of your own.
        has_bearings: True if the directions are bearings on the sphere.

    Example:
        >>> data, covariance = gstl.datasets.coal_ash(), gstl.Nugget(1.1) + gstl.Spherical(0.6, 14)
        >>> lags = gstl.variogram(data, [0.5, 1.5, 2.5, 3.5])
        >>> print(lags.pairs, lags.gamma.round(2), lags.expected(covariance).round(2))
        [ 719  975 1170] [1.2  1.27 1.31] [1.18 1.24 1.29]
    """

    pairs: Indices
    distance: Floats
    gamma: Floats
    lag_edges: Floats = field(repr=False)
    dim: int = field(repr=False)
    directions: tuple[tuple[float, float], ...] = ()
    tolerance: float = field(default=90.0, repr=False)
    bandwidths: tuple[float, float] = field(default=(math.inf, math.inf), repr=False)
    dip_tolerance: float | None = field(default=None, repr=False)
    measure: Measure | Literal["function"] = "variogram"
    has_bearings: bool = field(default=False, repr=False)
    _coords: Floats | None = field(default=None, repr=False)  # the data's, which give the pairs' directions

    def __setstate__(self, state: dict[str, object]) -> None:
        added = {"dip_tolerance": None, "measure": "variogram", "has_bearings": False}  # older pickles lack these
        vars(self).update(added | {"_coords": None} | state)

    @public_call
    def expected(self, covariance: Covariance, distance: ArrayLike | None = None) -> Floats:
        """Compute what a model predicts for `gamma`, averaged over the directions of each lag's pairs.

        If the measure is a covariance, a correlogram or a madogram, the result is that measure. The madogram is that of
        a Gaussian field.

        Args:
            covariance: {covariance}
            distance: A list of distances, or an array with a row for each direction. Each distance takes the directions
                of the nearest lag. None uses the lags' own distances.

        Returns:
            An array with the shape of `gamma`, whose last axis is that of `distance` if that is given.

        Raises:
            ValueError: When the measure is a covariance or a correlogram, and the model has no sill.
        """
        require(covariance, Covariance, "covariance")
        lengths = self.distance if distance is None else checks.floats(distance, "distance")
        if lengths.shape[:-1] not in ((), (1,) * (self.gamma.ndim - 1), self.gamma.shape[:-1]):
            raise ValueError(f"distance must be a list, or have a row for each direction, got shape {lengths.shape}")
        if (lengths < 0).any() or (lengths >= checks.LARGEST).any():
            raise ValueError(f"distance must lie from 0 to {checks.LARGEST:g}")
        lengths = np.broadcast_to(lengths, (*self.gamma.shape[:-1], lengths.shape[-1] if lengths.ndim else 1))
        gamma = semivariance(covariance, separations_of(self, lengths, covariance)).reshape(lengths.shape)
        if self.measure == "madogram":
            gamma = np.sqrt(np.maximum(gamma, 0) / math.pi)
        elif self.measure in ("covariance", "correlogram"):
            if not (sill := covariance_between(covariance, (0.0,) * self.dim, (0.0,) * self.dim)) > 0:
                raise ValueError(f"a model without a sill has no {self.measure}")
            gamma = sill - gamma if self.measure == "covariance" else 1 - gamma / sill
        return np.where(np.isfinite(lengths), gamma, np.nan)


def separations_of(lags: Variogram, lengths: Floats, covariance: Covariance | None) -> Floats:
    """Return vectors of these lengths in the directions of the nearest lag's pairs, of shape (lengths.size, fan, dim).

    The nominal directions serve where the pairs are not known, and where the covariance is isotropic.
    """
    directions = Directions(lags.dim, lags.directions, lags.tolerance, lags.bandwidths, lags.dip_tolerance)
    nominal = directions.separations(lengths)
    if lags._coords is None or lags.has_bearings or (covariance is not None and is_isotropic(covariance)):
        return nominal
    units = sampled_units(lags._coords, directions, lags.lag_edges, lags.pairs)
    distance = np.where(np.isnan(units[:, 0, 0]), np.inf, lags.distance.ravel()).reshape(-1, 1, lags.pairs.shape[-1])
    rows = np.nan_to_num(lengths).reshape(len(distance), -1, 1)
    nearest = np.abs(rows - distance).argmin(axis=2) + distance.shape[2] * np.arange(len(distance))[:, None]
    real = units[nearest.ravel()] * rows.reshape(-1, 1, 1)
    return np.where(np.isnan(real), np.tile(nominal, (1, SAMPLES // nominal.shape[1], 1)), real)


@documented
@public_call
def variogram(
    data: PointSet | ArrayLike,
    lag_edges: int | ArrayLike = 15,
    *,
    max_distance: float | None = None,
    measure: Measure | PairFunction = "variogram",
    constraint: KrigingConstraint | None = None,
    other: PointSet | ArrayLike | None = None,
    azimuth: float | Sequence[float] | None = None,
    tolerance: float = 22.5,
    dip: float | Sequence[float] | None = None,
    dip_tolerance: float | None = None,
    bandwidth: float | None = None,
    vertical_bandwidth: float | None = None,
    threshold: float | None = None,
    category: float | str | None = None,
    grid: Grid | None = None,
    threads: int | None = None,
) -> Variogram:
    """Compute an experimental variogram, which is half the mean squared difference of the pairs in each lag.

    It also gives cross variograms, indicator variograms and other measures. Each pair counts once.

    Args:
        data: {variogram_data}
        lag_edges: Lag k holds the distances above `lag_edges[k]`, up to and including `lag_edges[k + 1]`. So an edge
            below 0 takes in the pairs at one location. Rows of (low, high) are lags that may overlap. An integer is
            that many equal lags.
        max_distance: Where those equal lags end. None means a third of the diagonal of the data's box.
        measure: "variogram", "robust" for Cressie and Hawkins's estimator, or GSLIB's "covariance", "correlogram",
            "madogram", "general_relative" or "pairwise_relative". A function of the values `(tail, head)` is averaged
            over each lag, without the pairs where it is NaN.
        constraint: {residual_constraint}
        other: A second variable in the form of `data`, for the cross variogram over the locations that have both. It is
            the head of each pair.
        azimuth: The direction, clockwise from north in degrees. A list adds a first axis. None is omnidirectional.
            For locations from `on_sphere`, it is the bearing at the middle of each pair.
        tolerance: The largest angle between a pair and the direction, in degrees. In 3-D that makes a cone.
        dip: The dip of the direction in 3-D, in degrees, or a list of them. A negative dip points down. None is level.
        dip_tolerance: A separate tolerance for the dip in 3-D, as GSLIB has. `tolerance` and `bandwidth` are then
            horizontal. None uses the cone.
        bandwidth: The largest distance of a pair's vector from the direction's axis. None means no limit.
        vertical_bandwidth: In 3-D, the largest distance above or below the plane of the direction and its strike. None
            is no limit.
        threshold: {indicator_threshold}
        category: {indicator_category}
        grid: {variogram_grid}
        threads: {threads}

    Returns:
        A Variogram. Its `pairs`, `distance` and `gamma` have the shape (lags,), or (directions, lags) for a list of
        directions.

    Raises:
        ValueError: When a relative measure meets negative values, or a bandwidth is given without a direction.

    References:
        Cressie and Hawkins, *Robust estimation of the variogram*.

        {gslib_book}

    Example:
        >>> lags = gstl.variogram(gstl.datasets.coal_ash(), [0.5, 1.5, 2.5, 3.5], azimuth=[0, 90])
        >>> print(lags.gamma.round(2))  # north, then east
        [[1.2  1.27 1.27]
         [1.1  1.07 1.3 ]]
    """
    run_with(threads)
    coords, a, b, lattice = variables_of(data, other, grid, constraint, threshold, category)
    _check_measure(measure, a, b)
    edges, slack = checked_edges(lag_edges, max_distance, coords), round_off(coords)
    directions = _checked_directions(
        coords.shape[1], azimuth, dip, (tolerance, dip_tolerance), (bandwidth, vertical_bandwidth)
    )

    (bin_edges, by_lag), sectors = lag_bins(edges, slack), directions.sectors(coords, slack)
    means = LagMeans(pairs_of(coords, lattice), Bins(bin_edges, sectors), by_lag)
    if callable(measure):
        gamma = means(OfTailAndHead(measure, bool(directions.angles)), a, b)
    else:
        gamma = measures.MEASURES[measure](means, a, b)

    rows = slice(None) if np.iterable(azimuth) or np.iterable(dip) else 0
    pairs = means.pairs[rows].astype(np.int64)
    kind = "function" if callable(measure) else measure
    has_bearings = isinstance(sectors[0], OnSphere)
    return Variogram(pairs, means.distance[rows], gamma[rows], edges, *directions, kind, has_bearings, coords)


def _check_measure(measure: Measure | PairFunction, a: Floats, b: Floats) -> None:
    if callable(measure):
        _try_measure(measure, a, b)
        return
    checks.choice(measure, "measure", *measures.MEASURES)
    if a is not b and measure not in measures.OF_TWO_VARIABLES:
        raise ValueError(f"the measure {measure!r} is of one variable. Two have {', '.join(measures.OF_TWO_VARIABLES)}")
    if measure in measures.RELATIVE and (a < 0).any():
        raise ValueError(f"the measure {measure!r} divides by the values, so none may be negative")


def _try_measure(function: PairFunction, a: Floats, b: Floats) -> None:
    """Call the user's measure once in Python, where a mistake has a readable traceback."""
    if not checks.takes(function, 2):
        raise TypeError("measure must be a name, or a function of two values: (tail, head)")
    with np.errstate(all="ignore"):
        if len(a) and not isinstance(function(a[0], b[-1]), numbers.Real | np.bool_):
            raise TypeError("a function as the measure must return one number")


def _checked_directions(
    dim: int,
    azimuth: Angles,
    dip: Angles,
    tolerances: tuple[float, float | None],
    bandwidths: tuple[float | None, float | None],
) -> Directions:
    around, vertical = (
        math.inf if width is None else checks.number(width, "a bandwidth", at_least=0) for width in bandwidths
    )
    angles = _paired(azimuth, dip, dim)
    tolerance = _tolerance(tolerances[0], "tolerance")
    dip_tolerance = None if tolerances[1] is None else _tolerance(tolerances[1], "dip_tolerance")
    if (min(around, vertical) < math.inf and not angles) or (vertical < math.inf and dim < 3):
        raise ValueError("a bandwidth needs a direction, and a vertical one needs three dimensions")
    if dip_tolerance is not None and (dim != 3 or not angles):
        raise ValueError("dip_tolerance needs a direction in three dimensions")
    return Directions(dim, angles, tolerance if angles else 90.0, (around, vertical), dip_tolerance)


def _tolerance(value: float, name: str) -> float:
    if not 0 <= checks.number(value, name) <= 90:
        raise ValueError(f"{name} must be from 0 to 90 degrees, got {value}")
    return float(value)


def _paired(azimuth: Angles, dip: Angles, dim: int) -> tuple[tuple[float, float], ...]:
    if azimuth is None and dip is None:
        return ()
    azimuths = checks.vector(0.0 if azimuth is None else azimuth, "azimuth")
    dips = checks.vector(0.0 if dip is None else dip, "dip")
    if dim < 2 or len({len(azimuths), len(dips)} - {1}) > 1:
        raise ValueError("a direction needs two or more dimensions, and lists of azimuth and dip must be equally long")
    return tuple(zip(*(angles.tolist() for angles in np.broadcast_arrays(azimuths, dips))))
