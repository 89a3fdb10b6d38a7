"""Models of KrigingConstraint."""

from gstl.models.constraints.constant import OKConstraint, SKConstraint, StandardizedConstraint
from gstl.models.constraints.fitted import KnownTrend
from gstl.models.constraints.terms import DriftConstraint, External, Monomial
from gstl.models.constraints.trend import KTConstraint

__all__ = [
    "DriftConstraint",
    "External",
    "KTConstraint",
    "KnownTrend",
    "Monomial",
    "OKConstraint",
    "SKConstraint",
    "StandardizedConstraint",
]
