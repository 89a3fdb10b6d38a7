"""Data and targets as sparse rows on one vector: the nodes of each field, and then any nuggets that rows share."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from gstl import checks
from gstl.algorithms.kriging.sums import Sums
from gstl.algorithms.search.coincidence import find_data, places_of, round_off_of
from gstl.concepts import Domain, Flags, Floats, Indices
from gstl.engine.chunks import split as runs
from gstl.engine.fields.joint import are_same
from gstl.engine.problem import KrigingProblem
from gstl.engine.supports.sums import chosen, owners
from gstl.engine.targets import Targets
from gstl.models.domains import CellCenters, Mesh, Polygons
from gstl.models.domains.grid import is_lattice
from gstl.models.domains.nodes import Nodes
from gstl.models.domains.simplices import split
from gstl.models.markov.elements import shapes_of
from gstl.models.supports import Combinations

_POINTS_AT_A_TIME = 2**20
_MAY_JUT_OUT = 0.02  # the share of an average's weight that may lie outside the mesh
_NO_WEIGHT = 1e-13  # round-off gives a corner this much weight for a point on the opposite side


class Rows(NamedTuple):
    """Some data or targets as weighted sums of the nodes. An element outside the mesh has an empty row."""

    on_nodes: sparse.csr_array
    is_outside: Flags
    nugget_points: Floats
    on_points: sparse.csr_array  # the weights at those points

    @property
    def size(self) -> int:
        return len(self.is_outside)


def coords_of(domain: Domain) -> Floats:
    """Return the coordinates of the nodes that a precision on this domain has."""
    nodes = Nodes(domain)
    return (
        split(domain).points
        if isinstance(domain, Mesh)
        else nodes.wide_locations(np.arange(nodes.size))[:, : nodes.dim]
    )


def rows_of_data(domains: Sequence[Domain], problem: KrigingProblem) -> Rows:
    sums, parts, first = problem.measured.sums, [], 0
    for data in problem.sets:
        own = chosen(sums, first + np.arange(len(data.rows)))
        parts.append(_rows(domains, own, problem.dim, data.support, data.rows))
        first += len(data.rows)
    return _stacked(parts)


def rows_of_targets(domains: Sequence[Domain], targets: Targets) -> Rows:
    whole, size = targets.support or targets.nodes.domain, max(_POINTS_AT_A_TIME // targets.points_each, 1)
    parts = [np.arange(run.start, run.stop) for run in runs(range(targets.nodes.size), size)]
    return _stacked([_rows(domains, targets.sums(part), targets.problem.dim, whole, part) for part in parts])


def _stacked(parts: Sequence[Rows]) -> Rows:
    if len(parts) == 1:
        return parts[0]
    on_nodes, is_outside, points, on_points = zip(*parts)
    stacked = sparse.vstack(on_nodes, format="csr")
    return Rows(stacked, np.concatenate(is_outside), np.concatenate(points), sparse.block_diag(on_points, format="csr"))


def _rows(domains: Sequence[Domain], sums: Sums, dim: int, whole: Domain | None, indices: Indices) -> Rows:
    """Return the rows of some weighted sums, which are the elements `indices` of `whole`."""
    count, owner, points = len(indices), owners(sums), np.ascontiguousarray(sums.points[:, :dim])
    summing = sparse.csr_array((sums.weights, np.arange(len(points)), sums.starts), shape=(count, len(points)))
    blocks, is_outside = [], np.zeros(count, bool)
    for domain in domains:
        if (by_number := _by_number(whole, domain)) is not None:
            blocks.append(by_number[indices])
            is_outside |= blocks[-1].astype(bool) @ _are_unused(domain)
        else:
            at_points = _interpolation(domain, points)
            inside, is_lost = _within(summing, np.diff(at_points.indptr) > 0, sums.has_nugget)
            blocks.append(inside @ at_points)
            is_outside |= is_lost

    on_nodes = blocks[0] if len(blocks) == 1 else sparse.hstack(blocks, format="csr")
    if is_outside.any():
        on_nodes = sparse.diags_array(~is_outside * 1.0, format="csr") @ on_nodes
    has_nugget = np.flatnonzero(sums.has_nugget[owner])
    return Rows(on_nodes, is_outside, points[has_nugget], summing[:, has_nugget])


def _within(summing: sparse.csr_array, is_inside: Flags, are_points: Flags) -> tuple[sparse.csr_array, Flags]:
    """Return the rows, and flags for those that are outside the mesh.

    An average may jut out a little, as a lake does from a smoothed shore. Its weights inside are then scaled up.
    """
    if is_inside.all():
        return summing, np.zeros(len(are_points), bool)
    total, sizes = summing.sum(axis=1), abs(summing).sum(axis=1)
    outside = abs(summing) @ ~is_inside
    is_mended = ~are_points & (total == sizes) & (outside <= _MAY_JUT_OUT * total)
    factors = np.divide(total, total - outside, out=np.ones(len(total)), where=is_mended)
    return sparse.diags_array(factors) @ summing, (outside > 0) & ~is_mended


def _by_number(whole: Domain | None, domain: Domain) -> sparse.csr_array | None:
    """Return the rows of elements that refer to the domain's nodes by number, or None if they do not.

    Numbers keep apart two vertices at one location, as on the two sides of a fault.
    """
    width = len(split(domain).points) if isinstance(domain, Mesh) else len(domain)
    if are_same(whole, domain):
        return sparse.eye_array(len(domain), width, format="csr")
    if isinstance(whole, Combinations) and are_same(whole.domain, domain):
        return whole.matrix @ sparse.eye_array(len(domain), width, format="csr")
    return None


def _are_unused(domain: Domain) -> Flags:
    return shapes_of(split(domain)).is_unused if isinstance(domain, Mesh) else np.zeros(len(domain), bool)


def _interpolation(domain: Domain, points: Floats) -> sparse.csr_array:
    """Return a row of interpolation weights for each point. The row is empty if the point is outside."""
    if isinstance(domain, Mesh):
        simplices = split(domain)
        found = simplices.find(points, "each location")
        nodes, weights, width = simplices.corners[found.simplex], found.weights, len(simplices.points)
    else:
        nodes, width = _holding(domain, points)[:, None], len(domain)
        weights = (nodes >= 0).astype(float)
    is_used = weights > _NO_WEIGHT
    starts = np.append(0, np.cumsum(is_used.sum(axis=1)))
    return sparse.csr_array((weights[is_used], nodes[is_used], starts), shape=(len(points), width))


def _holding(domain: Domain, points: Floats) -> Indices:
    """Return the node whose cell holds each point, or -1. In a domain without cells, the node must lie at the point."""
    coords, nodes = coords_of(domain), np.full(len(points), -1)
    if coords.shape[1] != points.shape[1]:
        raise ValueError(f"the locations have {points.shape[1]} dimension(s), but the field's have {coords.shape[1]}")
    if is_lattice(domain):
        return domain.nearest(points)
    if isinstance(domain, CellCenters) and isinstance(domain.parent, Mesh):
        return domain.parent.locate(points)
    if isinstance(domain, Polygons):
        shapely = checks.optional_module("shapely", "geo")
        which, polygons = shapely.STRtree(domain.geometries).query(shapely.points(points), "intersects")
        nodes[which] = polygons
    else:
        find_data(places_of(coords, round_off_of(coords)), points, nodes)
    return nodes


class Nuggets(NamedTuple):
    """A nugget of variance 1 in some rows. At a point that two rows share, the nugget is an element of the vector."""

    shared: sparse.csr_array
    own: Floats  # each row's variance from its other points


def nuggets_in(*groups: Rows) -> list[Nuggets]:
    points = np.concatenate([rows.nugget_points for rows in groups])
    place = np.arange(len(points))
    if len(points):
        find_data(places_of(points, round_off_of(points)), points, place)
    merging = sparse.csr_array((np.ones(len(place)), place, np.arange(len(place) + 1)), shape=(len(place),) * 2)
    weights = sparse.block_diag([rows.on_points for rows in groups], format="csr") @ merging

    is_shared = np.bincount(weights.indices, minlength=len(place)) > 1
    shared, own = weights[:, np.flatnonzero(is_shared)], weights.power(2) @ ~is_shared
    ends = np.cumsum([rows.size for rows in groups])
    return [Nuggets(shared[end - rows.size : end], own[end - rows.size : end]) for rows, end in zip(groups, ends)]
