"""The search that "auto" stands for, which is the default in simulation."""

from collections.abc import Sequence
from dataclasses import field
from typing import Literal, cast

import numpy as np

from gstl.algorithms.search.neighborhoods import AnySearch
from gstl.concepts import Covariance, CovarianceSet, Floats
from gstl.engine.search.anisotropy import Term, bounded, distortion, frame_of, overreach, terms_of
from gstl.engine.search.finder import Searches, search_shaped_like
from gstl.jit import PYTHON_ONLY, model
from gstl.models.covariance import algebra, traits
from gstl.models.covariance.structure import Structure
from gstl.models.domains.nodes import Nodes
from gstl.models.neighborhoods import Filtered, SameZone, Search, UnionSearch

AutoSearch = AnySearch | Literal["auto"] | Sequence[AnySearch | Literal["auto"] | None] | None

DEFAULT_NEIGHBORS = 32
_ALIKE = 3.0  # up to this distortion, one search serves two structures
_SLIGHT = 0.01  # share of the sill below which a structure gets no search
_MOST_SHAPES = 3
# Within these limits, the plain search kept the variograms of some hundreds of random nested models within 15 %.
_NEAR_BLEND = 5.0  # its distortion from the blend of all structures
_OVERREACH = 12.0  # in a plane; half as much in space, where neighbors are spread thinner


@model
class _Nearest(Search):
    """The nearest neighbors as any frame measures distance."""

    frame: Floats = field(kw_only=True, metadata=PYTHON_ONLY)

    def _frame(self, dim: int) -> tuple[Floats, float]:
        return self.frame, np.inf


def shaped_search(
    search: AutoSearch,
    covariances: Sequence[Covariance | CovarianceSet],
    nodes: Nodes,
    *,
    several: bool = False,
    count: int = DEFAULT_NEIGHBORS,
) -> Searches:
    """For "auto", the nearest neighbors as the covariances measure distance, without a limit to it.

    The plain search has the main structure's shape. Where that would bias the others, each has a few neighbors of its
    own. More come from a blend of them all: those lie off every structure's axes, and let kriging tell them apart.
    """
    if isinstance(search, list | tuple):
        return [
            cast(AnySearch, shaped_search(each, covariances, nodes, several=several, count=count)) for each in search
        ]
    if not isinstance(search, str):
        return cast(Searches, search)
    if search != "auto":
        raise ValueError(f'search must be a search, None for all, or "auto", got {search!r}')

    main = _main_structure(covariances[0])
    terms = [term for covariance in covariances for term in terms_of(covariance, nodes, several)]
    shapes = _distinct_shapes(terms)
    if main is not None and np.size(main.range) not in (1, nodes.dim):
        shapes = []  # kriging's checks will name the mistake
    usual = np.eye(nodes.dim) if main is None or not shapes else frame_of(main, nodes.dim)
    with np.errstate(over="ignore"):  # of sills that no kriging will take
        blended = np.sum([sill * frame for sill, frame in terms], axis=0)
    if all(distortion(usual, shape) <= _ALIKE for shape in shapes) or _serves_all(usual, shapes, blended):
        return search_shaped_like(main, count)
    if len(shapes) == 1:
        return _Nearest(count, frame=bounded(shapes[0]))

    blend = _Nearest(count * 7 // 4, frame=bounded(blended))
    return UnionSearch([blend, *(_Nearest(count // 4, frame=bounded(shape)) for shape in shapes)])


def search_among_data(
    search: AutoSearch, covariances: Sequence[Covariance | CovarianceSet], sites: Nodes, *, several: bool = False
) -> Searches:
    """For drawing values at data. A user's search is made for the targets, and is kept only if it keeps data apart."""
    if isinstance(search, SameZone | Filtered) and isinstance(search.search, Search):
        return search
    return shaped_search("auto", covariances, sites, several=several)


def _serves_all(search: Floats, shapes: Sequence[Floats], blended: Floats) -> bool:
    """A search harms a structure by being long where that is short, far more than the other way round."""
    misfits = [min(distortion(search, shape), overreach(search, shape) ** 2) for shape in shapes]
    return max(misfits) <= _OVERREACH / max(len(search) - 1, 1) and distortion(search, blended) <= _NEAR_BLEND


def _distinct_shapes(terms: Sequence[Term]) -> list[Floats]:
    """By falling sill."""
    least = _SLIGHT * sum(term.sill for term in terms)
    shapes: list[Floats] = []
    for sill, frame in sorted(terms, key=lambda term: -term.sill):
        if sill > least and all(distortion(frame, other) > _ALIKE for other in shapes):
            shapes.append(frame)
    return shapes[:_MOST_SHAPES]


def _main_structure(covariance: Covariance | CovarianceSet) -> Structure | None:
    """The structure that has the first variable's largest sill. A product stands for its factors."""
    pairs = traits.coregionalized(covariance) or [(np.ones((1, 1)), cast(Covariance, covariance))]
    sills = [
        (matrix[0, 0] * multiple * part.sill, part)
        for matrix, nested in pairs
        for multiple, factors in algebra.terms(nested)
        for part, axes in factors
        if isinstance(part, Structure) and axes is None
    ]
    return max(sills, key=lambda pair: pair[0], default=(0, None))[1]
