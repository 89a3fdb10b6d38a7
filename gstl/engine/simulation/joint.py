"""Simulation under a joint transform: data to factors, a simulation of those, and realizations back."""

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Any, ParamSpec, cast

import numpy as np

from gstl import checks
from gstl.calls.call import run_with
from gstl.calls.warnings import EstimationWarning, about, warn
from gstl.concepts import Covariance, Floats, Indices, Transform
from gstl.engine.chunks import split
from gstl.engine.inputs import Inputs
from gstl.engine.simulation.ensemble import Ensemble
from gstl.jit import optional, require
from gstl.labels.frames import headings_of
from gstl.models.cdfs import NormalScore
from gstl.models.covariance import traits
from gstl.models.covariance.algebra import has_precision
from gstl.models.covariance.probes import covariance_between
from gstl.models.covariance.traits import is_set
from gstl.models.domains import Conditioning, PointSet
from gstl.models.domains.nodes import Nodes
from gstl.models.domains.points import changed, headed
from gstl.models.supports.cells import points_within, support_of
from gstl.models.transforms.chain import variables_of
from gstl.models.transforms.tables import as_table, complete_rows

Arguments = ParamSpec("Arguments")
Method = Callable[..., Floats]

_VALUES_AT_A_TIME = 2**24  # at the points of blocks
# Given this many data, a sill that differs from their variance by this factor gets a warning.
_A_SAMPLE, _OTHER_UNITS = 30, 3.0
_SHARED = ("error_variance", "drift", "attributes")  # the variables must agree in these, as every factor mixes them


def is_joint(transform: object, data: object) -> bool:
    """Return whether the transform takes a table of several variables.

    A user's transform does if it states its number of variables, or if it is the only transform for several.
    """
    if isinstance(transform, NormalScore) or not hasattr(transform, "inverse"):
        return False
    return bool(variables_of(transform)) or (isinstance(data, list | tuple) and len(data) > 1)


