"""A covariance as a sum of independent fields, each of which can be drawn as a function of the location."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple, cast

import numpy as np
from numpy.random import Generator

from gstl.algorithms.kriging.sums import Sums
from gstl.algorithms.simulation.waves import MOST_TURNS, Waves, sum_waves, white_noise
from gstl.concepts import Covariance, CovarianceSet, Flags, Floats, SpectralCovariance
from gstl.engine.supports.sums import add_up, owners
from gstl.jit import name_of, offers, require
from gstl.jit.lanes import WIDTH, aligned_zeros
from gstl.jit.snapshot import is_own
from gstl.models.covariance import algebra, traits
from gstl.models.covariance.probes import covariance_between, variance_at
from gstl.models.covariance.structure import Structure

DEFAULT_WAVES = 1000
_TILT = 3  # the higher it is, the more waves go to the high frequencies, which make the variogram at short lags
_TRIAL_WAVES = 2**14
_TRIAL_TOLERANCE = 0.04  # five standard errors for that many waves

Axes = tuple[int, ...]


class NoSpectrumError(TypeError):
    """The covariance does not say what its spectrum is."""


class Component(NamedTuple):
    """A product: of covariances that are each on some axes, and of a nugget on the axes that are `white`."""

    sill: float
    factors: tuple[tuple[SpectralCovariance, Axes], ...] = ()
    white: Axes = ()


def components_of(covariance: Covariance, dim: int) -> Iterator[Component]:
    for sill, factors in algebra.terms(covariance):
        spectral, white = [], set[int]()
        for part, axes in factors:
            axes = axes or tuple(range(dim))
            if max(axes) >= dim:
                variance_at(covariance, (0.0,) * dim)  # raises an error that names the missing axis
            if algebra.is_white(part):
                white.update(axes)
            else:
                spectral.append((_checked(part, len(axes)), axes))
            sill *= variance_at(part, (0.0,) * len(axes))
        yield Component(sill, tuple(spectral), tuple(sorted(white)))


def _checked(covariance: Covariance, dim: int) -> SpectralCovariance:
    if traits.intrinsic_order(covariance) >= 0:
        raise ValueError("the covariance has no sill. Use simulate_gaussian with an OKConstraint")
    if not offers(covariance, "frequencies", standing_for="__call__") and not _is_multiple_of_parent(covariance, dim):
        raise NoSpectrumError(
            f"{name_of(covariance)} has no spectrum. If it is stationary, write it as a gstl.Structure with a "
            "correlation, or give it the method frequencies(levels, dim, rng) of gstl.SpectralCovariance. Otherwise "
            "use simulate_gaussian"
        )
    require(covariance, SpectralCovariance, "covariance")
    spectral = cast(SpectralCovariance, covariance)
    _frequencies(spectral, np.full(1, 0.5), dim, np.random.default_rng(0))
    # A spectrum that gstl has written or computed needs no trial.
    is_trusted = isinstance(spectral, Structure) and is_own(spectral.spectrum) and is_own(spectral.frequencies)
    if not is_trusted and (flaw := spectrum_flaw(spectral, dim, np.random.default_rng(0))):
        raise ValueError(f"the frequencies of {type(covariance).__name__} are not its spectrum: {flaw}")
    return spectral


def _is_multiple_of_parent(covariance: Covariance, dim: int) -> bool:
    """Return whether the covariance overrides the formula of a class that has a spectrum, but only to rescale it."""
    parent = next((base for base in type(covariance).__mro__ if "frequencies" in vars(base)), None)
    if parent is None:
        return False
    scales = np.geomspace(1e-6, 1e9, 256)[:, None, None]
    pairs = (scales * np.random.default_rng(0).standard_normal((len(scales), 2, dim))).tolist()
    pairs = [[pairs[0][0]] * 2, *pairs]
    own = np.array([covariance_between(covariance, tuple(a), tuple(b)) for a, b in pairs])
    try:
        inherited = np.array([parent.__call__(covariance, tuple(a), tuple(b)) for a, b in pairs])
    except TypeError:  # a Structure without a correlation
        return False
    return np.allclose(own * inherited[0], inherited * own[0], rtol=0, atol=1e-9 * abs(own[0] * inherited[0]))


def _frequencies(covariance: SpectralCovariance, levels: Floats, dim: int, rng: Generator) -> Floats:
    frequencies = np.asarray(covariance.frequencies(levels, dim, rng), float)
    if frequencies.shape != (len(levels), dim) or not np.isfinite(frequencies).all():
        raise ValueError(f"frequencies must give finite numbers of shape (len(levels), dim), got {frequencies.shape}")
    return frequencies


def spectrum_flaw(covariance: SpectralCovariance, dim: int, rng: Generator) -> str | None:
    """Describe a lag at which the waves do not have the model's correlation, or return None if none is found."""
    origin = (0.0,) * dim
    frequencies = _frequencies(covariance, (np.arange(_TRIAL_WAVES) + 0.5) / _TRIAL_WAVES, dim, rng)
    if not (sill := variance_at(covariance, origin)):
        return None

    for direction in [*np.eye(dim), rng.standard_normal(dim)]:
        along = np.einsum("ni,i->n", frequencies, direction)
        typical = np.median(np.abs(along)) or np.abs(frequencies).max() or 1.0
        for length in np.array([0.1, 0.5, 1, 2]) / typical:
            lag = tuple((length * direction).tolist())
            stated, given = covariance_between(covariance, origin, lag) / sill, np.cos(length * along).mean()
            if not abs(stated - given) <= _TRIAL_TOLERANCE:
                return (
                    f"at the lag {np.round(lag, 6).tolist()} they give a correlation of {given:.2f}, not {stated:.2f}"
                )
    return None


