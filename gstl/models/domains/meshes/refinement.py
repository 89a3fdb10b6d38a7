"""Well-shaped triangles within an outline, by Ruppert's Delaunay refinement, with many points added in each round.

Segments of the outline are split until no point lies in the circle on any of them, which makes them Delaunay edges.
A triangle that is too thin or too large gets a point at its circumcenter. A lattice fills the inside to begin with.
"""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gstl import checks
from gstl.concepts import Flags, Floats, Indices
from gstl.models.domains.meshes.groups import groups_of
from gstl.models.domains.meshes.ragged import ranges
from gstl.models.domains.meshes.surfaces import Surface, circumcenters

GROWTH = 0.3  # of the spacing, per unit of distance from the area
_LEAST_SINE = math.sin(math.radians(25))
_WIDEST_CIRCLE = 0.75  # as a share of the spacing. That of an equilateral triangle is 0.58
_CLEARANCE = 0.6  # between the lattice and the outline, as a share of the spacing
_RIM, _DEEP = 3.5, 5.5  # the lattice that is deeper within is left out until the triangles near the outline are good
_FINEST = 1e-4  # no edge that is shorter than this share of the spacing is refined for its angles
_MOST_ROUNDS = 200
_BYTES = 1200  # per vertex, at the peak
_TOO_FINE = "area has parts that are too narrow, or too far apart, for this spacing. Simplify it, or mesh them apart"


class Outline(NamedTuple):
    """Segments that meet only at their ends."""

    points: Floats
    segments: Indices


class Region(NamedTuple):
    """An area. It may cover the sphere, and then has no segments."""

    outline: Outline
    holds: Callable[[Floats], Flags]  # it may be wrong close to the outline


def require_room(vertices: float) -> None:
    checks.require_memory(_BYTES * vertices, f"A mesh of about {vertices:.2g} vertices", "Use a wider spacing")


def triangles_over(surface: Surface, area: Region, whole: Region | None, spacing: float) -> tuple[Floats, Indices]:
    """Return the vertices and triangles of the area, or of a `whole` around it in which they grow with distance."""
    mesher = _Mesher(surface, area, whole, spacing)
    lattice, depths = mesher.lattice()
    is_deep = depths > _DEEP * spacing
    if len(area.outline.segments) and is_deep.sum() > 1000:
        mesher.add(lattice[~is_deep], depths[~is_deep] > _RIM * spacing)
        mesher.refine()
        mesher.is_rim[:] = False
        lattice = lattice[is_deep]
    mesher.add(lattice)
    used, triangles = np.unique(mesher.refine(), return_inverse=True)
    return mesher.points[used], triangles.reshape(-1, 3)


