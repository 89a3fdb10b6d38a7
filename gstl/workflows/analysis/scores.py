"""Proper scores of predictions against what was observed."""

import functools
import math
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms.search.locations import locations
from gstl.calls.call import public_call
from gstl.calls.warnings import warn
from gstl.concepts import Domain, Flags, Floats
from gstl.docstrings import documented
from gstl.engine.predictive import Draws, Gaussians, Predictive, crps
from gstl.jit import name_of
from gstl.labels.axes import is_placed
from gstl.models.cdfs.empirical import coded_for
from gstl.models.cdfs.traits import categories_of
from gstl.models.domains.nodes import Nodes
from gstl.models.domains.points import PointSet, is_informed, require_points
from gstl.models.supports.observations import Observations, as_rows
from gstl.workflows.kriging.indicator import IndicatorResult
from gstl.workflows.kriging.latent_results import LatentResult
from gstl.workflows.kriging.results import KrigingResult

_JUST_BELOW = 1e-9  # a step down, as a share of the largest value


@documented
class Scores:
    """Measures of how well predicted distributions match observed values.

    Get them from `score` or `CrossValidation.scores`, which supply the arguments. Lower is better for `crps` and for
    `brier`. Both are proper: no distribution scores better on average than the true one, so it does not pay to be too
    wide or too narrow. Targets that lack a prediction or an observation are left out.

    Args:
        law: The predicted distributions, as an object with the methods `prob(z)` and `quantile(p)`.
        observed: A PointSet with a row for each target.
        shape: The targets' shape.

    References:
        {scoring_paper}

    Example:
        >>> data = gstl.datasets.coal_ash()
        >>> scores = gstl.cross_validate(data, gstl.Nugget(1.1) + gstl.Spherical(0.6, 14)).scores
        >>> round(scores.crps, 2), round(scores.coverage(0.9), 2), round(scores.brier(10), 2)
        (0.58, 0.95, 0.19)
    """

    def __init__(self, law: Predictive, observed: PointSet, shape: tuple[int, ...]) -> None:
        self._law, self._values = law, observed.values.reshape(shape)
        bounds = (-np.inf, np.inf) if observed.lower is None else (observed.lower, observed.upper)
        ends = [np.where(np.isnan(observed.values), cast(Floats, bound), observed.values) for bound in bounds]
        self._lower, self._upper = np.reshape(ends, (2, *shape))
        self._categories = categories_of(law.marginal) if isinstance(law, IndicatorResult) else None
        self._is_used: Flags = is_informed(observed).reshape(shape) & ~np.isnan(law.prob(0.0))
        self._has_bounds = bool(np.isnan(self._values[self._is_used]).any())
        if not self._is_used.any():
            raise ValueError("no target has both a prediction and an observed value, so there is nothing to score")

    @property
    def count(self) -> int:
        """How many targets are scored."""
        return int(self._is_used.sum())

    @functools.cached_property
    @public_call
    def crps_by_target(self) -> Floats:
        """The continuous ranked probability score of each target, in the targets' shape. It is NaN if not scored."""
        self._require_numbers("CRPS")
        if self._has_bounds:
            raise ValueError(
                "some observations are bounds, and a CRPS of the others alone would reward the wrong law. Use "
                "coverage, or brier with a threshold at or beyond their limit"
            )
        return crps(self._law, self._values)

    @property
    def crps(self) -> float:
        """The mean of `crps_by_target`, in the data's units. For a law without spread it is the absolute error."""
        return _mean(self.crps_by_target)

    @public_call
    def brier(self, threshold: float | None = None) -> float:
        """Compute the Brier score, which is the mean squared error of the probability of not exceeding a threshold.

        Args:
            threshold: A number in the data's units. For categories, give None.

        Returns:
            The score, from 0 to 1. For categories, it sums the squared errors of all their probabilities, and runs from
            0 to 2.

        Raises:
            ValueError: When the values are numbers and there is no threshold.
        """
        chances, outcomes = self._events(threshold)
        return _mean(((chances - outcomes) ** 2).sum(axis=0))

    @public_call
    def coverage(self, p: ArrayLike = 0.9) -> float | Floats:
        """Compute the share of the observed values that lie in their central interval of probability p.

        A value that has a probability of its own, as a count has, is counted by the part of that probability which lies
        inside the interval. So is a pair of bounds.

        Args:
            p: A probability, or a list of them.

        Returns:
            A float, or an array with the shape of `p`. For a good model it is near `p`.

        Raises:
            ValueError: When the values are categories, which have no intervals.

        References:
            Czado, Gneiting and Held, *Predictive model assessment for count data*.
        """
        levels = checks.floats(p, "p")
        if not ((levels >= 0) & (levels <= 1)).all():
            raise ValueError("p must lie between 0 and 1")
        below, up_to = self._ranks

        def share(level: float) -> float:
            low, high = (1 - level) / 2, (1 + level) / 2
            inside = np.clip(up_to, low, high) - np.clip(below, low, high)
            is_inside = ((low <= below) & (up_to <= high)) * 1.0
            return _mean(np.divide(inside, up_to - below, out=is_inside, where=up_to > below))

        shares = np.reshape([share(level) for level in levels.flat], levels.shape)
        return shares if shares.ndim else float(shares)

    @functools.cached_property
    def _ranks(self) -> Floats:
        """The probabilities below each observation, and up to and including it."""
        self._require_numbers("coverage")
        step = _JUST_BELOW * np.abs(self._lower[np.isfinite(self._lower)]).max(initial=1e-200)
        ends = self._lower - step, self._upper
        chances = [
            np.where(np.isfinite(end), self._law.prob(np.where(np.isfinite(end), end, 0)), end > 0) for end in ends
        ]
        return np.array(chances)[:, self._is_used]

    def _events(self, threshold: float | None) -> tuple[Floats, Floats]:
        """Return the probabilities of some events at each scored target, and whether each event occurred."""
        if self._categories is not None and threshold is None:
            used = self._is_used & ~np.isnan(self._values)
            outcomes = self._categories[:, None] == self._values[used]
            return cast(IndicatorResult, self._law).probabilities[:, used], outcomes * 1.0
        if threshold is None:
            raise ValueError("the Brier score of numbers needs a threshold. For presence and absence, give 0")
        level = checks.number(threshold, "threshold")
        used = self._is_used & ((self._upper <= level) | (self._lower >= level))
        return self._law.prob(level)[used][None], (self._upper[used] <= level)[None] * 1.0

    def _require_numbers(self, name: str) -> None:
        if self._categories is not None:
            raise ValueError(f"categories have no order, and so no {name}. Use brier()")

    def __repr__(self) -> str:
        if self._categories is not None:
            return f"<Scores of {self.count} targets: Brier {self.brier():.3g}>"
        crps = "" if self._has_bounds else f"CRPS {self.crps:.3g}, "
        return f"<Scores of {self.count} targets: {crps}90 % intervals cover {100 * self.coverage():.0f} %>"