def with_joint_transforms(
    *, takes_sets: bool, of_one: Method | None = None
) -> Callable[[Callable[Arguments, Floats]], Callable[Arguments, Floats]]:
    """Let a simulation function take a joint transform. `of_one` simulates single factors, if that function cannot."""

    def decorate(method: Callable[Arguments, Floats]) -> Callable[Arguments, Floats]:
        @functools.wraps(method)
        def wrapper(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Floats:
            if not is_joint(kwargs.get("transform"), args[0] if args else kwargs.get("data")):
                return method(*args, **kwargs)
            given = inspect.signature(method).bind(*args, **kwargs).arguments
            data, targets, covariance = (given.pop(name) for name in list(given)[:3])
            if is_set(covariance) and not takes_sets:
                raise TypeError(
                    f"{method.__name__} takes the factors of a joint transform one by one. Give a covariance for each, "
                    "or use simulate_joint"
                )
            return _simulated(method if is_set(covariance) else of_one or method, data, targets, covariance, given)

        return wrapper

    return decorate


def _simulated(method: Method, data: Any, targets: Any, covariance: Any, options: dict[str, Any]) -> Floats:
    run_with(options.get("threads"))
    transform, block = options.pop("transform"), options.pop("block", None)
    ensemble = Ensemble(options.pop("realizations", 1), options.pop("seed", None))
    _refuse_unsuited(options)
    given = Inputs(data, targets, drift=options.get("drift"), takes_supports=True)
    factors, nodes = Factors(transform, given.data, covariance), given.nodes
    if given.drift is not None:
        options |= {"drift": given.drift, "constraint": given.constraint(options.get("constraint"), None)}

    if (support := support_of(nodes, block)) is None:
        fields = factors.simulated(method, nodes.located, ensemble, options)
        factors.restore_data(fields.reshape(len(fields), factors.variables, -1), nodes)
        return fields

    active = np.arange(nodes.size) if nodes.active is None else np.flatnonzero(nodes.active)
    points, shares, owners = points_within(support, active)
    if given.drift is not None:
        options["drift"] = given.drift.reshape(nodes.size, -1)[active[owners]]
    first = next(filter(None, factors.data), None)
    where = PointSet(points, np.zeros(len(points)), attributes=nodes.attributes[active[owners]])
    where = where if first is None else headed(where, headings_of(first)._replace(drift=()))
    means = ensemble.allocate(factors.variables, nodes.size)
    means[:] = np.nan
    for group in split(range(len(ensemble)), max(_VALUES_AT_A_TIME // (factors.variables * len(points) + 1), 1)):
        for r, fields in zip(group, factors.simulated(method, where, ensemble.part(group), options)):
            means[r][:, active] = [np.bincount(owners, shares * field, len(active)) for field in fields]
    return means.reshape(len(means), factors.variables, *nodes.shape)


def _refuse_unsuited(options: Mapping[str, object]) -> None:
    for name in "secondary", "collocated", "marginal":
        if options.get(name) is not None:
            raise ValueError(f"a joint transform takes no {name}. Give all its variables as data, in a list")
    if options.get("field") is not None and not callable(options["field"]):
        raise ValueError("each factor of a joint transform needs a p-field of its own, so field must be a covariance")


class Factors:
    """The scores of some data under a joint transform, as a PointSet or None for each factor."""

    def __init__(self, transform: Transform, data: object, covariance: Any) -> None:
        require(transform, Transform, "transform")
        self._transform, self._covariance = transform, covariance
        self._sets = _checked_sets(data, variables_of(transform))
        if self._sets:
            self._table = as_table(self._sets, "data")
            is_known = complete_rows(self._table, "data")
            known = self._checked(transform.transform(self._table[is_known]), int(is_known.sum()), "transform")
            scores = np.full((len(is_known), known.shape[1]), np.nan)
            scores[is_known] = known
            self.data: list[PointSet | None] = [changed(self._sets[0], values=column) for column in scores.T]
        else:
            self.data = [None] * _count_of_factors(transform, covariance)

        if isinstance(covariance, list | tuple) and len(covariance) != len(self.data):
            raise ValueError(f"the transform has {len(self.data)} factors, but there are {len(covariance)} covariances")
        self.variables = self._checked(transform.inverse(np.zeros((1, len(self.data)))), 1, "inverse").shape[1]

    def _checked(self, result: object, rows: int, method: str) -> Floats:
        name = f"{type(self._transform).__name__}.{method}"
        table = checks.floats(result, f"what {name} gives")
        if table.ndim != 2 or len(table) != rows or not np.isfinite(table).all():
            raise ValueError(f"{name} must give a row of finite numbers for each of {rows} rows, and gave {table!r}")
        return table

    def simulated(self, method: Method, targets: object, ensemble: Ensemble, options: Mapping[str, object]) -> Floats:
        """Return realizations in the data's units, in the shape (realizations, variables, *targets' shape)."""

        def run(data: object, covariance: object, own: Ensemble) -> Floats:
            return method(data, targets, covariance, realizations=own.numbers, seed=own.seed, **options)

        shape, count = Nodes(targets).shape, len(self.data)
        out = ensemble.allocate(max(self.variables, count), *shape)
        if is_set(self._covariance):
            out[:, :count] = run(self.data, self._covariance, ensemble)
            for i, data in enumerate(self.data):
                with about(f"Factor {i}"):
                    _doubt_sill(data, functools.partial(self._covariance, i, i), options)
        else:
            listed = self._covariance if isinstance(self._covariance, list | tuple) else [self._covariance] * count
            for i, (data, covariance) in enumerate(zip(self.data, listed)):
                with about(f"Factor {i}"):
                    out[:, i] = run(data, covariance, ensemble.branch(i))
                    _doubt_sill(data, covariance, options)

        for fields in out.reshape(*out.shape[:2], -1):
            known: Indices = np.flatnonzero(~np.isnan(fields[:count]).any(axis=0))
            values = self._checked(self._transform.inverse(fields[:count, known].T), len(known), "inverse")
            fields[:] = np.nan
            fields[: self.variables, known] = values.T
        return np.ascontiguousarray(out[:, : self.variables])

    def restore_data(self, fields: Floats, nodes: Nodes) -> None:
        """Give the nodes that lie on exact data their values, bit for bit."""
        if self._sets:
            first = changed(self._sets[0], drift=None)
            places = Conditioning(nodes, [first]).indices[0]
            rows = np.flatnonzero((places >= 0) & (places < nodes.size) & (first.error_variance == 0))
            rows = rows[~np.isnan(fields[0, 0, places[rows]])]
            fields[:, :, places[rows]] = self._table[rows].T


def _doubt_sill(data: PointSet | None, covariance: Covariance, options: Mapping[str, object]) -> None:
    """Warn if the sill is far from the factor's variance, as when the covariance of a grade is given by mistake.

    A low sill gets no warning under a constraint, since a trend may hold some of the variance.
    """
    if data is None or has_precision(covariance) or len(rows := np.flatnonzero(~np.isnan(data.values))) < _A_SAMPLE:
        return
    here, variance = data.location(rows[0]), data.values[rows].var()
    sill = covariance_between(covariance, here, here)
    is_low = 0 < sill + data.error_variance[rows].mean() < variance / _OTHER_UNITS and options.get("constraint") is None
    if sill > _OTHER_UNITS * variance or is_low:
        warn(
            f"The sill is {sill:.3g}, but the factor's variance is {variance:.3g}, so the histograms will be wrong. "
            "With a joint transform, give the covariances of its factors.",
            EstimationWarning,
        )


def _checked_sets(data: object, variables: int | None) -> list[PointSet]:
    sets: list[Any] = list(data) if isinstance(data, list | tuple) else [data]
    if all(each is None for each in sets):
        return []
    if not all(isinstance(each, PointSet) for each in sets) or len(sets) != (variables or len(sets)):
        count = f"its {variables} variables" if variables else "its variables"
        raise ValueError(f"a joint transform needs data that are a list with a PointSet for each of {count}")
    for name in _SHARED:
        if not all(np.array_equal(getattr(each, name), getattr(sets[0], name), equal_nan=True) for each in sets):
            as_table(sets, "data")  # raises a clearer error if the sets do not even have the same rows
            raise ValueError(
                f"every factor of a joint transform mixes the variables, so they must have the same {name}"
            )
    return cast(list[PointSet], sets)


def _count_of_factors(transform: Transform, covariance: object) -> int:
    """Return the number of factors when there are no data, as the transform or the covariances state it."""
    listed = len(covariance) if isinstance(covariance, list | tuple) else traits.variables(covariance, 0)
    if count := optional(transform, "factors", None) or listed:
        return count
    raise ValueError("without data, give a list with a covariance for each factor of the transform")
