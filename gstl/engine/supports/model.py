"""A covariance as supports see it: it chooses their points, and turns their derivatives into differences."""

import functools
from collections.abc import Sequence
from typing import cast

import numpy as np

from gstl.algorithms.kriging.boxes import TOLERANCE, Boxes, refine
from gstl.algorithms.kriging.sums import Sums
from gstl.algorithms.kriging.systems import OneVariable, OnPlaces
from gstl.calls.warnings import EstimationWarning, warn_once
from gstl.concepts import Covariance, CovarianceSet, Floats, Indices, Support
from gstl.engine.chunks import Paced, evenly
from gstl.engine.supports.covariances import SumCovariances
from gstl.engine.supports.differences import differenced, step_along
from gstl.engine.supports.sums import new_sums
from gstl.jit.lanes import WIDTH
from gstl.jit.places import attach
from gstl.models.covariance import traits
from gstl.models.supports.listed import Listed, is_congruent, listed

_POINTS = 2**10, 2**16  # the least and the greatest limit to the points of one element
_EVALUATIONS = 3e10  # the most evaluations of the covariance for a support's points: under a minute
_MOST_EDGES = 5  # of a box that is refined


class _CoarseWarning(EstimationWarning):
    """Some supports have too few points for the covariance."""


class FieldModel:
    """A Covariance or a CovarianceSet of locations that have `dim` coordinates, `hidden` more, and then attributes."""

    def __init__(
        self,
        covariance: Covariance | CovarianceSet,
        variables: int | None,
        dim: int,
        *,
        hidden: int = 0,
        attributes: int = 0,
    ) -> None:
        """`variables` is None for a Covariance."""
        self.given, self.is_set = covariance, variables is not None
        self.variables, self.dim, self._attributes = variables or 1, dim, attributes
        self.stationary = traits.is_stationary(covariance)
        self.has_sill = traits.intrinsic_order(covariance) < 0

        def as_set(given: Covariance | CovarianceSet) -> CovarianceSet:
            plain = cast(CovarianceSet, given) if variables else OneVariable(cast(Covariance, given))
            return OnPlaces(plain, attach((0.0,) * (dim + hidden), (0.0,) * attributes)) if attributes else plain

        origin = (0.0,) * (dim + hidden + attributes)
        self.covariances = SumCovariances(as_set(covariance), as_set(traits.without_nugget(covariance)), origin)
        self._counts_of_box: dict[tuple[bytes, int, int], tuple[Indices, float]] = {}
        self._steps: dict[tuple[int, int], float] = {}

    def discretized(self, support: Support, indices: Indices, columns: Floats) -> Listed:
        """Return a support's points, chosen to suit the covariance.

        `columns` has each element's further coordinates.
        """
        if is_congruent(support) and self.stationary:
            most = _EVALUATIONS / 32 / max(len(support), 1)
        else:  # each element's variance takes all the pairs of its points
            most = (_EVALUATIONS / max(len(support), 1)) ** 0.5
        flat = listed(support, indices, functools.partial(self._counts, columns, int(np.clip(most, *_POINTS))))

        own = flat.points.shape[1] - self.dim
        if own not in (0, self._attributes):
            raise ValueError(f"the support's points have {own} attribute(s), but the data have {self._attributes}")
        if own == columns.shape[1]:
            return flat
        others = np.repeat(columns[:, : columns.shape[1] - own], flat.counts, axis=0)
        return flat._replace(points=np.hstack([flat.points[:, : self.dim], others, flat.points[:, self.dim :]]))

    def _counts(self, columns: Floats, most: int, centers: Floats, edges: Floats, least: int) -> Indices:
        """Return how many points each box needs along each edge. This is the Resolution that supports are given."""
        centers, edges = np.asarray(centers, float), np.asarray(edges, float)
        if edges.ndim != 3 or centers.shape != (len(edges), self.dim) or edges.shape[2] != self.dim or least < 1:
            raise ValueError(
                f"a resolution takes centers (m, {self.dim}), edges (m, k, {self.dim}) and a count from 1, but got the "
                f"shapes {centers.shape} and {edges.shape}, and {least}"
            )
        if not len(edges) or not 0 < edges.shape[1] <= _MOST_EDGES:
            return np.full(edges.shape[:2], least)
        further = columns if len(columns) == len(centers) else np.repeat(columns[:1], len(centers), axis=0)
        wide = np.hstack([centers, further])

        if self.stationary and (edges == edges[0]).all():
            if (key := (edges[0].tobytes(), least, most)) not in self._counts_of_box:
                self._counts_of_box[key] = self._refined(wide[:1], edges[:1], least, most)
            counts, error = self._counts_of_box[key]
        else:
            counts, error = self._refined(wide, edges, least, most)
        if error > TOLERANCE:
            warn_once(
                f"Some supports are so large against the range that {most:,} points each leave their variance too "
                f"high, by {error:.0%} or more. Give a very short structure as a Nugget, or use fewer or smaller "
                "supports. With a count of points of your own, there is no warning.",
                _CoarseWarning,
            )
        return np.broadcast_to(counts, edges.shape[:2])

    def _refined(self, centers: Floats, edges: Floats, least: int, most: int) -> tuple[Indices, float]:
        m, k = edges.shape[:2]
        centers = np.zeros_like(centers) if self.stationary else centers
        wide = np.pad(edges, ((0, 0), (0, 0), (0, centers.shape[1] - self.dim)))
        boxes = Boxes(centers, np.ascontiguousarray(wide), np.full((m, k), least, np.int64), np.zeros(m))
        _, averaged, origin = self.covariances
        lanes, worst = np.arange(float(WIDTH)), 0.0
        for variable in range(self.variables):
            for rows in Paced(evenly(m)).slices(m):
                part = Boxes._make(array[rows] for array in boxes)
                refine(averaged, origin, variable, self.has_sill, most, lanes, np.empty(k), part)
            worst = max(worst, float(boxes.errors.max()))
        return boxes.counts, worst

    def sums(self, flat: Listed, variables: Sequence[int], extent: float) -> Sums:
        """Return the elements as sums of the first of these variables, with finite differences that suit all of them.

        `extent` is the size of the problem, which is the only scale that a covariance without a sill has.
        """
        if flat.directions is not None and flat.directions.any():
            steps = np.full(self.dim, np.inf)
            for axis in np.flatnonzero(flat.directions.any(axis=0)).tolist():
                steps[axis] = min(self._step(variable, axis, flat.points[0], extent) for variable in variables)
            flat = differenced(flat, steps)
        return new_sums(flat.points, flat.weights, flat.counts, variables[0], flat.has_nugget)

    def _step(self, variable: int, axis: int, at: Floats, extent: float) -> float:
        """Return the step of a finite difference. It is found once, so that data and targets get the same step."""
        if (variable, axis) not in self._steps:
            covariance = functools.partial(self.covariances.at_points, variable, variable)
            where = np.zeros_like(at) if self.stationary else at
            self._steps[variable, axis] = step_along(covariance, where, axis, None if self.has_sill else extent)
        return self._steps[variable, axis]
