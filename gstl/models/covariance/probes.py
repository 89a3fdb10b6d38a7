"""Running a model once in Python, where a mistake has a readable traceback."""

import numpy as np

from gstl.concepts import Covariance, Floats, Location


def covariance_between(covariance: Covariance, a: Location, b: Location) -> float:
    try:
        with np.errstate(all="ignore"):
            value = covariance(a, b)
    except AttributeError as error:
        if error.name != "attributes":
            raise
        raise ValueError(
            "the covariance reads attributes, but the locations have none. "
            "Give them to the PointSet, and pass the targets as gstl.WithAttributes(targets, attributes)"
        ) from error
    except IndexError as error:
        raise ValueError(f"the covariance failed on locations of {len(a)} dimension(s): {error}") from error
    if not isinstance(value, float) and (np.ndim(value) or np.asarray(value).dtype.kind not in "biuf"):
        raise TypeError(f"the covariance must return one number, but gave {value!r}")
    return float(value)


def variance_at(covariance: Covariance, location: Location) -> float:
    variance = covariance_between(covariance, location, location)
    if not 0 <= variance < np.inf:
        raise ValueError(f"the covariance of a location with itself must be finite and not negative, got {variance}")
    return variance


def is_seen_to_vary(covariance: Covariance, lags: Floats, here: Floats, there: Floats) -> bool:
    """Tell whether some lag has another covariance from `here` than from its row of `there`."""
    tolerance = 1e-6 * abs(covariance_between(covariance, tuple(here), tuple(here)))
    for lag, moved in zip(lags, there):
        first, second = (covariance_between(covariance, tuple(at), tuple(at + lag)) for at in (here, moved))
        if not abs(first - second) <= max(tolerance, 1e-6 * abs(first)):
            return True
    return False
