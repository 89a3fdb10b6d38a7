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
    """An item per lag, after one per direction if several were asked for. An empty lag has NaN distance and gamma."""

    pairs: Indices
    distance: Floats
    """The mean over the lag's pairs."""
    gamma: Floats
    """The value of the `measure`."""
    lag_edges: Floats = field(repr=False)
    dim: int = field(repr=False)
    directions: tuple[tuple[float, float], ...] = ()
    """The azimuth and dip of each. There are none if it is omnidirectional."""
    tolerance: float = field(default=90.0, repr=False)
    bandwidths: tuple[float, float] = field(default=(math.inf, math.inf), repr=False)
    dip_tolerance: float | None = field(default=None, repr=False)
    measure: Measure | Literal["function"] = "variogram"
    has_bearings: bool = field(default=False, repr=False)
    """Whether the directions are bearings on the sphere."""
    _coords: Floats | None = field(default=None, repr=False)  # of the data, which say where the pairs lie

    def __setstate__(self, state: dict[str, object]) -> None:
        added = {"dip_tolerance": None, "measure": "variogram", "has_bearings": False}  # which older formats lack
        vars(self).update(added | {"_coords": None} | state)

    @public_call
    def expected(self, covariance: Covariance, distance: ArrayLike | None = None) -> Floats:
        """A model's variogram at the lags' distances, or at others, averaged over the directions of each one's pairs.

        Another distance takes the directions of the nearest lag.
        For a covariance, a correlogram or a madogram it is that instead, the last as for a Gaussian field.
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
    """Vectors of these lengths, of the shape (lengths.size, fan, dim), in the directions of the nearest lag's pairs.

    The nominal directions serve where the pairs are not known, and where all directions are alike to the covariance.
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
    """Half the mean squared difference of the pairs in each lag, or another measure of them. Each pair counts once.

    Args:
        data: A PointSet, or an array with its `grid`.
        lag_edges: Lag k holds the distances above `lag_edges[k]`, up to and including `lag_edges[k + 1]`. So an edge
            below 0 takes in the pairs at one location. Rows of (low, high) are lags that may overlap. An integer is
            that many equal lags.
        max_distance: Where those equal lags end. By default, at a third of the diagonal of the data's box.
        measure: "robust" is Cressie and Hawkins's estimator. The others are GSLIB's. A function of the values
            `(tail, head)` is averaged over each lag, without the pairs where it is NaN.
        constraint: Use the residuals from this model of the mean, fitted by least squares.
        other: A second variable, for the cross variogram over the locations that have both. It is a lag's head.
        azimuth: The direction, clockwise from north in degrees. A list adds a first axis. None is omnidirectional.
            For locations from `on_sphere`, it is the bearing at the middle of each pair.
        tolerance: The largest angle between a pair and the direction. In 3-D that makes a cone.
        dip: In 3-D; negative is down.
        dip_tolerance: In 3-D, judge the dip apart, as GSLIB does. `tolerance` and `bandwidth` are then horizontal.
        bandwidth: The largest distance of a pair's vector from the direction's axis.
        vertical_bandwidth: In 3-D, the largest distance above or below the plane of the direction and its strike.
        threshold: Use the indicator of not exceeding this.
        category: Use the indicator of being this.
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
    """Call it once in Python, where a mistake has a readable traceback."""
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
