"""A covariance and a family as one model, whose floats a fit can change together."""

from dataclasses import field

from gstl.concepts import Covariance, Family, Location
from gstl.jit import PYTHON_ONLY, model
from gstl.models.covariance import algebra


@model
class _Carrier:
    """A last term of a covariance, which adds nothing."""

    family: Family = field(metadata=PYTHON_ONLY)

    def __call__(self, a: Location, b: Location) -> float:
        return 0.0


def together(covariance: Covariance, family: Family) -> Covariance:
    return algebra.nested([*algebra.structures(covariance), _Carrier(family)])


def apart(covariance: Covariance, family: Family | None) -> tuple[Covariance, Family | None]:
    """The covariance, and the family that it carries or else the one given."""
    *others, last = algebra.structures(covariance)
    return (algebra.nested(others), last.family) if isinstance(last, _Carrier) else (covariance, family)
