"""The Gaussian likelihood of a covariance, and the fit that maximizes it."""

import math
from collections.abc import Collection
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.calls.call import public_call, run_with
from gstl.concepts import Covariance, Indices, KrigingConstraint
from gstl.engine.data import Data, are_points, row_count
from gstl.engine.fitting import doubts
from gstl.engine.fitting.parameters import Bounds, Parameters
from gstl.engine.fitting.scoring import Scoring, standard_errors
from gstl.engine.fitting.search import Fit, best_fit, fit_from
from gstl.engine.inputs import read_data
from gstl.engine.likelihood.exact import Exact
from gstl.engine.likelihood.innovations import Conditioner, Evaluation
from gstl.engine.likelihood.sample import Sample
from gstl.engine.likelihood.vecchia import Vecchia, maxmin_order
from gstl.engine.simulation.ensemble import Seed, fixed_seed
from gstl.engine.sphere import warn_of_axes_on_sphere
from gstl.jit import require
from gstl.models.constraints import OKConstraint
from gstl.models.covariance.algebra import has_precision, warn_if_invalid
from gstl.models.neighborhoods import Search

if TYPE_CHECKING:
    from gstl.engine.markov.likelihood import MarkovScoring

_FEW_DATA = 500  # up to this many, a fit can afford to start from several places
_REFITS = 3


