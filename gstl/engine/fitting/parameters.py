"""The free numbers of a nested covariance as one vector, in which a step of 1 is large but sensible."""

import copy
import functools
import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from gstl import checks
from gstl.concepts import Covariance, Floats
from gstl.engine.fitting.descent import Box
from gstl.engine.fitting.fields import Kind, Number, Path, idle_in, numbers_in, replaced, sills_in, unfitted_in
from gstl.models.covariance import algebra

Bounds = Mapping[str, tuple[float, float]] | None

_ANGLE_STEP = 45.0
_SMALLEST_SILL, _SMALL_SILL = 1e-10, 1e-5  # of the variance, on a logarithmic scale
_SHORTEST_RANGE, _LONGEST_RANGE = 1e-15, 1e6  # of the longest lag
_ABOVE_ZERO = 1e-9  # of a step: many a model degenerates where a parameter is exactly 0


class Scales(NamedTuple):
    """The data's own units."""

    variance: float
    extents: Floats  # the longest lag along each axis


class Parameter(NamedTuple):
    path: Path  # begins with the position of its structure
    kind: Kind
    start: float
    low: float
    high: float
    step: float | None  # None on a logarithmic scale
    reach: float
    offset: float = 0.0  # added before taking the logarithm, so that a sill can leave 0 again
    is_guessed_positive: bool = False
    has_unknown_unit: bool = False

    @property
    def label(self) -> str:
        return _label(self.path)


class Parameters:
    """`scaling[s]` lists the parameters that multiply structure s, by their positions in `free`."""

    def __init__(
        self,
        covariance: Covariance,
        fixed: Collection[str],
        bounds: Bounds,
        scales: Scales,
        *,
        directional: bool = True,
        logarithmic_sills: bool = False,
    ) -> None:
        """Without `directional` evidence, nothing can tell the angles."""
        self.structures = tuple(algebra.structures(covariance))
        self.scales = scales
        found = [n for s, each in enumerate(self.structures) for n in numbers_in(each, scales.extents, (s,))]
        fixed, limits = names(fixed), _checked_bounds(bounds)
        unfitted = {path: None for s, each in enumerate(self.structures) for path in unfitted_in(each, (s,))}
        self.unfitted = [_label(path) for path in unfitted if not _labels(path) & fixed]
        idle = [(s, name) for s, each in enumerate(self.structures) for name in idle_in(each)]
        _require_known(fixed.difference(*map(_labels, [*unfitted, *idle])) | set(limits), found)

        found = [n for n in found if not _labels(n.path) & fixed and (directional or "angles" not in n.path)]
        paths = {number.path for number in found}
        sills = [sills_in(each, paths.__contains__, (s,)) for s, each in enumerate(self.structures)]
        found = [number for number in found if not any(number.path in each.redundant for each in sills)]
        self.scaling = [[i for i, number in enumerate(found) if number.path in each.scaling] for each in sills]

        self.free = []
        for i, number in enumerate(found):
            size = scales.variance if any(i in own for own in self.scaling) else abs(number.value) or 1.0
            given = [limits[label] for label in _labels(number.path) & set(limits)]
            self.free.append(_bounded(_parameter(number, size, logarithmic_sills), given))

    @property
    def start(self) -> Floats:
        return np.array([p.start for p in self.free])

    @property
    def first_model(self) -> Covariance:
        return algebra.nested(self.structures)

    @property
    def box(self) -> Box:
        return self.pack(p.low for p in self.free), self.pack(p.high for p in self.free)

    def pack(self, values: Iterable[float]) -> Floats:
        clipped = [min(max(value, p.low), p.high) for p, value in zip(self.free, values)]
        return np.array(
            [value / p.step if p.step else math.log(value + p.offset) for p, value in zip(self.free, clipped)]
        )

    def unpack(self, vector: Floats) -> Floats:
        values = [x * p.step if p.step else math.exp(x) - p.offset for p, x in zip(self.free, vector.tolist())]
        return np.clip(values, [p.low for p in self.free], [p.high for p in self.free])

    def build(self, vector: Floats) -> list[Covariance]:
        return list(replaced(self.structures, {p.path: v for p, v in zip(self.free, self.unpack(vector).tolist())}))

    def with_any_sign(self, positions: Collection[int]) -> "Parameters":
        other = copy.copy(self)
        other.free = [
            p._replace(low=-math.inf, high=math.inf, step=abs(p.start)) if i in positions else p
            for i, p in enumerate(self.free)
        ]
        return other

    def require_some(self) -> None:
        if not self.free:
            raise ValueError(
                "the covariance has nothing to fit. It needs float fields, as a @gstl.model has, that are not fixed"
            )


