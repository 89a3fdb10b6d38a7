"""The data of a latent field, checked and located once, and the field's law under any covariance."""

import functools
import math
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms.sparse.cholesky import Analysis
from gstl.concepts import Covariance, Family, Floats, KrigingConstraint
from gstl.engine.data import Data
from gstl.engine.fitting.parameters import Scales
from gstl.engine.latent.densities import Densities, require_suited
from gstl.engine.latent.evidence import Evidence
from gstl.engine.latent.laplace import Approximation, Latent, Sites, best_level, find_mode
from gstl.engine.latent.priors import Dense, NotConcaveError, Prior, Repeated
from gstl.engine.latent.propagation import between, by_quadrature, propagate
from gstl.engine.latent.sparse import MarkovPrior, VecchiaPrior
from gstl.engine.likelihood.exact import Exact
from gstl.engine.likelihood.gaussian import GaussianLikelihood
from gstl.engine.likelihood.innovations import Conditioner, UndefinedError
from gstl.engine.likelihood.sample import Sample
from gstl.engine.likelihood.vecchia import Vecchia
from gstl.engine.markov.parts import parts_of, warn_of_unused
from gstl.jit import lapack
from gstl.models.constraints import SKConstraint
from gstl.models.covariance import traits
from gstl.models.covariance.algebra import has_precision
from gstl.models.neighborhoods import Search

Method = Literal["laplace", "ep"]

_MOST_AT_ONCE, _NEIGHBORS = 2000, 30  # for "auto"


def neighbors_for(neighbors: int | Search | str | None, data: Data, covariance: Covariance) -> int | Search | None:
    if has_precision(covariance):
        warn_of_unused(neighbors=neighbors)
        return 1  # an exact Gaussian likelihood would be refused for its size
    if not isinstance(neighbors, str):
        return neighbors
    checks.choice(neighbors, "neighbors, unless it is a count, a Search or None,", "auto")
    return None if Evidence(data).is_informed.sum() <= _MOST_AT_ONCE else _NEIGHBORS


class Law(NamedTuple):
    """The latent field at the data, before and after it is conditioned on them."""

    latent: Latent
    approximation: Approximation
    deviation: float  # a rough standard deviation of the field, or of the data's noise if that is larger


