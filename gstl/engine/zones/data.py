"""The data that each zone uses: its own, and those across any soft boundary."""

import difflib
import math
import re
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from gstl import checks
from gstl.calls.warnings import EstimationWarning, warn
from gstl.concepts import Flags
from gstl.engine.zones import zoning
from gstl.engine.zones.zoning import Zoning
from gstl.models.domains import PointSet
from gstl.models.domains.categories import Coded
from gstl.models.domains.nodes import Nodes
from gstl.models.domains.points import changed, is_informed
from gstl.models.supports.observations import Observations, as_rows, with_rows

AnySet = PointSet | Observations
Soft = float | Mapping[tuple[Hashable, Hashable], float]


class ZonedSet:
    """One set of data with the zone of each row.

    A zone gets all the rows, with those that it does not use as missing.
    """

    def __init__(self, data: AnySet, labels: object, zones: object, nodes: Nodes, of_targets: Zoning) -> None:
        """If `labels` is None, a datum is in the region that holds it, or in the zone of the nearest target."""
        self._data, self._nodes, self._of_targets = data, nodes, of_targets
        self.points = points = as_rows(data)
        self._is_informed = is_informed(points)
        if labels is not None:
            self.zoning = zoning.of_labels(labels, (len(points),), "data_zones")  # type: ignore[arg-type]
        elif isinstance(zones, Mapping):
            self.zoning = zoning.of_regions(zones, points)
        else:
            self.zoning = Zoning(of_targets.labels, of_targets.codes[nodes.nearest(points.coords)])
        self.zoning.codes[~self._is_informed] = -1
        if labels is not None and (rows := np.flatnonzero(self._is_informed & (self.zoning.codes < 0))).size:
            warn(f"{len(rows)} data have no zone and are left out, such as row {rows[0]}.", EstimationWarning)

    def used_by(self, label: Hashable, soft: Soft) -> Flags:
        own = self.zoning.flags(label)
        limits = [_distance(soft, label, other) for other in self.zoning.labels]
        reach = np.where(own, 0.0, np.array([*limits, 0.0])[self.zoning.codes])
        used, rows = own | np.isinf(reach), np.flatnonzero((reach > 0) & np.isfinite(reach))
        if len(rows):
            coords, targets = self.points.coords, self._of_targets.flags(label)
            distances = zoning.distances_to(self._nodes, targets, coords[own], coords[rows], reach[rows].max())
            used[rows] = distances <= reach[rows] * (1 + 1e-12)
        return used

    def only(self, flags: Flags) -> AnySet:
        points = self.points
        bounds = {name: getattr(points, name) for name in ("lower", "upper") if points.lower is not None}
        changes: dict[str, Any] = {name: np.where(flags, column, np.nan) for name, column in bounds.items()}
        rows = changed(points, values=Coded(np.where(flags, points.values, np.nan), points.categories), **changes)
        return with_rows(self._data, rows) if isinstance(self._data, Observations) else rows


def _distance(soft: Soft, label: Hashable, other: Hashable) -> float:
    return float(soft.get((label, other), 0.0) if isinstance(soft, Mapping) else soft)


def doubt_spelling(of_data: Sequence[Hashable], of_targets: Sequence[Hashable]) -> None:
    """Warn if a zone of the data has no targets, and its name is nearly that of a zone that has some."""
    for name in (own for own in of_data if isinstance(own, str) and own not in of_targets):
        for other in (own for own in of_targets if isinstance(own, str)):
            a, b = name.strip().casefold(), other.strip().casefold()
            is_alike = difflib.SequenceMatcher(None, a, b).ratio() >= 0.85 or (len(a) > 3 and sorted(a) == sorted(b))
            if is_alike and re.findall(r"\d", a) == re.findall(r"\d", b):
                warn(f"Some data have the zone {name!r}, which no target has. Is it {other!r}?", EstimationWarning)


def check_soft(soft: Soft, labels: Sequence[Hashable]) -> None:
    for pair in soft if isinstance(soft, Mapping) else ():
        if not isinstance(pair, tuple) or len(pair) != 2:
            raise TypeError(f"each key of soft must be a pair (zone, the zone whose data it uses), got {pair!r}")
        if strangers := [each for each in pair if each not in labels]:
            warn(f"soft names {strangers[0]!r}, which is none of the zones {list(labels)}.", EstimationWarning)
    for distance in soft.values() if isinstance(soft, Mapping) else [soft]:
        if isinstance(distance, bool):
            raise TypeError("soft must be a distance, or np.inf for all the data, and not True or False")
        if not 0 <= checks.scalar(distance, "soft") <= math.inf:
            raise ValueError(f"soft must hold distances that are not negative, got {distance}")
