"""Circulant embedding: a grid inside a periodic box, where a stationary field is white noise times a spectrum."""

import functools
import math
from collections.abc import Sequence

import numpy as np

from gstl import checks
from gstl.calls.call import thread_count
from gstl.calls.threads import for_each
from gstl.calls.warnings import EstimationWarning, warn
from gstl.concepts import Covariance, Floats, Indices
from gstl.engine.supports.convolution import Convolution, Shifts, backward, forward, lag_table, rows_per_block
from gstl.models.covariance import algebra, traits
from gstl.models.covariance.algebra import warn_if_invalid
from gstl.models.covariance.probes import is_seen_to_vary, variance_at
from gstl.models.domains import Grid

# Errors of the covariance, as shares of the sill.
_NEGLIGIBLE = 1e-9
HARMLESS = 1e-6
UNACCEPTABLE = 0.05
LARGEST_TRIAL = 2**24
_ENTRIES_PER_TASK = 2**17


class CirculantEmbedding:
    """A FieldRepresentation by FFT. The noise is a half spectrum's real and imaginary parts, so a field is one FFT."""

    def __init__(
        self, grid: Grid, covariance: Covariance, shifts: Shifts | None = None, largest: int = LARGEST_TRIAL
    ) -> None:
        """The box may grow to `largest` cells, or to several times the grid, to make the spectrum positive."""
        if traits.intrinsic_order(covariance) >= 0:
            raise ValueError("the covariance has no sill. Use simulate_gaussian with an OKConstraint")
        self.grid = grid
        self.covariance, self._shifts = covariance, shifts
        self.steps = np.array(grid.axes) * np.array(grid.spacing)[:, None]
        self.sill = variance_at(covariance, grid.origin)
        if shifts is not None:
            self.sill = self._table([np.arange(1)] * grid.dim).item()
        warn_if_invalid(covariance, grid.dim)
        if not traits.is_stationary(covariance):
            self._require_stationary()

        self.box, spectrum, self.error = self._valid_spectrum(largest)
        self._mirrored = slice(1, (self.box[-1] + 1) // 2)  # these frequencies stand for their mirror images too
        spectrum[..., self._mirrored] /= 2
        self._amplitudes = np.sqrt(np.maximum(spectrum, 0, out=spectrum), out=spectrum)
        self.size, self.noise_size = grid.size, 2 * spectrum.size

    @property
    def is_exact(self) -> bool:
        return self.error <= HARMLESS

    def from_noise(self, noise: Floats) -> Floats:
        out = np.empty((len(noise), *self.grid.shape))
        for_each(lambda row: np.copyto(out[row], self.field(noise[row])), range(len(noise)))
        return out.reshape(len(noise), self.size)

    def field(self, noise: Floats, overwrite: bool = False) -> Floats:
        """Return the field of one row of noise, in the grid's shape."""
        given = np.ascontiguousarray(noise).view(complex).reshape(self._amplitudes.shape)
        spectrum = given if overwrite else np.empty_like(given)
        height = max(_ENTRIES_PER_TASK * len(given) // given.size, 1)

        def scale(start: int) -> None:
            rows = slice(start, start + height)
            np.multiply(given[rows], self._amplitudes[rows], out=spectrum[rows])

        for_each(scale, range(0, len(given), height))
        return backward(spectrum, self.box, self.grid.shape, norm="forward")

    def adjoint(self, vectors: Floats) -> Floats:
        out = np.empty((len(vectors), *self._amplitudes.shape), complex)

        def transform(row: int) -> None:
            np.multiply(forward(vectors[row].reshape(self.grid.shape), self.box), self._amplitudes, out=out[row])
            out[row, ..., self._mirrored] *= 2

        for_each(transform, range(len(vectors)))
        return out.view(float).reshape(len(vectors), self.noise_size)

    @functools.cached_property
    def _convolution(self) -> Convolution:
        return Convolution(self.grid, self.covariance, self._shifts)

    def multiply(self, vectors: Floats) -> Floats:
        out, convolution = np.empty((len(vectors), *self.grid.shape)), self._convolution
        for_each(lambda row: np.copyto(out[row], convolution(vectors[row])), range(len(vectors)))
        return out.reshape(len(vectors), self.size)

    def _require_stationary(self) -> None:
        """Check a model that does not declare itself stationary, by comparing the same lags at two locations."""
        grid, rng = self.grid, np.random.default_rng(0)
        lags = np.round(rng.random((12, grid.dim)) * np.geomspace(0.1, max(grid.shape), 12)[:, None]) @ self.steps
        moved = grid.locations(rng.integers(grid.size, size=len(lags)))
        if is_seen_to_vary(self.covariance, lags, np.array(grid.origin), moved):
            raise ValueError("the covariance is not stationary, as the FFT needs. Use simulate_gaussian")

    def _table(self, lags: Sequence[Indices]) -> Floats:
        return lag_table(self.grid, self.covariance, lags, self._shifts)

    def _peak(self, lags: Sequence[Indices]) -> float:
        """Return the largest absolute covariance at these lags. The table is made a block at a time."""
        size, peaks = rows_per_block(lags), []

        def measure(start: int) -> None:
            block = self._table([lags[0][start : start + size], *lags[1:]])
            peaks.append(np.abs(block, out=block).max())

        for_each(measure, range(0, len(lags[0]), size))
        return np.max(peaks)

    def _reach(self, axis: int) -> int:
        """Return a lag along the axis at which the covariance has become negligible within the grid."""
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
        """Return the covariance on a periodic box, or None if some of it would wrap around into the grid."""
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
        """Return whether the covariance rises again at lags too long for the box, as in thin, dipping layers."""
        reaches = algebra.reach_along(self.covariance, np.array(self.grid.axes))
        if self._shifts is not None:
            reaches = reaches + np.abs(self._shifts.lags @ np.transpose(self.grid.axes)).max(axis=0)
        lags = [np.arange(1 - nodes, nodes) for nodes in self.grid.shape]
        lags = [own[np.abs(own * step) <= reach] for own, step, reach in zip(lags, self.grid.spacing, reaches)]
        for axis, (side, own) in enumerate(zip(box, lags)):
            lags[axis] = own[2 * own >= side]  # their opposites have the same covariances
            if len(lags[axis]) and self._peak(lags) > HARMLESS * self.sill:
                return True
            lags[axis] = own[2 * np.abs(own) < side]
        return False

    def _valid_spectrum(self, largest: int) -> tuple[list[int], Floats, float]:
        """Return the box, its half spectrum and the error. The box grows, if it can, until the error is negligible."""
        from scipy import fft

        shape = self.grid.shape
        largest = max(largest, 2 * 2 ** len(shape) * self.grid.size)
        sides = [side - 1 + self._reach(axis) for axis, side in enumerate(shape)]
        while True:
            box = [fft.next_fast_len(side, real=True) for side in sides]
            if (table := self._periodic(box)) is None:
                sides = [2 * side - 1 for side in shape]
                continue
            spectrum = np.ascontiguousarray(fft.rfftn(table, norm="forward", workers=thread_count()).real)
            # The most that dropping the negative values adds to a covariance.
            error = -2 * spectrum[spectrum < 0].sum() / (self.sill or 1)
            sides = _grown(table)
            if error > _NEGLIGIBLE and math.prod(sides) <= largest:
                continue
            if not self._returns_beyond(box):
                return box, spectrum, error if np.isfinite(spectrum.flat[0]) else math.inf
            sides = [max(side, 2 * nodes - 1) for side, nodes in zip(box, shape)]


def _grown(table: Floats) -> list[int]:
    """Return the sides of a larger box, grown by half along the axes where the covariance at the edge is highest.

    Cutting the covariance off at the edge is what makes values of the spectrum negative.
    """
    cuts = [np.abs(table.take(side // 2, axis)).max() * (side > 1) for axis, side in enumerate(table.shape)]
    return [
        side + (side + 1) // 2 if side > 1 and 4 * cut >= max(cuts) else side for side, cut in zip(table.shape, cuts)
    ]


def judge(error: float) -> None:
    remedy = "Write it as a Structure, give it the frequencies of a SpectralCovariance, or use simulate_gaussian"
    if error > UNACCEPTABLE:
        raise ValueError(
            "the covariance has no valid spectrum on this grid: it is not positive definite, or its range is many "
            f"times the grid's size. {remedy}"
        )
    warn(
        f"The range is long for this grid, so the covariance is off by up to {error:.1e} of the sill. {remedy}.",
        EstimationWarning,
    )
