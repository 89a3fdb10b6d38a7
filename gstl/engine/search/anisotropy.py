"""How each structure of a covariance measures distance, which the default search follows.

A *frame* is the symmetric matrix that takes a lag to its length in ranges. It is singular for a zonal structure.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple, cast

import numpy as np

from gstl.algorithms.search.locations import locations
from gstl.concepts import Covariance, CovarianceSet, Floats
from gstl.models.axes import unit_sphere_map
from gstl.models.covariance import algebra, traits
from gstl.models.covariance.structure import Structure
from gstl.models.domains.nodes import Nodes

_FLATTEST = 1e3  # ratio of a search's axes
_RISE = 0.3  # a probed model's range is read where its variogram has made this share of its rise


class Term(NamedTuple):
    sill: float
    frame: Floats


def terms_of(covariance: Covariance | CovarianceSet, nodes: Nodes, several: bool) -> list[Term]:
    """Return the covariance's terms whose shape can be found.

    For a set, a term's sill is the sum of its shares of each variable's total sill.
    """
    if not several:
        return list(_terms(cast(Covariance, covariance), nodes))
    pairs = traits.coregionalized(covariance)
    if not pairs:
        return list(_terms(traits.primary(cast(CovarianceSet, covariance)), nodes))
    totals = np.maximum(sum(np.diagonal(sills) for sills, _ in pairs), 1e-300)
    return [
        term._replace(sill=term.sill * (np.diagonal(sills) / totals).sum())
        for sills, structure in pairs
        for term in _terms(structure, nodes)
    ]


def _terms(covariance: Covariance, nodes: Nodes) -> Iterator[Term]:
    for multiple, factors in algebra.terms(covariance):
        shapes = [shape for part, axes in factors if (shape := _on_axes(part, axes, nodes))]
        if len(shapes) == len(factors):
            sills, frames = zip(*shapes)
            yield Term(multiple * math.prod(sills), np.sum(frames, axis=0))


def _on_axes(covariance: Covariance, axes: tuple[int, ...] | None, nodes: Nodes) -> Term | None:
    if axes is None:
        return _shape_of(covariance, nodes)
    if max(axes) >= nodes.dim or not (inner := _shape_of(covariance, Nodes(_spread(nodes)[:, axes]))):
        return None
    frame = np.zeros((nodes.dim, nodes.dim))
    frame[np.ix_(axes, axes)] = inner.frame
    return Term(inner.sill, frame)


def _shape_of(covariance: Covariance, nodes: Nodes) -> Term | None:
    if isinstance(covariance, Structure):
        fits = not isinstance(covariance.range, tuple) or len(covariance.range) == nodes.dim
        return Term(covariance.sill, frame_of(covariance, nodes.dim)) if fits else None
    can_be_probed = not algebra.is_white(covariance) and nodes.size > 1 and not nodes.attributes.shape[1]
    return _probed(covariance, nodes) if can_be_probed else None


def frame_of(structure: Structure, dim: int) -> Floats:
    if not isinstance(structure.range, tuple):
        return np.eye(dim) / structure.range
    _, stretches, axes = np.linalg.svd(unit_sphere_map(structure.range, tuple(np.ravel(structure.angles))))
    return axes.T * stretches @ axes


def _spread(nodes: Nodes) -> Floats:
    """Return the locations of a few nodes, spread from the first to the last."""
    return locations(nodes.domain, np.linspace(0, nodes.size - 1, min(nodes.size, 23)).astype(np.int64))


def _probed(covariance: Covariance, nodes: Nodes) -> Term | None:
    """Measure the shape of a user's model, which does not state one. Return None if the domain's two ends disagree."""
    spread = _spread(nodes)
    try:
        with np.errstate(all="ignore"):
            here, there = (_measured(covariance, start, np.ptp(spread, axis=0).max()) for start in spread[[0, -1]])
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
        return None  # it is defined only within the domain, or has a flaw that kriging's checks will name
    is_alike = np.allclose(here.frame, there.frame, rtol=0, atol=0.05 * np.abs(here.frame).max())
    return here if here.sill > 0 and is_alike else None


def _measured(covariance: Covariance, start: Floats, extent: float) -> Term:
    """Return the Term of the ellipsoid through the lags at which the variogram reaches one level."""
    dim = len(start)
    rows, columns = np.triu_indices(dim)
    directions = np.eye(dim)[rows] + np.eye(dim)[columns]
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)

    def at(lag: Floats) -> float:
        return float(covariance(tuple(start.tolist()), tuple((start + lag).tolist())))

    def reach(direction: Floats) -> float:
        near, far = 1e-6 * extent, extent
        if at(far * direction) > level:
            return np.inf
        for _ in range(12):
            middle = np.sqrt(near * far)
            near, far = (middle, far) if at(middle * direction) > level else (near, middle)
        return far

    top = max(at(1e-7 * extent * direction) for direction in directions)  # below any nugget
    rise = top - min(at(extent * direction) for direction in directions)
    level = top - _RISE * rise

    metric = np.zeros((dim, dim))
    products = directions[:, rows] * directions[:, columns] * (2 - (rows == columns))
    metric[rows, columns] = np.linalg.solve(products, [(_RISE / reach(direction)) ** 2 for direction in directions])
    squares, axes = np.linalg.eigh(metric, "U")
    return Term(rise if squares.any() else 0.0, axes * np.sqrt(squares.clip(0)) @ axes.T)


def bounded(frame: Floats) -> Floats:
    """Return the frame scaled to a longest stretch of 1, and made no flatter than a search can be."""
    stretches, axes = np.linalg.eigh(frame)
    return axes * np.maximum(stretches / stretches.max(), 1 / _FLATTEST) @ axes.T


def distortion(a: Floats, b: Floats) -> float:
    """Return how much flatter one frame is, as the other measures it. That is 1 if they differ only in size."""
    return float(np.linalg.cond(np.linalg.solve(bounded(a), bounded(b))))


def overreach(search: Floats, shape: Floats) -> float:
    """Return how many times longer a search is than a structure, at worst, once their shortest axes are made equal."""
    return float(np.linalg.norm(np.linalg.solve(bounded(search), bounded(shape)), 2))