class LatentModel:
    """The checked data of a latent field. Vectors follow the order of `sample.rows`.

    Without a family, the data are the field's own values or bounds on those values.
    """

    def __init__(
        self,
        data: Data,
        constraint: KrigingConstraint,
        family: Family | None,
        method: Method,
        neighbors: int | Search | None,
        order: str | ArrayLike,
        seed: np.random.SeedSequence,
        *,
        is_stacked: bool = False,
    ) -> None:
        """`is_stacked` says that the data are of several variables, which their first attribute numbers."""
        self.family, self.evidence = family, (evidence := Evidence(data))
        self.method = "ep" if checks.choice(method, "method", "laplace", "ep") == "ep" or family is None else method
        if family is not None:
            require_suited(family, evidence.table)
        informed, guesses = np.flatnonzero(evidence.is_informed), evidence.guesses()
        self.sample = Sample(evidence.with_values(informed, guesses[informed], 1.0), constraint, is_stacked=is_stacked)
        self.sample.mean.warn_of_unused_drift()

        rows = self.sample.rows
        self.firsts = rows if family is None else evidence.firsts()[rows]
        distinct = np.unique(self.firsts)
        self.of_field = evidence.with_values(distinct, guesses[distinct], has_drift=False)
        self.gaussian = GaussianLikelihood(self.of_field, SKConstraint(), neighbors, order, seed, is_stacked=is_stacked)

        table = evidence.table
        self._guesses = guesses[rows]
        self._is_free = np.ones(len(rows), bool)
        if family is None:
            bounds = (
                np.full((2, len(rows)), np.nan)
                if table.lower is None
                else np.array([table.lower, table.upper])[:, rows]
            )
            self._is_free = np.isnan(table.values[rows]) & (bounds[0] < bounds[1])
            self._bounds = bounds[:, self._is_free]
        self._analysis: tuple[Vecchia, Analysis] | None = None

    def densities(self, family: Family, deviation: float) -> Densities:
        return Densities(family, self.evidence.table, self.sample.rows, deviation)

    @functools.cached_property
    def scales(self) -> Scales:
        """The data's scales. The variance is that of the values which a first step of Newton's method would krige."""
        extents = np.ptp(self.sample.coords, axis=0)
        if self.family is None:
            return Scales(float(self._guesses.var()) or 1.0, extents)
        densities = self.densities(self.family, 1.0)
        slopes, bends = densities.derivatives(np.full(len(self._guesses), best_level(densities)))
        with np.errstate(all="ignore"):
            variance = float(slopes.var() / np.abs(bends).mean() ** 2)
        return Scales(variance if 1e-100 < variance < 1e100 else 1.0, extents)

    @lapack.single_threaded()
    def law(
        self,
        covariance: Covariance,
        family: Family | None,
        start: Sites | None = None,
        *,
        is_near: bool = False,
        conditioner: Conditioner | None = None,
    ) -> Law:
        """Return the latent field's law at the data, under this covariance and family.

        `start` has the sites under similar parameters. `is_near` says that those parameters differ only by a
        derivative's step. A fit gives the `conditioner`, which is otherwise the one that suits the covariance.
        """
        latent = Latent(
            self._prior(covariance, conditioner or self.conditioner_for(covariance)),
            self.sample.known_means,
            self.sample.basis.T,
        )
        variance = latent.prior.times(np.eye(1, len(latent.means))[0])[0]
        if not 0 < variance < math.inf:
            raise UndefinedError
        deviation = math.sqrt(max(variance, self.scales.variance))
        try:
            found = self._approximation(latent, family, deviation, start, is_near)
        except NotConcaveError:
            raise UndefinedError from None
        return Law(latent, found, deviation)

    def pseudo_data(self, law: Law) -> Data:
        """Return the Gaussian data whose kriging gives the field's law."""
        sites = law.approximation.positive_sites(law.deviation)
        values = np.where(self._is_free, sites.values, self._guesses)
        return self.evidence.with_values(self.sample.rows, values, sites.noise)

    def _approximation(
        self, latent: Latent, family: Family | None, deviation: float, start: Sites | None, is_near: bool
    ) -> Approximation:
        if family is None:
            start = start or Sites(self._guesses, self._is_free * deviation**2)
            return propagate(latent, between(*self._bounds), start, is_settled=is_near)
        densities = self.densities(family, deviation)
        if self.method == "laplace":
            return find_mode(latent, densities, start)
        start = start or find_mode(latent, densities, None).positive_sites(deviation)
        return propagate(latent, by_quadrature(densities), start, is_settled=is_near)

    def conditioner_for(self, covariance: Covariance) -> Conditioner | None:
        return None if has_precision(covariance) else self.gaussian.conditioners.suited_to(covariance)

    def _prior(self, covariance: Covariance, conditioner: Conditioner | None) -> Prior:
        prior: Prior
        rows = np.unique(self.firsts) if conditioner is None else conditioner.sample.rows
        place = np.zeros(len(self.evidence.table), np.int64)
        place[rows] = np.arange(len(rows))
        elements = place[self.firsts]
        has_repeats = len(rows) < len(elements)

        if conditioner is None:
            order = np.arange(len(rows)) if has_repeats else elements
            prior = MarkovPrior(self.gaussian.markov_system(covariance), parts_of(covariance), order)
        elif (degree := traits.intrinsic_order(covariance)) >= 0:
            self.sample.split(degree)  # refuses a constraint that does not suit it
            return Dense(_filtered(Exact(conditioner.sample).matrix(covariance), elements, self.sample.basis))
        elif isinstance(conditioner, Vecchia):
            recursion = conditioner.recursion(covariance, is_steadied=self.family is not None)
            prior = VecchiaPrior(recursion, self._analysis_for(conditioner))
        else:
            prior = Dense(Exact(conditioner.sample).matrix(covariance))
        return Repeated(prior, elements) if has_repeats else prior

    def _analysis_for(self, conditioner: Vecchia) -> Analysis:
        if self._analysis is None or not conditioner.shares_neighbors_with(self._analysis[0]):
            coords = conditioner.sample.points.coords
            coords = coords[self._is_free] if self.family is None else coords
            self._analysis = conditioner, Analysis(coords, "Use fewer neighbors")
        return self._analysis[1]


def _filtered(matrix: Floats, elements: np.ndarray, basis: Floats) -> Floats:
    """Return a true covariance matrix that agrees with a generalized one once the drift is filtered out."""
    matrix = matrix[np.ix_(elements, elements)]
    for _ in range(2):
        matrix = (matrix - matrix @ basis.T @ basis).T
    return matrix + np.diagonal(matrix).mean() * basis.T @ basis
