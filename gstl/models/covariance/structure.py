"""The base of the covariances that are a sill times a correlation of the distance in ranges."""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import field, fields
from typing import ClassVar

import numpy as np
from numpy.random import Generator

from gstl import checks
from gstl.calls.warnings import warn
from gstl.concepts import Covariance, Flags, Floats, Location
from gstl.docstrings import documented
from gstl.jit import PYTHON_ONLY, compiled, model, optional
from gstl.jit.fields import declared
from gstl.jit.powers import power
from gstl.models.axes import checked_angles, checked_lengths, principal_axes
from gstl.models.covariance import spectra, traits
from gstl.models.covariance.algebra import Elementary
from gstl.models.covariance.lags import Isotropic, squared_lag_in

_VAST = 1e4  # a range this many times the shortest may count as infinite
_BEYOND = (1 + 1e-9, 1.03, 1.2, 1.7, 3.1, 10.3)  # multiples of the reach, at which the correlation is tried


@compiled
def _build_isotropic(from_fields: Callable[[float, Covariance], Covariance], sill: float, range: float) -> Covariance:
    return from_fields(sill, Isotropic(1 / (range * range)))


@documented
@model
class Structure(Elementary):
    """The base of a covariance that is `sill * correlation(r)`, where r is the distance in ranges.

    Derive a class from it, decorate that with `model`, and write its `correlation`. Declare any further numbers with
    `parameter`. The class then works wherever a built-in structure does, and those are written in the same way.

    Args:
        sill: {sill}
        range: {range}
        angles: {angles}

    Attributes:
        reach: The r beyond which the correlation is 0. It is infinite unless the class says otherwise.
        dimensions: The most dimensions in which the correlation is valid. It is any number unless the class says so.
        nugget: {nugget}
        structures: {structures}

    Example:
        >>> @gstl.model
        ... class Stable(gstl.Structure):
        ...     alpha: float = gstl.parameter(1.0, low=0, high=2)
        ...
        ...     def correlation(self, r):
        ...         return gstl.exp(-3 * r**self.alpha)
        >>> Stable(2, (30, 10), 45, alpha=1.5).variogram([[0, 0], [10, 10]]).round(3)
        array([0.   , 1.243])
    """

    sill: float
    range: float | Sequence[float] = field(metadata=PYTHON_ONLY)
    angles: float | Sequence[float] = field(default=(), metadata=PYTHON_ONLY)
    squared_lag: Covariance = field(init=False, compare=False)  # of two locations, in ranges

    reach: ClassVar[float] = math.inf
    dimensions: ClassVar[float] = math.inf
    _powers: ClassVar = {"correlation": power}
    _build_compiled = staticmethod(_build_isotropic)

    def __post_init__(self) -> None:
        self.sill = checks.number(self.sill, "sill", at_least=0)
        self.range = lengths = checked_lengths(self.range, "range")
        self.angles = angles = checked_angles(self.angles)
        self.squared_lag = squared_lag_in(lengths, angles)
        if any(angles) and not isinstance(lengths, tuple):
            self._doubt_angles()

    def _doubt_angles(self) -> None:
        """Warn that a parameter may have been given by position, so that it became an angle and kept its default."""
        if idle := [each.name for each in fields(self) if declared(each) and vars(self).get(each.name) == each.default]:
            warn(
                f"{type(self).__name__} has angles of {self.angles}, which do nothing with a single range. If you "
                f"meant a parameter, give it by name, as in {idle[0]}=...",
                UserWarning,
            )

    def __call__(self, a: Location, b: Location) -> float:
        """{Covariance.__call__}"""
        return self.sill * self.correlation(math.sqrt(self.squared_lag(a, b)))

    def correlation(self, r: float) -> float:
        """Return the correlation at a distance. It is 1 at 0, and by convention near 0.05 at one range.

        Args:
            r: The distance in ranges, as one number.

        Returns:
            The covariance there, divided by `sill`.
        """
        raise TypeError(f"{type(self).__name__} is a Structure, so it needs the method correlation(self, r)")

    def spectrum(self, levels: Floats, dim: int) -> Floats:
        """Return quantiles of the length of a random frequency.

        By default they are computed from the correlation. A subclass that knows a formula for them may override this.

        Args:
            levels: An array of probabilities.
            dim: The dimension of the frequency.

        Returns:
            The length at each level, in radians per range.
        """
        probes = tuple(self.correlation(r / 4) for r in _BEYOND)  # a cache key, since it may read a changing global
        return spectra.quantiles(_spectral_cdf(self, dim, probes), levels)

    def frequencies(self, levels: Floats, dim: int, rng: Generator) -> Floats:
        """{SpectralCovariance.frequencies}"""
        if traits.intrinsic_order(self) >= 0:
            raise ValueError(f"{self!r} has no sill, and so no spectrum")
        if flaw := self._flaw_in(dim):
            raise ValueError(flaw)
        axes, lengths = self._ellipsoid(dim)
        frame = (axes / lengths[:, None])[self._varies_along(lengths)]
        space = int(min(max(len(frame), 3), self.dimensions))  # a field in a plane is a section of one in space
        computed = functools.partial(Structure.spectrum, self)
        spectrum = optional(self, "spectrum", computed, standing_for="correlation")
        unit = np.asarray(spectrum(levels, space))[:, None] * spectra.directions(len(levels), space, rng)
        return np.einsum("ni,ij->nj", unit[:, : len(frame)], frame)

    def _ellipsoid(self, dim: int) -> tuple[Floats, Floats]:
        """Return the principal axes as rows, and the range along each."""
        if not isinstance(self.range, tuple):
            return np.eye(dim), np.full(dim, self.range)
        if len(self.range) != dim:
            raise ValueError("the covariance needs one range per axis of the locations, or a single range")
        return principal_axes(checked_angles(self.angles), dim), np.array(self.range)

    def _reach(self) -> float:
        return optional(self, "reach", math.inf, standing_for="correlation")

    def _outruns_reach(self) -> bool:
        reach = self._reach()
        return reach < math.inf and any(self.correlation(max(reach, 0) * multiple) for multiple in _BEYOND)

    def _reach_along(self, directions: Floats) -> Floats:
        reach = self._reach()
        if reach == math.inf or self._outruns_reach():
            return np.full(len(directions), np.inf)
        axes, lengths = self._ellipsoid(directions.shape[1])
        return reach * np.linalg.norm(directions @ axes.T * lengths.clip(max=1e150), axis=1)

    def _flaw_in(self, dim: int) -> str | None:
        if traits.intrinsic_order(self) < 0 and not abs((at_zero := self.correlation(0.0)) - 1) < 1e-9:
            return f"The correlation of {type(self).__name__} is {at_zero:g} at a distance of 0, where it must be 1"
        if self._outruns_reach():
            return f"{type(self).__name__} has a reach of {self.reach:g}, but its correlation is not 0 beyond that"
        lengths = self.range if isinstance(self.range, tuple) else (self.range,) * dim
        if dim > self.dimensions and (spanned := self._varies_along(np.array(lengths)).sum()) > self.dimensions:
            most = "one axis alone" if self.dimensions == 1 else f"{self.dimensions:g} axes at most"
            return (
                f"{self!r} is not valid in {spanned} dimensions, but along {most}. "
                "Give the others an infinite range, or use Exponential, Gaussian or Matern"
            )
        return None

    def _varies_along(self, lengths: Floats) -> Flags:
        """Flag the axes that count as dimensions. Where there would be too many, a vast range is taken as infinite."""
        finite = np.isfinite(lengths)
        return finite if finite.sum() <= self.dimensions else lengths < _VAST * lengths.min()

    def _idle_fields(self) -> set[str]:
        """Name the fields that a fit leaves alone, since they change nothing or only trade off against others."""
        return set() if isinstance(self.range, tuple) else {"angles"}


@functools.lru_cache(maxsize=32)
def _spectral_cdf(structure: Structure, dim: int, probes: tuple[float, ...]) -> Floats:
    if (cdf := spectra.cdf_of(structure.correlation, dim)) is None:
        raise ValueError(
            f"the correlation of {structure!r} has no valid spectrum in {dim} dimension(s). If it is valid in fewer, "
            "say so in its class, as in `dimensions = 2`"
        )
    return cdf