class _Mesher:
    def __init__(self, surface: Surface, area: Region, whole: Region | None, spacing: float) -> None:
        from scipy.spatial import KDTree

        self.surface, self.area, self.whole, self.spacing = surface, area, whole, spacing
        self.points, self.segments = _divided(surface, area.outline, spacing)
        self.shore = KDTree(np.concatenate([self.points, self._circles()[0]]))
        if whole is not None:
            self.segments = np.concatenate([self.segments, whole.outline.segments + len(self.points)])
            self.points = np.concatenate([self.points, whole.outline.points])
        self.is_rim = np.zeros(len(self.points), bool)
        self.sharp, self.openings = _sharp_corners(self.points, self.segments)

    def add(self, points: Floats, is_rim: Flags | bool = False) -> None:
        require_room(len(self.points) + len(points))
        self.points = np.concatenate([self.points, points])
        self.is_rim = np.concatenate([self.is_rim, np.broadcast_to(is_rim, len(points))])

    def lattice(self) -> tuple[Floats, Floats]:
        """Return the points of a triangular lattice well within the area, and their depths in it, up to a limit."""
        spacing, rise = self.spacing, self.spacing * math.sqrt(3) / 2
        origin, half = self.surface.chart_around(self.points)
        squares = np.zeros((1, 2))
        while half > 16 * spacing:  # so that far islands cost nothing for the sea between them
            half /= 2
            squares = (squares[:, None] + half * np.array(list(itertools.product((-1, 1), repeat=2)))).reshape(-1, 2)
            centers = self.surface.place(origin + squares)
            is_near = self.shore.query(centers, distance_upper_bound=1.5 * half + spacing)[0] < np.inf
            squares = squares[is_near | self.area.holds(centers)]

        # Whole numbers of `half` give neighboring squares exactly the same border.
        low, high = (half * (np.round(squares / half) + side) for side in (-1, 1))
        firsts, ends = np.ceil(np.array([low[:, 1], high[:, 1]]) / rise).astype(np.int64)
        rows, square = ranges(firsts, ends - firsts), np.repeat(np.arange(len(squares)), ends - firsts)
        steps, reach = self.surface.rows(rows.astype(float) * rise, spacing)
        shifts = rows % 2 / 2 + 0.123  # no point lies on a border
        limits = np.clip([low[square, 0], high[square, 0]], -np.abs(reach), np.abs(reach))
        firsts, ends = np.ceil(np.where(reach > 0, limits, 0) / steps - shifts).astype(np.int64)
        row = np.repeat(np.arange(len(rows)), ends - firsts)
        chart = np.column_stack([(ranges(firsts, ends - firsts) + shifts[row]) * steps[row], rows[row] * rise])

        points = self.surface.place(origin + chart)
        points = points[self.area.holds(points)]
        depths = self.shore.query(points, distance_upper_bound=2 * _DEEP * spacing)[0]
        return points[depths > _CLEARANCE * spacing], depths[depths > _CLEARANCE * spacing]

    def refine(self) -> Indices:
        """Add points until all triangles are good, and give those."""
        for _ in range(_MOST_ROUNDS):
            self._clear_segments()
            triangles = self._triangles_within()
            centers, radii = self._bad_circles(triangles[~self.is_rim[triangles].any(axis=1)])
            if not len(centers):
                return triangles
            self._insert(centers, radii)
        raise ValueError(_TOO_FINE)

    def _circles(self) -> tuple[Floats, Floats]:
        """Return the center and the radius of the circle on each segment, with a little to spare."""
        centers = self.surface.snap(self.points[self.segments].mean(axis=1))
        return centers, np.linalg.norm(centers - self.points[self.segments[:, 0]], axis=1) * (1 + 1e-7)

    def _clear_segments(self) -> None:
        from scipy.spatial import KDTree

        for _ in range(_MOST_ROUNDS):
            centers, radii = self._circles()
            distances, nearest = KDTree(self.points, balanced_tree=False).query(centers, 3)
            is_other = (nearest[:, :, None] != self.segments[:, None]).all(axis=2)
            is_crowded = (is_other & (distances < radii[:, None])).any(axis=1)
            if not is_crowded.any():
                return
            if radii[is_crowded].min() < 1e-3 * _FINEST * self.spacing:
                break
            self._split(is_crowded)
        raise ValueError(_TOO_FINE)

    def _split(self, is_chosen: Flags) -> None:
        """Split the chosen segments in two.

        At a sharp corner, both sides are split at the same distances, so that they do not crowd each other.
        """
        segments = self.segments[is_chosen]
        is_sharp = np.isin(segments, self.sharp)
        segments[is_sharp[:, 1]] = segments[is_sharp[:, 1], ::-1]
        starts, vectors = self.points[segments[:, 0]], self.points[segments[:, 1]] - self.points[segments[:, 0]]
        lengths = np.linalg.norm(vectors, axis=1) / self.spacing
        shares = np.where(is_sharp.sum(axis=1) == 1, 2 ** np.round(np.log2(lengths / 2)) / lengths, 0.5)

        new = len(self.points) + np.arange(len(segments))
        self.add(self.surface.snap(starts + shares[:, None] * vectors))
        halves = [np.column_stack([ends, new]) for ends in segments.T]
        self.segments = np.concatenate([self.segments[~is_chosen], *halves])

    def _triangles_within(self) -> Indices:
        """Triangulate the points, and return the triangles inside the outline.

        The segments divide the triangles into patches. A patch is inside if its largest triangles are.
        """
        triangles, neighbors = self.surface.delaunay(self.points)
        size = len(self.points) + 4
        edges, walls = np.sort(triangles[:, [[1, 2], [2, 0], [0, 1]]]) @ [size, 1], np.sort(self.segments) @ [size, 1]
        is_wall = np.isin(edges, walls)
        if not np.isin(walls, edges[is_wall]).all():
            raise ValueError(_TOO_FINE)
        is_open = ~is_wall & (neighbors >= 0)
        patches = groups_of(len(triangles), np.column_stack([np.nonzero(is_open)[0], neighbors[is_open]]))
        count = patches.max() + 1

        is_real = triangles.max(axis=1) < len(self.points)
        triangles, patches, outermost = triangles[is_real], patches[is_real], patches[~is_real]
        corners = self.points[triangles]
        sizes = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).min(axis=1)
        order = np.lexsort([-sizes, patches])
        voters = order[np.arange(len(order)) - np.searchsorted(patches[order], patches[order]) < 25]
        votes = 2 * (self.whole or self.area).holds(self.surface.snap(corners[voters].mean(axis=1))) - 1
        is_within = np.bincount(patches[voters], votes * sizes[voters] ** 2, count) > 0
        is_within[outermost] = False
        return triangles[is_within[patches]]

    def _bad_circles(self, triangles: Indices) -> tuple[Floats, Floats]:
        """Return the circumcenters and radii of the triangles that are too thin or too large."""
        corners = self.points[triangles]
        centers = circumcenters(self.surface, corners)
        radii = np.linalg.norm(centers - corners[:, 0], axis=1)
        lengths = np.linalg.norm(corners - np.roll(corners, -1, axis=1), axis=2)
        shortest, first = lengths.min(axis=1), lengths.argmin(axis=1)

        is_thin = (shortest < 2 * radii * _LEAST_SINE) & (shortest > _FINEST * self.spacing)
        thin = np.flatnonzero(is_thin)
        is_thin[thin] = ~self._spans_corner(triangles[thin[:, None], (first[thin, None] + [0, 1]) % 3])

        is_large = radii > _WIDEST_CIRCLE * self.spacing
        if self.whole is not None and (large := np.flatnonzero(is_large)).size:
            middles = self.surface.snap(corners[large].mean(axis=1))
            distances = np.where(self.area.holds(middles), 0, self.shore.query(middles)[0])
            is_large[large] = radii[large] > _WIDEST_CIRCLE * (self.spacing + GROWTH * distances)
        return centers[is_thin | is_large], radii[is_thin | is_large]

    def _spans_corner(self, edges: Indices) -> Flags:
        """Flag the edges that join the sides of a sharp corner, equally far from it. No new point would help there."""
        from scipy.spatial import KDTree

        if not len(self.sharp) or not len(edges):
            return np.zeros(len(edges), bool)
        ends, tips = self.points[edges], self.points[self.sharp]
        _, nearest = KDTree(tips).query(ends.mean(axis=1), range(1, min(len(tips), 4) + 1))
        first, second = (np.linalg.norm(tips[nearest] - ends[:, [end]], axis=2) for end in (0, 1))
        lengths = np.linalg.norm(np.diff(ends, axis=1), axis=2)
        is_across = (np.abs(first - second) < 0.01 * first) & (
            np.abs(lengths / self.openings[nearest] - first) < 0.1 * first
        )
        return np.isin(edges, self.segments).all(axis=1) & (is_across & (first < 1.5 * self.spacing)).any(axis=1)

    def _insert(self, centers: Floats, radii: Floats) -> None:
        """Add the centers that keep clear of each other, the widest first. One in a segment's circle splits it."""
        from scipy.spatial import KDTree

        tree, is_free, chosen = KDTree(centers), np.ones(len(centers), bool), []
        for index in np.argsort(-radii, kind="stable").tolist():
            if is_free[index]:
                chosen.append(index)
                is_free[tree.query_ball_point(centers[index], radii[index])] = False

        crowding = KDTree(centers[chosen]).query_ball_point(*self._circles()) if len(self.segments) else []
        self.add(np.delete(centers[chosen], list(itertools.chain.from_iterable(crowding)), axis=0))
        self._split(np.array(list(map(bool, crowding)), bool))