class Field(NamedTuple):
    """One draw of a Component, with a variance of 1."""

    waves: Waves | None
    white: Axes
    key: int

    def at(self, points: Floats) -> Floats:
        out = np.empty(len(points))
        if self.white:
            white_noise(self.key, points, np.array(self.white), self.waves is None, out)
        if self.waves is None:
            return out
        if self.white:  # the noise is one more coordinate, along which no two values are alike
            points = np.column_stack([points, out])
        dim = points.shape[1]
        sum_waves(self.waves, (0.0,) * dim, points, aligned_zeros(dim, WIDTH), out)
        return out

    def summed(self, offsets: Floats, weights: Floats) -> "Field":
        """Return the field of weighted sums at these offsets from each location: the same waves, damped and shifted."""
        if self.waves is None or self.white:
            return self
        frequencies, phases, amplitudes = self.waves
        gains = np.einsum("wq,q->w", np.exp(1j * math.tau * np.einsum("wi,qi->wq", frequencies, offsets)), weights)
        return self._replace(waves=Waves(frequencies, phases + np.angle(gains) / math.tau, amplitudes * np.abs(gains)))


def draw_field(component: Component, dim: int, count: int, rng: Generator) -> Field:
    key = int(rng.integers(2**62))
    if not component.factors:
        return Field(None, component.white, key)

    # Each wave stands for one stratum of the spectrum, and has that stratum's share of the variance.
    tails = np.linspace(1, 0, count + 1) ** _TILT
    shares = -np.diff(tails)
    levels = 1 - (tails[1:] + shares * rng.random(count))

    frequencies = np.zeros((count, dim))
    for (covariance, axes), own in zip(component.factors, _split(levels, len(component.factors), rng)):
        frequencies[:, axes] += _frequencies(covariance, own.clip(2.0**-53, 1 - 2.0**-53), len(axes), rng) / math.tau
    if component.white:
        frequencies = np.column_stack([frequencies, rng.integers(1, 2**24, count)])
    return Field(Waves(frequencies, rng.random(count), np.sqrt(2 * shares)), component.white, key)


