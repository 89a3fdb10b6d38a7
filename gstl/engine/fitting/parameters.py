"""The free numbers of a covariance, or of a set of them, as one vector."""

import copy
import functools
import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from gstl import checks
from gstl.concepts import Covariance, Floats
from gstl.engine.fitting.descent import Box
from gstl.engine.fitting.fields import (
    Number,
    Path,
    idle_in,
    is_vouched_for,
    numbers_in,
    parts_in,
    replaced,
    sills_in,
    unfitted_in,
)
from gstl.engine.fitting.links import Correlations, Link, Numbers, TotalSill
from gstl.engine.fitting.parameter import (
    Bounds,
    Parameter,
    checked_bounds,
    label_of,
    labels_of,
    names,
    new_parameter,
    require_known,
)
from gstl.engine.fitting.sharing import Shared, Sharing
from gstl.models.covariance import algebra, traits

Total = float | Sequence[float] | None  # a sill for all the variables, or for each

_LEAST_SHARE = 0.01  # of the variance, that each sill starts with
_NEAR = 1e-3  # a number that the descent approaches but cannot reach is at its limit when this close


class Scales(NamedTuple):
    """The sizes of the data's values and lags, in their own units."""

    variance: float
    extents: Floats  # the longest lag along each axis


class Variables(NamedTuple):
    """What the parameters of a CovarianceSet need to know."""

    variances: Sequence[float]
    as_one: Callable[[Any], Any] = lambda covariance_set: covariance_set  # the set as a criterion gets it


