"""The covariances between all the data and all the targets, as a matrix that need not be stored."""

import numpy as np

from gstl.algorithms.kriging.sums import Sums
from gstl.calls.threads import for_each
from gstl.concepts import Floats, Indices
from gstl.engine.chunks import split
from gstl.engine.supports.lattice import Lattice, lattice_of
from gstl.engine.supports.sums import chosen
from gstl.engine.targets import Targets
from gstl.models.domains.grid import is_lattice

_ENTRIES_PER_PART, _EVALUATIONS_PER_PART = 2**16, 2**25
_MOST_KEPT = 2**24


def lattice_under(targets: Targets, sums: Sums) -> Lattice | None:
    """Return the Lattice of the data that lie on the targets, or None unless the targets are a grid's nodes."""
    domain, estimand = targets.nodes.domain, targets.estimand
    if targets.support is not None or not estimand.is_whole or not is_lattice(domain):
        return None
    return lattice_of(targets.problem.model, sums, domain)


class CrossCovariance:
    """The covariances of some elements of the data with the targets. Elements on the `lattice` use the FFT.

    A row's result does not depend on the other rows. The results at targets that are left out are meaningless.
    """

    def __init__(self, sums: Sums, targets: Targets, lattice: Lattice | None) -> None:
        self.lattice, self._targets, self._count = lattice, targets, len(sums.variable)
        self._others = np.arange(self._count) if lattice is None else lattice.others
        self._sums = chosen(sums, self._others)

        nodes, work = targets.nodes, len(self._sums.points) * targets.points_each
        size = max(min(_ENTRIES_PER_PART // max(len(self._others), 1), _EVALUATIONS_PER_PART // max(work, 1)), 64)
        active = np.arange(nodes.size) if nodes.active is None else np.flatnonzero(nodes.active)
        self._parts = [active[part.start : part.stop] for part in split(range(len(active)), size) if work]
        self._kept: dict[int, Floats] | None = {} if len(self._others) * len(active) <= _MOST_KEPT else None

    def of_others(self, indices: Indices) -> Floats:
        """Return the covariances of the elements off the lattice (rows) with these targets (columns)."""
        return self._targets.estimand.covariances.table(self._sums, self._targets.sums(indices))

    def _table(self, part: int) -> Floats:
        if self._kept is None:
            return self.of_others(self._parts[part])
        if part not in self._kept:
            self._kept[part] = self.of_others(self._parts[part])
        return self._kept[part]

    def spread(self, weights: Floats) -> Floats:
        """Return the covariance of each weighted sum of the elements with each target. `weights` is (r, elements)."""
        out = np.zeros((len(weights), self._targets.nodes.size))
        of_others = np.ascontiguousarray(weights[:, None, self._others])

        def convolve(row: int) -> None:
            assert self.lattice is not None
            out[row] = self.lattice.spread(weights[row, self.lattice.elements])

        def add(part: int) -> None:
            out[:, self._parts[part]] += (of_others @ self._table(part))[:, 0]

        for_each(convolve, range(len(weights) if self.lattice else 0))
        for_each(add, range(len(self._parts)))
        return out

    def gather(self, vectors: Floats) -> Floats:
        """Return the covariance of each weighted sum of the targets with each element. `vectors` is (r, targets)."""
        out = np.empty((len(vectors), self._count))
        shares = split(range(len(self._parts)), len(self._parts) // 16 + 1)
        totals = np.zeros((len(shares), len(vectors), len(self._others)))

        def convolve(row: int) -> None:
            assert self.lattice is not None
            out[row, self.lattice.elements] = self.lattice.gather(vectors[row])

        def add(share: int) -> None:
            for part in shares[share]:
                totals[share] += vectors[:, self._parts[part]] @ self._table(part).T

        for_each(convolve, range(len(vectors) if self.lattice else 0))
        for_each(add, range(len(shares)))
        out[:, self._others] = totals.sum(axis=0)
        return out