def _split(levels: Floats, factors: int, rng: Generator) -> Floats:
    """Return independent uniform levels for each factor. The highest of them rises with the given level."""
    if factors == 1:
        return levels[None]
    below = rng.random((factors, len(levels)))
    below[rng.integers(factors, size=len(levels)), np.arange(len(levels))] = 1
    return below * levels ** (1 / factors)


class Spectrum:
    """The fields that make up one variable or several. Each variable sums the same fields with its own `loadings`."""

    def __init__(self, covariance: Covariance | CovarianceSet, dim: int, several: bool, waves: int) -> None:
        self.dim, self.waves = dim, waves
        structures = traits.coregionalized(covariance) if several else [(np.ones((1, 1)), cast(Covariance, covariance))]
        if not structures:
            raise NoSpectrumError("several variables need an LMC or an MM1 here. For other sets, use simulate_joint")
        self.variables = len(structures[0][0])
        self.reach = np.zeros(dim)  # the lag along each axis beyond which all covariances are 0, or infinity
        self.components: list[Component] = []
        self.loadings: list[Floats] = []
        for sills, structure in structures:
            for component, loading in itertools.product(components_of(structure, dim), _roots(sills)):
                if component.sill > 0:
                    self.components.append(component)
                    self.loadings.append(math.sqrt(component.sill) * loading)
            self.reach = np.maximum(self.reach, algebra.reach_along(structure, np.eye(dim)))

    def draw(self, rng: Generator) -> list[Field]:
        return [draw_field(component, self.dim, self.waves, rng) for component in self.components]

    @property
    def nuggets(self) -> Floats:
        """The variance of each variable that averages out over any line, area or volume."""
        white = [loading**2 for component, loading in zip(self.components, self.loadings) if component.white]
        return np.sum([np.zeros(self.variables), *white], axis=0)

    def over(self, realizations: Sequence[Sequence[Field]], sums: Sums) -> Floats:
        """Return the weighted sums of every variable, in the shape (realizations, variables, elements)."""
        has_nugget = sums.has_nugget[owners(sums)]
        return np.array([add_up(sums, self.at([fields], sums.points, has_nugget)[0]) for fields in realizations])

    def at(self, realizations: Sequence[Sequence[Field]], points: Floats, has_nugget: Flags | None = None) -> Floats:
        """Return the values (realizations, variables, points). `has_nugget` flags points with a nugget; None is all."""
        points = np.ascontiguousarray(points[:, : self.dim])
        farthest = np.abs(points).max(initial=0)
        out = np.zeros((len(realizations), self.variables, len(points)))
        for fields, own in zip(realizations, out):
            for field, loading in zip(fields, self.loadings):
                if field.waves and farthest * np.abs(field.waves.frequencies[:, : self.dim]).max() > MOST_TURNS:
                    raise ValueError("the locations lie too many ranges from the origin. Subtract a corner from them")
                if has_nugget is None or not field.white:
                    own += loading[:, None] * field.at(points)
                elif has_nugget.any():
                    own += loading[:, None] * (field.at(points) * has_nugget)
        return out


def _roots(sills: Floats) -> list[Floats]:
    """Return vectors whose outer products sum to the matrix: the columns of its Cholesky factor that are not 0."""
    rest, roots = sills.copy(), []
    for i in range(len(sills)):
        if rest[i, i] > 1e-12 * sills[i, i]:
            roots.append(rest[i] / math.sqrt(rest[i, i]))
            rest -= np.outer(roots[-1], roots[-1])
    deviations = np.sqrt(np.abs(np.diagonal(sills)))
    if (np.abs(rest) > 1e-5 * np.outer(deviations, deviations)).any():
        raise NoSpectrumError(
            "the covariances are not a linear model of coregionalization. Use an LMC, or simulate_joint"
        )
    return roots
