"""GSLIB's angles, and the ellipsoids that covariances and searches measure distance in."""

import math
from collections.abc import Sequence

import numpy as np

from gstl import checks
from gstl.concepts import Floats


def checked_angles(angles: object) -> tuple[float, ...]:
    array = np.atleast_1d(checks.floats(angles, "angles"))
    if array.ndim > 1 or len(array) > 3 or not np.isfinite(array).all():
        raise ValueError(f"angles must be up to three finite numbers (azimuth, dip, plunge), got {angles!r}")
    return tuple(array.tolist())


def checked_lengths(lengths: object, name: str) -> float | tuple[float, ...]:
    """Check one length, or one per axis. Among several, infinity says that distance along that axis does not count."""
    array = checks.floats(lengths, name)
    if array.ndim > 1 or not (array > 1e-150).all() or not np.isfinite(array).any():
        raise ValueError(f"{name} must be a positive number, or one per axis with at least one finite, got {lengths!r}")
    return tuple(array.tolist()) if array.ndim else float(array)


def principal_axes(angles: tuple[float, ...], dim: int) -> Floats:
    """Return the major, second and third axis as rows. Axes beyond the third are not rotated."""
    azimuth, dip, plunge = (*angles, 0.0, 0.0, 0.0)[:3]
    if (dim < 3 and (dip or plunge)) or (dim < 2 and azimuth):
        raise ValueError(f"angles {angles} do not fit {dim} dimension(s): a plane has an azimuth alone, a line none")
    axes = np.eye(max(dim, 3))
    if dim > 1:
        axes[:3, :3] = _turned(*map(_sine_cosine, (azimuth, dip, plunge)))
    return axes[:dim, :dim].copy()


def many_principal_axes(angles: Sequence[Floats], dim: int) -> Floats:
    """Return the principal axes for arrays of angles in up to 3-D. The result has their shape, and then (dim, dim)."""
    radians = np.broadcast_arrays(*(np.radians(angle) for angle in [*angles, *np.zeros(3)][:3]))
    axes = _turned(*((np.sin(angle), np.cos(angle)) for angle in radians))
    return np.moveaxis(axes, (0, 1), (-2, -1))[..., :dim, :dim] if dim > 1 else np.eye(1)


def _turned(*sines_and_cosines: tuple[float | Floats, float | Floats]) -> Floats:
    (sa, ca), (sd, cd), (sp, cp) = sines_and_cosines
    left, up = np.array([-ca, sa, 0.0 * np.abs(sa)]), np.array([-sa * sd, -ca * sd, cd])
    return np.array([[sa * cd, ca * cd, sd], left * cp + up * sp, up * cp - left * sp])


def _sine_cosine(degrees: float) -> tuple[float, float]:
    sine, cosine = math.sin(math.radians(degrees)), math.cos(math.radians(degrees))
    return (round(sine), round(cosine)) if degrees % 90 == 0 else (sine, cosine)


def unit_sphere_map(lengths: tuple[float, ...], angles: tuple[float, ...]) -> Floats:
    """Return the matrix that takes the ellipsoid with these semi-axes to the unit sphere."""
    return principal_axes(angles, len(lengths)) / np.array(lengths)[:, None]


def grid_axes(angles: tuple[float, ...], dim: int) -> Floats:
    """Return the directions of a grid's axes as rows. Its y axis is the major one, so no angles mean no rotation."""
    axes = principal_axes(angles, dim)
    if dim > 1:
        axes[:2] = -axes[1], axes[0].copy()
    return axes + 0.0
