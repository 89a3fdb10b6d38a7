"""Longitudes, which wrap around. They may run from 0 to 360 or from -180 to 180, and across either seam."""

import numpy as np

from gstl.concepts import Floats
from gstl.labels.axes import axes_of, crs_of_raster
from gstl.labels.crs import is_in_degrees
from gstl.labels.kinds import Labelled

_WIDER = 1.5  # a gap between longitudes that is so many times wider than any other lies outside the raster


def near(lon: Floats, middle: float) -> Floats:
    """Return the same longitudes, within half a turn of the middle."""
    return lon - 360 * np.round((lon - middle) / 360.000001)


def unwrapped(raster: Labelled) -> Labelled:
    """Return a raster without a jump in its longitudes where a seam runs through it: 358, 0, 2 become -2, 0, 2."""
    axes = axes_of(raster)
    if not axes.labels or not is_in_degrees(crs_of_raster(raster)):
        return raster
    label = raster.coords[axes.labels[0]]
    given = np.asarray(label)
    if given.dtype.kind not in "iuf" or not np.isfinite(given).all():
        return raster

    lon = _without_jumps(given) if axes.is_curved else in_one_piece(given)
    if np.array_equal(lon, given):
        return raster
    raster = raster.assign_coords({label.name: (label.dims, lon, label.attrs)})
    return raster if axes.is_curved else raster.drop_duplicates(label.name)  # such as -180 and 180


def _without_jumps(lon: Floats) -> Floats:
    """Unwrap the longitudes of a curved grid. Around a pole there is always a jump, so those stay as they are."""
    smooth = lon
    for axis in range(lon.ndim):
        smooth = np.unwrap(smooth, period=360, axis=axis)
    return lon if any((np.abs(np.diff(smooth, axis=axis)) > 180).any() for axis in range(lon.ndim)) else smooth


def in_one_piece(lon: Floats) -> Floats:
    """Return the same longitudes, moved by a turn where that closes a seam between them."""
    ordered = np.sort(lon).astype(float)
    gaps = np.diff(ordered, append=ordered[0] + 360)
    widest = int(gaps.argmax())
    if len(lon) < 3 or gaps[-1] < 0 or widest == len(lon) - 1 or gaps[widest] <= _WIDER * np.sort(gaps)[-2]:
        return lon
    west = ordered[widest + 1]
    return np.where(lon < west, lon + 360.0 * (west < 180), lon - 360.0 * (west >= 180))


def closes(lon: Floats) -> bool:
    """Return whether rising longitudes go around the globe, with at most one step from the last to the first."""
    return len(lon) > 2 and 0 < lon[0] + 360 - lon[-1] <= 1.001 * np.diff(lon).max()
