"""Longitude and latitude, as points on a sphere in three dimensions.

Distances are then chords, under which every covariance that is valid in space stays valid. A chord is shorter than the
great circle by 0.1 % at 1,000 km.
"""

from dataclasses import field

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.concepts import Floats
from gstl.jit import PYTHON_ONLY, model
from gstl.models.domains.explicit import Explicit

EARTH_RADIUS = 6371.0088  # the mean, in km


def on_sphere(lonlat: ArrayLike, radius: float = EARTH_RADIUS) -> Floats:
    """Coordinates (n, 3) in km of rows of longitude and latitude in degrees. Ranges and radii are then in km too."""
    from scipy.special import cosdg, sindg

    degrees = checks.coordinates(np.atleast_2d(checks.floats(lonlat, "lonlat")), "lonlat")
    radius = checks.number(radius, "radius", above=0)
    if degrees.shape[1] != 2:
        raise ValueError(f"lonlat must have shape (n, 2), got {degrees.shape}")
    lon, lat = degrees[:, 0] % 360, degrees[:, 1]
    if (wrong := np.flatnonzero(np.abs(lat) > 90)).size:
        raise ValueError(f"the latitude in row {wrong[0]} is {lat[wrong[0]]:g}, beyond a pole. Longitude comes first")
    return radius * np.column_stack([cosdg(lat) * cosdg(lon), cosdg(lat) * sindg(lon), sindg(lat)]) + 0.0


def is_on_sphere(coords: Floats) -> bool:
    """Whether `on_sphere` made them, by their equal distance from the center."""
    if coords.shape[1] != 3 or not len(coords):
        return False
    radii = np.linalg.norm(coords, axis=1)
    return bool(np.allclose(radii, radii[0] if len(coords) > 8 else EARTH_RADIUS, rtol=1e-12, atol=0))


def in_degrees(coords: Floats) -> Floats:
    """The longitudes and latitudes of locations on the sphere."""
    x, y, z = coords.T
    return np.degrees(np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]))


@model
class LonLatGrid(Explicit):
    """A Domain on the sphere, with a node at each longitude and latitude in degrees. Results are indexed `[lon, lat]`.

    Its data are a `PointSet(on_sphere(lonlat), values)`.
    """

    lon: Floats = field(metadata=PYTHON_ONLY)
    lat: Floats = field(metadata=PYTHON_ONLY)
    radius: float = field(metadata=PYTHON_ONLY)

    def __init__(
        self, lon: ArrayLike, lat: ArrayLike, *, radius: float = EARTH_RADIUS, active: ArrayLike | None = None
    ) -> None:
        self.lon, self.lat, self.radius = checks.vector(lon, "lon"), checks.vector(lat, "lat"), radius
        pairs = np.stack(np.meshgrid(self.lon, self.lat, indexing="ij"), axis=-1)
        self._place(on_sphere(pairs.reshape(-1, 2), radius), pairs.shape[:2], active)
