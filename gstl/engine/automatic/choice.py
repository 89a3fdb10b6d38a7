"""All that kriging needs, chosen from the data alone."""

import contextlib
import math
from typing import NamedTuple

import numpy as np

from gstl.concepts import Covariance, Floats, Indices, KrigingConstraint
from gstl.engine.automatic.forms import flatness, shape_of
from gstl.engine.automatic.selection import Candidate, rank_candidates
from gstl.engine.likelihood.exact import Exact
from gstl.engine.likelihood.innovations import Evaluation
from gstl.engine.likelihood.sample import Sample
from gstl.engine.likelihood.vecchia import Vecchia, thinned_weights
from gstl.engine.search.finder import search_shaped_like
from gstl.models.constraints import KnownTrend, KTConstraint, OKConstraint, SKConstraint
from gstl.models.covariance import Nugget, algebra
from gstl.models.covariance.structure import Structure
from gstl.models.domains.points import PointSet, changed, coincident_rows, require_points
from gstl.models.neighborhoods import Search

_EXACT_UP_TO, _ALL_DATA_UP_TO = 500, 1000  # data: in the likelihood, and in kriging
_EARLIER_NEIGHBORS, _NEIGHBORS = 30, 64  # likewise
_TERMS = 20_000  # of the likelihood that are evaluated
_OTHER_SHAPE = 4  # neighbors are found anew if the fitted ellipsoid is this many times flatter than their search
_FLAT = 20  # data whose box is flatter than this are first searched in its proportions
_SPARE_DATA = 5  # beyond the terms of a trend, without which none is tried


class Choice(NamedTuple):
    data: PointSet  # with its duplicates averaged
    covariance: Covariance
    constraint: KrigingConstraint
    search: Search | None
    candidates: list[Candidate]  # the chosen one first


def choose_model(data: PointSet) -> Choice:
    require_points(data, "data")
    bare = changed(data, attributes=None) if data.attributes.shape[1] else data  # no form that is tried reads them
    if len(coincident_rows(bare)[0]):
        data = changed(changed(bare, duplicates="average"), attributes=data.attributes)
    known = data.coords[~np.isnan(data.values)]
    if len(known) and not np.ptp(known, axis=0).any():
        raise ValueError("the data lie at one location, so no covariance can be fitted to them")
    samples = _samples(data)
    candidates = _exact_trend(samples) or _fitted(samples)
    if not candidates:
        raise ValueError("no covariance could be fitted to the data. Give one to krige")

    best = candidates[0]
    sample = samples[best.degree]
    if len(sample.rows) > _ALL_DATA_UP_TO:
        search = _search_for(best.covariance, _NEIGHBORS)
        return Choice(data, best.covariance, _known_mean(best, sample), search, candidates)
    constraint = KTConstraint(degree=best.degree) if len(sample.basis) > 1 or data.drift.shape[1] else OKConstraint()
    return Choice(data, best.covariance, constraint, None, candidates)


def _samples(data: PointSet) -> list[Sample]:
    """Without a linear trend and, if the data can tell one, with it."""
    samples = [Sample(data, KTConstraint(degree=0))]
    terms = len(samples[0].basis) + data.dim
    if len(samples[0].rows) >= terms + _SPARE_DATA:
        with contextlib.suppress(ValueError):  # the data lie on a line, or a drift is the trend already
            samples.append(Sample(data, KTConstraint(degree=1)))
    return [sample for degree, sample in enumerate(samples) if not degree or len(sample.basis) == terms]


def _exact_trend(samples: list[Sample]) -> list[Candidate]:
    """Where the trend leaves nothing but round-off, that is the variance."""
    for degree, sample in enumerate(samples):
        if sample.is_constant:
            variance = max((np.finfo(float).eps * np.abs(sample.points.values).max()) ** 2, 1e-200)
            return [Candidate("no variance", Nugget(variance), degree, math.inf, -math.inf)]
    return []


def _fitted(samples: list[Sample]) -> list[Candidate]:
    first = samples[0]
    if len(first.rows) <= _EXACT_UP_TO:
        return rank_candidates(Exact(first), samples)

    search = _first_search(first.scales.extents)
    order = _shuffled(first)
    for _ in range(3):
        candidates = rank_candidates(Vecchia(first, order, search, thinned_weights(order, _TERMS)), samples)
        if not candidates:
            break
        used, search = search, _search_for(candidates[0].covariance, _EARLIER_NEIGHBORS)
        if _distortion(used, search, first.points.dim) < _OTHER_SHAPE:
            break
    return candidates


def _known_mean(candidate: Candidate, sample: Sample) -> KrigingConstraint:
    """By generalized least squares. Simple kriging around it is the model whose likelihood was maximized."""
    conditioner = Vecchia(sample, _shuffled(sample), _search_for(candidate.covariance, _EARLIER_NEIGHBORS))
    intercept, *rest = sample.coefficients(Evaluation(conditioner.innovations(candidate.covariance)).coefficients)
    slopes = candidate.degree * sample.points.dim
    return KnownTrend(intercept, rest[:slopes], rest[slopes:]) if rest else SKConstraint(float(intercept))


def _shuffled(sample: Sample) -> Indices:
    return np.random.default_rng(0).permutation(len(sample.rows))


def _first_search(extents: Floats) -> Search:
    if flatness(extents) < _FLAT:
        return Search(_EARLIER_NEIGHBORS)
    return Search(_EARLIER_NEIGHBORS, (10 * extents.max() * shape_of(extents)).tolist())


def _search_for(covariance: Covariance, count: int) -> Search:
    """Shaped like the structure that counts most between neighbors: the steepest."""
    structures = [each for each in algebra.structures(covariance) if isinstance(each, Structure)]
    steepest = max(structures, key=lambda each: each.sill / np.exp(np.log(each.range).mean()), default=None)
    return search_shaped_like(steepest, count, flattest=math.inf)


def _distortion(one: Search, other: Search, dim: int) -> float:
    """The ratio of the axes of one search's ellipsoid, as the other measures them."""
    return float(np.linalg.cond(one._frame(dim)[0] @ np.linalg.inv(other._frame(dim)[0])))
