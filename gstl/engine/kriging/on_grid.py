"""Kriging the nodes of a grid from all the data, where most data are sums over those same nodes."""

from collections.abc import Sequence

import numpy as np

from gstl.algorithms import status
from gstl.algorithms.kriging.global_system import row_products
from gstl.algorithms.kriging.systems import Stencils
from gstl.calls.call import thread_count
from gstl.calls.progress import reporting
from gstl.concepts import Floats, Indices
from gstl.engine.batch import TargetBatch
from gstl.engine.chunks import split
from gstl.engine.kriging.all_data import (
    USE_A_SEARCH,
    AllDataKriger,
    Factored,
    factor,
    ordered_sums,
    require_room_to_factor,
)
from gstl.engine.kriging.estimates import Coding, Estimates
from gstl.engine.problem import KrigingProblem
from gstl.engine.supports.cross import CrossCovariance, lattice_under
from gstl.engine.supports.lattice import POINTS_PER_FFT, Lattice
from gstl.engine.targets import Targets
from gstl.jit import lapack

_IMAGES_AT_A_TIME = 8


class _Tabulated(AllDataKriger):
    """An AllDataKriger that looks up the covariances between the gridded data and the nodes in a stored table."""

    def __init__(self, problem: KrigingProblem, factored: Factored, cross: CrossCovariance) -> None:
        super().__init__(problem, factored)
        self._cross = cross

    def _covariances(self, targets: Targets, variable: int, support: Stencils, indices: Indices) -> Floats:
        lattice = self._cross.lattice
        assert lattice is not None
        assert lattice.kept is not None
        is_run = indices[-1] - indices[0] == len(indices) - 1
        on_grid = lattice.kept[:, indices[0] : indices[-1] + 1] if is_run else lattice.kept[:, indices]
        if not len(lattice.others):
            return on_grid.T.copy()
        table = np.empty((len(indices), self.system.n))
        table[:, lattice.elements], table[:, lattice.others] = on_grid.T, self._cross.of_others(indices).T
        return table


class _Convolved(AllDataKriger):
    """An AllDataKriger that stores whole fields. The estimate takes one convolution, and the variance one per datum."""

    def __init__(self, problem: KrigingProblem, factored: Factored, cross: CrossCovariance, variance: bool) -> None:
        super().__init__(problem, factored, variance=variance)
        with lapack.single_threaded():
            self._fields = cross.spread(factored.weights)
            if variance:
                self._explain(cross)

    def _explain(self, cross: CrossCovariance) -> None:
        """Precompute the variance that the data explain, which is quadratic in a target's covariances and terms.

        With c the covariances and f the drift terms, its three parts are those in c c, in c f and in f f.
        """
        n, p = self.system.n, self.problem.terms
        of_c = self.system.reduce(np.eye(n), np.zeros((n, p)))
        of_f = self.system.reduce(np.zeros((p, n)), np.eye(p))
        self._by_terms = of_f.whitened @ of_f.whitened.T + 2 * of_f.goal @ of_f.overlap.T
        self._mixed = cross.spread(2 * (of_f.whitened @ of_c.whitened.T + of_f.goal @ of_c.overlap.T)).T

        self._squares = np.zeros(len(self._mixed))
        with reporting(n, "data") as advance:
            for part in split(range(n), max(_IMAGES_AT_A_TIME, thread_count())):
                for image in cross.spread(of_c.whitened[:, part].T):
                    self._squares += np.square(image, out=image)
                advance(len(part))

    def step(self, targets: Targets) -> int:
        return 2**14

    def estimate(self, targets: Targets, batch: TargetBatch) -> Estimates:
        sides = targets.estimand.right_sides(batch, self.centers(batch))
        terms, prior, nodes = sides.terms[:, 0], sides.prior[:, 0], batch.indices
        estimate = sides.means[:, 0] + self._fields[:, nodes] + row_products(terms, self.factored.coefficients).T
        variance, codes = np.zeros(len(nodes)), np.zeros(len(nodes), np.int64)
        if self.variance:
            by_terms = (terms * (self._mixed[nodes] + row_products(terms, self._by_terms))).sum(axis=1)
            variance, codes = self.system.judge(prior - self._squares[nodes] - by_terms, 0, prior)
        codes[self.system.unmet(terms)] = status.TOO_FEW_DATA
        return Estimates(estimate, variance[None], codes[None].astype(np.uint8))


def kriger_for(targets: Targets, factored: Factored, variance: bool, lattice: Lattice | None = None) -> AllDataKriger:
    """Return the quickest kriger for these targets from a factored system. `lattice` is the data's, if known."""
    problem = targets.problem
    if problem.has_supports and factored.system.status == status.OK:
        sums = ordered_sums(problem, factored.order)
        if lattice := lattice or lattice_under(targets, sums):
            cross = CrossCovariance(sums, targets, lattice)
            if variance:
                lattice.keep()
            if variance and lattice.kept is not None:
                return _Tabulated(problem, factored, cross)
            # Data off the grid are summed again for each group of convolutions.
            summed_again = (len(sums.points) - lattice.matrix.nnz) * len(sums.variable) / _IMAGES_AT_A_TIME
            if not variance or summed_again < len(sums.points) - POINTS_PER_FFT * len(sums.variable):
                return _Convolved(problem, factored, cross, variance)
    return AllDataKriger(problem, factored, variance=variance)


def all_data_kriger(targets: Targets, codings: Sequence[Coding], variance: bool) -> AllDataKriger:
    """Factor the data and return a kriger. Any convolutions for the targets also serve the data's own matrix."""
    problem = targets.problem
    require_room_to_factor(problem, USE_A_SEARCH)
    lattice = lattice_under(targets, problem.measured.sums) if problem.has_supports else None
    if lattice and variance:
        lattice.keep()
    return kriger_for(targets, factor(problem, codings, lattice), variance, lattice)
