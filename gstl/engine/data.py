"""A user's `data` argument, as data sets that the driver can gather from."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, cast

import numpy as np

from gstl.concepts import Domain, Floats, Indices
from gstl.labels.crs import common_crs
from gstl.models.domains.points import PointSet, require_distinct, require_points

Data = PointSet | Sequence[PointSet]  # of one variable: several sets may differ in their support


class Sites(NamedTuple):
    """Whatever can be a neighbor, but for its value: a data set, or the nodes of a simulation."""

    domain: Domain  # the locations as the covariance sees them
    error_variance: Floats  # empty if all are 0
    drift: Floats  # (n, e)
    channel: int  # their index for the covariance: the variable, unless they have block support


@dataclass(frozen=True)
class DataSet:
    points: PointSet
    name: str
    variable: int
    rows: Indices  # those that have a value
    first: int = 0  # how many rows the variable's earlier sets have

    def sites(self, has_error_axis: bool, externals: int, channel: int) -> Sites:
        """The data as sites with `externals` drifts. An error coordinate and attributes become coordinates too."""
        points = self.points
        require_distinct(points, self.name)
        domain, drift = points, points.drift
        if has_error_axis or points.attributes.shape[1]:
            errors = np.zeros(len(points)) if points.error_coordinate is None else points.error_coordinate
            columns = [points.coords, *[errors] * has_error_axis, points.attributes]
            domain = PointSet(np.column_stack(columns), points.values)
        if drift.shape[1] != externals:
            drift = np.full((len(points), externals), np.nan)
        return Sites(domain, points.error_variance, drift, channel)


def data_sets(data: Data | None, variable: int, name: str) -> list[DataSet]:
    if data is None:
        return []
    named = {name: cast(PointSet, data)}
    if isinstance(data, list | tuple) and all(isinstance(item, PointSet) for item in data):
        named = {f"{name}[{i}]": item for i, item in enumerate(data)}
    sets = []
    first = 0
    for own_name, points in named.items():
        require_points(points, own_name)
        sets.append(DataSet(points, own_name, variable, np.flatnonzero(~np.isnan(points.values)), first))
        first += len(points)
    return sets


def common_shape(sets: Sequence[DataSet]) -> tuple[int, int]:
    """The dimension and the number of external drifts, which a set may also lack."""
    if not any(len(each.rows) for each in sets):
        raise ValueError("data holds no values: it is empty, or all of it is missing")
    common_crs({each.name: each.points.crs for each in sets})
    dim = sets[0].points.dim
    externals = max(each.points.drift.shape[1] for each in sets)
    for each in sets:
        if each.points.dim != dim:
            raise ValueError(f"{each.name} has {each.points.dim} dimension(s), but {sets[0].name} has {dim}")
        if (count := each.points.attributes.shape[1]) != (first := sets[0].points.attributes.shape[1]):
            raise ValueError(f"{each.name} has {count} attribute(s), but {sets[0].name} has {first}")
        if (own := each.points.drift.shape[1]) not in (0, externals):
            raise ValueError(f"{each.name} has {own} external drift(s), but another data set has {externals}")
    return dim, externals
