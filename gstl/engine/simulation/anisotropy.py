"""How each structure of a covariance measures distance, which the default search follows.

A *frame* is the symmetric matrix that takes a lag to its length in ranges. It is singular for a zonal structure.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gstl.algorithms.search.locations import locations
from gstl.concepts import Covariance, CovarianceSet, Floats
from gstl.jit.algebra import Multiple, Product, Sum
from gstl.models.axes import unit_sphere_map
from gstl.models.covariance import Nugget, OnAxes, traits
from gstl.models.covariance.structure import Structure
from gstl.models.domains.nodes import Nodes

_FLATTEST = 1e3  # ratio of a search's axes
_RISE = 0.3  # of the variogram's rise across the domain: where a probed model's range is read


class Term(NamedTuple):
    sill: float
    frame: Floats


def terms_of(covariance: Covariance | CovarianceSet, nodes: Nodes, several: bool) -> list[Term]:
    """Those whose shape can be told. The sills of a set are shares of each variable's, added up."""
    if not several:
        return list(_terms(covariance, nodes))
    pairs = traits.coregionalized(covariance)
    if not pairs:
        return list(_terms(traits.primary(covariance), nodes))
    totals = np.maximum(sum(np.diagonal(sills) for sills, _ in pairs), 1e-300)
    return [
        term._replace(sill=term.sill * (np.diagonal(sills) / totals).sum())
        for sills, structure in pairs
        for term in _terms(structure, nodes)
    ]


def _terms(covariance: object, nodes: Nodes) -> Iterator[Term]:
    if isinstance(covariance, Sum):
        yield from _terms(covariance.left, nodes)
        yield from _terms(covariance.right, nodes)
    elif isinstance(covariance, Multiple):
        yield from (Term(covariance.factor * sill, frame) for sill, frame in _terms(covariance.covariance, nodes))
    elif isinstance(covariance, Product):
        for left, right in itertools.product(_terms(covariance.left, nodes), _terms(covariance.right, nodes)):
            yield Term(left.sill * right.sill, left.frame + right.frame)
    elif isinstance(covariance, OnAxes):
        yield from _on_axes(covariance, nodes)
    elif isinstance(covariance, Structure):
        if not isinstance(covariance.range, tuple) or len(covariance.range) == nodes.dim:
            yield Term(covariance.sill, frame_of(covariance, nodes.dim))
    elif not isinstance(covariance, Nugget) and nodes.size > 1 and not nodes.attributes.shape[1]:
        yield from _probed(covariance, nodes)  # type: ignore[arg-type]


def _on_axes(covariance: OnAxes, nodes: Nodes) -> Iterator[Term]:
    if max(covariance.axes) >= nodes.dim:
        return
    for sill, inner in _terms(covariance.covariance, Nodes(_spread(nodes)[:, covariance.axes])):
        frame = np.zeros((nodes.dim, nodes.dim))
        frame[np.ix_(covariance.axes, covariance.axes)] = inner
        yield Term(sill, frame)


def frame_of(structure: Structure, dim: int) -> Floats:
    if not isinstance(structure.range, tuple):
        return np.eye(dim) / structure.range
    _, stretches, axes = np.linalg.svd(unit_sphere_map(structure.range, tuple(np.ravel(structure.angles))))
    return axes.T * stretches @ axes


def _spread(nodes: Nodes) -> Floats:
    """Some of the nodes, from the first to the last."""
    return locations(nodes.domain, np.linspace(0, nodes.size - 1, min(nodes.size, 23)).astype(np.int64))


def _probed(covariance: Covariance, nodes: Nodes) -> Iterator[Term]:
    """A user's model does not say its shape, so measure that. It counts if both ends of the domain agree."""
    spread = _spread(nodes)
    try:
        with np.errstate(all="ignore"):
            here, there = (_measured(covariance, start, np.ptp(spread, axis=0).max()) for start in spread[[0, -1]])
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
        return  # it holds within the domain alone, or has a flaw that kriging's checks will name
    if here.sill > 0 and np.allclose(here.frame, there.frame, rtol=0, atol=0.05 * np.abs(here.frame).max()):
        yield here


def _measured(covariance: Covariance, start: Floats, extent: float) -> Term:
    """The ellipsoid through the lags at which the variogram reaches one level."""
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
    """The same shape with a longest stretch of 1, and no flatter than a search can be."""
    stretches, axes = np.linalg.eigh(frame)
    return axes * np.maximum(stretches / stretches.max(), 1 / _FLATTEST) @ axes.T


def distortion(a: Floats, b: Floats) -> float:
    """How much flatter one shape is, as the other measures it: 1 if they differ in size alone."""
    return float(np.linalg.cond(np.linalg.solve(bounded(a), bounded(b))))


def overreach(search: Floats, shape: Floats) -> float:
    """How many times longer a search is than a structure, in the worst direction, if their shortest axes are equal."""
    return float(np.linalg.norm(np.linalg.solve(bounded(search), bounded(shape)), 2))
