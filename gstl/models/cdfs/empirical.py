"""Distributions made from samples."""

import numbers
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms.simulation.transform import indicator_means
from gstl.calls.call import public_call
from gstl.concepts import Cdf, Floats, NonParametricCdf
from gstl.docstrings import documented
from gstl.jit import compiled, compiled_as, overloaded, require
from gstl.models.cdfs.categorical import CategoricalCdf
from gstl.models.cdfs.censored import sample_of
from gstl.models.cdfs.continuous import ContinuousCdf
from gstl.models.cdfs.interpolators import LinearInterpolator
from gstl.models.cdfs.traits import categories_of, names_of
from gstl.models.domains.categories import codes_and_names
from gstl.models.domains.points import PointSet, changed

UNIFORM = ContinuousCdf([0, 1], [0, 1])
_LINEAR = LinearInterpolator()
_EQUAL = np.zeros(0)


@compiled
def _known(values: Floats, weights: Floats) -> tuple[Floats, Floats]:
    if len(weights) not in (0, len(values)):
        raise ValueError("there must be one weight per value")
    shares = weights * 1.0 if len(weights) else np.ones(len(values))
    kept = ~np.isnan(values) & (shares > 0)
    if not kept.any():
        raise ValueError("there are no values: they are empty, missing or without weight")
    return values[kept] * 1.0, shares[kept]


@compiled
def _at_quantiles(values: Floats, count: int, weights: Floats = _EQUAL) -> ContinuousCdf:
    if count < 2:
        raise ValueError("thresholds must be at least 2, for the smallest value and the largest")
    values, weights = _known(values, weights)
    order = np.argsort(values)
    values, weights = values[order], weights[order]
    middles = np.cumsum(weights) - weights / 2
    levels = np.linspace(0, 1, count)
    thresholds = np.interp(middles[0] + levels * (middles[-1] - middles[0]), middles, values)
    thresholds[-1] = values[-1]
    return ContinuousCdf(thresholds, levels, values[0], values[-1], _LINEAR, _LINEAR, _LINEAR)


@compiled
def _at_thresholds(values: Floats, thresholds: Floats, weights: Floats = _EQUAL) -> Cdf:
    values, weights = _known(values, weights)
    if len(thresholds) == 0:
        raise ValueError("there must be at least one threshold")
    low, high = min(values.min(), thresholds[0]), max(values.max(), thresholds[-1])
    cdf = ContinuousCdf(thresholds * 1.0, np.zeros(len(thresholds)), low, high, _LINEAR, _LINEAR, _LINEAR)
    return _like(values, cdf, weights)


@compiled
def _like(values: Floats, cdf: NonParametricCdf, weights: Floats = _EQUAL) -> Cdf:
    values, weights = _known(values, weights)
    return cdf.updated(indicator_means(cdf, values, weights))


@documented
@compiled_as(overloaded(1, _like, integer=_at_quantiles, array=_at_thresholds))
@public_call
def build_cdf(
    values: ArrayLike | PointSet, thresholds: int | ArrayLike | NonParametricCdf, weights: ArrayLike | None = None
) -> Any:
    """Build the non-parametric cdf of a sample, such as the `marginal` of an indicator method.

    Args:
        values: The sample, as an array or a PointSet. NaN is left out. The inequality data of a PointSet count too:
            each shares its weight among the values within its bounds.
        thresholds: A count, increasing numbers, or a NonParametricCdf. A count gives a ContinuousCdf through that many
            equally spaced quantiles, from the least value to the greatest. Numbers give a ContinuousCdf with the share
            of the sample up to each, whose tails end with the sample. A NonParametricCdf gives one like it, with the
            sample's probabilities.
        weights: {sample_weights}

    Returns:
        A ContinuousCdf, or a cdf of the kind that `thresholds` is.

    Raises:
        ValueError: When there are no values, or a value is none of the categories of `thresholds`.

    Example:
        >>> print(gstl.build_cdf([1, 2, 3, 10], [2, 5]).probabilities)
        [0.5  0.75]
    """
    if isinstance(values, PointSet):
        values, weights = sample_of(values, weights)
    if names_of(thresholds):
        return _of_named(values, cast(CategoricalCdf, thresholds), weights)
    values, weights = checks.weighted(values, weights)
    if isinstance(thresholds, numbers.Integral):
        checks.require_memory(40.0 * int(thresholds), "So many thresholds", "Ask for fewer")
        return _at_quantiles(values, checks.count(thresholds, "thresholds", at_least=2), weights)
    if hasattr(thresholds, "prob"):
        require(thresholds, NonParametricCdf, "thresholds")
        if (categories := categories_of(thresholds)) is not None:
            require_categories(values, categories, "values")
        return _like(values, cast(NonParametricCdf, thresholds), weights)
    return _at_thresholds(values, checks.vector(thresholds, "thresholds"), weights)


def _of_named(values: ArrayLike, like: CategoricalCdf, weights: ArrayLike | None) -> CategoricalCdf:
    codes, names = codes_and_names(values, "values")
    codes, shares = checks.weighted(_recoded(codes, names, like, "values") if names else codes, weights)
    require_categories(codes, like.categories, "values")
    return CategoricalCdf(like.names, np.bincount(codes.astype(int), shares, len(like.names)))


def coded_for(marginal: object, data: PointSet | None) -> Any:
    """Return the data with their categories numbered as the marginal numbers them. It must have them all."""
    if not isinstance(data, PointSet) or (categories := categories_of(marginal)) is None:
        return data
    if data.categories:
        data = changed(data, values=_recoded(data.values, data.categories, marginal, "data"))
    require_categories(data.values, categories, "data")
    return data


def _recoded(codes: Floats, names: tuple[str, ...], marginal: object, name: str) -> Floats:
    known, present = names_of(marginal), np.unique(codes[~np.isnan(codes)]).astype(int)
    recoded = np.full(codes.shape, np.nan)
    for code in present:
        if names[code] not in known:
            raise ValueError(f"{name} holds {names[code]!r}, which is none of the marginal's names, {list(known)}")
        recoded[codes == code] = known.index(names[code])
    return recoded


def require_categories(values: Floats, categories: Floats, name: str) -> None:
    if (strange := ~np.isin(values, categories) & ~np.isnan(values)).any():
        raise ValueError(f"{name} holds {values[strange][0]:g}, which is none of the categories {categories.tolist()}")
