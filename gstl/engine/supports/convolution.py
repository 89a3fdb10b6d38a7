"""A stationary covariance on a grid: its table of lags, and its product with a field by the FFT."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gstl import checks
from gstl.algorithms.simulation.lags import tabulate_lags
from gstl.calls.call import thread_count
from gstl.calls.threads import checkpoint, for_each
from gstl.concepts import Covariance, Floats, Indices
from gstl.models.domains import Grid

_LAGS_PER_TASK = 2**17
_ROUND_OFF = 1e-16  # of the largest covariance


class Shifts(NamedTuple):
    """The lags between the points of one cell, and their weights. They turn a covariance into that of such cells."""

    lags: Floats  # (count, dim)
    weights: Floats


def rows_per_block(lags: Sequence[Indices]) -> int:
    return max(_LAGS_PER_TASK // math.prod(map(len, lags[1:])), 1)


def lag_table(grid: Grid, covariance: Covariance, lags: Sequence[Indices], shifts: Shifts | None = None) -> Floats:
    """Return the covariance at every combination of these lags, which count nodes along each axis."""
    out = np.zeros([len(axis) for axis in lags])
    steps, size = np.array(grid.axes) * np.array(grid.spacing)[:, None], rows_per_block(lags)

    def fill(start: int) -> None:
        part, own = [lags[0][start : start + size], *lags[1:]], out[start : start + size]
        if shifts is None:
            return tabulate_lags(covariance, grid.origin, np.zeros(grid.dim), steps, part, own)
        term = np.empty_like(own)
        for shift, weight in zip(*shifts):
            checkpoint()
            tabulate_lags(covariance, grid.origin, shift, steps, part, term)
            own += np.multiply(term, weight, out=term)

    for_each(fill, range(0, len(out), size))
    return out


class Convolution:
    """The product of a grid's covariance matrix with a field, by FFT.

    The matrix is embedded in a circulant one, which need not be positive definite, so the product is always exact.
    """

    def __init__(self, grid: Grid, covariance: Covariance, shifts: Shifts | None = None) -> None:
        from scipy import fft

        checks.require_memory(48.0 * 2**grid.dim * grid.size, f"The FFT of {grid.size:,} nodes", "Use a coarser grid")
        self.shape = grid.shape
        table = lag_table(grid, covariance, [np.arange(1 - side, side) for side in grid.shape], shifts)
        matters = ~(np.abs(table) <= _ROUND_OFF * np.abs(table).max())
        lags = []
        for axis, side in enumerate(grid.shape):
            reach = side - 1 - int(np.moveaxis(matters, axis, 0).reshape(2 * side - 1, -1).any(axis=1).argmax())
            lags.append(np.arange(-reach, reach + 1))

        self.box = [fft.next_fast_len(side + int(own[-1]), real=True) for side, own in zip(grid.shape, lags)]
        periodic = np.zeros(self.box)
        periodic[np.ix_(*lags)] = table[np.ix_(*(own + side - 1 for side, own in zip(grid.shape, lags)))]
        self._spectrum = np.ascontiguousarray(fft.rfftn(periodic, workers=thread_count()).real)

    def __call__(self, vector: Floats, shape: Sequence[int] | None = None) -> Floats:
        """Return the product with a flat field, in the grid's shape or in a larger `shape` within the periodic box."""
        spectrum = forward(vector.reshape(self.shape), self.box)
        spectrum *= self._spectrum
        return backward(spectrum, self.box, shape or self.shape)


def forward(field: Floats, box: Sequence[int]) -> np.ndarray:
    """Return the half spectrum of a field that is padded to the box. Each axis is padded just before its FFT."""
    from scipy import fft

    spectrum = fft.rfft(field, box[-1], workers=thread_count())
    for axis in reversed(range(field.ndim - 1)):
        spectrum = fft.fft(spectrum, box[axis], axis=axis, overwrite_x=True, workers=thread_count())
    return spectrum


def backward(spectrum: np.ndarray, box: Sequence[int], shape: Sequence[int], norm: str = "backward") -> Floats:
    """Return the corner of this `shape` of the field that has this half spectrum. The spectrum is overwritten."""
    from scipy import fft

    for axis, side in enumerate(shape[:-1]):  # cutting each axis shrinks the next transform
        spectrum = fft.ifft(spectrum, axis=axis, norm=norm, overwrite_x=True, workers=thread_count())
        spectrum = spectrum[(slice(None),) * axis + (slice(side),)]
    return fft.irfft(spectrum, box[-1], norm=norm, overwrite_x=True, workers=thread_count())[..., : shape[-1]]