def _mean(values: Floats) -> float:
    known = values[~np.isnan(values)]
    return float(known.mean()) if len(known) else np.nan


@documented
@public_call
def score(prediction: KrigingResult | Predictive | ArrayLike, observed: PointSet | Observations | ArrayLike) -> Scores:
    """Score any prediction against values that it has not seen.

    Args:
        prediction: The result of any kriging, or an array of realizations. Plain kriging stands for Gaussian
            distributions, and kriging with a family stands for its `measured()`. Any `noise` that `auto_krige` found is
            added. Any other object needs the methods `prob(z)` and `quantile(p)`.
        observed: A value or a category for each target, with NaN where there is none. A PointSet at the targets also
            brings its bounds, and its error variances, which widen the Gaussian laws.

    Returns:
        The Scores, with `crps`, `brier` and `coverage`. `gstl.plot.accuracy` draws them.

    Raises:
        ValueError: When the result has no variance, or the observations do not match the targets.

    Warns:
        UserWarning: When the observations have error variances and the prediction is not from plain kriging. They are
            then not used.

    References:
        {scoring_paper}

    Example:
        >>> result = gstl.krige(gstl.PointSet([0, 10], [1.0, 3.0]), [2, 5], gstl.Exponential(1, 30))
        >>> gstl.score(result, [1.2, 2.5])
        <Scores of 2 targets: CRPS 0.231, 90 % intervals cover 100 %>
    """
    if isinstance(prediction, LatentResult) and prediction.family is not None:
        prediction = prediction.measured()
    law = _law_of(prediction)
    shape = law.prob(0.0).shape
    table = _as_table(observed, getattr(prediction, "domain", None), shape)
    if isinstance(law, IndicatorResult):
        table = coded_for(law.marginal, table)
    require_points(table, "observed", inequalities=True)

    if isinstance(law, Gaussians):
        noise = getattr(prediction, "noise", 0.0)  # auto_krige finds it between repeats, and filters it out
        law = Gaussians(law.mean, law.variance + noise + table.error_variance.reshape(shape))
    elif table.error_variance.any():
        warn("The observed values have error variances, which only the laws of plain kriging take in.", UserWarning)
    return Scores(law, table, shape)


def _law_of(prediction: object) -> Predictive:
    if hasattr(prediction, "prob") and hasattr(prediction, "quantile") and not isinstance(prediction, LatentResult):
        return cast(Predictive, prediction)
    if isinstance(prediction, KrigingResult):
        if prediction.variance is None:
            raise ValueError("the result has no variance, so it gives no distribution. Krige with variance=True")
        return Gaussians(prediction.estimate, prediction.variance)
    draws = checks.floats(prediction if isinstance(prediction, np.ndarray | list | tuple) else [], "prediction")
    if draws.ndim < 2 or not draws.size or (np.abs(draws) >= checks.LARGEST).any():
        raise TypeError(
            "prediction must be a result of kriging, a finite array with the realizations as its first axis, or have "
            f"the methods prob and quantile, got {name_of(prediction)}"
        )
    return Draws(draws)


def _as_table(observed: PointSet | Observations | ArrayLike, domain: Domain | None, shape: tuple[int, ...]) -> PointSet:
    if not isinstance(observed, PointSet | Observations):
        values = Nodes(domain).aligned(observed, "observed") if domain is not None and is_placed(observed) else observed
        if checks.rectangular(values, "observed").shape != shape:
            raise ValueError(f"observed must have the prediction's shape, {shape}, got {np.shape(values)}")
        return PointSet(np.zeros(math.prod(shape)), values if len(shape) == 1 else np.ravel(values))
    table = as_rows(observed)
    if len(table) != math.prod(shape):
        raise ValueError(f"observed has {len(table)} rows, but the prediction has the shape {shape}")
    if domain is not None:
        coords = locations(domain, np.arange(len(table)))
        if coords.shape != table.coords.shape or not np.allclose(coords, table.coords, rtol=1e-9, atol=0):
            raise ValueError("the observed rows do not lie at the targets, in their order. Predict at observed.coords")
    return table
