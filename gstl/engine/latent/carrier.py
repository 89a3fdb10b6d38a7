"""A covariance and a family as one model, whose floats a fit can change together."""

from dataclasses import field

from gstl.concepts import Covariance, Family, Location
from gstl.jit import PYTHON_ONLY, model
from gstl.models.covariance import algebra


@model
class _Carrier:
    """A term that carries a family at the end of a covariance. It adds nothing to the covariance."""

    family: Family = field(metadata=PYTHON_ONLY)

    def __call__(self, a: Location, b: Location) -> float:
        return 0.0


def together(covariance: Covariance, family: Family) -> Covariance:
    return algebra.nested([*algebra.structures(covariance), _Carrier(family)])


def apart(covariance: Covariance, family: Family | None) -> tuple[Covariance, Family | None]:
    """Return the covariance without its carrier, and the family that it carried or else the given family."""
    *others, last = algebra.structures(covariance)
    return (algebra.nested(others), last.family) if isinstance(last, _Carrier) else (covariance, family)
