"""Unconditional Gaussian fields on a grid, by circulant embedding."""

import math
from typing import Any

import numpy as np

from gstl import checks
from gstl.algorithms.lags import tabulate_lags
from gstl.concepts import Covariance, Floats
from gstl.jit import public_call, require
from gstl.jit.kernel import warn
from gstl.models.covariance import traits
from gstl.models.domains import Grid
from gstl.workflows.parallel import Progress, for_each, reporting, thread_count
from gstl.workflows.results import EstimationWarning
from gstl.workflows.simulation.ensemble import FIELD, Ensemble, Realizations, Seed

# Errors of the covariance, as shares of the sill.
_NEGLIGIBLE = 1e-9
_UNACCEPTABLE = 0.05
_LARGEST_TRIAL = 2**24  # cells up to which the box grows to make the spectrum positive
_NOISE_BLOCK = 2**17  # each block has its own stream, so that threads can share the work


@public_call
def gaussian_field(
    grid: Grid,
    covariance: Covariance,
    *,
    realizations: Realizations = 1,
    seed: Seed = None,
    threads: int | None = None,
    progress: Progress = False,
) -> Floats:
    """Gaussian fields of mean 0 with a stationary covariance, by FFT. The result has shape (realizations, *grid.shape).

    The grid is embedded in a periodic box so large that nothing wraps around, and the covariance is exact. If the range
    is so much longer than the grid that no box of reasonable size does that, a warning gives the error.
    """
    from scipy import fft

    threads, ensemble = thread_count(threads), Ensemble(realizations, seed)
    if not isinstance(grid, Grid):
        raise TypeError(f"grid must be a gstl.Grid, got {type(grid).__name__}. Elsewhere, use simulate_gaussian")
    require(covariance, Covariance, "covariance")
    out = ensemble.allocate(*grid.shape)
    box, amplitudes = _Embedding(grid, covariance, threads).amplitudes()
    noise = np.empty(amplitudes.shape, complex)
    pairs, scales = noise.reshape(-1).view(float).reshape(-1, 2), amplitudes.reshape(-1)

    with reporting(progress, out.size, "nodes") as advance:
        for r, number in enumerate(ensemble.numbers):

            def draw(start: int, number: int = number) -> None:
                block = slice(start, start + _NOISE_BLOCK)
                ensemble.stream(number, FIELD, start).standard_normal(out=pairs[block])
                noise.reshape(-1)[block] *= scales[block]

            for_each(draw, range(0, len(scales), _NOISE_BLOCK), threads)
            field = noise
            for axis, side in enumerate(grid.shape[:-1]):  # cutting each axis to the grid shrinks the next transform
                field = fft.ifft(field, axis=axis, norm="forward", overwrite_x=True, workers=threads)
                field = field[(slice(None),) * axis + (slice(side),)]
            out[r] = fft.irfft(field, box[-1], norm="forward", overwrite_x=True, workers=threads)[..., : grid.shape[-1]]
            advance(grid.size)
    if grid.active is not None:
        out[:, ~grid.active] = np.nan
    return out


