"""One method, run in each zone with that zone's data, targets, arguments and seed."""

import inspect
import zlib
from collections.abc import Callable, Hashable, Mapping
from typing import Any

import numpy as np

from gstl import checks
from gstl.calls.warnings import EstimationWarning, about, warn
from gstl.engine.simulation.ensemble import Ensemble
from gstl.engine.transforms import names_normal_scores
from gstl.engine.zones import zoning
from gstl.engine.zones.data import AnySet, Soft, ZonedSet, check_soft, doubt_spelling
from gstl.engine.zones.pooling import warn_of_pooling
from gstl.engine.zones.results import joined
from gstl.models.cdfs import NormalScore
from gstl.models.constraints import SKConstraint
from gstl.models.domains import PointSet
from gstl.models.domains.nodes import Nodes
from gstl.models.supports.observations import Observations


class Job:
    """The arguments of `by_zone`, except for the zones and the realizations."""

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
        """Raise or warn of every problem that can be found before the first zone is run."""
        named = {"data": self._data} | {f"argument {i + 4}": own for i, own in enumerate(self._args)} | self._kwargs
        for name, value in named.items():
            if isinstance(value, dict) and (lacking := [label for label in labels if label not in value]):
                raise ValueError(f"{name} is a dict by zone, and has no item for {lacking[0]!r}, among {list(value)}")
        of_data = list(dict.fromkeys(label for own in sets for label in own.zoning.present()))
        check_soft(self._soft, list(dict.fromkeys(labels + of_data)))
        if sets and not self._soft and (bare := [label for label in labels if label not in of_data]):
            said = f"{bare[0]!r} has targets but no data. The zones of the data are {of_data}"
            if not self.is_random:
                raise ValueError(f"zone {said}. Give its targets the zone None, or give it a soft boundary")
            warn(f"Zone {said}. It is simulated without data.", EstimationWarning)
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
    """Return the transform, with any normal scores made from the zone's own data and not from borrowed data."""
    if hasattr(transform, "inverse"):
        return transform
    sets = list(data) if isinstance(data, list) else [data]
    count = len(sets) + len(kwargs.get("secondary") or ()) + len(kwargs.get("collocated") or ())
    listed = list(transform) if isinstance(transform, list | tuple) else [transform] * count
    for v, (item, own) in enumerate(zip(listed, sets)):
        if names_normal_scores(item) and isinstance(own, PointSet) and not np.isnan(own.values).all():
            listed[v] = NormalScore(own)
    return listed[0] if len(listed) == 1 else listed


def _sets_in(value: Any) -> list[AnySet]:
    if isinstance(value, list | tuple):
        return [own for item in value for own in _sets_in(item)]
    return [value] if isinstance(value, PointSet | Observations) else []
