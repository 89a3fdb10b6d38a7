"""The directions in which realizations are checked."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gstl.algorithms.search.locations import locations
from gstl.concepts import Covariance, Flags, Floats, Indices
from gstl.engine.variogram.of_fields import AlongGrid, Direction, along_grid
from gstl.labels.sphere import spans_sphere
from gstl.models.domains import PointSet
from gstl.models.domains.grid import is_lattice, steps_on
from gstl.models.domains.nodes import Nodes
from gstl.models.objectives import checked_lags
from gstl.workflows.analysis.variogram import Variogram, variogram

_MOST_SCATTERED = 4000  # nodes whose pairs are counted
_MOST_DATA, _FEWEST_PAIRS = 30_000, 30  # data in the data's own variogram, and pairs in one of its lags


@dataclass(frozen=True)
class _Scattered:
    """A Direction among some of the nodes."""

    name: str
    nodes: Indices
    coords: Floats
    angles: dict[str, float]
    like: Variogram

    @property
    def distance(self) -> Floats:
        return self.like.distance[self.like.pairs > 0]

    def measured(self, field: Floats) -> Floats:
        points = PointSet(self.coords, field.ravel()[self.nodes])
        return variogram(points, self.like.lag_edges, **self.angles).gamma[self.like.pairs > 0]  # type: ignore[arg-type]

    def expected(self, covariance: Covariance) -> Floats:
        return self.like.expected(covariance)[self.like.pairs > 0]


def of_data(direction: Direction, nodes: Nodes, coords: Floats, values: Floats) -> Floats:
    """Return the data's variogram around a direction, at the direction's distances. It is NaN where pairs are few.

    On a grid the cone is measured in nodes, since flat cells go with a variable that changes fast across them.
    """
    rows = np.random.default_rng(0).permutation(np.flatnonzero(~np.isnan(values)))[:_MOST_DATA]
    distance, dim = direction.distance, coords.shape[1]
    if isinstance(direction, _Scattered):
        edges, angles, kept = direction.like.lag_edges, direction.angles, direction.like.pairs > 0
    elif isinstance(direction, AlongGrid) and is_lattice(nodes.domain) and dim <= 3:
        coords, distance = steps_on(nodes.domain, coords), np.linalg.norm(direction.lags, axis=1)
        east, north, up = np.append(direction.lags[0], np.zeros(3 - dim)) / distance[0]
        angles = {"azimuth": np.degrees(np.arctan2(east, north)), "dip": np.degrees(np.arcsin(np.clip(up, -1, 1)))}
        angles, kept = dict(list(angles.items())[: dim - 1]), np.full(len(distance), True)
        edges = distance[:, None] + np.maximum(distance[0] / 2, 0.15 * distance)[:, None] * [-1, 1]
    else:
        return np.full(len(distance), np.nan)
    if len(rows) * (len(rows) - 1) < 2 * _FEWEST_PAIRS:
        return np.full(len(distance), np.nan)
    lags = variogram(PointSet(coords[rows], values[rows]), edges, **angles)  # type: ignore[arg-type]
    return np.where(lags.pairs >= _FEWEST_PAIRS, lags.gamma, np.nan)[kept]


def directions_among(nodes: Nodes, steps: ArrayLike | None, known: Flags) -> list[Direction]:
    if is_lattice(grid := nodes.domain):
        if steps is not None:
            return [along_grid(str(tuple(step.tolist())), grid, step) for step in checked_lags(steps, grid)]
        names = "xyz" if grid.dim <= 3 else [f"axis {axis}" for axis in range(grid.dim)]
        axes = zip(names, np.eye(grid.dim, dtype=np.int64), grid.shape)
        return [along_grid(name, grid, step) for name, step, side in axes if side > 1]
    if steps is not None:
        raise TypeError("steps go with targets that are a gstl.Grid")

    chosen = np.sort(np.random.default_rng(0).permutation(np.flatnonzero(known))[:_MOST_SCATTERED])
    coords = locations(nodes.domain, chosen)
    if not np.ptp(coords, axis=0).any():
        return []

    compass = {"east": {"azimuth": 90.0}, "north": {"azimuth": 0.0}, "down": {"dip": -90.0}}
    dim = 2 if spans_sphere(coords) else nodes.dim
    angles = dict(list(compass.items())[:dim]) if dim in (2, 3) else {"all": {}}
    directions: list[Direction] = []
    for name, own in angles.items():
        like = variogram(PointSet(coords, np.zeros(len(coords))), **own)  # type: ignore[arg-type]
        if like.pairs.any():
            directions.append(_Scattered(name, chosen, coords, own, like))
    return directions
