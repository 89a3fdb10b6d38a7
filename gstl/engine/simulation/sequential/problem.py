"""The data, nodes and secondary variables of a simulation, checked and laid out as one array of values."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms.search.coincidence import coincident
from gstl.concepts import Covariance, CovarianceSet, Domain, Flags, Floats, Indices, KrigingConstraint
from gstl.engine.problem import KrigingProblem
from gstl.jit.lanes import aligned_zeros
from gstl.models.covariance import traits
from gstl.models.domains import Conditioning, PointSet
from gstl.models.domains.conditioning import lattice_of
from gstl.models.domains.nodes import Nodes
from gstl.models.domains.points import require_distinct


class Drawn(NamedTuple):
    """Data whose values differ from one realization to the next."""

    elements: Indices
    values: Floats  # a row per realization

    def part(self, rows: range) -> "Drawn":
        return Drawn(self.elements, self.values[rows.start : rows.stop])


class SimulationProblem:
    """A simulation's nodes and data. `values` has a row per variable: simulated, secondary with data, collocated."""

    def __init__(
        self,
        data: Sequence[PointSet | None],
        targets: Domain | Nodes,
        *,
        simulated: int = 1,
        several: bool = False,
        collocated: Sequence[ArrayLike] = (),
        intrinsic: bool = False,
        drift: ArrayLike | None = None,
    ) -> None:
        """`several` says that the estimator is of several variables."""
        self.data = list(data)
        self.simulated = simulated
        self.several = several
        self.intrinsic = checks.flag(intrinsic, "intrinsic")

        self.nodes = targets if isinstance(targets, Nodes) else Nodes(targets)
        self.domain = Conditioning(self.nodes, self.data, drift=drift)
        for v, points in enumerate(data):
            if points is not None:
                require_distinct(points, f"the data of variable {v}" if several else "data")

        self.values = self._with_collocated(collocated)
        self._twins, self._originals = self._coincident_nodes()  # one node at a location is simulated, and copied
        self.open = self._to_simulate()
        self._require_drift()

    def _with_collocated(self, collocated: Sequence[ArrayLike]) -> Floats:
        if not collocated:
            return self.domain.values
        fields = np.full((len(collocated), len(self.domain)), np.nan)
        for i, field in enumerate(collocated):
            fields[i, : self.nodes.size] = self.nodes.field(field, f"collocated[{i}]")
        return np.vstack([self.domain.values, fields])

    def _coincident_nodes(self) -> tuple[Indices, Indices]:
        if self.domain.on_grid or lattice_of(self.domain):
            return np.arange(0), np.arange(0)
        active = self.nodes.active
        places = self.domain.coords[: self.nodes.size]
        places = np.hstack([places, self.nodes.attributes]) if self.nodes.attributes.shape[1] else places
        return coincident(places, np.arange(self.nodes.size) if active is None else np.flatnonzero(active))

    def originals(self) -> Indices:
        """Return, for each node, the node that is simulated in its place."""
        nodes = np.arange(self.nodes.size)
        nodes[self._twins] = self._originals
        return nodes

    def drawn(self, values: Sequence[Floats | None]) -> Drawn:
        """Return the Drawn data, from each variable's values at all its rows, in the shape (realizations, rows)."""
        elements, columns = [], []
        for variable, (own, places) in enumerate(zip(values, self.domain.indices)):
            if own is not None:
                elements.append(variable * len(self.domain) + places[places >= 0])
                columns.append(own[:, places >= 0])
        return Drawn(np.concatenate(elements), np.hstack(columns))

    def _to_simulate(self) -> Flags:
        is_open = np.isnan(self.values[: self.simulated])
        is_open[:, self.nodes.size :] = False
        is_open[:, self._twins[self._twins != self._originals]] = False
        if self.nodes.active is not None:
            is_open[:, : self.nodes.size] &= self.nodes.active
        return is_open

    def _require_drift(self) -> None:
        if not self.domain.drift.size:
            return
        lacking = np.flatnonzero(self.open.any(axis=0) & np.isnan(self.domain.drift).any(axis=1))
        if len(lacking):
            raise ValueError(
                f"drift is missing at {len(lacking)} node(s), first at index {lacking[0]}. Mask those nodes"
            )

    def kriging(self, covariance: Covariance | CovarianceSet, constraint: KrigingConstraint) -> KrigingProblem:
        """Return a KrigingProblem with a dummy datum at one node, which checks the covariance and the constraint."""
        variables = len(self.values)
        if (stated := traits.variables(covariance, variables)) != variables:
            raise ValueError(f"the covariances are of {stated} variables, but there are {variables}")
        problem = KrigingProblem(
            [self._one_site()] * variables, covariance, constraint, variables if self.several else None
        )
        if problem.externals:
            problem.mean.require_use_of_drift()
            problem.mean.warn_of_unused_drift()
        return problem

    def _one_site(self) -> PointSet:
        domain = self.domain
        for candidates in *self.open, domain.is_datum:
            if candidates.any():
                node = int(candidates.argmax())
                return PointSet(
                    [domain.location(node)], [0.0], drift=domain.drift[[node]], attributes=domain.attributes[[node]]
                )
        return any_datum(domain)

    def start(self, out: Floats, drawn: Drawn | None = None) -> Floats:
        """Return a working row of elements for each realization. It is a view of `out` if that has every element."""
        values = out if out.shape[1:] == self.values.shape else aligned_zeros(len(out), *self.values.shape)
        values[:] = self.values
        values = values.reshape(len(out), self.values.size)
        if drawn:
            values[:, drawn.elements] = drawn.values
        return values

    def finish(self, values: Floats, out: Floats) -> None:
        if out.shape[1:] != self.values.shape:
            out[:] = values.reshape(len(out), *self.values.shape)[:, : self.simulated, : self.nodes.size]
        if len(self._twins):
            out[:, :, self._twins] = out[:, :, self._originals]


def any_datum(domain: Conditioning) -> PointSet:
    """Return a dummy datum that fits the domain, for checks that need a datum but do not use its value."""
    filled = np.flatnonzero(domain.attributes.any(axis=1))[:1]  # masked nodes have zeros, which may mean nothing
    attributes = domain.attributes[filled] if len(filled) else np.zeros((1, domain.attributes.shape[1]))
    return PointSet(np.zeros((1, domain.dim)), [0.0], drift=np.zeros((1, domain.drift.shape[1])), attributes=attributes)
