"""One realization by direct sampling: its path, its neighbors, and the image as the scan reads it."""

import math
from typing import NamedTuple

import numpy as np

from gstl.algorithms.search.visibility import Schedule
from gstl.algorithms.simulation.direct_sampling import Image, Scan, Steering, Target, new_event, sample_nodes
from gstl.algorithms.simulation.transform import cdf_transform
from gstl.calls.progress import Meter
from gstl.concepts import Cdf, Floats, ValueDistance
from gstl.engine.chunks import split
from gstl.engine.search.finder import NeighborFinder, neighbor_tables, table_capacity
from gstl.engine.simulation.ensemble import PATH, VALUES, Ensemble
from gstl.engine.simulation.sequential.problem import SimulationProblem
from gstl.engine.simulation.sequential.route import Route
from gstl.engine.simulation.sequential.searches import PathSearches
from gstl.jit.lanes import WIDTH
from gstl.models.cdfs import GaussianCdf
from gstl.models.cdfs.empirical import UNIFORM
from gstl.models.domains import Grid, PointSet
from gstl.models.neighborhoods import Search
from gstl.models.objectives import HistogramObjective
from gstl.models.paths import RandomPath, RevisitingPath

_CROWDED = 0.8  # scores are used if the values' spread within their range is below this share of the scores'
_CLASSES = 10  # of a continuous variable, whose shares are steered
_STRIPS_PER_CALL = 2**21  # between looks at the stop flag


class Scale(NamedTuple):
    """An image's distinct values, and the scores by which they are compared."""

    levels: Floats
    scores: Floats

    def of(self, values: Floats) -> Floats:
        return np.interp(values, self.levels, self.scores, left=self.scores[0] - 1e-6)


def scale_for(image: Floats) -> Scale | None:
    """Return a Scale of normal scores if a long tail makes most of the image's values seem alike, or else None."""
    values = image[~np.isnan(image)]
    levels, counts = np.unique(values, return_counts=True)
    scores = cdf_transform((np.cumsum(counts) - counts / 2) / len(values), UNIFORM, GaussianCdf())
    as_given, as_scores = (
        np.average(np.abs(own - np.average(own, weights=counts)), weights=counts) / np.ptp(own)
        for own in (levels, scores)
    )
    return Scale(levels, scores) if as_given < _CROWDED * as_scores else None


class DirectSampler:
    """The simulator by direct sampling, with lags in nodes. `hard` has the data at their nodes, and NaN elsewhere."""

    def __init__(
        self,
        grid: Grid,
        image: Floats,
        hard: Floats,
        distance: ValueDistance,
        scan: Scan,
        *,
        neighbors: int,
        passes: int,
        marginal: Cdf | None,
        scale: Scale | None,
    ) -> None:
        self._path = RandomPath() if passes == 1 else RevisitingPath(passes)
        self._grid = Grid(grid.shape, active=grid.active)
        self._distance, self._scan, self._hard = distance, scan, hard
        nodes = np.flatnonzero(~np.isnan(hard))
        self._problem = SimulationProblem([PointSet(self._grid.locations(nodes), hard[nodes])], self._grid)
        self._searches = PathSearches(self._problem, Search(neighbors))

        self._axes = np.argsort(image.shape, kind="stable")  # strips run along the longest
        self._image = _in_strips(image.transpose(self._axes))
        self._steering = _steering(self._image, marginal, hard[nodes])
        self._scale = scale
        if scale:
            self._image = self._image._replace(values=scale.of(self._image.values))
            self._steering = self._steering._replace(tops=scale.of(self._steering.tops))

    def simulate(self, out: Floats, ensemble: Ensemble, number: int, meter: Meter) -> None:
        grid, rng = self._grid, ensemble.stream(number, VALUES)
        out[:] = self._scale.of(self._hard) if self._scale else self._hard
        shape = np.array(grid.shape)
        target = Target(out, shape[self._axes], _strides(shape)[self._axes], ~np.isnan(self._hard))
        image = self._image._replace(strips=rng.permutation(self._image.strips))
        steering = self._steering._replace(
            counts=self._steering.counts.copy(), penalties=self._steering.penalties.copy()
        )

        route = Route(self._problem, self._path, ensemble.stream(number, PATH))
        at_once = max(_STRIPS_PER_CALL // min(self._scan.strips, len(image.strips)), 1)
        for stretch, (neighborhood,) in self._searches.along(route.ranks, len(route)):
            finder = NeighborFinder(neighborhood, Schedule(route.ranks[0]), self._problem.nodes.origin)
            for steps in split(stretch, min(at_once, table_capacity(finder.first_width))):
                path = route.elements[steps.start : steps.stop]
                turns = route.turns(np.arange(steps.start, steps.stop), path)
                for rows, (table,) in neighbor_tables([finder], grid.locations(path), turns):
                    event = new_event(table.shape[1], grid.dim)
                    sample_nodes(self._distance, image, self._scan, target, steering, path[rows], table, event, rng)
                meter.reach(steps.stop, len(route))
        if self._scale:
            copied = np.interp(out, self._scale.scores, self._scale.levels)
            out[:] = np.where(np.isnan(self._hard), copied, self._hard)


def _steering(image: Image, marginal: Cdf | None, data: Floats) -> Steering:
    if marginal is None:
        return Steering(np.zeros(0, np.int64), *np.zeros((4, 0)))
    histogram = HistogramObjective(marginal, _CLASSES)
    tops, goals = histogram.tops.copy(), histogram.shares.copy()
    counts = np.bincount(np.searchsorted(tops, data), minlength=len(goals)).astype(float)
    return Steering(np.searchsorted(tops, image.values), tops, goals, counts, np.zeros(len(goals)))


def _strides(shape: np.ndarray) -> np.ndarray:
    return np.array([math.prod(shape[axis + 1 :].tolist()) for axis in range(len(shape))])


def _in_strips(image: Floats) -> Image:
    shape = np.array(image.shape)
    strips = np.indices((*image.shape[:-1], math.ceil(image.shape[-1] / WIDTH))).reshape(image.ndim, -1).T.copy()
    strips[:, -1] *= WIDTH
    values = np.pad(image.ravel(), WIDTH, constant_values=np.nan)
    return Image(values, shape, _strides(shape), strips, np.arange(float(WIDTH)))
