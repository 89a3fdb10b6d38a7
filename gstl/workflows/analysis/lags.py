"""The weighted lags that a fit takes from experimental variograms."""

import functools
import inspect
from collections.abc import Callable, Sequence
from typing import Literal, cast

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.concepts import Covariance, Floats, Indices
from gstl.engine.fitting.least_squares import Lags
from gstl.workflows.analysis.variogram import Variogram, separations_of

Variograms = Variogram | Sequence[Variogram]
Weights = Literal["pairs/distance^2", "pairs", "equal", "cressie"] | Callable[[Indices, Floats, Floats], ArrayLike]

_JUST_APART = 1e-9  # a lag of 0 becomes this share of the longest, so that the nugget counts in it
_LOST = 0.1  # directions are reweighted if one has less than this part of its fair share
_ENOUGH_PAIRS = 1000  # a direction with so many pairs deserves as much weight as any other


def lags_of(variograms: Variograms | None, weights: Weights, covariance: Covariance | None = None) -> Lags:
    """Gather the lags of the variograms, with their weights. `covariance` has the form that is to be fitted."""
    listed = cast(list[Variogram], list(variograms) if isinstance(variograms, list | tuple) else [variograms])
    if not listed or not all(isinstance(each, Variogram) for each in listed) or len({each.dim for each in listed}) > 1:
        raise TypeError("give what gstl.variogram returned, or a list of those in one dimension")
    pairs = np.concatenate([each.pairs.ravel() for each in listed])
    distance = np.concatenate([each.distance.ravel() for each in listed])
    gamma = np.concatenate([_as_variogram(each).ravel() for each in listed])

    used = (pairs > 0) & ~np.isnan(gamma)
    if not (distance[used] > 0).any():
        raise ValueError("the variogram has no pairs that lie apart. Widen its lags")
    shortest = _JUST_APART * distance[used].max()
    lengths = [np.where(each.distance == 0, shortest, each.distance) for each in listed]
    fans = [separations_of(each, own, covariance) for each, own in zip(listed, lengths)]
    width = max(fan.shape[1] for fan in fans)
    separations = np.concatenate([np.tile(fan, (1, width // fan.shape[1], 1)) for fan in fans])

    columns = pairs[used], distance[used], gamma[used]
    directional = any(each.directions for each in listed)
    has_bearings = any(each.has_bearings for each in listed)
    chosen = _weights(weights, *columns)
    if isinstance(weights, str) and weights == "pairs/distance^2":
        rows = [row for each in listed for row in np.atleast_2d(each.pairs)]
        chosen = _balanced(chosen, pairs[used], np.repeat(np.arange(len(rows)), list(map(len, rows)))[used])
    return Lags(*columns, separations[used], np.empty(0), directional, has_bearings).weighted(chosen)


def _balanced(weights: Floats, pairs: Indices, directions: Indices) -> Floats:
    """Rescale the weights if a direction has too small a share of them.

    That happens where its lags are far longer than another's, as metres are beside days.
    """
    shares = np.bincount(directions, weights) / weights.sum()
    due = np.minimum(np.bincount(directions, pairs), _ENOUGH_PAIRS)
    if (shares >= _LOST * due / due.sum()).all():
        return weights
    return weights * due[directions] / shares[directions]


def _weights(weights: Weights, pairs: Indices, distance: Floats, gamma: Floats) -> Floats:
    if inspect.isroutine(weights) or isinstance(weights, functools.partial):
        chosen = checks.vector(weights(pairs.copy(), distance.copy(), gamma.copy()), "the weights", len(pairs))
        if chosen.min() < 0 or not chosen.any():
            raise ValueError("the weights must not be negative, nor all 0")
        return chosen
    apart = np.where(distance > 0, distance, distance[distance > 0].min())
    options = {"pairs/distance^2": pairs / apart**2, "pairs": pairs, "equal": np.ones(len(pairs)), "cressie": pairs}
    return options[checks.choice(weights, "weights", *options)]


def _as_variogram(lags: Variogram) -> Floats:
    if lags.measure in ("covariance", "madogram"):
        raise ValueError(f"a {lags.measure} cannot be fitted. Fit a variogram, robust or relative, or a correlogram")
    return 1 - lags.gamma if lags.measure == "correlogram" else lags.gamma
