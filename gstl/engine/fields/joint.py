"""The targets and the data as one Gaussian vector, so that a draw of the field says what the data would have been."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from gstl.algorithms.kriging.sums import Sums
from gstl.algorithms.search.coincidence import find_data, places_of, round_off_of
from gstl.calls.warnings import EstimationWarning, warn
from gstl.concepts import Indices, Support
from gstl.engine.data import DataSet
from gstl.engine.fields.choice import Represented, error_of
from gstl.engine.fields.dense import Dense
from gstl.engine.fields.vecchia import continued
from gstl.engine.supports.sums import chosen, in_turn, new_sums, owners
from gstl.engine.targets import Targets
from gstl.models.domains.nodes import Nodes
from gstl.models.supports import Cells, Combinations, Observations

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_WORTH_SAYING = 0.01  # an error in a correlation above this gets a warning
_PROBES = 4


class Joint(NamedTuple):
    represented: Represented
    seen: "csr_array"  # (elements of the data, elements of the vector)


class Ties:
    """The data as weighted sums of the targets.

    Data that are not such sums are `loose`, and need their own elements.
    """

    def __init__(self, targets: Targets, represented: Represented) -> None:
        from scipy.sparse import vstack

        self._targets, self._represented = targets, represented
        problem, members = targets.problem, represented.members
        if targets.support is None:
            nodes = self._nodes_at_points()
            self._matrix = _summing(problem.measured.sums, nodes, len(members))
            is_tied = np.logical_and.reduceat(nodes >= 0, problem.measured.sums.starts[:-1])
        else:
            whole = vstack([_rows_on(data, targets.support) for data in problem.sets], format="csr")
            self._matrix = whole[:, members]
            is_tied = np.diff(self._matrix.indptr) == np.diff(whole.indptr).clip(1)
        self.loose = np.flatnonzero(~is_tied)

    def _nodes_at_points(self) -> Indices:
        """Return the member at each point of the data, or -1.

        If the covariance has a nugget, a datum without one gets -1, since every sum of the targets has the nugget.
        """
        problem, members = self._targets.problem, self._represented.members
        sums, places = problem.measured.sums, self._targets.nodes.wide_locations(members)
        found = np.empty(len(sums.points), np.int64)
        find_data(places_of(places, round_off_of(places)), sums.points, found)

        at_points, averaged, _ = problem.model.covariances
        first = tuple(sums.points[0].tolist())
        if at_points(0, 0, first, first) != averaged(0, 0, first, first):
            found[~sums.has_nugget[owners(sums)]] = -1
        return found

    def joint(self, is_dense: bool) -> Joint:
        """Return the targets and the data as one vector.

        With `is_dense`, all are factored together. Otherwise the loose data are kriged from the nearest targets.
        """
        from scipy.sparse import csr_array, diags_array, hstack

        targets, represented, loose = self._targets, self._represented, self.loose
        if not len(loose):
            return Joint(represented, self._matrix)
        sums = targets.problem.measured.sums
        is_loose = np.isin(np.arange(len(sums.variable)), loose)
        tied = diags_array(~is_loose * 1.0) @ self._matrix

        if is_dense:
            further = chosen(sums, loose)
            vector = Dense(targets.problem.model, in_turn([targets.sums(represented.members), further]))
            own = csr_array((np.ones(len(loose)), (loose, np.arange(len(loose)))), (len(is_loose), len(loose)))
            return Joint(Represented(vector, represented.members, "dense"), hstack([tied, own], format="csr"))

        further, own = self._units(is_loose)
        extended = represented._replace(vector=continued(represented.vector, targets, represented.members, further))
        seen = hstack([tied, own], format="csr")
        probes = loose[:: len(loose) // _PROBES + 1]
        error = error_of(targets, extended, chosen(sums, probes), seen[probes].toarray())
        if error > _WORTH_SAYING + represented.error:
            warn(
                "Some data are not sums of the targets, so realizations are approximate: correlations with those data "
                f'are off by up to about {error:.1g}. Use the representation "dense", or Combinations.on_grid.',
                EstimationWarning,
            )
        return Joint(extended._replace(error=max(error, represented.error, 1e-16)), seen)

    def _units(self, is_loose: np.ndarray) -> tuple[Sums, "csr_array"]:
        """Return the loose data split into their points, and the matrix that sums those. A difference stays whole."""
        from scipy.sparse import csr_array

        measured = self._targets.problem.measured
        sums, owner = measured.sums, owners(measured.sums)
        is_difference = np.concatenate(
            [np.full(len(each.counts), each.directions is not None) for each in measured.parts]
        )
        used = np.flatnonzero(is_loose[owner])
        is_first = ~is_difference[owner[used]] | (used == sums.starts[owner[used]])
        firsts, is_whole = used[is_first], is_difference[owner[used]]

        counts = np.diff(np.append(np.flatnonzero(is_first), len(used)))
        weights = np.where(is_whole, sums.weights[used], 1.0)
        units = new_sums(sums.points[used], weights, counts, 0, sums.has_nugget[owner[firsts]])
        shares = np.where(is_whole[is_first], 1.0, sums.weights[firsts])
        return units, csr_array((shares, (owner[firsts], np.arange(len(firsts)))), (len(is_loose), len(firsts)))


def _summing(sums: Sums, nodes: Indices, size: int) -> "csr_array":
    from scipy.sparse import csr_array

    on = nodes >= 0
    return csr_array((sums.weights[on], (owners(sums)[on], nodes[on])), (len(sums.variable), size))


def _rows_on(data: DataSet, support: Support) -> "csr_array":
    """Return the data as sums of a support's elements. The rows are empty if the data are on another support."""
    from scipy.sparse import csr_array, eye_array

    if are_same(data.support, support):
        return eye_array(len(support), format="csr")[data.rows]
    if isinstance(own := data.support, Combinations) and Nodes(own.domain).is_support and are_same(own.domain, support):
        return own.matrix[data.rows]
    return csr_array((len(data.rows), len(support)))


def are_same(a: object, b: object) -> bool:
    def bare(support: object) -> object:
        if isinstance(support, Cells) and support.block is None:
            return bare(support.domain)
        return bare(support.support) if isinstance(support, Observations) else support

    return bare(a) is bare(b) or bool(bare(a) == bare(b))
