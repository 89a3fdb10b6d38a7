"""The convex region around some locations, in the plane or on the sphere."""

import contextlib
import heapq
import math

import numpy as np

from gstl.concepts import Flags, Floats
from gstl.models.domains.meshes.refinement import Outline, Region
from gstl.models.domains.meshes.surfaces import Sphere, Surface

_WIDEST = math.radians(80)  # from the middle of a hull on the sphere. A wider one is the whole sphere
_ROUND = np.column_stack([f(np.arange(32) * math.pi / 16) for f in (np.cos, np.sin)]) / math.cos(math.pi / 32)
_THINNEST = 0.5  # the least width of a hull, as a share of the spacing


def whole_sphere() -> Region:
    return Region(Outline(np.empty((0, 3)), np.empty((0, 2), np.int64)), lambda points: np.ones(len(points), bool))


def hull_of(surface: Surface, points: Floats, margin: float, spacing: float) -> tuple[Region, float]:
    """Return the hull with a margin, and its rough area. It is enlarged a little to remove edges that are too short."""
    if isinstance(surface, Sphere):
        return _on_sphere(surface, points, margin, spacing)
    corners = _corners(points)
    if not margin and _width(corners) < _THINNEST * spacing:
        margin = _THINNEST * spacing
    if margin:
        corners = _corners((corners[:, None] + margin * _ROUND).reshape(-1, 2))
    corners = _without_short_edges(corners, spacing)
    return Region(_ring(corners), lambda places: _is_within(corners, places)), _area(corners)


def _on_sphere(sphere: Sphere, points: Floats, margin: float, spacing: float) -> tuple[Region, float]:
    """Return the hull on a sphere. It is found in the gnomonic projection, which makes great circles straight."""
    radius = sphere.radius

    def flat(places: Floats) -> Floats:
        local = places @ sphere.axes.T
        return radius * local[:, 1:] / np.maximum(local[:, :1], 1e-9 * radius)

    def lifted(corners: Floats) -> Floats:
        return sphere.snap(np.column_stack([np.full(len(corners), radius), corners]) @ sphere.axes)

    farthest = math.acos(np.clip((points @ sphere.axes[0]).min() / radius, -1, 1))
    if farthest + max(margin, spacing) / radius > _WIDEST:
        return whole_sphere(), 4 * math.pi * radius**2
    corners = _corners(flat(points))
    if not margin and _width(corners) < _THINNEST * spacing:
        margin = _THINNEST * spacing
    if margin:
        circle = math.tan(margin / radius) * radius * _ROUND
        corners = _corners(
            flat(np.concatenate([tip + circle @ Sphere(radius, tip).axes[1:] for tip in lifted(corners)]))
        )
    corners = _without_short_edges(corners, spacing)
    area = min(_area(corners), 2 * math.pi * radius**2)
    return Region(
        _ring(lifted(corners)), lambda places: _is_within(corners, flat(places)) & (places @ sphere.axes[0] > 0)
    ), area


def _corners(points: Floats) -> Floats:
    """Return the hull's corners, counterclockwise. Points in a line give its two ends."""
    from scipy.spatial import ConvexHull, QhullError

    with contextlib.suppress(QhullError):
        return points[ConvexHull(points - points[0]).vertices]
    along = points[:, np.ptp(points, axis=0).argmax()]
    return points[[along.argmin(), along.argmax()]]


def _cross(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def _area(corners: Floats) -> float:
    return float(_cross(corners - corners[0], np.roll(corners, -1, axis=0) - corners[0]).sum() / 2)


def _width(corners: Floats) -> float:
    """Return roughly the mean width of a polygon across its longest direction."""
    return _area(corners) / (float(np.linalg.norm(np.ptp(corners, axis=0))) or 1)


def _ring(corners: Floats) -> Outline:
    return Outline(corners, (np.arange(len(corners))[:, None] + np.arange(2)) % len(corners))


def _is_within(corners: Floats, places: Floats) -> Flags:
    """Flag the places within a convex polygon. Each is tested against the one edge in its direction from the middle."""
    middle = corners.mean(axis=0)
    bearings = np.arctan2(*(corners - middle).T[::-1])
    corners = corners[np.argsort(bearings)]
    ends = np.searchsorted(np.sort(bearings), np.arctan2(*(places - middle).T[::-1])) % len(corners)
    return _cross(corners[ends] - corners[ends - 1], places - corners[ends - 1]) >= 0


def _without_short_edges(corners: Floats, spacing: float) -> Floats:
    """Replace each short edge, the shortest first, by the point where its neighbors meet, if that is near."""
    corners, count = corners.copy(), len(corners)
    before, after, is_kept = np.roll(np.arange(count), 1), np.roll(np.arange(count), -1), np.ones(count, bool)
    queue = [(math.dist(corners[i], corners[after[i]]), i) for i in range(count)]
    heapq.heapify(queue)
    while queue and queue[0][0] < spacing / 2:
        length, i = heapq.heappop(queue)
        j = after[i]
        if not is_kept[i] or length != math.dist(corners[i], corners[j]):
            continue
        inward, outward = corners[i] - corners[before[i]], corners[after[j]] - corners[j]
        turn = _cross(inward, outward)
        if turn <= 0:
            continue
        tip = corners[i] + inward * max(_cross(corners[j] - corners[i], outward) / turn, 0)
        if max(math.dist(tip, corners[i]), math.dist(tip, corners[j])) < spacing / 2:
            corners[i], is_kept[j], after[i], before[after[j]] = tip, False, after[j], i
            for start in before[i], i:
                heapq.heappush(queue, (math.dist(corners[start], corners[after[start]]), start))
    return corners[is_kept]
