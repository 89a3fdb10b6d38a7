"""Blocks of data to leave out, so that each datum is about as far from the rest as the targets are from the data.

After Linnenbrink, Milà, Ludwig and Meyer, "kNNDM CV: k-fold nearest-neighbour distance matching cross-validation for
map accuracy estimation".
"""

import math
from typing import NamedTuple

import numpy as np

from gstl.algorithms.search.visibility import Schedule, after_all
from gstl.concepts import Covariance, Floats, Indices
from gstl.engine.automatic.geometry import Geometry
from gstl.engine.search.finder import NeighborFinder, neighborhood_over
from gstl.models.domains.points import PointSet, is_informed
from gstl.models.neighborhoods import Search

PROBES = 1000  # the number of data or targets whose distances are measured
_ALIKE = 1.25  # up to this ratio of the distances, leaving out one location at a time will do
_FEWEST_BLOCKS = 4
_MOST_PAIRS = 2e9  # of data in the same block, which a search has to skip
_SIZES = 2.0 ** (-np.arange(2, 42) / 3)  # a block's side, as a share of the data's extent


class Blocks(NamedTuple):
    labels: Indices | None  # for each row; None leaves out one at a time
    kind: str = "blocks"
    ratio: float = 1.0  # the targets' typical distance from the data, divided by that of the data left out


def blocks_like(data: PointSet, covariance: Covariance, targets: Floats) -> Blocks:
    """Return blocks of data whose distances from the other data match the targets' distances from the data.

    Distances are as the covariance measures them. `targets` has the coordinates of a sample of the targets.

    Where the data have a time axis, whole places are left out if most targets are at new places, and otherwise whole
    periods if most are at new times.
    """
    geometry, rows = Geometry(data), np.flatnonzero(is_informed(data))
    frame, coords = geometry.frame(covariance), data.coords[rows]
    frame, kind, axes = frame / np.abs(frame).max(), "blocks", list(range(data.dim))
    if (space_time := geometry.space_time) and len(targets):
        for name, own in ("groups of places", list(space_time.space)), ("periods", [space_time.time]):
            known = set(map(tuple, np.unique(coords[:, own], axis=0).tolist()))
            if np.mean([tuple(each) in known for each in targets[:, own].tolist()]) < 0.5:
                kind, axes = name, own
                break

    def mapped(points: Floats, axes: list[int]) -> Floats:
        return np.einsum("ij,nj->ni", frame[:, axes], (points - coords[0])[:, axes])[:, frame[:, axes].any(axis=1)]

    places, place = np.unique(mapped(coords, axes), axis=0, return_inverse=True)
    groups, ratio = _matching_groups(places, mapped(targets, axes))
    if len(axes) < data.dim:  # the targets may be far from the data along the other axes too
        distances = _Distances(mapped(coords, every := list(range(data.dim))))
        ratio = max(ratio, distances.from_data(mapped(targets, every)) / distances.between(groups[place.ravel()]))
    if groups.max() + 1 == len(rows):
        return Blocks(None, kind, ratio)
    labels = np.zeros(len(data), np.int64)
    labels[rows] = groups[place.ravel()]
    return Blocks(labels, kind, ratio)


def _matching_groups(places: Floats, targets: Floats) -> tuple[Indices, float]:
    """Group the places into cubes of the size that matches the distances best.

    Return each place's label, and the ratio of the targets' typical distance to the distance between groups.
    """
    singles = np.arange(len(places))
    if not len(targets):
        return singles, 1.0
    distances = _Distances(places)
    wanted = distances.from_data(targets)
    best, ratio = singles, wanted / distances.between(singles)
    if ratio < _ALIKE:
        return best, ratio

    corner, extent = places.min(axis=0), np.ptp(places, axis=0).max()
    for size in extent * _SIZES[::-1]:
        if size < wanted / 2 and size < extent / 4:
            continue
        labels = np.unique((places - corner) * (1 - 1e-9) // size, axis=0, return_inverse=True)[1].ravel()
        counts = np.bincount(labels)
        if len(counts) < _FEWEST_BLOCKS or (counts**2.0).sum() > _MOST_PAIRS:
            break
        own = wanted / distances.between(labels)
        if abs(math.log(own)) < abs(math.log(ratio)):
            best, ratio = labels, own
        if own < 1:
            break
    return best, ratio


class _Distances:
    """Typical distances to the nearest place. Square roots are averaged, since errors level off with distance."""

    def __init__(self, places: Floats) -> None:
        self._places = places
        every = np.arange(len(places))
        self._neighborhood = neighborhood_over(Search(1), PointSet(places, np.zeros(len(places))), every)
        self._probes = np.random.default_rng(0).permutation(every)[:PROBES]

    def from_data(self, targets: Floats) -> float:
        return self._typical(targets, np.zeros(len(self._places), np.int64), np.ones(len(targets), np.int64))

    def between(self, labels: Indices) -> float:
        """Return the typical distance from a place to the nearest place that has another label."""
        return self._typical(self._places[self._probes], labels, labels[self._probes])

    def _typical(self, centers: Floats, labels: Indices, own: Indices) -> float:
        origin = (0.0,) * self._places.shape[1]
        finder = NeighborFinder(self._neighborhood, Schedule(labels.astype(np.int32)), origin)
        nearest = finder.find(np.ascontiguousarray(centers), after_all(len(centers))._replace(own=own), 1).table[:, 0]
        return float(np.sqrt(np.linalg.norm(self._places[nearest] - centers, axis=1)).mean() ** 2)
