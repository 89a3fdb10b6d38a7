"""Where to estimate: the targets with their supports, drifts and collocated values, checked against the problem."""

import functools
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from gstl.algorithms import status
from gstl.algorithms.kriging.sums import Sums
from gstl.algorithms.kriging.systems import Stencils
from gstl.algorithms.search.coincidence import Places, places_of, round_off_of, snap
from gstl.algorithms.search.locations import locations
from gstl.algorithms.search.visibility import after_all
from gstl.calls.warnings import EstimationWarning, warn_once
from gstl.concepts import Domain, Flags, Floats, Indices, Statuses
from gstl.engine.batch import TargetBatch, point_stencils
from gstl.engine.chunks import Chunk, evenly, for_each_chunk
from gstl.engine.estimand import AT_POINTS, Component, Estimand
from gstl.engine.inputs import Drifts
from gstl.engine.mean import UnusedDriftWarning
from gstl.engine.problem import KrigingProblem
from gstl.engine.supports.sums import as_stencils, chosen, of_like_size
from gstl.models.domains import PointSet
from gstl.models.domains.attributes import require_same_attributes
from gstl.models.domains.grid import is_lattice
from gstl.models.domains.nodes import Nodes
from gstl.models.supports.cells import AnyBlock, support_of
from gstl.models.supports.listed import is_congruent

_SAMPLE = 16  # how many targets are discretized to estimate the work for each
_POINTS_AT_A_TIME = 2**21


