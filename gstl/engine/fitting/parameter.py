"""One number of a fit: its names, its limits, and the scale on which a step of 1 is large but sensible."""

import functools
import math
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from gstl import checks
from gstl.concepts import Floats
from gstl.engine.fitting.fields import Kind, Number, Path

Bounds = Mapping[str, tuple[float, float]] | None

_ANGLE_STEP, _CORRELATION_STEP = 45.0, 0.5
_SMALLEST_SILL, _SMALL_SILL = 1e-10, 1e-5  # of the variance, on a logarithmic scale
_SHORTEST_RANGE, _LONGEST_RANGE = 1e-15, 1e6  # of the longest lag
_ABOVE_ZERO = 1e-9  # of a step: many a model degenerates where a parameter is exactly 0


class Parameter(NamedTuple):
    path: Path  # begins with the position of its structure
    kind: Kind
    start: float
    low: float
    high: float
    step: float | None  # None on a logarithmic scale
    reach: float
    size: float  # the usual magnitude, which for a sill is the variance of its variable
    variable: int
    offset: float = 0.0  # added before taking the logarithm, so that a sill can leave 0 again
    is_guessed_positive: bool = False
    has_unknown_unit: bool = False

    @property
    def label(self) -> str:
        return label_of(self.path)

    def within(self, low: float, high: float) -> "Parameter":
        """Return the parameter with narrower limits. Those replace any guess at its sign or its unit."""
        p = (
            self._replace(low=-math.inf, high=math.inf, step=self.start)
            if self.is_guessed_positive and low < 0
            else self
        )
        return p._replace(
            low=max(p.low, low), high=min(p.high, high), is_guessed_positive=False, has_unknown_unit=False
        )


def new_parameter(number: Number, size: float, logarithmic_sills: bool, bounds: Mapping[str, Floats]) -> Parameter:
    parameter = _unbounded(number, size, logarithmic_sills)
    for label in sorted(labels_of(number.path) & set(bounds)):
        parameter = parameter.within(*bounds[label].tolist())
    if not parameter.low < parameter.high:
        raise ValueError(f"the bounds of {parameter.label} leave no room: {parameter.low:g} to {parameter.high:g}")
    return parameter


def _unbounded(number: Number, size: float, logarithmic_sills: bool) -> Parameter:
    path, value, kind, limits, reach, variable = number
    make = functools.partial(Parameter, path, kind, value, reach=reach, size=size, variable=variable)
    if limits:  # the model declares limits. The scale is logarithmic where they allow that
        low, high = limits
        if low > 0:
            return make(low, high, None)
        if low == 0 and high == math.inf and value > 0:
            return make(1e-60, 1e60, None, has_unknown_unit=kind == "other")
        step = min((high - low) / 4, max(abs(value), 1.0))
        return make(low or _ABOVE_ZERO * step, high, step)
    if kind == "correlation":
        return make(-1.0, 1.0, _CORRELATION_STEP)
    if kind == "sill":
        if logarithmic_sills:
            return make(_SMALLEST_SILL * size, 1e100 * size, None, offset=_SMALL_SILL * size)
        return make(0.0, math.inf, size)
    if kind == "angle" or value <= 0:
        return make(-math.inf, math.inf, _ANGLE_STEP if "angles" in path else size)
    if kind == "range":
        return make(_SHORTEST_RANGE * reach, _LONGEST_RANGE * reach, None)
    return make(1e-60, 1e60, None, is_guessed_positive=True, has_unknown_unit=True)


def label_of(path: Path) -> str:
    first, *rest = path
    steps = (f".{step}" if isinstance(step, str) else f"[{','.join(map(str, np.ravel(step)))}]" for step in rest)
    return f"{first}{''.join(steps)}"


def labels_of(path: Path) -> set[str]:
    """Return the names that pick a number: its own, and those of the parts that hold it, with or without a prefix."""
    steps = label_of(path).split(".")[1:]
    runs = {".".join(steps[start:stop]) for stop in range(len(steps) + 1) for start in range(stop)}
    own = runs | {run.rpartition("[")[0] for run in runs if run.endswith("]")}
    return own | {f"{path[0]}.{label}" for label in own}


def require_known(labels: Collection[str], paths: Sequence[Path]) -> None:
    if unknown := set(labels).difference(*map(labels_of, paths)):
        known = ", ".join(map(label_of, paths)) or "none"
        raise ValueError(f"the covariance has no parameter {min(unknown)!r}. It has {known}")


def names(fixed: Collection[str]) -> set[str]:
    listed = [fixed] if isinstance(fixed, str) else fixed
    if not isinstance(listed, list | tuple | set) or not all(isinstance(name, str) for name in listed):
        raise TypeError(f'fixed must be a list of names, such as ["range"], got {fixed!r}')
    return set(listed)


def checked_bounds(bounds: Bounds) -> dict[str, Floats]:
    if not isinstance(bounds, Mapping | None):
        raise TypeError(f'bounds must be a dict such as {{"range": (10, 500)}}, got {bounds!r}')
    pairs = {name: checks.floats(pair, f"the bounds of {name}") for name, pair in (bounds or {}).items()}
    if any(pair.shape != (2,) or np.isnan(pair).any() for pair in pairs.values()):
        raise ValueError("each of bounds must be two numbers, (low, high)")
    return pairs
