"""The numbers of a nested covariance as one vector, for an optimizer."""

import dataclasses
import functools
import math
import numbers
import operator
from collections.abc import Collection, Iterable, Mapping
from typing import Any, NamedTuple, cast

import numpy as np

from gstl import checks
from gstl.concepts import Covariance, Floats
from gstl.models.covariance import Generalized, Matern, Power, traits
from gstl.models.covariance.structure import Structure


class Parameter(NamedTuple):
    structure: int
    name: str
    axis: int | None
    start: float
    low: float
    high: float

    @property
    def labels(self) -> set[str]:
        """The names by which a user may pick it."""
        own = {self.name, f"{self.name}[{self.axis}]"}
        return own | {f"{self.structure}.{label}" for label in own}

    @property
    def logarithmic(self) -> bool:
        return self.low > 0 and self.name != "sill"


class Parameters:
    def __init__(
        self,
        covariance: Covariance,
        fixed: Collection[str],
        bounds: Mapping[str, tuple[float, float]] | None,
        directional: bool,
    ) -> None:
        """Without `directional` variograms, nothing can tell the angles."""
        self.structures = traits.structures(covariance)
        found = [p for position, structure in enumerate(self.structures) for p in _parameters_of(structure, position)]
        fixed, limits = names(fixed), _checked_bounds(bounds)
        if unknown := (fixed | set(limits)) - {label for p in found for label in p.labels}:
            known = sorted({f"{p.structure}.{p.name}" for p in found})
            raise ValueError(f"the covariance has no parameter {min(unknown)!r}. It has {', '.join(known)}")
        self.free = []
        for p in found:
            for label in sorted(p.labels & set(limits)):
                p = p._replace(low=max(p.low, limits[label][0]), high=min(p.high, limits[label][1]))
                if not p.low < p.high:
                    raise ValueError(f"the bounds of {label} leave no room: {p.low:g} to {p.high:g}")
            if not p.labels & fixed and (directional or p.name != "angles"):
                self.free.append(p)

    def pack(self, values: Iterable[float], unit: float) -> Floats:
        """In a scale where steps of 1 are large but sensible. `unit` is that of sills."""
        clipped = [min(max(value, p.low), p.high) for p, value in zip(self.free, values)]
        return np.array([math.log(v) if p.logarithmic else v / _unit(p, unit) for p, v in zip(self.free, clipped)])

    def bounds(self, unit: float) -> tuple[Floats, Floats]:
        return self.pack([p.low for p in self.free], unit), self.pack([p.high for p in self.free], unit)

    def build(self, vector: Floats, unit: float) -> list[Covariance]:
        changes: list[dict[str, Any]] = [{} for _ in self.structures]
        for p, x in zip(self.free, vector.tolist()):
            value: Any = math.exp(x) if p.logarithmic else x * _unit(p, unit)
            value = min(max(value, p.low), p.high)
            if p.axis is not None:
                items = list(changes[p.structure].get(p.name, getattr(self.structures[p.structure], p.name)))
                items[p.axis] = value
                value = items
            changes[p.structure][p.name] = value
        return [dataclasses.replace(s, **own) if own else s for s, own in zip(self.structures, changes)]

    def starts(self, reach: float) -> list[list[float]]:
        """The given values, then the same with all ranges scaled so that the longest is some part of `reach`."""
        longest = max((p.start for p in self.free if p.name == "range"), default=None)
        factors = [1.0] + ([share * reach / longest for share in (0.15, 0.4, 1)] if longest else [])
        return [[p.start * factor if p.name == "range" else p.start for p in self.free] for factor in factors]


def names(fixed: Collection[str]) -> set[str]:
    listed = [fixed] if isinstance(fixed, str) else fixed
    if not isinstance(listed, list | tuple | set) or not all(isinstance(name, str) for name in listed):
        raise TypeError(f'fixed must be a list of names, such as ["range"], got {fixed!r}')
    return set(listed)


def _checked_bounds(bounds: Mapping[str, tuple[float, float]] | None) -> dict[str, Floats]:
    if not isinstance(bounds, Mapping | None):
        raise TypeError(f'bounds must be a dict such as {{"range": (10, 500)}}, got {bounds!r}')
    pairs = {name: checks.floats(pair, f"the bounds of {name}") for name, pair in (bounds or {}).items()}
    if any(pair.shape != (2,) or np.isnan(pair).any() for pair in pairs.values()):
        raise ValueError("each of bounds must be two numbers, (low, high)")
    return pairs


def nested(structures: list[Covariance]) -> Covariance:
    return functools.reduce(operator.add, structures)


def _unit(p: Parameter, sill: float) -> float:
    return sill if p.name == "sill" else 45.0 if p.name == "angles" else abs(p.start) or 1.0


def _parameters_of(structure: Covariance, position: int) -> list[Parameter]:
    if not dataclasses.is_dataclass(structure):
        return []
    found: list[Parameter] = []
    for field in dataclasses.fields(cast(Any, structure)):
        value = getattr(structure, field.name)
        if not field.init or _is_implied(structure, field.name):
            continue
        for axis, item in enumerate(value) if isinstance(value, tuple) else [(None, value)]:
            if isinstance(item, numbers.Real) and not isinstance(item, numbers.Integral) and math.isfinite(item):
                found.append(
                    Parameter(position, field.name, axis, float(item), *_limits(structure, field.name, float(item)))
                )
    return found


def _is_implied(structure: Covariance, name: str) -> bool:
    """Parameters that change nothing, that only trade off against the sill, or that would change the drift needed."""
    if not isinstance(structure, Structure):
        return False
    isotropic = not isinstance(structure.range, tuple)
    unbounded = isinstance(structure, Power | Generalized)
    return (isotropic and (name == "angles" or (unbounded and name == "range"))) or (
        name == "exponent" and isinstance(structure, Generalized)
    )


def _limits(structure: Covariance, name: str, start: float) -> tuple[float, float]:
    if name == "sill":
        return 0.0, math.inf
    if (name, type(structure)) in (("nu", Matern), ("exponent", Power)):
        return (0.01, 1000.0) if name == "nu" else (0.01, 1.99)
    if start > 0 and name not in ("angles", "angle", "azimuth"):
        return start * 1e-9, start * 1e9
    return -math.inf, math.inf
