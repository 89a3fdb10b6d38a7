"""Where to estimate: the targets with their supports, drifts and collocated values, checked against the problem."""

import functools
from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from gstl.algorithms import status
from gstl.algorithms.kriging.systems import Support
from gstl.algorithms.search.coincidence import Places, places_of, snap
from gstl.algorithms.search.locations import locations
from gstl.algorithms.search.visibility import after_all
from gstl.calls.warnings import warn_once
from gstl.concepts import Domain, Floats, Indices, Statuses
from gstl.engine.batch import TargetBatch, point_supports
from gstl.engine.estimand import Component, Estimand
from gstl.engine.inputs import Drifts
from gstl.engine.mean import UnusedDriftWarning
from gstl.engine.problem import KrigingProblem
from gstl.models.domains import Block, Grid, Polygons
from gstl.models.domains.attributes import require_same_attributes
from gstl.models.domains.grid import is_lattice
from gstl.models.domains.nodes import Nodes

AnyBlock = Block | Literal["cell"] | None

_ROUND_OFF = 1e-13  # of the largest coordinate along an axis: a target this close to a datum is on it


class Targets:
    def __init__(
        self,
        problem: KrigingProblem,
        targets: Domain | ArrayLike | Nodes,
        *,
        block: AnyBlock = None,
        drift: Drifts = None,
        collocated: Sequence[ArrayLike] = (),
        variables: Sequence[int] = (0,),
        trend: bool = False,
        component: Component | None = None,
    ) -> None:
        """`collocated` has the last variables. The `trend` or a `component` is estimated in the variable's place."""
        self.problem = problem
        self.nodes = targets if isinstance(targets, Nodes) else Nodes(targets, problem.dim)
        require_same_attributes(problem.attributes, self.nodes.attributes.shape[1])
        self.collocated = [self.nodes.field(values, f"collocated[{i}]") for i, values in enumerate(collocated)]
        self.secondaries = np.arange(problem.variables - len(collocated), problem.variables)
        self.drifts = self._checked_drifts(drift, {*variables, *self.secondaries.tolist()})

        if block is None and isinstance(self.nodes.domain, Polygons):
            block = "cell"
        self._is_block = block is not None
        self._offsets = self._checked_offsets(block)
        self.points_each = 1
        if self._is_block:
            self.points_each = self._support(np.arange(min(self.nodes.size, 1))).shares.shape[1]
        self.estimand = Estimand(
            problem, variables, averaged=self._is_block, offsets=self._offsets, trend=trend, component=component
        )

    def _checked_drifts(self, drift: Drifts, variables: set[int]) -> dict[int, Floats]:
        problem = self.problem
        if drift is not None:
            if not problem.externals:
                raise ValueError(
                    "drift is given at the targets, but the data have none. Pass drift to the PointSet too"
                )
            problem.mean.require_use_of_drift()
        problem.mean.warn_of_unused_drift()

        needing = [variable for variable in variables if problem.mean.needs_drift(variable)]
        given = drift if isinstance(drift, Mapping) else dict.fromkeys(needing, drift)
        if strays := [key for key in given if key not in range(problem.variables)]:
            warn_once(f"drift has an item for {strays[0]!r}, which is no variable and is not used.", UnusedDriftWarning)
        if any(given.get(variable) is None for variable in needing):
            raise ValueError(f"the data have {problem.externals} external drift(s): pass them at the targets as drift")
        return {variable: self.nodes.field(given[variable], "drift", problem.externals) for variable in needing}

    def _checked_offsets(self, block: AnyBlock) -> Floats | None:
        """The points of a block around any target. None for a point, and where each target has a cell of its own."""
        domain = self.nodes.domain
        if block is None:
            return None
        if isinstance(block, str) and block == "cell":
            if not isinstance(domain, Grid):
                if self.nodes.support is None:
                    raise ValueError(
                        'block="cell" needs targets that have cells, such as a Grid or mesh.cell_centers()'
                    )
                return None
            block = Block(domain.spacing)
        if not isinstance(block, Block):
            raise TypeError(f'block must be a gstl.Block or "cell", got {block!r}')
        angles = domain.angles if isinstance(domain, Grid) else ()
        return self.problem.padded(block.offsets(self.problem.dim, angles))

    def _centers(self, indices: Indices) -> Floats:
        coords = locations(self.nodes.domain, indices)
        # A nugget would otherwise tell a target from the datum that lies on it.
        if not (self._is_block or self.estimand.trend):
            coords = coords.copy()
            snap(self.places_of_data, coords)
        return self.problem.padded(coords, self._attributes(indices))

    @functools.cached_property
    def places_of_data(self) -> Places:
        problem, nodes = self.problem, self.nodes
        coords = np.concatenate([data.points.coords.take(data.rows, axis=0) for data in problem.sets])
        largest = np.array([np.abs(column).max() for column in coords.T])
        if is_lattice(nodes.domain):  # its nodes have the round-off of its ends
            ends = [nodes.domain.location(index) for index in (0, nodes.size - 1)]
            largest = np.maximum(largest, np.abs(ends).max(axis=0))
        return places_of(coords, _ROUND_OFF * np.maximum(np.where(largest > 0, largest, largest.max()), 1e-150))

    def _attributes(self, indices: Indices) -> Floats | None:
        return self.nodes.attributes.take(indices, axis=0) if self.problem.attributes else None

    def _support(self, indices: Indices) -> Support:
        if self._offsets is not None:
            points = self._centers(indices)[:, None] + self._offsets
            return Support(points, np.full(points.shape[:2], 1 / len(self._offsets)))
        assert self.nodes.support is not None
        points, shares = (np.ascontiguousarray(array, float) for array in self.nodes.support(indices))
        if shares.ndim != 2 or len(shares) != len(indices) or points.shape != (*shares.shape, self.problem.dim):
            raise ValueError(
                f"support must give shapes (m, q, dim) and (m, q), but gave {points.shape} and {shares.shape}"
            )
        return Support(self.problem.padded(points, self.nodes.attributes[indices, None]), shares)

    def left_out(self, indices: Indices) -> Statuses | None:
        """Why each of these targets cannot be estimated, or OK. None if all can."""
        if not self.drifts and self.nodes.active is None:
            return None
        codes = np.zeros(len(indices), np.uint8)
        for drift in self.drifts.values():
            codes[np.isnan(drift[indices]).any(axis=1)] = status.MISSING_DRIFT
        if self.nodes.active is not None:
            codes[~self.nodes.active[indices]] = status.MASKED
        return codes if codes.any() else None

    def batch(self, indices: Indices) -> TargetBatch:
        centers = self._centers(indices)
        support = self._support(indices) if self._is_block else point_supports(centers)
        drift = np.zeros((len(indices), self.problem.variables, self.problem.externals))
        for variable, values in self.drifts.items():
            drift[:, variable] = values[indices]
        return TargetBatch(indices, centers, support, drift, after_all(len(indices)))
