"""The optional members of Covariance and CovarianceSet."""

import functools
import operator
from collections.abc import Sequence
from typing import Any

from gstl.concepts import Covariance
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
