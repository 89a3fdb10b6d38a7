"""Any estimator or simulation, zone by zone."""

import inspect
import zlib
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.calls.warnings import EstimationWarning, about, warn
from gstl.concepts import Domain
from gstl.engine.inputs import Inputs
from gstl.engine.simulation.ensemble import Ensemble
from gstl.engine.zones import zoning
from gstl.engine.zones.data import AnySet, Soft, ZonedSet, check_soft, doubt_spelling
from gstl.engine.zones.pooling import warn_of_pooling
from gstl.engine.zones.results import joined
from gstl.engine.zones.zoning import Regions
from gstl.labels.axes import is_raster
from gstl.models.cdfs import NormalScore
from gstl.models.constraints import SKConstraint
from gstl.models.domains import PointSet
from gstl.models.domains.nodes import Nodes
from gstl.models.supports.observations import Observations


def by_zone(
    method: Callable[..., Any],
    data: Any,
    targets: Domain | ArrayLike,
    *args: Any,
    zones: ArrayLike | Regions | Callable[[int], ArrayLike],
    data_zones: ArrayLike | None = None,
    soft: Soft = 0.0,
    **kwargs: Any,
) -> Any:
    """Run an estimator or a simulation in each zone on its own, and join the results.

    For each zone, `method` gets all the rows of the data, with those of other zones as missing, and all the targets,
    with the others masked. So `transform=True` makes each zone's own histogram, and arrays by row or by node still fit.

    Args:
        method: A function of `(data, targets, ...)`, such as `gstl.krige`, `gstl.simulate_gaussian`, `gstl.auto_krige`,
            `gstl.dask.krige` or your own. If it takes a `seed`, each zone gets an independent one.
        data: As `method` takes them, or a dict of those by zone.
        targets: As `method` takes them.
        *args: Further arguments of `method`. Any that is a dict has an item for each zone.
        zones: The name or number of each target's zone, in the targets' shape or as a raster. Targets with NaN or None
            are left out. Or a dict of Regions, such as solids, of which the first that holds a location counts. For
            zones that differ by realization, an array with a first axis for those, or a function of the number.
        data_zones: The zone of each row of the data, or a list of those for a list of sets. By default a datum is in
            the Region that holds it, or in the zone of the nearest target that is not masked.
        soft: How far beyond its boundary a zone uses other zones' data, from its nearest target or datum. 0 is a hard
            boundary. A dict such as `{("oxide", "fresh"): 20}` lets the first zone of each pair use the second's data.
        **kwargs: Keywords of `method`, such as `search`, `transform` and `realizations`. Any that is a dict has an item
            for each zone.

    Returns:
        What `method` returns, for all the targets. A result that holds a model of each zone becomes a ZonedResult.

    Warns:
        EstimationWarning: Zones that differ share one transform, marginal or known mean, or one has no data.

    Example:
        >>> data = gstl.PointSet([0, 1, 3, 4], [1, 3, 101, 103])
        >>> covariances = {"waste": gstl.Nugget(1), "ore": gstl.Spherical(1, 10)}
        >>> zones = {"zones": ["waste", "ore"], "data_zones": ["waste", "waste", "ore", "ore"]}
        >>> gstl.by_zone(gstl.krige, data, [1.9, 2.1], covariances, **zones).estimate.round()
        array([  2., 101.])
    """
    if not callable(method):
        raise TypeError(f"method must be a function such as gstl.krige or gstl.simulate_gaussian, got {method!r}")
    is_divided = isinstance(data, dict)
    if is_divided and (data_zones is not None or soft):
        raise ValueError("data is a dict by zone, so it takes neither data_zones nor soft. Give all the data as one")
    given = Inputs(next(iter(data.values()), None) if is_divided else data, targets, takes_supports=True)
    job = _Job(method, data if is_divided else given.data, given.nodes, args, kwargs, data_zones, soft)

    is_stacked = _is_stacked(zones, given.nodes)
    if not job.is_random:
        if is_stacked:
            raise ValueError(f"zones must have the targets' shape {given.nodes.shape}, unless method takes a seed")
        return job.run(zones, None)
    count = len(zones) if is_stacked and not callable(zones) else 1  # type: ignore[arg-type]
    ensemble = Ensemble(kwargs.get("realizations", count), kwargs.get("seed"))
    if not is_stacked:
        return job.run(zones, ensemble)

    if not callable(zones) and max(ensemble.numbers) >= count:
        raise ValueError(
            f"realization {max(ensemble.numbers)} needs zones[{max(ensemble.numbers)}], but there are {count}"
        )
    kwargs["realizations"] = ensemble.numbers
    zones_of = zones if callable(zones) else cast(Sequence[ArrayLike], zones).__getitem__
    return np.concatenate([job.run(zones_of(r), Ensemble([r], ensemble.seed)) for r in ensemble.numbers])


def _is_stacked(zones: Any, nodes: Nodes) -> bool:
    if isinstance(zones, Mapping):
        return False
    if is_raster(zones, nodes.dim):
        return zones.ndim > len(nodes.shape)
    return callable(zones) or checks.shape(zones, "zones")[1:] == nodes.shape


