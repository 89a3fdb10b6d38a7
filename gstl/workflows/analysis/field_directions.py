"""The directions in which realizations are checked."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gstl.algorithms.search.locations import locations
from gstl.concepts import Covariance, Flags, Floats, Indices
from gstl.engine.variogram.of_fields import Direction, along_grid
from gstl.labels.sphere import spans_sphere
from gstl.models.domains import PointSet
from gstl.models.domains.grid import is_lattice
from gstl.models.domains.nodes import Nodes
from gstl.models.objectives import checked_lags
from gstl.workflows.analysis.variogram import Variogram, variogram

_MOST_SCATTERED = 4000  # nodes whose pairs are counted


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
