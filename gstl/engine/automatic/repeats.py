"""The noise between measurements that repeat a location."""

import math
from collections.abc import Callable

import numpy as np

from gstl.algorithms.search.coincidence import coincident
from gstl.concepts import Floats
from gstl.models.domains.points import PointSet, changed, is_informed

_ENOUGH = 5  # repeats, beyond the first datum at each site. Fewer say too little of the noise
_TRIED = np.geomspace(1e-4, 2, 400)  # shares of the variance between repeats that may be noise beyond the stated errors
_MOST_STEPS = 12


class Repeats:
    """The data that share a location with another datum.

    Here, "noise" is an error variance that every datum has in addition to its stated one.
    """

    def __init__(self, data: PointSet) -> None:
        self._data = data
        self._rows, firsts = coincident(data.coords, np.flatnonzero(~np.isnan(data.values)))
        self._firsts, self._site = np.unique(firsts, return_inverse=True)
        self.count = len(self._rows) - len(self._firsts)
        self._stated = data.error_variance[self._rows]

        # Repeats may differ in their drifts, and so in their means.
        table = np.column_stack([data.values, data.drift])[self._rows]
        table -= table[np.searchsorted(self._rows, firsts)]
        contrasts = table - self._means(table, np.ones(len(table)))[self._site]
        slopes, _, rank, _ = np.linalg.lstsq(contrasts[:, 1:], contrasts[:, 0], rcond=None)
        self._contrasts = contrasts[:, 0] - contrasts[:, 1:] @ slopes
        self._freedom = self.count - int(rank)

    def fitted_noise(self, log_likelihood: Callable[[PointSet], float]) -> float:
        """Return the most likely noise, or 0 if the repeats show none. `log_likelihood` scores the sites' means.

        The noise is estimated from the differences between repeats. It is then lowered if neighboring sites differ by
        less than that noise would allow.
        """
        noise = self._noise_of_differences()
        if not noise:
            return 0.0

        def total(tried: float) -> float:
            return self._log_likelihood(tried) + log_likelihood(self.merged(tried))

        step, best = math.exp(-math.sqrt(2 / self._freedom)), total(noise)  # one standard error
        for _ in range(_MOST_STEPS):
            if not (lower := total(step * noise)) > best:
                break
            noise, best = step * noise, lower
        return noise

    def merged(self, noise: float) -> PointSet:
        """Return the data with this noise added, and each site's repeats merged into their first row as a mean."""
        data = self._data
        if not noise:
            if not self.count and data.lower is None:
                return data
            return changed(changed(data, attributes=None, duplicates="average"), attributes=data.attributes)

        weights = 1 / (self._stated + noise)
        table, errors = np.column_stack([data.values, data.drift]), data.error_variance + noise * is_informed(data)
        means = self._means(table[self._rows], weights)
        table[self._rows, 0] = np.nan
        table[self._firsts], errors[self._firsts] = means, 1 / np.bincount(self._site, weights)
        return changed(data, values=table[:, 0], drift=table[:, 1:], error_variance=errors)

    def _noise_of_differences(self) -> float:
        if self._freedom < _ENOUGH:
            return 0.0
        pooled = float((self._contrasts**2).sum()) / self._freedom
        if math.sqrt(pooled) <= 1e-12 * np.abs(self._data.values[self._rows]).max():  # the rows are copies
            return 0.0
        if not self._stated.any():
            return pooled
        least, *others = (pooled * _TRIED).tolist()
        best = max(others, key=self._log_likelihood)
        gain = self._log_likelihood(best) - self._log_likelihood(least)
        return best if 2 * gain > max(math.log(self._freedom), 4) else 0.0

    def _log_likelihood(self, noise: float) -> float:
        """Return the log-likelihood of the differences within the sites, up to a constant."""
        weights = 1 / (self._stated + noise)
        misses = self._contrasts - self._means(self._contrasts[:, None], weights)[self._site, 0]
        volume = np.log(np.bincount(self._site, weights)).sum() - np.log(weights).sum()
        return -float((weights * misses**2).sum() + volume * self._freedom / self.count) / 2

    def _means(self, table: Floats, weights: Floats) -> Floats:
        """Return the weighted mean of each column at each site."""
        sums = [np.bincount(self._site, weights * column) for column in table.T]
        return np.column_stack(sums) / np.bincount(self._site, weights)[:, None]
