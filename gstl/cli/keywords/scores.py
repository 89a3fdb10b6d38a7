"""The warning that a model of normal scores has been given for values that are not transformed."""

import numpy as np

import gstl
from gstl.calls.warnings import warn
from gstl.engine.variogram.directions import semivariance
from gstl.engine.variogram.variables import variables_of
from gstl.models.domains.points import changed

_A_SAMPLE, _PAIRS = 10, 2000  # the data that are enough to judge a model by, and the pairs of them that are tried
_CLOSE = 2  # a factor between two variances


def warn_if_of_scores(covariance: gstl.Covariance, data: gstl.PointSet, trend: gstl.KrigingConstraint) -> None:
    """Warn if the model seems to be that of the data's normal scores.

    A model does not say what it was fitted to, but the variance that it expects around the trend does.
    """
    coords = data.coords[~np.isnan(data.values)]
    if len(coords) < _A_SAMPLE or not np.nanvar(data.values):
        return
    tails, heads = coords[np.random.default_rng(0).integers(len(coords), size=(2, _PAIRS))]
    expected = float(semivariance(covariance, (heads - tails)[None])[0])
    if expected > _CLOSE:  # scores have a variance of 1 at most
        return

    values = changed(data, lower=None, upper=None)
    scores = changed(values, values=gstl.NormalScore(values).transform(values.values))
    of_values, of_scores = (variables_of(each, None, None, trend).a.var() for each in (values, scores))
    if not min(expected, of_values, of_scores) > 0:
        return

    misfit, *of_either = (max(variance / expected, expected / variance) for variance in (of_values, of_scores, 1))
    misfit_of_scores = min(of_either)  # the model may have been fitted with the trend or without it
    if misfit_of_scores < _CLOSE and misfit > _CLOSE * misfit_of_scores:
        warn(
            f"the model expects a variance of {expected:.3g}, which suits the normal scores of these data, but their "
            f"values have {of_values:.3g}. Its variances will be on the wrong scale. Fit a model without --scores, or "
            "simulate with the transform",
            UserWarning,
        )
