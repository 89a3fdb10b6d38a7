"""The warning that a covariance's directions do not follow the surface of a sphere."""

from typing import cast

from gstl.calls.call import current_call
from gstl.calls.warnings import warn_once
from gstl.concepts import Covariance, CovarianceSet, Floats
from gstl.labels.sphere import spans_sphere
from gstl.models.axes import checked_angles
from gstl.models.covariance import algebra, traits
from gstl.models.covariance.structure import Structure


class _AxesWarning(UserWarning):
    """A covariance's anisotropy refers to the three axes through the sphere."""


def warn_of_axes_on_sphere(covariance: Covariance | CovarianceSet, coords: Floats) -> None:
    """Warn of angles or anisotropy if the locations are on the sphere.

    A different range along the polar axis alone is meaningful, and gets no warning.
    """
    if not spans_sphere(coords):
        return
    parts = [part for _, part in traits.coregionalized(covariance)] or [cast(Covariance, covariance)]
    if directed := [each for part in parts for each in _structures_in(part) if _has_bearing(each)]:
        warn_once(
            f"The data lie on the sphere, where the angles and ranges of {directed[0]!r} refer to the three axes of "
            "on_sphere, and not to north and east. Use a single range, or project the data with to_crs.",
            _AxesWarning,
        )


def accept_axes_on_sphere() -> None:
    """Suppress the warning for the rest of this public call, which fits those axes itself."""
    current_call().is_first(_AxesWarning)


def _has_bearing(structure: Structure) -> bool:
    ranges = structure.range if isinstance(structure.range, tuple) else ()
    return any(checked_angles(structure.angles)) or len(set(ranges[:2])) > 1


def is_anisotropic(covariance: Covariance) -> bool:
    return any(isinstance(each.range, tuple) for each in _structures_in(covariance))


def _structures_in(covariance: Covariance) -> list[Structure]:
    factors = (factor.covariance for term in algebra.terms(covariance) for factor in term.factors)
    return [each for each in factors if isinstance(each, Structure)]
