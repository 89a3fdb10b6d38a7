"""The likelihood of Gaussian data that all have values: its value for a covariance, and its maximum."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.concepts import Covariance, Indices, KrigingConstraint
from gstl.engine.data import Data, are_points, row_count
from gstl.engine.fitting.parameters import Parameters, Scales
from gstl.engine.fitting.scoring import RestrictedScoring, Scoring
from gstl.engine.fitting.search import Criterion, Fit, best_fit
from gstl.engine.likelihood.conditioners import Conditioners
from gstl.engine.likelihood.doubts import doubts_of
from gstl.engine.likelihood.innovations import Conditioner, Evaluation, UndefinedError
from gstl.engine.likelihood.sample import Sample
from gstl.engine.sphere import warn_of_axes_on_sphere
from gstl.jit import require
from gstl.models.covariance.algebra import has_precision, warn_if_invalid
from gstl.models.domains import PointSet
from gstl.models.neighborhoods import Search

if TYPE_CHECKING:
    from gstl.engine.markov.likelihood import MarkovScoring
    from gstl.engine.markov.system import System

_FEW_DATA = 500  # up to this many, a fit can afford to start from several places


class GaussianLikelihood:
    """An AnyLikelihood of Gaussian data: exact, by Vecchia's approximation, or from a sparse precision."""

    def __init__(
        self,
        data: Data,
        constraint: KrigingConstraint,
        neighbors: int | Search | None,
        order: str | ArrayLike,
        seed: np.random.SeedSequence,
        *,
        is_stacked: bool = False,
    ) -> None:
        """`is_stacked` says that the data are of several variables, which their first attribute numbers."""
        neighbors = neighbors if isinstance(neighbors, Search | None) else checks.count(neighbors, "neighbors")
        self._data, self._constraint = data, constraint
        self.sample = sample = Sample(data, constraint, is_stacked=is_stacked)
        sample.mean.warn_of_unused_drift()
        self._kept: MarkovScoring | None = None
        self.is_exact = neighbors is None
        positions = None if self.is_exact else _order_of(order, seed, sample, row_count(data))
        self.order = None if positions is None else sample.rows[positions]
        self.conditioners = Conditioners(sample, neighbors, positions)
        if not is_stacked:
            self.conditioners.plain  # noqa: B018  # a search that does not suit the data is refused at once

    def check(self, covariance: Covariance) -> None:
        if has_precision(covariance):
            return
        require(covariance, Covariance, "covariance")
        warn_if_invalid(covariance, self.sample.points.dim)
        warn_of_axes_on_sphere(covariance, self.sample.points.coords)
        if (
            isinstance(data := self._data, PointSet)
            and are_points(data)
            and data.attributes.shape[1]
            and not self.sample.repeats.exist
        ):
            self.sample.problem_with(covariance).require_told_apart(data, 0)

    def scales(self, covariance: Covariance) -> Scales:
        return self.sample.scales

    def value(self, covariance: Covariance) -> float:
        if has_precision(covariance):
            return self._markov_scoring(covariance).likelihood(covariance)
        try:
            return Evaluation(self.conditioners.suited_to(covariance).innovations(covariance)).restricted
        except UndefinedError as error:
            if not self.sample.repeats.exist:
                raise
            raise ValueError(f"{error}. {self.sample.repeats.remedy}") from None

    def criterion(self, covariance: Covariance) -> Criterion:
        if has_precision(covariance):
            return self._markov_scoring(covariance)
        return RestrictedScoring(self.conditioners.suited_to(covariance), tolerance=0.0)

    def fit(self, start: Covariance, parameters: Parameters) -> Fit:
        if has_precision(start):
            fit = best_fit(scoring := self._markov_scoring(start), parameters)
            scoring.likelihood(fit.covariance)  # raises or warns, with the cause
            return fit

        fit = self.conditioners.fit(self._scoring, parameters)
        if not math.isfinite(fit.descent.cost):
            self.value(fit.covariance)  # raises, with the cause
        return fit

    def doubts(self, fit: Fit) -> Iterator[str]:
        yield from self.sample.repeats.doubts()
        yield from doubts_of(fit, self.sample)

    def markov_system(self, covariance: Covariance) -> "System":
        return self._markov_scoring(covariance).system

    def _scoring(self, conditioner: Conditioner) -> Scoring:
        n = len(self.sample.rows)
        return Scoring(conditioner, tolerance=1e-6 + 1e-8 * n, descents=3 if n <= _FEW_DATA else 1)

    def _markov_scoring(self, covariance: Covariance) -> "MarkovScoring":
        """Return the Criterion for a Markov field.

        The last one is kept, so that calls with other parameters share the located data and the factor's pattern.
        """
        from gstl.engine.markov.likelihood import MarkovScoring  # SciPy's sparse arrays are slow to import

        if self._kept is None or not self._kept.serves(covariance):
            self._kept = MarkovScoring(self._data, self._constraint, covariance, self.sample.repeats)
        return self._kept

    def __str__(self) -> str:
        kind = "exact" if self.is_exact else "Vecchia's"
        return f"{len(self.sample.rows)} data under {self._constraint!r}, {kind}"


def _order_of(order: str | ArrayLike, seed: np.random.SeedSequence, sample: Sample, size: int) -> Indices | None:
    """Return the order as positions in the sample, or None for max-min. `size` counts all rows, even missing ones."""
    if isinstance(order, str):
        if checks.choice(order, "order", "maxmin", "random") == "maxmin":
            return None
        order = np.random.default_rng(seed).permutation(size)

    positions = np.full(size, -1)
    positions[sample.rows] = np.arange(len(sample.rows))
    listed = positions[checks.indices(order, size, "order")]
    listed = listed[listed >= 0]
    if not len(listed) == len(np.unique(listed)) == len(sample.rows):
        raise ValueError("order must list every row that has a value, once")
    return listed
