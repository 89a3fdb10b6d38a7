"""A Gaussian vector in which each element depends on its nearest earlier ones alone.

After Vecchia, "Estimation and model identification for continuous spatial processes".
"""

from typing import NamedTuple, cast

import numpy as np

from gstl import checks
from gstl.algorithms.kriging.sums import Sums
from gstl.algorithms.search.neighborhoods import AnySearch
from gstl.algorithms.simulation.recursion import Recursion, run_backward, run_forward
from gstl.calls.progress import unreported
from gstl.calls.threads import for_each
from gstl.concepts import FieldRepresentation, Floats, Indices
from gstl.engine.kriging.predictions import earlier_neighbors, predict
from gstl.engine.likelihood.vecchia import maxmin_order
from gstl.engine.problem import KrigingProblem
from gstl.engine.report import STEADYING_NUGGET, cause
from gstl.engine.search.default import AutoSearch, shaped_search
from gstl.engine.search.listing import among_data, list_neighbors
from gstl.engine.supports.discretized import as_listed, on_points
from gstl.engine.supports.model import FieldModel
from gstl.engine.supports.sums import in_turn
from gstl.engine.targets import Targets
from gstl.models.constraints import SKConstraint
from gstl.models.domains import PointSet
from gstl.models.domains.nodes import Nodes
from gstl.models.neighborhoods import Search

_AMONG_DATA = 12  # neighbors that a datum's point has among those of other data, besides the targets
_BYTES_PER_NODE = 1200.0


class Vecchia:
    """A FieldRepresentation that draws elements one by one, after the elements of any `base` representation."""

    def __init__(self, recursion: Recursion, base: FieldRepresentation | None = None) -> None:
        self._recursion, self._base = recursion, base
        self._first, self._first_noise = (0, 0) if base is None else (base.size, base.noise_size)
        self.size = self._first + len(recursion.elements)
        self.noise_size = self._first_noise + len(recursion.elements)

    def from_noise(self, noise: Floats) -> Floats:
        out, own = np.empty((len(noise), self.size)), np.array(noise[:, self._first_noise :], order="C")
        if self._base is not None:
            out[:, : self._first] = self._base.from_noise(noise[:, : self._first_noise])
        for_each(lambda row: run_forward(self._recursion, own[row], out[row]), range(len(out)))
        return out

    def adjoint(self, vectors: Floats) -> Floats:
        values, out = np.array(vectors, order="C"), np.empty((len(vectors), self.noise_size))
        for_each(lambda row: run_backward(self._recursion, values[row], out[row, self._first_noise :]), range(len(out)))
        if self._base is not None:
            out[:, : self._first_noise] = self._base.adjoint(values[:, : self._first])
        return out


class _Elements(NamedTuple):
    places: Floats  # their locations, and then their attributes
    sums: Sums


def vecchia_of(targets: Targets, members: Indices, search: AutoSearch) -> Vecchia:
    """Return Vecchia's representation of these targets, ordered from coarse to fine."""
    size = _BYTES_PER_NODE * len(members) + 100.0 * len(members) * targets.points_each
    checks.require_memory(size, f"Vecchia's field of {len(members):,} nodes", "Use simulate_spectral")
    model = targets.problem.model
    problem = _problem_of(model, _Elements(targets.nodes.wide_locations(members), targets.sums(members)))
    nodes = Nodes(problem.sets[0].points)
    shaped = cast(AnySearch, shaped_search(search, [model.given], nodes))
    order = maxmin_order(problem.sets[0].points.coords, shaped if isinstance(shaped, Search) else Search(1))
    neighbors = earlier_neighbors(nodes, order, shaped)
    weights, deviations = _steps(problem, np.arange(len(members)), neighbors)
    return Vecchia(Recursion(order, neighbors[order], weights[order], deviations[order]))


def continued(base: FieldRepresentation, targets: Targets, members: Indices, further: Sums) -> Vecchia:
    """Extend a representation of some targets by `further` elements, each small against the targets' spacing."""
    model, count = targets.problem.model, len(further.variable)
    checks.require_memory(
        _BYTES_PER_NODE * count, f"Tying {count:,} points to the targets", "Put the data on them with Combinations"
    )
    centers = further.points[further.starts[:-1]]
    known, added = Nodes(_places(model, targets.nodes.wide_locations(members))), Nodes(_places(model, centers))
    with unreported():
        among_targets = list_neighbors(among_data(known, added, _search(model, known)), added, known.size)
    order = np.random.default_rng(0).permutation(count)
    among_added = earlier_neighbors(added, order, _search(model, added, _AMONG_DATA))

    # Only the targets that are some element's neighbor need their points.
    used = np.unique(among_targets[among_targets >= 0])
    places = np.vstack([targets.nodes.wide_locations(members[used]), centers])
    problem = _problem_of(model, _Elements(places, in_turn([targets.sums(members[used]), further])))
    table = np.hstack([_shifted(among_targets, used.searchsorted(among_targets)), _shifted(among_added, len(used))])
    weights, deviations = _steps(problem, len(used) + np.arange(count), table)

    neighbors = np.hstack([among_targets, _shifted(among_added, base.size)])
    return Vecchia(Recursion(base.size + order, neighbors[order], weights[order], deviations[order]), base)


def _shifted(table: Indices, to: Indices | int) -> Indices:
    """Return a table with its numbers replaced by an array's, or offset by an integer. The padding of -1 stays."""
    return np.where(table < 0, -1, table + to if isinstance(to, int) else to)


def _search(model: FieldModel, nodes: Nodes, count: int = 32) -> AnySearch:
    return cast(AnySearch, shaped_search("auto", [model.given], nodes, count=count))


def _places(model: FieldModel, wide: Floats, error_variance: Floats | None = None) -> PointSet:
    coords, attributes = wide[:, : model.dim], wide[:, model.dim :]
    return PointSet(coords, np.zeros(len(wide)), attributes=attributes, error_variance=error_variance)


def _problem_of(model: FieldModel, elements: _Elements) -> KrigingProblem:
    """Return the kriging problem whose data are these elements.

    A tiny nugget keeps the systems of a smooth covariance regular. Its effect is far below the method's own error.
    """
    places, sums = elements
    rows = _places(model, places, (STEADYING_NUGGET * model.covariances.variances(sums)).clip(1e-300))
    are_points = sums.has_nugget.all() and (sums.weights == 1).all() and len(sums.points) == len(places)
    return KrigingProblem([rows if are_points else on_points(rows, as_listed(sums))], model.given, SKConstraint())


def _steps(problem: KrigingProblem, rows: Indices, neighbors: Indices) -> tuple[Floats, Floats]:
    weights, variances, code = predict(problem, rows, neighbors)
    if code:
        raise ValueError(f"the targets' neighbors give {cause(code)}")
    return weights, np.sqrt(variances)