class Parameters:
    """The numbers of a model that a fit changes, and their conversion to and from a vector.

    `free` has the coordinates of the vector, and `fitted` the numbers of the model that depend on it. The two differ
    where links tie numbers together. `scaling[s]` lists the coordinates that multiply structure s.
    """

    def __init__(
        self,
        covariance: Any,
        fixed: Collection[str],
        bounds: Bounds,
        scales: Scales,
        *,
        shared: Shared = (),
        total_sill: Total = None,
        directional: bool = True,
        logarithmic_sills: bool = False,
        variables: Variables | None = None,
    ) -> None:
        """Angles are fitted only if the evidence is `directional`. `variables` is given for a CovarianceSet."""
        self.scales, self.variables = scales, variables
        self.variances = variables.variances if variables else [scales.variance]
        parts = parts_in(covariance)
        self.structures = tuple([p.value for p in parts if callable(p.value)] or algebra.structures(covariance))
        self._root = covariance if parts else self.structures
        roots: dict[Path, object] = {(): covariance} if parts else {(s,): v for s, v in enumerate(self.structures)}

        found = [number for path, root in roots.items() for number in numbers_in(root, scales.extents, path)]
        fixed, limits = names(fixed), checked_bounds(bounds)
        unfitted = {own: None for path, root in roots.items() for own in unfitted_in(root, path)}
        self.unfitted = [label_of(path) for path in unfitted if not labels_of(path) & fixed]
        idle: list[Path] = [(s, name) for s, each in enumerate(self.structures) for name in idle_in(each)]
        self.given = {number.path: number.value for number in found}
        require_known(fixed.difference(*map(labels_of, [*unfitted, *idle])) | set(limits), list(self.given))

        found = [n for n in found if not labels_of(n.path) & fixed and (directional or "angles" not in n.path)]
        sills = [sills_in(root, {n.path for n in found}.__contains__, path) for path, root in roots.items()]
        found = [number for number in found if not any(number.path in each.redundant for each in sills)]
        scaling = {path for each in sills for path in each.scaling}
        self.fitted = [self._parameter(n, n.path in scaling, logarithmic_sills, limits) for n in found]
        self.sills = [p for p in self.fitted if p.path in scaling]
        self.fixed = set(self.given) - {p.path for p in self.fitted}
        self.unmet_bounds = [label for label, pair in limits.items() if self._is_unmet(label, *pair)]

        free = {p.path: p for p in self.fitted}
        self._links = self._linked(free, shared, total_sill)
        self.free = list(free.values())
        self.free = self.starting_at(self.values_for(self.given)).free
        self.scaling = [[i for i, p in enumerate(self.free) if p in self._free_sills(each.scaling)] for each in sills]
        self.numbers(self.pack(self.start))  # raises if the links cannot all hold

    def _is_unmet(self, label: str, low: float, high: float) -> bool:
        """Return whether these bounds apply only to numbers that are not fitted, and any of those is out of bounds."""
        own = [path for path in self.given if label in labels_of(path)]
        return self.fixed.issuperset(own) and not all(low <= self.given[path] <= high for path in own)

    def _free_sills(self, paths: Collection[Path]) -> list[Parameter]:
        return [p for p in self.free if p.path in paths and p.kind == "sill"]

    def _parameter(self, number: Number, scales: bool, logarithmic: bool, limits: Mapping[str, Floats]) -> Parameter:
        number = number if number.variable < len(self.variances) else number._replace(variable=0)
        size = self.variances[number.variable] if scales else abs(number.value) or 1.0
        return new_parameter(number, size, logarithmic, limits)

    def _linked(self, free: dict[Path, Parameter], shared: Shared, total_sill: Total) -> list[Link]:
        """Return the links, in the order in which they apply. Building them changes `free`."""
        sharing = Sharing(shared, self.given, free)
        matrices: dict[Path, list[Path]] = {}
        for path in self.given:
            if isinstance(path[-1], tuple):
                matrices.setdefault(path[:-1], []).append(path)
        links: list[Link] = [*(Correlations(paths, free, sharing.leaders) for paths in matrices.values()), sharing]
        if total_sill is None:
            return links

        totals = checks.floats(total_sill, "total_sill")
        if totals.shape not in ((), (len(self.variances),)) or not ((totals > 0) & (totals < math.inf)).all():
            each = f", or one for each of the {len(self.variances)} variables" if self.variables else ""
            raise ValueError(f"total_sill must be a positive number{each}, got {total_sill!r}")
        if any(traits.intrinsic_order(structure) >= 0 for structure in self.structures):
            raise ValueError("the covariance has no sill, so it cannot have a total_sill")
        if any(p.path in {*sharing.leaders, *sharing.leaders.values()} for p in self.sills):
            raise ValueError("sills cannot be both shared and held to a total_sill")
        idle = ("correlation", "range", "angle") if all(map(is_vouched_for, self.structures)) else ("correlation",)
        others = [p.path for p in self.fitted if p not in self.sills and p.kind not in idle]
        for v, total in enumerate(np.broadcast_to(totals, len(self.variances)).tolist()):
            if not (own := [p for p in self.sills if p.variable == v]):
                which = f" for variable {v}" if self.variables else ""
                raise ValueError(f'total_sill needs a field named "sill" that is not fixed, and there is none{which}')
            links.append(TotalSill(total, own, free, functools.partial(self._variance, v), others))
        return links

    def _variance(self, variable: int, numbers: Numbers) -> float:
        model = self.model_with(numbers)
        try:
            return algebra.Multiple(1.0, functools.partial(model, variable, variable) if self.variables else model).sill
        except AttributeError:
            raise ValueError("the covariance's variance depends on the location, so it has no total_sill") from None

    @property
    def start(self) -> Floats:
        return np.array([p.start for p in self.free])

    @property
    def first_model(self) -> Covariance:
        return algebra.nested(self.build(self.pack(self.start)))

    @property
    def box(self) -> Box:
        return self.pack(p.low for p in self.free), self.pack(p.high for p in self.free)

    def pack(self, values: Iterable[float]) -> Floats:
        clipped = [min(max(value, p.low), p.high) for p, value in zip(self.free, values)]
        return np.array(
            [value / p.step if p.step else math.log(value + p.offset) for p, value in zip(self.free, clipped)]
        )

    def unpack(self, vector: Floats) -> Floats:
        values = (x * p.step if p.step else math.exp(x) - p.offset for p, x in zip(self.free, vector.tolist()))
        return np.array([min(max(value, p.low), p.high) for p, value in zip(self.free, values)])

    def values_for(self, numbers: Mapping[Path, float]) -> Floats:
        """Return the coordinates that come close to giving these numbers of the model."""
        found = dict(numbers)
        for link in self._links:
            found |= link.coordinates(numbers)
        return np.array([found[p.path] for p in self.free])

    def numbers(self, vector: Floats) -> Numbers:
        """Return all the numbers of the model, including the fixed ones."""
        numbers = self.given | {p.path: value for p, value in zip(self.free, self.unpack(vector).tolist())}
        for link in self._links:
            link.apply(numbers)
        return numbers

    def model_with(self, numbers: Mapping[Path, float]) -> Any:
        model = replaced(self._root, {p.path: numbers[p.path] for p in self.fitted if p.path in numbers})
        return algebra.nested(model) if isinstance(model, tuple) else model

    def build(self, vector: Floats) -> list[Covariance]:
        """Return the structures that a criterion evaluates."""
        numbers = self.numbers(vector)
        if self.variables:
            return [self.variables.as_one(self.model_with(numbers))]
        return list(replaced(self.structures, {p.path: numbers[p.path] for p in self.fitted}))

    def with_sills(self, values: Floats, multiple: float = 1.0) -> Floats:
        """Return the values with the sills rescaled to add up to this multiple of each variable's variance."""
        values = values.copy()
        for v, variance in enumerate(self.variances):
            own = [i for each in self.scaling for i in each if self.free[i].variable == v]
            values[own] = np.maximum(values[own] / (values[own].sum() or 1.0), _LEAST_SHARE) * variance * multiple
        return values

    def changed(self, free: Iterable[Parameter]) -> "Parameters":
        other = copy.copy(self)
        other.free = list(free)
        return other

    def starting_at(self, values: Floats) -> "Parameters":
        return self.changed(p._replace(start=value) for p, value in zip(self.free, values.tolist()))

    def with_any_sign(self, positions: Collection[int]) -> "Parameters":
        return self.changed(
            p._replace(low=-math.inf, high=math.inf, step=abs(p.start)) if i in positions else p
            for i, p in enumerate(self.free)
        )

    def at_limits(self, vector: Floats) -> Iterator[tuple[Parameter, float]]:
        """Yield the numbers that lie at one of their limits, with their values. Correlations of 1 or -1 are skipped."""
        numbers = self.numbers(vector)
        own = {p.path: (p, min(x - low, high - x)) for p, x, low, high in zip(self.free, vector, *self.box)}
        for p in self.fitted:
            coordinate, gap = own.get(p.path, (p, math.inf))
            value, is_linked = numbers[p.path], coordinate.kind in ("share", "correlation") or gap == math.inf
            is_at_limit = (
                any(math.isclose(value, end, rel_tol=_NEAR) for end in (p.low, p.high)) if is_linked else gap < 1e-6
            )
            if is_at_limit and not (p.kind == "correlation" and abs(value) > 1 - _NEAR):
                yield p, value

    def require_links_met(self) -> None:
        """Refuse a model that is given as already fitted, but that breaks the `shared` or `total_sill` rules."""
        numbers = self.numbers(self.pack(self.start))
        for p in self.fitted if len(self.free) < len(self.fitted) else ():
            if not math.isclose(value := numbers[p.path], p.start, rel_tol=1e-6, abs_tol=1e-6 * p.size):
                raise ValueError(
                    f"the covariance was not fitted with this shared and total_sill: {p.label} is {p.start:g}, and "
                    f"they would make it {value:g}"
                )

    def require_some(self) -> None:
        if not self.fitted:
            raise ValueError(
                "the covariance has nothing to fit. It needs float fields, as a @gstl.model has, that are not fixed"
            )
