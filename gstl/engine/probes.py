"""Running a model once in Python, where a mistake has a readable traceback."""

from typing import cast

import numpy as np

from gstl.calls.warnings import EstimationWarning, warn_once
from gstl.concepts import Covariance, CovarianceSet, Location
from gstl.models.covariance import algebra, traits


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
    if np.ndim(value) or np.asarray(value).dtype.kind not in "biuf":
        raise TypeError(f"the covariance must return one number, but gave {value!r}")
    return float(value)


class _InvalidModelWarning(EstimationWarning):
    """A covariance says that it is not valid for these locations."""


def warn_if_invalid(covariance: Covariance | CovarianceSet, dim: int) -> None:
    parts = [part for _, part in traits.coregionalized(covariance)] or [cast(Covariance, covariance)]
    for flaw in filter(None, (algebra.flaw_in(part, dim) for part in parts)):
        warn_once(f"{flaw}. The results may mean nothing.", _InvalidModelWarning)


def variance_at(covariance: Covariance, location: Location) -> float:
    variance = covariance_between(covariance, location, location)
    if not 0 <= variance < np.inf:
        raise ValueError(f"the covariance of a location with itself must be finite and not negative, got {variance}")
    return variance
