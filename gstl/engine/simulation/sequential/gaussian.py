"""The Gaussian model of a simulation: its estimator and prior, and doubts about whether it suits the data."""

from typing import NamedTuple, cast

import numpy as np

from gstl import checks
from gstl.calls.warnings import EstimationWarning, warn
from gstl.concepts import Covariance, CovarianceSet, KrigingConstraint
from gstl.engine.batch import point_stencils
from gstl.engine.problem import KrigingProblem, covariance_of_stencils
from gstl.engine.simulation.sequential.problem import SimulationProblem
from gstl.models.constraints import KnownTrend
from gstl.models.domains import PointSet
from gstl.models.estimators import CoGaussianEstimator, GaussianEstimator
from gstl.models.estimators.gaussian import GaussianPrior, SimpleWhereFew

_SCORE_SILLS = 0.5, 2.0  # beyond these, a covariance is not one of normal scores
_STANDARD_ERRORS = 4.0
_A_SAMPLE = 10  # fewer data may well be extreme on purpose
_WIDEST_SPREAD = 25.0  # of the data, in sills
_MOST_PAIRED = 48  # data, whose covariances tell how far their mean may stray


class GaussianModel(NamedTuple):
    estimator: GaussianEstimator | CoGaussianEstimator | SimpleWhereFew
    prior: GaussianPrior
    kriging: KrigingProblem


def gaussian_model(
    problem: SimulationProblem,
    covariance: Covariance | CovarianceSet,
    constraint: KrigingConstraint,
    simple_below: int = 0,
) -> GaussianModel:
    estimator: GaussianEstimator | CoGaussianEstimator
    if problem.several:
        estimator = CoGaussianEstimator(cast(CovarianceSet, covariance), constraint)
    else:
        estimator = GaussianEstimator(cast(Covariance, covariance), constraint)

    kriging = problem.kriging(covariance, constraint)
    levels = [_level(kriging, problem.data[variable], variable) for variable in range(problem.simulated)]
    prior = GaussianPrior(kriging.covariance, constraint, np.array(levels))
    if not checks.count(simple_below, "simple_below", at_least=0) or not kriging.terms:
        return GaussianModel(estimator, prior, kriging)

    if not isinstance(estimator, GaussianEstimator) or kriging.intrinsic_order >= 0:
        raise ValueError("simple_below is for one variable that has a sill")
    data, mean = problem.data[0], KnownTrend(0, (), np.zeros(kriging.externals))
    if data is not None and not np.isnan(data.values).all():
        mean = KnownTrend.regression(data)
    simple = GaussianEstimator(estimator.covariance, mean)
    return GaussianModel(SimpleWhereFew(estimator, simple, simple_below), prior, kriging)


def _level(kriging: KrigingProblem, data: PointSet | None, variable: int) -> float:
    """Return the mean for a node without neighbors: that of the data's residuals if the mean is unknown, or else 0."""
    residuals = kriging.residuals(data, variable) if kriging.terms else np.zeros(0)
    return float(np.mean(residuals)) if len(residuals) else 0.0


def warn_of_misfit(kriging: KrigingProblem, data: PointSet | None, variable: int, are_scores: bool) -> None:
    """Warn of a mean or a sill under which these data could hardly occur."""
    sill = kriging.sills[variable]
    whose = f" of variable {variable}" if kriging.variables > 1 else ""
    if kriging.intrinsic_order >= 0 or not sill:
        return
    if are_scores and kriging.stationary and not _SCORE_SILLS[0] <= sill <= _SCORE_SILLS[1]:
        if sill > 1 or not (kriging.terms or kriging.externals):  # a trend may hold the rest of the variance
            warn(
                f"The sill{whose} is {sill:.3g}, but normal scores have a variance of 1, so the histogram will be "
                "wrong. With a transform, give the covariance of the scores.",
                EstimationWarning,
            )
        return

    if data is None or kriging.terms or not len(residuals := kriging.residuals(data, variable)):
        return
    errors = data.error_variance[~np.isnan(data.values)].mean()
    offset = abs(residuals.mean())
    limit = _STANDARD_ERRORS if len(residuals) >= _A_SAMPLE else _STANDARD_ERRORS**2
    if offset**2 > sill and offset**2 > limit**2 * (_variance_of_mean(kriging, data, variable) + errors):
        warn(
            f"The data{whose} lie {residuals.mean():.3g} from the model's mean, which is 0 by default, and the "
            "realizations will be drawn toward it. Give constraint=SKConstraint(mean) or OKConstraint(), or "
            "transform=True with a mean of 0.",
            EstimationWarning,
        )
    elif kriging.stationary and residuals.var() > _WIDEST_SPREAD * (sill + errors):
        warn(
            f"The data{whose} have a variance of {residuals.var():.3g}, but the sill is {sill:.3g}. If the covariance "
            "is that of normal scores, pass transform=True.",
            EstimationWarning,
        )


def _variance_of_mean(kriging: KrigingProblem, data: PointSet, variable: int) -> float:
    rows = np.flatnonzero(~np.isnan(data.values))
    rows = rows[:: len(rows) // _MOST_PAIRED + 1]
    sites = kriging.padded(data.coords[rows], data.attributes[rows])
    tails, heads = np.repeat(sites, len(rows), axis=0), np.tile(sites, (len(rows), 1))
    pairs = covariance_of_stencils(kriging.covariance, variable, variable, point_stencils(tails), point_stencils(heads))
    return float(pairs.mean())
