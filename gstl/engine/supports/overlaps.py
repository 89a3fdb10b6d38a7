"""The overlaps of segments, boxes and polygons.

Sampled points cannot show them, since each shape has its own points.
"""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from gstl import checks
from gstl.concepts import Floats, Indices, Support
from gstl.models.domains import PointSet, Polygons
from gstl.models.supports import Cells, Segments

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_MOST_PAIRS = 5e6
_IN_LINE = 1e-6  # of a segment's length

Pairs = tuple[Indices, Indices, Floats]  # each pair's two elements, and its common part over the root of their sizes


def overlaps(supports: Sequence[Support | None], rows: Sequence[Indices]) -> Iterator[tuple[Indices, "csr_array"]]:
    """Yield each kind of shape's positions among these rows, and the shapes' correlations under white noise."""
    from scipy.sparse import csr_array, eye_array

    positions = np.split(np.arange(sum(map(len, rows))), np.cumsum(list(map(len, rows)))[:-1])
    has_polygons = any(isinstance(support, Polygons) for support in supports)
    kinds = [(_ends_of, _of_segments), (_polygons_of, _of_polygons) if has_polygons else (_corners_of, _of_boxes)]
    for describe, compare in kinds:
        shapes = [describe(support, own) for support, own in zip(supports, rows)]
        used = [number for number, own in enumerate(shapes) if own is not None and len(own)]
        if used:
            elements = np.concatenate([positions[number] for number in used])
            first, second, shares = compare(np.concatenate([own for own in shapes if own is not None and len(own)]))
            is_used = shares > 1e-9
            upper = csr_array((shares[is_used], (first[is_used], second[is_used])), shape=(len(elements),) * 2)
            yield elements, upper + upper.T + eye_array(len(elements))


def _ends_of(support: Support | None, rows: Indices) -> Floats | None:
    return np.stack([support.starts[rows], support.ends[rows]], axis=1) if isinstance(support, Segments) else None


def _corners_of(support: Support | None, rows: Indices) -> Floats | None:
    """Return the lowest and the highest corner of each box, or None unless the elements are unrotated boxes."""
    if not isinstance(support, Cells | PointSet) or support.block is None:
        return None
    edges = support.block._edges(support.dim, support._angles if isinstance(support, Cells) else ())
    if np.count_nonzero(edges) > len(edges):
        return None
    centers = support.locations(rows) if isinstance(support, Cells) else support.coords[rows]
    return centers[:, None] + np.array([[-0.5], [0.5]]) * np.abs(edges).sum(axis=0)


def _polygons_of(support: Support | None, rows: Indices) -> Floats | None:
    if isinstance(support, Polygons):
        return np.array(support.geometries, object)[rows]
    corners = _corners_of(support, rows)
    return None if corners is None else checks.optional_module("shapely", "geo").box(*corners.reshape(-1, 4).T)


def _near_pairs(ends: Floats) -> tuple[Indices, Indices]:
    """Return the pairs in which one center is within the other shape's length, or no pairs if there are too many."""
    from scipy.spatial import KDTree

    centers, lengths = ends.mean(axis=1), np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)
    tree = KDTree(centers)
    if tree.query_ball_point(centers, lengths, return_length=True).sum() > _MOST_PAIRS:
        return np.arange(0), np.arange(0)
    found = tree.query_ball_point(centers, lengths)
    first, second = np.repeat(np.arange(len(found)), list(map(len, found))), np.concatenate(found).astype(np.int64)
    is_once = (lengths[first] > lengths[second]) | ((lengths[first] == lengths[second]) & (first < second))
    return first[is_once], second[is_once]


def _of_segments(ends: Floats) -> Pairs:
    first, second = _near_pairs(ends)
    edges, offsets = ends[first, 1] - ends[first, 0], ends[second] - ends[first, :1]
    squares = np.einsum("nd,nd->n", edges, edges)
    along = np.einsum("ned,nd->ne", offsets, edges) / squares[:, None]
    beside = np.square(offsets - along[:, :, None] * edges[:, None]).sum(axis=(1, 2))
    common = np.ptp(along.clip(0, 1), axis=1) * (beside <= _IN_LINE**2 * squares)
    return first, second, common / np.sqrt(np.ptp(along, axis=1).clip(1e-300))


def _of_boxes(corners: Floats) -> Pairs:
    first, second = _near_pairs(corners)
    sides = corners[:, 1] - corners[:, 0]
    common = np.minimum(corners[first, 1], corners[second, 1]) - np.maximum(corners[first, 0], corners[second, 0])
    return first, second, (common.clip(0) / np.sqrt(sides[first] * sides[second])).prod(axis=1)


def _of_polygons(polygons: Floats) -> Pairs:
    shapely = checks.optional_module("shapely", "geo")
    first, second = shapely.STRtree(polygons).query(polygons, "intersects")
    first, second, areas = first[first < second], second[first < second], shapely.area(polygons)
    common = shapely.area(shapely.intersection(polygons[first], polygons[second]))
    return first, second, common / np.sqrt(areas[first] * areas[second])
