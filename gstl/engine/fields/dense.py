"""A Gaussian vector from the Cholesky factor of its whole covariance matrix."""

import numpy as np

from gstl import checks
from gstl.algorithms import status
from gstl.algorithms.kriging.sums import Sums
from gstl.calls.threads import for_each
from gstl.concepts import Floats
from gstl.engine.report import cause
from gstl.engine.supports.model import FieldModel
from gstl.jit import lapack

_ENTRIES_PER_STRIP = 2**15  # which stay in the cache


def require_room(size: int) -> None:
    remedy = 'Use the representation "fft" on a grid, or "vecchia"'
    checks.require_memory(24.0 * size**2, f"A dense field of {size:,} nodes", remedy)


class Dense:
    """A FieldRepresentation by a pivoted Cholesky factor, so smooth covariances and repeated targets need no nugget."""

    def __init__(self, model: FieldModel, sums: Sums) -> None:
        from scipy.linalg.lapack import dpstrf

        self.size = self.noise_size = len(sums.variable)
        require_room(self.size)
        matrix = model.covariances.matrix(sums)
        variances = np.diagonal(matrix).copy()
        scales = np.sqrt(np.where(variances > 0, variances, 1.0))
        matrix /= scales
        matrix /= scales[:, None]
        if not np.isfinite(matrix).all():
            raise ValueError(f"the targets have {cause(status.INVALID_MODEL)}")

        with lapack.single_threaded():
            factor, pivots, rank, _ = dpstrf(matrix.T, lower=True, overwrite_a=True)
        self._factor = np.empty((self.size, rank))
        self._factor[pivots - 1] = np.tril(factor[:, :rank])
        if (np.einsum("ij,ij->i", self._factor, self._factor) > variances / scales**2 + status.NEGATIVE_PIVOT).any():
            raise ValueError(f"the targets have {cause(status.INVALID_MODEL)}")
        self._factor *= scales[:, None]

    def from_noise(self, noise: Floats) -> Floats:
        """Return a field for each row of noise. Rows are multiplied one by one, so no row's bits depend on others."""
        rank = self._factor.shape[1]
        columns, out = np.ascontiguousarray(noise[:, :rank, None]), np.empty((len(noise), self.size))
        height = max(_ENTRIES_PER_STRIP // max(rank, 1), 1)

        def multiply(first: int) -> None:
            for start in range(0, self.size, height):
                strip = self._factor[start : start + height]
                out[first : first + 64, start : start + height] = (strip @ columns[first : first + 64])[..., 0]

        for_each(multiply, range(0, len(noise), 64))
        return out

    def adjoint(self, vectors: Floats) -> Floats:
        return np.pad(vectors @ self._factor, ((0, 0), (0, self.size - self._factor.shape[1])))
