"""The optional members of Covariance and CovarianceSet, read through sums."""

from typing import Any

from gstl.jit import Sum, model


def structures(covariance: Any) -> list[Any]:
    """The terms of a nested covariance."""
    return structures(covariance.left) + structures(covariance.right) if isinstance(covariance, Sum) else [covariance]


def without_nugget(covariance: Any) -> Any:
    """The model to average over blocks. Nuggets stay with a sill of 0, so that it shares the compiled code."""
    if isinstance(covariance, Sum):
        return Sum(without_nugget(covariance.left), without_nugget(covariance.right))
    return covariance.without_nugget() if hasattr(covariance, "without_nugget") else covariance


def intrinsic_order(covariance: Any) -> int:
    """The degree of drift that a generalized covariance needs; -1 for an ordinary one."""
    return max(getattr(structure, "intrinsic_order", -1) for structure in structures(covariance))


def is_stationary(covariance: Any) -> bool:
    return all(getattr(structure, "stationary", False) for structure in structures(covariance))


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
