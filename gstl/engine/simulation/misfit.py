"""The warning that data, on any supports, are unlikely under a model of known mean."""

import numpy as np

from gstl.calls.warnings import EstimationWarning, warn
from gstl.engine.problem import KrigingProblem
from gstl.engine.supports.sums import chosen

_MOST_TRIED = 200
_UNLIKELY = 5.0  # standard deviations from the mean, for the median datum
_A_SAMPLE = 10  # fewer data may well be extreme on purpose


def warn_of_unlikely_data(problem: KrigingProblem) -> None:
    measured = problem.measured
    values = np.concatenate([data.points.values[data.rows] for data in problem.sets])
    errors = np.concatenate([data.points.error_variance[data.rows] for data in problem.sets])
    if problem.terms:
        return
    some = np.arange(len(values))[:: len(values) // _MOST_TRIED + 1]
    _, (means,) = problem.mean.over(measured.sums, measured.drift, some[None], measured.sums.points[:1])
    variances = problem.model.covariances.variances(chosen(measured.sums, some)) + errors[some]
    typical = np.median(np.abs(values[some] - means) / np.sqrt(variances.clip(1e-300)))
    if typical > (_UNLIKELY if len(values) >= _A_SAMPLE else 3 * _UNLIKELY):
        warn(
            f"Half of the data lie {typical:.2g} standard deviations or more from the model's mean, which is 0 by "
            "default. Give constraint=SKConstraint(mean) or OKConstraint(), and check the sill and the data's units.",
            EstimationWarning,
        )
