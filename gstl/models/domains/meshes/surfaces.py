"""The plane and the sphere, with what a mesher needs of each. Distances are straight, and so chords on the sphere."""

import functools
import itertools
import math
from typing import Protocol

import numpy as np

from gstl.calls.threads import aside
from gstl.concepts import Floats, Indices

_AROUND = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])


class Surface(Protocol):
    """A surface to mesh. Its chart is a flat map that shortens no distance, and whose rows hold a lattice."""

    def chart_around(self, points: Floats) -> tuple[Floats, float]:
        """Return the center and the half side of a square of the chart that holds an area with this outline."""

    def place(self, chart: Floats) -> Floats:
        """Return the locations of these points of the chart."""

    def rows(self, heights: Floats, spacing: float) -> tuple[Floats, Floats]:
        """Return the step along each of these rows of the chart that gives this spacing, and the row's reach."""

    def snap(self, points: Floats) -> Floats:
        """Return the nearest locations on the surface."""

    def delaunay(self, points: Floats) -> tuple[Indices, Indices]:
        """Return the triangles, and the neighbor opposite each corner or -1. Up to four far points may be added."""


class Plane:
    def chart_around(self, points: Floats) -> tuple[Floats, float]:
        return (points.min(axis=0) + points.max(axis=0)) / 2, np.ptp(points, axis=0).max() / 2

    def place(self, chart: Floats) -> Floats:
        return chart

    def rows(self, heights: Floats, spacing: float) -> tuple[Floats, Floats]:
        return np.full(len(heights), spacing), np.full(len(heights), np.inf)

    def snap(self, points: Floats) -> Floats:
        return points

    def delaunay(self, points: Floats) -> tuple[Indices, Indices]:
        """Triangulate with four far corners added. They keep straight outlines off the hull, where slivers form."""
        from scipy.spatial import Delaunay

        center, half = self.chart_around(points)
        found = aside(functools.partial(Delaunay, np.concatenate([(points - center) / half, 3 * _AROUND])))
        return found.simplices.astype(np.int64), found.neighbors.astype(np.int64)


class Sphere:
    """A sphere whose chart is longitude and latitude times the radius, with the area's middle at their origin."""

    def __init__(self, radius: float, middle: Floats) -> None:
        self.radius = radius
        first = middle / np.linalg.norm(middle) if middle.any() else np.array([1.0, 0, 0])
        east = np.cross([0, 0, 1] if abs(first[2]) < 0.99 else [0, 1, 0], first)
        east /= np.linalg.norm(east)
        self.axes = np.array([first, east, np.cross(first, east)])

    def chart_around(self, points: Floats) -> tuple[Floats, float]:
        return np.zeros(2), math.pi * self.radius

    def place(self, chart: Floats) -> Floats:
        lon, lat = chart.T / self.radius
        return (
            self.radius
            * np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
            @ self.axes
        )

    def rows(self, heights: Floats, spacing: float) -> tuple[Floats, Floats]:
        turn = 2 * math.pi * self.radius
        steps = turn / np.maximum(np.round(turn * np.cos(heights / self.radius) / spacing), 1)
        return steps, np.where(np.abs(heights) < turn / 4, turn / 2, -np.inf)

    def snap(self, points: Floats) -> Floats:
        return points * (self.radius / np.linalg.norm(points, axis=1, keepdims=True))

    def delaunay(self, points: Floats) -> tuple[Indices, Indices]:
        """Triangulate by the hull or, in a small region, in the stereographic projection, which keeps more digits."""
        from scipy.spatial import ConvexHull

        local = points @ self.axes.T / self.radius
        if local[:, 0].min() > _WIDEST_REGION:
            return Plane().delaunay(local[:, 1:] / (1 + local[:, :1]))
        hull = ConvexHull(local)
        return hull.simplices.astype(np.int64), hull.neighbors.astype(np.int64)


_WIDEST_REGION = -0.5  # the cosine of the angular radius of the widest region that is projected


def circumcenters(surface: Surface, corners: Floats) -> Floats:
    """Return the center of the circle through each triangle (m, 3, dim)."""
    a, b = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]
    aa, ab, bb = (np.einsum("ij,ij->i", *pair)[:, None] for pair in itertools.combinations_with_replacement((a, b), 2))
    return surface.snap(corners[:, 0] + (bb * (aa - ab) * a + aa * (bb - ab) * b) / (2 * (aa * bb - ab**2)))
