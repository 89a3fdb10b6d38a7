"""Longitude and latitude, as points on a sphere in three dimensions.

Distances are then chords, under which every covariance that is valid in space stays valid. A chord is shorter than the
great circle by 0.1 % at 1,000 km.
"""

from dataclasses import field

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.concepts import Floats, Indices
from gstl.docstrings import documented
from gstl.jit import PYTHON_ONLY, model
from gstl.labels.frames import as_row, by_axes
from gstl.labels.sampling import Located
from gstl.labels.sphere import EARTH_RADIUS
from gstl.models.domains.explicit import Explicit


@documented
def on_sphere(lonlat: ArrayLike, radius: float = EARTH_RADIUS) -> Floats:
    """Convert longitudes and latitudes to points on a sphere in three dimensions, for data that span the globe.

    Distances are then chords, under which every covariance that is valid in space stays valid. Ranges and search radii
    are in the unit of `radius`.

    Args:
        lonlat: Rows of longitude and latitude in degrees, of shape (n, 2).
        radius: The radius of the sphere. By default it is the Earth's, in km.

    Returns:
        Coordinates of shape (n, 3).

    Raises:
        ValueError: When a latitude lies beyond a pole.

    Example:
        >>> gstl.on_sphere([[0, 0], [90, 0], [0, 90]]).round().tolist()
        [[6371.0, 0.0, 0.0], [0.0, 6371.0, 0.0], [0.0, 0.0, 6371.0]]
    """
    from scipy.special import cosdg, sindg

    degrees = checks.coordinates(np.atleast_2d(by_axes(as_row(lonlat), "lonlat")), "lonlat")
    radius = checks.number(radius, "radius", above=0)
    if degrees.shape[1] != 2:
        raise ValueError(f"lonlat must have shape (n, 2), got {degrees.shape}")
    lon, lat = degrees[:, 0] % 360, degrees[:, 1]
    if (wrong := np.flatnonzero(np.abs(lat) > 90)).size:
        raise ValueError(f"the latitude in row {wrong[0]} is {lat[wrong[0]]:g}, beyond a pole. Longitude comes first")
    return radius * np.column_stack([cosdg(lat) * cosdg(lon), cosdg(lat) * sindg(lon), sindg(lat)]) + 0.0


@documented
@model
class LonLatGrid(Explicit):
    """A Domain on the sphere, with a node at each longitude and latitude. Results are indexed `[lon, lat]`.

    The data for it are a `PointSet(on_sphere(lonlat), values)`.

    Args:
        lon: The longitudes, in degrees.
        lat: The latitudes, in degrees.
        radius: The radius of the sphere. By default it is the Earth's, in km.
        active: {mask}

    Attributes:
        coords: The nodes as `on_sphere` gives them, of shape (n, 3).
        shape: The shape of results, `(len(lon), len(lat))`.
        crs: None, since points on the sphere state no coordinate system.

    Example:
        >>> data = gstl.PointSet(gstl.on_sphere([[170, 0], [-170, 0]]), [1, 3])
        >>> print(gstl.krige(data, gstl.LonLatGrid([170, 180, 190], [0]), gstl.Spherical(1, 5000)).estimate.T.round(6))
        [[1. 2. 3.]]
    """

    lon: Floats = field(metadata=PYTHON_ONLY)
    lat: Floats = field(metadata=PYTHON_ONLY)
    radius: float = field(metadata=PYTHON_ONLY)

    def __init__(
        self, lon: ArrayLike, lat: ArrayLike, *, radius: float = EARTH_RADIUS, active: ArrayLike | None = None
    ) -> None:
        self.lon, self.lat, self.radius = checks.vector(lon, "lon"), checks.vector(lat, "lat"), radius
        shape = len(self.lon), len(self.lat)
        self._place(on_sphere(self._lonlat(np.arange(shape[0] * shape[1])), radius), shape, active)

    def _lonlat(self, indices: Indices) -> Floats:
        columns, rows = np.divmod(indices, len(self.lat))
        return np.column_stack([self.lon[columns], self.lat[rows]])

    def _located(self) -> Located:
        return super()._located()._replace(lonlat=self._lonlat)
