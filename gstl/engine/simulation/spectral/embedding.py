"""Circulant embedding: a grid inside a periodic box, where a stationary field is white noise times a spectrum."""

import math
from collections.abc import Sequence

import numpy as np

from gstl import checks
from gstl.algorithms.simulation.lags import tabulate_lags
from gstl.calls.call import thread_count
from gstl.calls.threads import for_each
from gstl.calls.warnings import EstimationWarning, warn
from gstl.concepts import Covariance, Floats, Indices
from gstl.engine.simulation.ensemble import FIELD, Ensemble
from gstl.models.covariance import algebra, traits
from gstl.models.covariance.algebra import warn_if_invalid
from gstl.models.covariance.probes import is_seen_to_vary, variance_at
from gstl.models.domains import Grid

# Errors of the covariance, as shares of the sill.
_NEGLIGIBLE = 1e-9
_HARMLESS = 1e-6
_UNACCEPTABLE = 0.05
_LARGEST_TRIAL = 2**24  # cells up to which the box grows to make the spectrum positive
_NOISE_BLOCK = 2**17  # each block has its own stream, so that threads can share the work


class CirculantEmbedding:
    def __init__(self, grid: Grid, covariance: Covariance) -> None:
        if traits.intrinsic_order(covariance) >= 0:
            raise ValueError("the covariance has no sill. Use simulate_gaussian with an OKConstraint")
        self.grid = grid
        self.covariance = covariance
        self.steps = np.array(grid.axes) * np.array(grid.spacing)[:, None]
        self.sill = variance_at(covariance, grid.origin)
        warn_if_invalid(covariance, grid.dim)
        if not traits.is_stationary(covariance):
            self._require_stationary()

        self.box, spectrum, self.error = self._valid_spectrum()
        spectrum[..., 1 : (self.box[-1] + 1) // 2] /= 2  # these stand for their mirror images too
        self._amplitudes = np.sqrt(np.maximum(spectrum, 0, out=spectrum), out=spectrum).reshape(-1)
        self._noise = np.empty(spectrum.shape, complex)

    @property
    def is_exact(self) -> bool:
        return self.error <= _HARMLESS

    def field(self, ensemble: Ensemble, number: int) -> Floats:
        from scipy import fft

        noise = self._noise.reshape(-1)

        def draw(start: int) -> None:
            block = slice(start, start + _NOISE_BLOCK)
            ensemble.stream(number, FIELD, start).standard_normal(out=noise[block].view(float))
            noise[block] *= self._amplitudes[block]

        for_each(draw, range(0, len(noise), _NOISE_BLOCK))
        field = self._noise
        for axis, side in enumerate(self.grid.shape[:-1]):  # cutting each axis to the grid shrinks the next transform
            field = fft.ifft(field, axis=axis, norm="forward", overwrite_x=True, workers=thread_count())
            field = field[(slice(None),) * axis + (slice(side),)]
        field = fft.irfft(field, self.box[-1], norm="forward", overwrite_x=True, workers=thread_count())
        return field[..., : self.grid.shape[-1]].real

    def _require_stationary(self) -> None:
        """The model does not declare itself stationary. Check by comparing the same lags at two locations."""
        grid, rng = self.grid, np.random.default_rng(0)
        lags = np.round(rng.random((12, grid.dim)) * np.geomspace(0.1, max(grid.shape), 12)[:, None]) @ self.steps
        moved = grid.locations(rng.integers(grid.size, size=len(lags)))
        if is_seen_to_vary(self.covariance, lags, np.array(grid.origin), moved):
            raise ValueError("the covariance is not stationary, as the FFT needs. Use simulate_gaussian")

    def _table(self, lags: Sequence[Indices]) -> Floats:
        """The covariance at every combination of these lags, in nodes along each axis."""
        out = np.empty([len(axis) for axis in lags])
        size = _rows_per_block(lags)

        def fill(start: int) -> None:
            part = [lags[0][start : start + size], *lags[1:]]
            tabulate_lags(self.covariance, self.grid.origin, self.steps, part, out[start : start + size])

        for_each(fill, range(0, len(out), size))
        return out

    def _peak(self, lags: Sequence[Indices]) -> float:
        """The largest magnitude in their table, which is made a block at a time."""
        size, peaks = _rows_per_block(lags), []

        def measure(start: int) -> None:
            block = self._table([lags[0][start : start + size], *lags[1:]])
            peaks.append(np.abs(block, out=block).max())

        for_each(measure, range(0, len(lags[0]), size))
        return np.max(peaks)

    def _reach(self, axis: int) -> int:
        """A lag along an axis at which the covariance has become negligible within the grid."""
        lags = [np.arange(1 - side, side) for side in self.grid.shape]
        low, high = 0, self.grid.shape[axis]
        while high - low > max(1, self.grid.shape[axis] // 200):
            middle = (low + high) // 2
            lags[axis] = np.array([middle])
            if self._peak(lags) <= _NEGLIGIBLE * self.sill:
                high = middle
            else:
                low = middle
        return high

    def _periodic(self, box: list[int]) -> Floats | None:
        """The covariance on a periodic box, or None if some of it would wrap around into the grid."""
        checks.require_memory(32.0 * math.prod(box), f"A field embedded in {box} cells", "Use simulate_gaussian")
        lags = [(np.arange(side) + side // 2) % side - side // 2 for side in box]
        table = self._table(lags)
        for axis, (side, nodes) in enumerate(zip(box, self.grid.shape)):
            if side >= 2 * nodes - 1:
                continue
            wrapping = table.swapaxes(0, axis)[side - nodes + 1 : nodes]  # the lags beyond side - nodes, either way
            if np.abs(wrapping).max(initial=0) > _NEGLIGIBLE * self.sill:
                return None
        return table

    def _returns_beyond(self, box: list[int]) -> bool:
        """Whether the covariance comes back at lags for which the box has no place, as in thin, dipping layers."""
        reaches = algebra.reach_along(self.covariance, np.array(self.grid.axes))
        lags = [np.arange(1 - nodes, nodes) for nodes in self.grid.shape]
        lags = [own[np.abs(own * step) <= reach] for own, step, reach in zip(lags, self.grid.spacing, reaches)]
        for axis, (side, own) in enumerate(zip(box, lags)):
            lags[axis] = own[2 * own >= side]  # their opposites have the same covariances
            if len(lags[axis]) and self._peak(lags) > _HARMLESS * self.sill:
                return True
            lags[axis] = own[2 * np.abs(own) < side]
        return False

    def _valid_spectrum(self) -> tuple[list[int], Floats, float]:
        """The box, the half spectrum on it, and the error. The box grows while it can, until that is negligible."""
        from scipy import fft

        shape = self.grid.shape
        largest = max(_LARGEST_TRIAL, 2 * 2 ** len(shape) * self.grid.size)
        sides = [side - 1 + self._reach(axis) for axis, side in enumerate(shape)]
        while True:
            box = [fft.next_fast_len(side, real=True) for side in sides]
            if (table := self._periodic(box)) is None:
                sides = [2 * side - 1 for side in shape]
                continue
            spectrum = np.ascontiguousarray(fft.rfftn(table, norm="forward", workers=thread_count()).real)
            error = -2 * spectrum[spectrum < 0].sum() / (self.sill or 1)  # what dropping them adds to any covariance
            sides = _grown(table)
            if error > _NEGLIGIBLE and math.prod(sides) <= largest:
                continue
            if not self._returns_beyond(box):
                return box, spectrum, error if np.isfinite(spectrum.flat[0]) else math.inf
            sides = [max(side, 2 * nodes - 1) for side, nodes in zip(box, shape)]


def _rows_per_block(lags: Sequence[Indices]) -> int:
    return max(_NOISE_BLOCK // math.prod(map(len, lags[1:])), 1)


def _grown(table: Floats) -> list[int]:
    """Negative values come from cutting the covariance off, so the box grows by half where the cut is highest."""
    cuts = [np.abs(table.take(side // 2, axis)).max() * (side > 1) for axis, side in enumerate(table.shape)]
    return [
        side + (side + 1) // 2 if side > 1 and 4 * cut >= max(cuts) else side for side, cut in zip(table.shape, cuts)
    ]


def judge(error: float) -> None:
    remedy = "Write it as a Structure, give it the frequencies of a SpectralCovariance, or use simulate_gaussian"
    if error > _UNACCEPTABLE:
        raise ValueError(
            "the covariance has no valid spectrum on this grid: it is not positive definite, or its range is many "
            f"times the grid's size. {remedy}"
        )
    warn(
        f"The range is long for this grid, so the covariance is off by up to {error:.1e} of the sill. {remedy}.",
        EstimationWarning,
    )