class _Job:
    """The arguments of `by_zone`, but for the zones and the realizations."""

    def __init__(
        self,
        method: Callable[..., Any],
        data: Any,
        nodes: Nodes,
        args: tuple[Any, ...],
        kwargs: dict[str, Any],
        data_zones: Any,
        soft: Soft,
    ) -> None:
        self._method, self._data, self._nodes, self._args, self._kwargs = method, data, nodes, args, kwargs
        self._soft, self.is_random = soft, "seed" in kwargs or "seed" in inspect.signature(method).parameters
        self._sets = _sets_in([data, kwargs.get("secondary")])
        is_listed = (
            isinstance(data_zones, list | tuple)
            and len(data_zones)
            and len(checks.shape(data_zones[0], "data_zones")) == 1
        )
        self._labels = list(data_zones) if is_listed else [data_zones] * len(self._sets)
        if len(self._labels) != len(self._sets) or (data_zones is not None and not self._sets):
            raise ValueError(f"data_zones must be for the {len(self._sets)} PointSet(s) of the data")

    def run(self, zones: Any, ensemble: Ensemble | None) -> Any:
        of_targets = zoning.of_targets(zones, self._nodes)
        if not (labels := of_targets.present()):
            raise ValueError("no target lies in any zone")
        sets = {
            id(own): ZonedSet(own, given, zones, self._nodes, of_targets)
            for own, given in zip(self._sets, self._labels)
        }
        self._check(labels, list(sets.values()))

        def run_zone(label: Hashable) -> Any:
            with about(f"Zone {label!r}"):
                data, args, kwargs = self._arguments(label, sets)
                if ensemble is not None:
                    kwargs["seed"] = ensemble.branch(zlib.crc32(str(label).encode())).seed
                    kwargs |= {"realizations": ensemble.numbers} if "realizations" in kwargs else {}
                return self._method(data, zoning.only(self._nodes, of_targets.flags(label)), *args, **kwargs)

        return joined(run_zone, labels, of_targets, self._nodes)

    def _check(self, labels: list[Hashable], sets: list[ZonedSet]) -> None:
        """Refuse or doubt whatever can be known before the first zone is run."""
        named = {"data": self._data} | {f"argument {i + 4}": own for i, own in enumerate(self._args)} | self._kwargs
        for name, value in named.items():
            if isinstance(value, dict) and (lacking := [label for label in labels if label not in value]):
                raise ValueError(f"{name} is a dict by zone, and has no item for {lacking[0]!r}, among {list(value)}")
        of_data = list(dict.fromkeys(label for own in sets for label in own.zoning.present()))
        check_soft(self._soft, list(dict.fromkeys(labels + of_data)))
        if sets and not self._soft and (bare := [label for label in labels if label not in of_data]):
            said = f"{bare[0]!r} has targets and no data, whose zones are {of_data}"
            if not self.is_random:
                raise ValueError(f"zone {said}. Give its targets the zone None, or give it a soft boundary")
            warn(f"Zone {said}. It is simulated without any.", EstimationWarning)
        doubt_spelling(of_data, labels)

        for name in ("transform", "marginal", "constraint") if sets else ():
            value = self._kwargs.get(name)
            if hasattr(value, "inverse") or isinstance(value, SKConstraint):
                own = sets[0].zoning
                values = np.where(np.any([own.flags(label) for label in labels], axis=0), sets[0].points.values, np.nan)
                warn_of_pooling(values, own.codes, name, f"Give {name} as a dict by zone.")

    def _arguments(self, label: Hashable, sets: Mapping[int, ZonedSet]) -> tuple[Any, list[Any], dict[str, Any]]:
        def picked(value: Any) -> Any:
            return value[label] if isinstance(value, dict) else value

        def used(value: Any, soft: Soft) -> Any:
            if isinstance(value, list | tuple):
                return [used(item, soft) for item in value]
            return own.only(own.used_by(label, soft)) if (own := sets.get(id(value))) else picked(value)

        kwargs = {
            name: used(own, self._soft) if name == "secondary" else picked(own) for name, own in self._kwargs.items()
        }
        if self._soft and "transform" in kwargs:
            kwargs["transform"] = _of_own_data(kwargs["transform"], used(self._data, 0.0), kwargs)
        return used(self._data, self._soft), list(map(picked, self._args)), kwargs


def _of_own_data(transform: Any, data: Any, kwargs: Mapping[str, Any]) -> Any:
    """The transform, with normal scores of the zone's own data. Borrowed ones are no part of its histogram."""
    if hasattr(transform, "inverse"):
        return transform
    sets = list(data) if isinstance(data, list) else [data]
    count = len(sets) + len(kwargs.get("secondary") or ()) + len(kwargs.get("collocated") or ())
    listed = list(transform) if isinstance(transform, list | tuple) else [transform] * count
    for v, (item, own) in enumerate(zip(listed, sets)):
        if (item is True or item == "normal_score") and isinstance(own, PointSet) and not np.isnan(own.values).all():
            listed[v] = NormalScore(own)
    return listed[0] if len(listed) == 1 else listed


def _sets_in(value: Any) -> list[AnySet]:
    if isinstance(value, list | tuple):
        return [own for item in value for own in _sets_in(item)]
    return [value] if isinstance(value, PointSet | Observations) else []
