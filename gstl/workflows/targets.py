"""What is to be estimated, checked against the problem and cut into chunks."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from gstl.algorithms.batch import Support, Targets, support_covariance
from gstl.algorithms.neighbors import locations
from gstl.concepts import Flags, Floats, Indices
from gstl.models.domains import Block, Grid
from gstl.models.domains.nodes import Nodes
from gstl.workflows.problem import Problem


class Chunk(NamedTuple):
    indices: Indices
    centers: Floats  # (m, dim), with an error coordinate of 0 if the data have one
    support: Support
    drift: Floats  # (m, variables, e)
    collocated: Floats  # (m, s)

    def part(self, chosen: Any) -> "Chunk":
        support = Support(self.support.points[chosen], self.support.shares[chosen])
        return Chunk(self.indices[chosen], self.centers[chosen], support, self.drift[chosen], self.collocated[chosen])

    @property
    def points(self) -> Support:
        """The centers alone."""
        return Support(self.centers[:, None].copy(), np.ones((len(self.centers), 1)))


class Request:
    """The targets, their support, and which variables to estimate there."""

    def __init__(
        self,
        problem: Problem,
        targets: Any,
        *,
        block: Any = None,
        drift: Any = None,
        collocated: Sequence[Any] = (),
        variables: Sequence[int] = (0,),
        trend: bool = False,
        codings: Sequence[Callable[[Floats], Floats]] = (),
    ) -> None:
        """With `codings`, the weights are applied to each of these functions of the values, instead of the values."""
        self.codings = codings
        self.columns = len(codings) or len(variables) + trend * problem.terms  # of the estimates
        self.problem, self.trend, self.block = problem, trend, block
        self.nodes = targets if isinstance(targets, Nodes) else Nodes(targets, problem.dim)
        self.in_cells = isinstance(block, str) and block == "cell"
        if self.in_cells and isinstance(self.nodes.domain, Grid):
            self.in_cells, block = False, Block(self.nodes.domain.spacing)
        self.variables = np.array(variables, np.int64)
        self.collocated = [self.nodes.field(values, f"collocated[{i}]") for i, values in enumerate(collocated)]
        self.secondaries = np.arange(problem.variables - len(collocated), problem.variables)
        self.drifts = self._checked_drifts(drift)
        self.covariance = problem.covariance if block is None else problem.averaged
        self.offsets = np.zeros((1, len(problem.origin)))
        self._priors: dict[int, float] = {}
        if isinstance(block, Block):
            domain = self.nodes.domain
            self.offsets = self._padded(block.offsets(problem.dim, domain.angles if isinstance(domain, Grid) else ()))
        elif self.in_cells:
            if not hasattr(self.nodes.domain, "support"):
                raise ValueError('block="cell" needs targets that have cells, such as a Grid or mesh.cell_centers()')
            self.offsets = np.zeros(
                (self._cells(np.arange(min(self.nodes.size, 1))).shares.shape[1], len(problem.origin))
            )
        elif block is not None:
            raise TypeError(f'block must be a gstl.Block or "cell", got {block!r}')

    def _cells(self, indices: Indices) -> Support:
        points, shares = (np.ascontiguousarray(array, float) for array in self.nodes.domain.support(indices))
        if (
            shares.ndim != 2
            or points.shape != (len(indices), shares.shape[1], self.problem.dim)
            or len(shares) != len(indices)
        ):
            raise ValueError(
                f"support must give shapes (m, q, dim) and (m, q), but gave {points.shape} and {shares.shape}"
            )
        return Support(self._padded(points), shares)

    def _checked_drifts(self, drift: Any) -> dict[int, Floats]:
        problem = self.problem
        needing = [v for v in {*self.variables.tolist(), *self.secondaries.tolist()} if problem.needs_drift(v)]
        if drift is not None and not problem.externals:
            raise ValueError("drift is given at the targets, but the data have none. Pass drift to the PointSet too")
        if drift is not None and not any(map(problem.needs_drift, range(problem.variables))):
            raise ValueError(f"drift is given, but {problem.constraint!r} ignores it. Use KTConstraint(degree=0)")
        given = drift if isinstance(drift, Mapping) else dict.fromkeys(needing, drift)
        if any(given.get(variable) is None for variable in needing):
            raise ValueError(f"the data have {problem.externals} external drift(s): pass them at the targets as drift")
        return {variable: self.nodes.field(given[variable], "drift", problem.externals) for variable in needing}

    def _padded(self, coords: Floats) -> Floats:
        if len(self.problem.origin) == self.problem.dim:
            return coords
        return np.concatenate([coords, np.zeros((*coords.shape[:-1], 1))], axis=-1)

    def lacks_drift(self, indices: Indices) -> Flags:
        lacking = np.zeros(len(indices), bool)
        for drift in self.drifts.values():
            lacking |= np.isnan(drift[indices]).any(axis=1)
        return lacking

    def chunk(self, indices: Indices) -> Chunk:
        centers, m = self._padded(locations(self.nodes.domain, indices)), len(indices)
        points = centers[:, None] if self.block is None else centers[:, None] + self.offsets
        support = (
            self._cells(indices) if self.in_cells else Support(points, np.full(points.shape[:2], 1 / len(self.offsets)))
        )
        drift = np.zeros((m, self.problem.variables, self.problem.externals))
        for variable, values in self.drifts.items():
            drift[:, variable] = values[indices]
        collocated = np.array([values[indices] for values in self.collocated]).reshape(len(self.collocated), m).T
        return Chunk(indices, centers, support, drift, collocated)

    def targets(self, chunk: Chunk, centers: Floats) -> tuple[Targets, Floats]:
        """The right-hand sides but for their covariances, and the known means (m, r) there.

        For the trend, every covariance with the target is 0.
        """
        sides = [self.mean_model(chunk, chunk.support, variable, centers) for variable in self.variables]
        terms, means = (np.stack(parts, axis=1) for parts in zip(*sides))
        if self.trend:
            nothing = Support(chunk.support.points[:, :0].copy(), np.zeros((len(means), 0)))
            return Targets(nothing, self.variables, terms, np.zeros(means.shape)), means
        prior = np.stack([self._prior(variable, chunk.support) for variable in self.variables.tolist()], axis=1)
        return Targets(chunk.support, self.variables, terms, prior), means

    def mean_model(self, chunk: Chunk, support: Support, variable: int, centers: Floats) -> tuple[Floats, Floats]:
        """The drift terms (m, p) and known mean (m,) of one variable, averaged over each support."""
        q = support.shares.shape[1]
        drift = np.repeat(chunk.drift[:, variable, None], q, axis=1)
        terms, means = self.problem.evaluate(support.points, np.full(q, variable), drift, centers)
        if q == 1:
            return terms[:, 0], means[:, 0]
        return (terms * support.shares[..., None]).sum(axis=1), (means * support.shares).sum(axis=1)

    def _prior(self, variable: int, support: Support) -> Floats:
        if self.in_cells or not self.problem.stationary:
            return self.between(self.covariance, variable, variable, support, support)
        if variable not in self._priors:
            one = Support(self.offsets[None], support.shares[:1])
            self._priors[variable] = self.between(self.covariance, variable, variable, one, one)[0]
        return np.full(len(support.shares), self._priors[variable])

    def between(self, covariance: Any, i: int, j: int, a: Support, b: Support) -> Floats:
        out = np.empty(len(a.shares))
        support_covariance(covariance, self.problem.origin, int(i), int(j), a, b, out)
        return out
