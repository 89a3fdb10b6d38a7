"""Rules among the numbers of a model that hold by construction, so that a fit need only stay within a box.

A link takes some parameters away from the fit, and may put coordinates of its own in their places.
"""

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Protocol

import numpy as np

from gstl.concepts import Floats
from gstl.engine.fitting.fields import Path
from gstl.engine.fitting.parameter import Parameter

Numbers = dict[Path, float]

_ROUND_OFF = 1e-9


class Link(Protocol):
    def apply(self, numbers: Numbers) -> None:
        """Replace the link's coordinates by the model's numbers. Raise ValueError if no numbers meet the rule."""

    def coordinates(self, numbers: Mapping[Path, float]) -> Numbers:
        """Return the link's coordinates that come close to giving these numbers."""


class Correlations:
    """A Link that keeps a correlation matrix valid.

    Each coordinate runs from -1 to 1 over the interval that the earlier correlations leave open.

    Without bounds, the coordinates are the partial correlations, after Lewandowski, Kurowicka and Joe, "Generating
    random correlation matrices based on vines and extended onion method".
    """

    def __init__(self, paths: Sequence[Path], free: dict[Path, Parameter], leaders: Mapping[Path, Path]) -> None:
        """Each path ends in its pair of variables. `leaders` maps a shared number to the number that it equals."""
        pairs = [(path[-1], path) for path in paths if isinstance(path[-1], tuple)]
        self._entries = sorted((pair[1], pair[0], path) for pair, path in pairs)
        self._limits = {path: (free[path].low, free[path].high) for path in paths if path in free}
        self._leaders = leaders
        free.update({path: free[path]._replace(low=-1.0, high=1.0) for path in self._limits})

    def apply(self, numbers: Numbers) -> None:
        def value(path: Path, middle: float, half: float) -> float:
            if path not in self._limits:
                return numbers[self._leaders.get(path, path)]
            numbers[path] = middle + half * numbers[path]
            return numbers[path]

        if not self._walk(value):
            raise ValueError("the correlations that are fixed, bounded or shared leave no valid sill matrix")

    def coordinates(self, numbers: Mapping[Path, float]) -> Numbers:
        found: Numbers = {}

        def value(path: Path, middle: float, half: float) -> float:
            found[path] = min(max((numbers[path] - middle) / half, -1.0), 1.0) if half > _ROUND_OFF else 0.0
            return middle + half * found[path]

        self._walk(value)
        return {path: found[path] for path in self._limits}

    def _walk(self, value: Callable[[Path, float, float], float]) -> bool:
        """Ask `value` for each correlation in turn, and return whether all lie within their intervals.

        `value` gets the correlation's path, and the middle and the half width of its interval.
        """
        size, is_valid = self._entries[-1][0] + 1, True
        # The Cholesky factor, and its squared diagonal.
        factor, left = [[0.0] * size for _ in range(size)], [1.0] * size
        for j, i, path in self._entries:
            center, width = sum(a * b for a, b in zip(factor[i], factor[j][:i])), math.sqrt(left[i] * left[j])
            low, high = self._limits.get(path, (-1.0, 1.0))
            low, high = max(low, center - width), min(high, center + width)
            correlation = value(path, (low + high) / 2, (high - low) / 2)
            is_valid &= low - _ROUND_OFF <= correlation <= high + _ROUND_OFF
            factor[j][i] = (correlation - center) / math.sqrt(left[i]) if width else 0.0
            left[j] = max(left[j] - factor[j][i] ** 2, 0.0)
        return is_valid


class TotalSill:
    """A Link that holds one variable's variance at a total. Each coordinate is a share of what earlier sills leave."""

    def __init__(
        self,
        total: float,
        sills: Sequence[Parameter],
        free: dict[Path, Parameter],
        variance: Callable[[Numbers], float],
        others: Sequence[Path],
    ) -> None:
        """`variance` is linear in the sills, and may also depend on the `others`."""
        self._total, self._sills, self._variance, self._others = total, sills, variance, others
        self._line = functools.lru_cache(maxsize=8)(self._line_at)
        del free[sills[-1].path]
        for p in sills[:-1]:
            offset = p.offset / p.size
            step = None if offset else 1.0
            free[p.path] = p._replace(kind="share", low=offset**2, high=1.0, step=step, size=1.0, offset=offset)

    def _line_at(self, others: tuple[float, ...]) -> tuple[Floats, float]:
        """Return what a unit of each sill adds to the variance, and how much of the total is left for the sills."""
        values = np.array([min(max(p.size, p.low), p.high) for p in self._sills])
        base = dict(zip(self._others, others)) | {p.path: value for p, value in zip(self._sills, values.tolist())}
        at_base, slopes = self._variance(base), np.empty(len(values))
        for i, p in enumerate(self._sills):
            moved = min(2 * values[i], p.high) if values[i] < p.high else (p.low + p.high) / 2
            slopes[i] = (self._variance(base | {p.path: moved}) - at_base) / (moved - values[i])
        if not (slopes > 0).all():
            raise ValueError("total_sill needs sills that each add to the variance. Fix the one that does not")
        return slopes, self._total - at_base + float(slopes @ values)

    def apply(self, numbers: Numbers) -> None:
        slopes, left = self._line(tuple(numbers[path] for path in self._others))
        for i, p in enumerate(self._sills):
            low, high = self._interval(i, slopes, left)
            if low > high + _ROUND_OFF * self._total:
                raise ValueError(f"the fixed and bounded sills leave no way to a total_sill of {self._total:g}")
            part = low + numbers[p.path] * (high - low) if p is not self._sills[-1] else low
            numbers[p.path], left = max(float(part / slopes[i]), 0.0), left - part

    def coordinates(self, numbers: Mapping[Path, float]) -> Numbers:
        slopes, left = self._line(tuple(numbers[path] for path in self._others))
        parts = slopes * [numbers[p.path] for p in self._sills]
        parts = left * (parts / parts.sum() if parts.sum() > 0 else np.full(len(parts), 1 / len(parts)))
        found: Numbers = {}
        for i, p in enumerate(self._sills[:-1]):
            low, high = self._interval(i, slopes, left)
            found[p.path] = min(max(float(parts[i] - low) / (high - low), 0.0), 1.0) if high > low else 0.5
            left -= low + found[p.path] * (high - low)
        return found

    def _interval(self, i: int, slopes: Floats, left: float) -> tuple[float, float]:
        """Return the least and the most variance that sill i may add, so that the later sills can take the rest."""
        lows = [slope * p.low for slope, p in zip(slopes[i:].tolist(), self._sills[i:])]
        highs = [slope * p.high for slope, p in zip(slopes[i:].tolist(), self._sills[i:])]
        return max(lows[0], left - sum(highs[1:])), min(highs[0], left - sum(lows[1:]))