def _divided(surface: Surface, outline: Outline, spacing: float) -> Outline:
    """Cut each segment into equal parts of about the spacing."""
    points, (starts, ends) = outline.points, outline.segments.T
    counts = np.ceil(np.linalg.norm(points[ends] - points[starts], axis=1) / spacing - 0.3).clip(1).astype(np.int64)
    require_room(3.0 * counts.sum())
    owners, steps = np.repeat(np.arange(len(counts)), counts), ranges(np.zeros_like(counts), counts)
    is_new = steps > 0
    firsts = np.where(is_new, len(points) + np.cumsum(is_new) - 1, starts[owners])
    seconds = np.where(steps + 1 < counts[owners], np.roll(firsts, -1), ends[owners])
    added = points[starts[owners]] + (steps / counts[owners])[:, None] * (points[ends] - points[starts])[owners]
    return Outline(np.concatenate([points, surface.snap(added[is_new])]), np.column_stack([firsts, seconds]))


def _sharp_corners(points: Floats, segments: Indices) -> tuple[Indices, Floats]:
    """Return the points where two segments meet at under 60 degrees, and the gap between those at a distance of 1."""
    rays = np.concatenate([segments, segments[:, ::-1]])
    tips, ends = rays[np.argsort(rays[:, 0])].T
    directions = points[ends] - points[tips]
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    openings = np.ones(len(points))
    for step in range(1, np.bincount(tips).max(initial=0)):
        pairs = np.flatnonzero(tips[step:] == tips[:-step])
        np.minimum.at(openings, tips[pairs], np.linalg.norm(directions[pairs + step] - directions[pairs], axis=1))
    return np.flatnonzero(openings < 1), np.maximum(openings[openings < 1], 1e-12)