class Likelihood:
    """The log-likelihood of a covariance for these data, under a Gaussian model: `likelihood(covariance)`.

    Constants are included. Where the mean has unknown terms it is the restricted likelihood: the density of orthonormal
    combinations of the data that do not depend on those. So its values compare covariances, and not constraints.

    Args:
        data: A PointSet, Observations or a list of those, with their error variances, drifts and attributes.
        constraint: The model of the mean.
        neighbors: Vecchia's approximation predicts each datum from this many earlier ones, at a cost in proportion to
            the data. They are found once. A Search, such as an ellipsoid, may choose them. None is exact,
            and is the one to use for supports that overlap, such as rays. The likelihood of a `MeshMatern` is
            always exact.
        order: Of the data in that approximation: "maxmin", in which each is the farthest from those before it;
            "random", drawn from `seed`; or their rows in any order.
        threads: All cores by default. The results are identical for any number.
    """

    @public_call
    def __init__(
        self,
        data: Data,
        *,
        constraint: KrigingConstraint = OKConstraint(),
        neighbors: int | Search | None = 30,
        order: Literal["maxmin", "random"] | ArrayLike = "maxmin",
        seed: Seed = None,
        threads: int | None = None,
    ) -> None:
        run_with(threads)
        search = _search_of(neighbors)
        self._sample = sample = Sample(data := read_data(data), constraint)
        sample.mean.warn_of_unused_drift()
        self._arguments: dict[str, Any] = {
            "data": data,
            "constraint": constraint,
            "neighbors": search,
            "threads": threads,
        }
        self._kept: MarkovScoring | None = None
        self._conditioner: Conditioner
        if search is None:
            self._conditioner = Exact(sample)
        else:
            positions = _order_of(order, fixed_seed(seed), sample, row_count(data), search)
            self._conditioner = Vecchia(sample, positions, search)
            self._arguments["order"] = sample.rows[positions]

    def __getstate__(self) -> dict[str, object]:
        """A pickle holds the arguments, and nothing of the engine."""
        return self._arguments

    def __setstate__(self, arguments: dict[str, Any]) -> None:
        Likelihood.__init__(self, **arguments)

    @public_call
    def __call__(self, covariance: Covariance) -> float:
        """Raises ValueError if the data have no density under it, as when it is not positive definite."""
        run_with(self._arguments["threads"])
        self._check(covariance)
        if has_precision(covariance):
            return self._markov_scoring(covariance).likelihood(covariance)
        return Evaluation(self._suited_to(covariance).innovations(covariance)).restricted

    @public_call
    def fit(self, start: Covariance, *, fixed: Collection[str] = (), bounds: Bounds = None) -> Any:
        """The most likely covariance of the same form as `start`. `fixed` and `bounds` are as for `fit_variogram`.

        The sizes of the sills and ranges in `start` do not matter, but their ratios are where the search begins. A fit
        that means little draws a FitWarning.
        """
        run_with(self._arguments["threads"])
        parameters = self._parameters(start, fixed, bounds)
        parameters.require_some()
        if has_precision(start):
            fit = best_fit(scoring := self._markov_scoring(start), parameters)
            scoring.likelihood(fit.covariance)  # raises or warns, with the cause
        else:
            fit = self._fit(parameters)

        count = self._sample.degrees_of_freedom
        unseen = () if self._sample.has_nugget else doubts.of_unseen_nugget(fit)
        doubts.report([*unseen, *doubts.of_ranges(fit, self._sample.coords), *doubts.of_parameters(fit, count, "data")])
        return fit.covariance

    def _fit(self, parameters: Parameters) -> Fit:
        fit, used = best_fit(self._scoring(self._conditioner), parameters), self._conditioner
        for _ in range(_REFITS):  # supports keep their points within a fit, so that the likelihood is smooth
            if not math.isfinite(fit.descent.cost) or (sample := used.sample.suited_to(fit.covariance)) is used.sample:
                break
            used = used.of(sample)
            fit = fit_from(self._scoring(used), parameters, parameters.unpack(fit.descent.vector))
        if not math.isfinite(fit.descent.cost):
            self(fit.covariance)  # raises, with the cause
        return fit

    @public_call
    def standard_errors(self, covariance: Covariance, *, fixed: Collection[str] = ()) -> dict[str, float]:
        """The standard error of each fitted parameter, by names such as "1.range", from the average information.

        For a sill or a range, `value * exp(+-2 * error / value)` is a better 95 % interval than `value +- 2 * error`.
        """
        run_with(self._arguments["threads"])
        self(covariance)
        parameters = self._parameters(covariance, fixed, None)
        is_markov = has_precision(covariance)
        scoring = self._markov_scoring(covariance) if is_markov else self._scoring(self._suited_to(covariance))
        errors = standard_errors(scoring, parameters)
        return {p.label: error for p, error in zip(parameters.free, errors.tolist())}

    @public_call
    def aic(self, covariance: Covariance, *, fixed: Collection[str] = ()) -> float:
        """Akaike's criterion: twice the number of fitted parameters, less twice the log-likelihood. Lower is better."""
        return 2 * len(self._parameters(covariance, fixed, None).free) - 2 * self(covariance)

    def _check(self, covariance: Covariance) -> None:
        if has_precision(covariance):
            return
        require(covariance, Covariance, "covariance")
        warn_if_invalid(covariance, self._sample.points.dim)
        warn_of_axes_on_sphere(covariance, self._sample.points.coords)
        if are_points(data := self._arguments["data"]) and data.attributes.shape[1]:
            self._sample.split(-1).problem.with_covariance(covariance).require_told_apart(data, 0)

    def _parameters(self, covariance: Covariance, fixed: Collection[str], bounds: Bounds) -> Parameters:
        self._check(covariance)
        return Parameters(covariance, fixed, bounds, self._sample.scales, logarithmic_sills=True)

    def _suited_to(self, covariance: Covariance) -> Conditioner:
        sample = self._sample.suited_to(covariance)
        return self._conditioner if sample is self._sample else self._conditioner.of(sample)

    def _scoring(self, conditioner: Conditioner) -> Scoring:
        n = len(self._sample.rows)
        return Scoring(conditioner, tolerance=1e-6 + 1e-8 * n, descents=3 if n <= _FEW_DATA else 1)

    def _markov_scoring(self, covariance: Covariance) -> "MarkovScoring":
        """The last one is kept, so that calls with other parameters share the located data and the factor's pattern."""
        from gstl.engine.markov.likelihood import MarkovScoring  # SciPy's sparse arrays are slow to import

        if self._kept is None or not self._kept.serves(covariance):
            self._kept = MarkovScoring(self._arguments["data"], self._arguments["constraint"], covariance)
        return self._kept

    def __repr__(self) -> str:
        kind = "exact" if isinstance(self._conditioner, Exact) else "Vecchia's"
        return f"<Likelihood of {len(self._sample.rows)} data under {self._sample.mean.constraint!r}, {kind}>"


def _search_of(neighbors: int | Search | None) -> Search | None:
    return neighbors if isinstance(neighbors, Search | None) else Search(checks.count(neighbors, "neighbors"))


def _order_of(
    order: str | ArrayLike, seed: np.random.SeedSequence, sample: Sample, size: int, search: Search
) -> Indices:
    """The order as positions in the sample. `size` counts the data's rows, the missing ones too."""
    if isinstance(order, str):
        if checks.choice(order, "order", "maxmin", "random") == "maxmin":
            return maxmin_order(sample.points.coords, search)
        order = np.random.default_rng(seed).permutation(size)

    positions = np.full(size, -1)
    positions[sample.rows] = np.arange(len(sample.rows))
    listed = positions[checks.indices(order, size, "order")]
    listed = listed[listed >= 0]
    if not len(listed) == len(np.unique(listed)) == len(sample.rows):
        raise ValueError("order must list every row that has a value, once")
    return listed