class _Embedding:
    def __init__(self, grid: Grid, covariance: Any, threads: int) -> None:
        self.grid, self.covariance, self.threads = grid, covariance, threads
        self.steps = np.array(grid.axes) * np.array(grid.spacing)[:, None]
        self.sill = self._checked_sill()

    def _checked_sill(self) -> float:
        covariance, grid, rng = self.covariance, self.grid, np.random.default_rng(0)
        if traits.intrinsic_order(covariance) >= 0:
            raise ValueError("the covariance has no sill. Use simulate_gaussian with an OKConstraint")
        try:
            sill = float(covariance(grid.origin, grid.origin))
        except IndexError as error:
            raise ValueError(f"the covariance failed on locations of {grid.dim} dimension(s): {error}") from error
        if not 0 <= sill < math.inf:
            raise ValueError(f"the covariance of a location with itself must be finite and not negative, got {sill}")
        for scale in () if traits.is_stationary(covariance) else np.geomspace(0.1, max(grid.shape), 12):
            lag = np.round(rng.random(grid.dim) * scale) @ self.steps
            moved = grid.location(int(rng.integers(grid.size)))
            here, there = (covariance(start, tuple(start + lag)) for start in (grid.origin, moved))
            if not abs(here - there) <= 1e-6 * sill:
                raise ValueError("the covariance is not stationary, as the FFT needs. Use simulate_gaussian")
        return sill

    def table(self, lags: list[Any]) -> Floats:
        """The covariance at every combination of these lags, in nodes along each axis."""
        out = np.empty([len(axis) for axis in lags])
        size = max(_NOISE_BLOCK * len(out) // out.size, 1)

        def fill(start: int) -> None:
            part = [lags[0][start : start + size], *lags[1:]]
            tabulate_lags(self.covariance, self.grid.origin, self.steps, part, out[start : start + size])

        for_each(fill, range(0, len(out), size), self.threads)
        return out

    def _reach(self, axis: int) -> int:
        """The lag along an axis from which on the covariance is negligible within the grid."""
        lags, low, high = [np.arange(1 - side, side) for side in self.grid.shape], 0, self.grid.shape[axis]
        while high - low > max(1, self.grid.shape[axis] // 200):
            lags[axis] = np.array([(low + high) // 2])
            negligible = np.abs(self.table(lags)).max() <= _NEGLIGIBLE * self.sill
            low, high = (low, lags[axis][0]) if negligible else (lags[axis][0], high)
        return int(high)

    def _periodic(self, box: list[int]) -> Floats | None:
        """The covariance on a periodic box, or None if some of it would wrap around into the grid."""
        checks.require_memory(32.0 * math.prod(box), f"A field embedded in {box} cells", "Use simulate_gaussian")
        lags = [(np.arange(side) + side // 2) % side - side // 2 for side in box]
        table = self.table(lags)
        for axis, (side, nodes) in enumerate(zip(box, self.grid.shape)):
            wrapping = table.compress(np.abs(lags[axis]) > side - nodes, axis)
            if (
                side < 2 * nodes - 1
                and max(wrapping.max(initial=0), -wrapping.min(initial=0)) > _NEGLIGIBLE * self.sill
            ):
                return None
        return table

    def amplitudes(self) -> tuple[list[int], Floats]:
        """The box, and what turns complex white noise into the half spectrum of a field on it."""
        from scipy import fft

        shape = self.grid.shape
        sides = [side - 1 + self._reach(axis) for axis, side in enumerate(shape)]
        while True:
            box = [fft.next_fast_len(side, real=True) for side in sides]
            if (table := self._periodic(box)) is None:
                sides = [2 * side - 1 for side in shape]
                continue
            spectrum = np.ascontiguousarray(fft.rfftn(table, norm="forward", workers=self.threads).real)
            error = -2 * spectrum[spectrum < 0].sum() / (self.sill or 1)  # what dropping them adds to any covariance
            # Negative values come from cutting the covariance off, so the box grows where the cut is highest.
            cuts = [np.abs(table.take(side // 2, axis)).max() * (side > 1) for axis, side in enumerate(box)]
            sides = [side + (side + 1) // 2 * bool(side > 1 and 4 * cut >= max(cuts)) for side, cut in zip(box, cuts)]
            if not error > _NEGLIGIBLE or math.prod(sides) > max(_LARGEST_TRIAL, 2 * 2 ** len(shape) * self.grid.size):
                break
        if not np.isfinite(spectrum[(0,) * len(box)]) or error > _UNACCEPTABLE:
            raise ValueError(
                "the covariance has no valid spectrum on this grid: it is not positive definite, or its range is many "
                "times the grid's size. Use simulate_gaussian"
            )
        if error > 1e3 * _NEGLIGIBLE:
            message = (
                f"The range is long for this grid, so the field's covariance is off by up to {error:.1e} of the sill."
            )
            warn(message + " simulate_gaussian has no such limit.", EstimationWarning)
        spectrum[..., 1 : (box[-1] + 1) // 2] /= 2  # these stand for their mirror images too
        return box, np.sqrt(np.maximum(spectrum, 0, out=spectrum), out=spectrum)