class _UnusedBlockWarning(EstimationWarning):
    """The targets are a PointSet that has a block."""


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
        """`collocated` has the last variables' values.

        A `trend` or `component` is estimated instead of the variable.
        """
        self.problem = problem
        self.nodes = targets if isinstance(targets, Nodes) else Nodes(targets, problem.dim)
        require_same_attributes(problem.attributes, self.nodes.attributes.shape[1])
        self.collocated = [self.nodes.field(values, f"collocated[{i}]") for i, values in enumerate(collocated)]
        self.secondaries = np.arange(problem.variables - len(collocated), problem.variables)
        self.drifts = self._checked_drifts(drift, {*variables, *self.secondaries.tolist()})

        self.block = block
        self.support, self._variables = support_of(self.nodes, block), list(variables)
        if block is None and isinstance(self.nodes.domain, PointSet) and self.nodes.domain.block is not None:
            warn_once('The targets have a block, but are taken as points. Pass block="cell".', _UnusedBlockWarning)
        if self.support is None:
            problem.require_level()
        self.points_each, self._has_nugget = 1, True
        self.is_outside: Flags | None = None  # which targets lie outside the field's mesh, if it has one
        like = AT_POINTS if self.support is None else self._look_at_some()
        if not self._has_nugget:
            problem.warn_of_idle_nugget()
        self.estimand = Estimand(
            problem, variables, averaged=not self._has_nugget, like=like, trend=trend, component=component
        )

    def _look_at_some(self) -> Stencils | None:
        """Find the support's number of points, and whether it has a nugget, from a sample of the targets.

        Return the stencil of one target if all are alike, and otherwise None.
        """
        nodes = self.nodes
        members = range(nodes.size) if nodes.active is None else np.flatnonzero(nodes.active)
        if not len(members):
            return None
        assert self.support is not None
        is_alike = is_congruent(self.support) and self.problem.stationary
        sample = self._sums(np.array(members[:1] if is_alike else members[:: len(members) // _SAMPLE + 1]))
        self.points_each, self._has_nugget = len(sample.points) // len(sample.variable), bool(sample.has_nugget[0])
        return as_stencils(sample) if is_alike else None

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
            warn_once(
                f"drift has an item for {strays[0]!r}, which is not a variable and is not used.", UnusedDriftWarning
            )
        if any(given.get(variable) is None for variable in needing):
            raise ValueError(f"the data have {problem.externals} external drift(s): pass them at the targets as drift")
        return {variable: self.nodes.field(given[variable], "drift", problem.externals) for variable in needing}

    def _centers(self, indices: Indices) -> Floats:
        coords = locations(self.nodes.domain, indices)
        # A nugget would otherwise tell a target from the datum that lies on it.
        if self.support is None and not self.estimand.trend:
            coords = coords.copy()
            snap(self.places_of_data, coords)
        return self.problem.padded(coords, self._attributes(indices))

    @functools.cached_property
    def places_of_data(self) -> Places:
        problem, nodes = self.problem, self.nodes
        if len(problem.sets) == 1 and not problem.has_supports and not is_lattice(nodes.domain):
            return problem.sets[0].places
        coords = np.concatenate([data.points.coords.take(data.rows, axis=0) for data in problem.sets])
        if problem.has_supports:  # only the data's points that have a nugget need to be matched
            sums = problem.measured.sums
            coords = sums.points[np.repeat(sums.has_nugget, np.diff(sums.starts))]
            coords = np.ascontiguousarray((coords if len(coords) else sums.points[:1])[:, : problem.dim])
        # The round-off in a lattice's nodes is set by the size of the coordinates at its ends.
        ends = [nodes.domain.location(index) for index in (0, nodes.size - 1) if is_lattice(nodes.domain)]
        return places_of(coords, round_off_of(np.vstack([coords, *ends])))

    def _attributes(self, indices: Indices) -> Floats | None:
        return self.nodes.attributes.take(indices, axis=0) if self.problem.attributes else None

    def sums(self, indices: Indices) -> Sums:
        """Return these targets as weighted sums of the first variable that is estimated."""
        if self.support is None:
            return self.estimand.as_sums(point_stencils(self._centers(indices)), self._variables[0])
        sums = self._sums(indices)
        if (sums.has_nugget != self._has_nugget).any():
            raise ValueError("has_nugget must be the same for all the targets. Estimate the two kinds separately")
        return sums

    def _sums(self, indices: Indices) -> Sums:
        assert self.support is not None
        problem = self.problem
        columns = problem.padded(np.zeros((len(indices), problem.dim)), self._attributes(indices))[:, problem.dim :]
        flat = problem.model.discretized(self.support, indices, columns)
        return problem.model.sums(flat, self._variables, 1.0 if problem.model.has_sill else problem.measured.extent)

    def left_out(self, indices: Indices) -> Statuses | None:
        """Return each target's status: OK, or why it cannot be estimated. Return None if all are OK."""
        if not self.drifts and self.nodes.active is None and self.is_outside is None:
            return None
        codes = np.zeros(len(indices), np.uint8)
        for drift in self.drifts.values():
            codes[np.isnan(drift[indices]).any(axis=1)] = status.MISSING_DRIFT
        if self.is_outside is not None:
            codes[self.is_outside[indices]] = status.OUTSIDE_MESH
        if self.nodes.active is not None:
            codes[~self.nodes.active[indices]] = status.MASKED
        return codes if codes.any() else None

    def trend(self, center: Floats) -> tuple[Floats, Floats]:
        """Return the drift terms (targets, p) about a center, and the known means.

        Targets that are left out have terms of 0 and a mean of NaN.
        """
        estimand, every = self.estimand, np.arange(self.nodes.size)
        terms, means = np.zeros((len(every), self.problem.terms)), np.full(len(every), np.nan)

        def evaluate(chunk: Chunk) -> None:
            for part, batch in self.batches(chunk):
                centers = np.repeat(center, len(part.indices), axis=0)
                found = estimand.mean_over(batch.support, batch.drift, estimand.variables, centers)
                terms[part.indices], means[part.indices] = found[0][:, 0], found[1][:, 0]

        codes = self.left_out(every)
        for_each_chunk(evaluate, every if codes is None else every[codes == status.OK], evenly(2**14))
        return terms, means

    def batches(self, chunk: Chunk) -> Iterator[tuple[Chunk, TargetBatch]]:
        """Yield the chunk's targets in batches, within which the supports have about equal numbers of points."""
        if self.support is None:
            yield chunk, self.batch(chunk.indices)
            return
        size = max(_POINTS_AT_A_TIME // self.points_each, 1)
        for start in range(0, len(chunk.indices), size):
            part = chunk.part(slice(start, min(start + size, len(chunk.indices))))
            sums = self.sums(part.indices)
            for rows in of_like_size(sums):
                own = part if len(rows) == len(part.indices) else part.only(rows)
                yield own, self.batch(own.indices, chosen(sums, rows))

    def batch(self, indices: Indices, sums: Sums | None = None) -> TargetBatch:
        centers = self._centers(indices)
        support = point_stencils(centers) if self.support is None else as_stencils(sums or self.sums(indices))
        drift = np.zeros((len(indices), self.problem.variables, self.problem.externals))
        for variable, values in self.drifts.items():
            drift[:, variable] = values[indices]
        return TargetBatch(indices, centers, support, drift, after_all(len(indices)))
