"""The data, nodes and secondary variables of a simulation, checked and laid out as one array of values."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gstl import checks
from gstl.concepts import Floats
from gstl.models.domains import Conditioning, PointSet
from gstl.models.domains.nodes import Nodes
from gstl.models.domains.points import coincident, require_distinct
from gstl.workflows.problem import Problem


class Setting:
    """Variables come in the order: simulated, secondary with data, collocated."""

    def __init__(
        self,
        data: Sequence[Any],
        targets: Any,
        *,
        simulated: int = 1,
        several: bool = False,
        collocated: Sequence[Any] = (),
        intrinsic: bool = False,
        drift: Any = None,
    ) -> None:
        """`several` says that the estimator is of several variables."""
        self.data = list(data)
        self.simulated = simulated
        self.several = several
        self.intrinsic = checks.flag(intrinsic, "intrinsic")
        self.nodes = nodes = Nodes(targets, next((p.dim for p in data if isinstance(p, PointSet)), None))
        self.domain = domain = Conditioning(nodes, self.data, drift=drift)  # type: ignore[arg-type]
        for v, points in enumerate(data):
            if points is not None:
                require_distinct(points, f"the data of variable {v}" if several else "data")
        self.values = domain.values
        if collocated:
            self.values = np.vstack([domain.values, np.full((len(collocated), len(domain)), np.nan)])
            for i, field in enumerate(collocated):
                self.values[len(data) + i, : nodes.size] = nodes.field(field, f"collocated[{i}]")

        wanted = np.arange(0) if domain.on_grid else np.arange(nodes.size)
        wanted = wanted if nodes.active is None else wanted[nodes.active[wanted]]
        self.twins, self.originals = coincident(domain.coords, wanted)  # one of each is simulated, and copied
        self.open = np.isnan(self.values[:simulated])
        self.open[:, nodes.size :] = self.open[:, self.twins[self.twins != self.originals]] = False
        if nodes.active is not None:
            self.open[:, : nodes.size] &= nodes.active
        if (
            domain.drift.size
            and (lacking := np.flatnonzero(self.open.any(axis=0) & np.isnan(domain.drift).any(axis=1))).size
        ):
            raise ValueError(
                f"drift is missing at {len(lacking)} node(s), first at index {lacking[0]}. Mask those nodes"
            )

    def per_variable(self, search: Any) -> Sequence[Any]:
        searches = search if isinstance(search, list | tuple) else [search] * len(self.data)
        if len(searches) != len(self.data):
            raise ValueError(f"search must be one search, or {len(self.data)}: one per variable that is not collocated")
        return searches

    def problem(self, covariance: Any, constraint: Any) -> Problem:
        """Kriging's checks of a covariance and a constraint, made on the data and one node."""
        variables = len(self.values)
        if getattr(covariance, "variables", variables) != variables:
            raise ValueError(f"the covariances are of {covariance.variables} variables, but there are {variables}")
        open_nodes = self.open.any(axis=0)
        if open_nodes.any() or self.domain.is_datum.any():
            sample = np.array([open_nodes.argmax() if open_nodes.any() else self.domain.is_datum.argmax()])
            probe = PointSet(self.domain.locations(sample), [0.0], drift=self.domain.drift[sample])
        else:
            probe = PointSet(np.zeros((1, self.nodes.dim)), [0.0], drift=np.zeros((1, self.domain.drift.shape[1])))
        problem = Problem([probe] * variables, covariance, constraint, variables if self.several else None)
        if problem.externals and not any(map(problem.needs_drift, range(variables))):
            raise ValueError(f"drift is given, but {constraint!r} ignores it. Use KTConstraint(degree=0)")
        return problem

    def start(self, out: Floats) -> Floats:
        """The flat array that one realization works in: its result itself, where that is all there is."""
        values = out if out.shape == self.values.shape else np.empty_like(self.values)
        values[:] = self.values
        return values.reshape(-1)

    def finish(self, values: Floats, out: Floats) -> None:
        if out.shape != self.values.shape:
            out[:] = values.reshape(self.values.shape)[: self.simulated, : self.nodes.size]
        out[:, self.twins] = out[:, self.originals]
