"""The optional members of Covariance and CovarianceSet."""

import functools
import operator
from collections.abc import Sequence
from typing import Any

import numpy as np

from gstl.concepts import Covariance, Floats
from gstl.jit import model
from gstl.jit.algebra import has_sill_field as has_sill_field
from gstl.jit.algebra import structures as structures
from gstl.jit.algebra import without_nugget as without_nugget


def nested(structures: Sequence[Covariance]) -> Covariance:
    """Their sum."""
    return functools.reduce(operator.add, structures)


def intrinsic_order(covariance: Any) -> int:
    """The degree of drift that a generalized covariance needs; -1 for an ordinary one."""
    return getattr(covariance, "intrinsic_order", -1)


def is_stationary(covariance: Any) -> bool:
    return bool(getattr(covariance, "stationary", False))


def coregionalized(covariance_set: object) -> list[tuple[Floats, Covariance]]:
    """The pairs of a sill matrix and a covariance that it is the sum of, if it says."""
    listed = getattr(covariance_set, "structures", ())
    return [(np.asarray(item[0], float), item[1]) for item in listed if isinstance(item, tuple | list)]


def primary(covariance_set: Any) -> Any:
    """The Covariance of a set's first variable."""
    return _Primary(covariance_set)


@model
class _Primary:
    covariance_set: Any

    def __call__(self, a: Any, b: Any) -> float:
        return self.covariance_set(0, 0, a, b)

    @property
    def stationary(self) -> bool:
        return is_stationary(self.covariance_set)
