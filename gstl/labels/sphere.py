"""Recognize locations on a sphere, and give back their longitudes and latitudes."""

import numpy as np

from gstl.concepts import Floats

EARTH_RADIUS = 6371.0088  # the mean, in km


def is_on_sphere(coords: Floats) -> bool:
    """Return whether `on_sphere` made these coordinates.

    The first hundred tell, by their equal distance from the center.
    """
    if coords.shape[1] != 3 or not len(coords):
        return False
    radii = np.linalg.norm(coords[:100], axis=1)
    return bool(np.allclose(radii, radii[0] if len(coords) > 8 else EARTH_RADIUS, rtol=1e-12, atol=0))


def in_degrees(coords: Floats) -> Floats:
    """Return the longitudes and latitudes of locations on the sphere."""
    x, y, z = coords.T
    return np.degrees(np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]))


def spans_sphere(coords: Floats) -> bool:
    """Return whether all the rows lie on one sphere.

    This is stricter than `is_on_sphere`: a ring in one plane counts only if it has the Earth's radius.
    """
    if not is_on_sphere(coords):
        return False
    radii = np.linalg.norm(coords, axis=1)
    is_solid = np.ptp(coords, axis=0).all() and np.allclose(radii, radii[0], rtol=1e-12, atol=0)
    return bool(is_solid) or is_on_earth(coords)


def is_on_earth(coords: Floats) -> bool:
    """Return whether `on_sphere` made these coordinates with its default radius."""
    return is_on_sphere(coords) and bool(np.isclose(np.linalg.norm(coords[0]), EARTH_RADIUS, rtol=1e-12, atol=0))
