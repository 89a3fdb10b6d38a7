"""The optional members of Covariance and CovarianceSet."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from gstl.concepts import Covariance, CovarianceSet, Floats, Location
from gstl.jit import model, optional
from gstl.jit.conformance import flaw_of

Model = TypeVar("Model", bound=Covariance | CovarianceSet)


def is_set(covariance: object) -> bool:
    """Tell whether a model is a CovarianceSet, and cannot be taken for the Covariance of one variable."""
    return bool(flaw_of(covariance, Covariance)) and not flaw_of(covariance, CovarianceSet)


def intrinsic_order(covariance: object) -> int:
    """Return the degree of drift that a generalized covariance needs, or -1 for an ordinary covariance."""
    return optional(covariance, "intrinsic_order", -1)


def is_stationary(covariance: object) -> bool:
    return bool(optional(covariance, "stationary", False, standing_for="__call__"))


def variables(covariance_set: object, default: int) -> int:
    return optional(covariance_set, "variables", default)


def without_nugget(covariance: Model) -> Model:
    """Return the model to average over blocks. Nuggets stay with a sill of 0, so that no new code is compiled."""
    inherited: Callable[[], Model] = optional(covariance, "without_nugget", lambda: covariance)
    smooth = inherited()
    if type(smooth) is type(covariance):  # so it has kept any formula of a subclass
        return smooth
    return smooth if optional(covariance, "without_nugget", None, standing_for="__call__") else covariance


def coregionalized(covariance_set: object) -> list[tuple[Floats, Covariance]]:
    """List the pairs of a sill matrix and a covariance that a set is the sum of, or none if it does not state them."""
    listed: Sequence[object] = optional(covariance_set, "structures", (), standing_for="__call__")
    return [(np.asarray(item[0], float), item[1]) for item in listed if isinstance(item, tuple | list)]


def primary(covariance_set: CovarianceSet) -> Covariance:
    """Return the Covariance of a set's first variable."""
    return _Primary(covariance_set)


@model
class _Primary:
    covariance_set: CovarianceSet

    def __call__(self, a: Location, b: Location) -> float:
        return self.covariance_set(0, 0, a, b)

    @property
    def stationary(self) -> bool:
        return is_stationary(self.covariance_set)
