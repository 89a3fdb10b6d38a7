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
# Within these limits, the plain search keeps variograms within 15 %, on some hundreds of random nested models.
_NEAR_BLEND = 5.0  # the plain search's distortion from the blend of all structures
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
    """Return the given search or, for "auto", a search for the nearest neighbors as the covariances measure distance.

    That search has no limit of distance, and normally has the main structure's shape. Where that shape would bias the
    other structures, each structure gets a few neighbors of its own. More neighbors come from a blend of all the
    shapes: they lie off every structure's axes, and let kriging tell the structures apart.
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
    with np.errstate(over="ignore"):  # kriging will refuse sills that overflow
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
    """Return the search for drawing values at the data.

    A user's search is made for the targets, so it is kept only if it is a SameZone or Filtered around a Search.
    """
    if isinstance(search, SameZone | Filtered) and isinstance(search.search, Search):
        return search
    return shaped_search("auto", covariances, sites, several=several)


def _serves_all(search: Floats, shapes: Sequence[Floats], blended: Floats) -> bool:
    """Return whether one search is close enough to all the shapes, and to their blend.

    A search harms a structure far more by being long where the structure is short than the other way round.
    """
    misfits = [min(distortion(search, shape), overreach(search, shape) ** 2) for shape in shapes]
    return max(misfits) <= _OVERREACH / max(len(search) - 1, 1) and distortion(search, blended) <= _NEAR_BLEND


def _distinct_shapes(terms: Sequence[Term]) -> list[Floats]:
    """Return the frames that differ clearly from each other, in order of falling sill."""
    least = _SLIGHT * sum(term.sill for term in terms)
    shapes: list[Floats] = []
    for sill, frame in sorted(terms, key=lambda term: -term.sill):
        if sill > least and all(distortion(frame, other) > _ALIKE for other in shapes):
            shapes.append(frame)
    return shapes[:_MOST_SHAPES]


def _main_structure(covariance: Covariance | CovarianceSet) -> Structure | None:
    """Return the structure that has the first variable's largest sill. The factors of a product count separately."""
    pairs = traits.coregionalized(covariance) or [(np.ones((1, 1)), cast(Covariance, covariance))]
    sills = [
        (matrix[0, 0] * multiple * part.sill, part)
        for matrix, nested in pairs
        for multiple, factors in algebra.terms(nested)
        for part, axes in factors
        if isinstance(part, Structure) and axes is None
    ]
    return max(sills, key=lambda pair: pair[0], default=(0, None))[1]