def names(fixed: Collection[str]) -> set[str]:
    listed = [fixed] if isinstance(fixed, str) else fixed
    if not isinstance(listed, list | tuple | set) or not all(isinstance(name, str) for name in listed):
        raise TypeError(f'fixed must be a list of names, such as ["range"], got {fixed!r}')
    return set(listed)


def _label(path: Path) -> str:
    first, *rest = path
    return f"{first}{''.join(f'.{step}' if isinstance(step, str) else f'[{step}]' for step in rest)}"


def _labels(path: Path) -> set[str]:
    """The names by which a user may pick a number: its own or that of anything it is in, with or without a prefix."""
    steps = _label(path).split(".")[1:]
    runs = {".".join(steps[start:stop]) for stop in range(len(steps) + 1) for start in range(stop)}
    own = runs | {run.rpartition("[")[0] for run in runs if run.endswith("]")}
    return own | {f"{path[0]}.{label}" for label in own}


def _require_known(labels: set[str], found: Sequence[Number]) -> None:
    if unknown := labels - {label for number in found for label in _labels(number.path)}:
        known = ", ".join(_label(number.path) for number in found) or "none"
        raise ValueError(f"the covariance has no parameter {min(unknown)!r}. It has {known}")


def _checked_bounds(bounds: Bounds) -> dict[str, Floats]:
    if not isinstance(bounds, Mapping | None):
        raise TypeError(f'bounds must be a dict such as {{"range": (10, 500)}}, got {bounds!r}')
    pairs = {name: checks.floats(pair, f"the bounds of {name}") for name, pair in (bounds or {}).items()}
    if any(pair.shape != (2,) or np.isnan(pair).any() for pair in pairs.values()):
        raise ValueError("each of bounds must be two numbers, (low, high)")
    return pairs


def _parameter(number: Number, size: float, logarithmic_sills: bool) -> Parameter:
    """`size` is its usual magnitude."""
    make = functools.partial(Parameter, number.path, number.kind, number.value, reach=number.reach)
    if number.limits:
        return _within(number, *number.limits)
    if number.kind == "sill":
        if logarithmic_sills:
            return make(_SMALLEST_SILL * size, 1e100 * size, None, offset=_SMALL_SILL * size)
        return make(0.0, math.inf, size)
    if number.kind == "angle" or number.value <= 0:
        return make(-math.inf, math.inf, _ANGLE_STEP if "angles" in number.path else size)
    if number.kind == "range":
        return make(_SHORTEST_RANGE * number.reach, _LONGEST_RANGE * number.reach, None)
    return make(1e-60, 1e60, None, is_guessed_positive=True, has_unknown_unit=True)


def _within(number: Number, low: float, high: float) -> Parameter:
    """A parameter whose model declares its limits. Its scale is logarithmic where they allow that."""
    make = functools.partial(Parameter, number.path, number.kind, number.value, reach=number.reach)
    if low > 0:
        return make(low, high, None)
    if low == 0 and high == math.inf and number.value > 0:
        return make(1e-60, 1e60, None, has_unknown_unit=number.kind == "other")
    step = min((high - low) / 4, max(abs(number.value), 1.0))
    return make(low or _ABOVE_ZERO * step, high, step)


def _bounded(p: Parameter, given: Sequence[Floats]) -> Parameter:
    if not given:
        return p
    low, high = max(float(pair[0]) for pair in given), min(float(pair[1]) for pair in given)
    if p.is_guessed_positive and low < 0:
        p = p._replace(low=-math.inf, high=math.inf, step=p.start)
    p = p._replace(low=max(p.low, low), high=min(p.high, high), is_guessed_positive=False, has_unknown_unit=False)
    if not p.low < p.high:
        raise ValueError(f"the bounds of {p.label} leave no room: {p.low:g} to {p.high:g}")
    return p
