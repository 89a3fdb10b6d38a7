"""Models of KrigingConstraint."""
# ruff: noqa: F401

from gstl.models.constraints.constant import OKConstraint, SKConstraint, StandardizedConstraint
from gstl.models.constraints.fitted import KnownTrend
from gstl.models.constraints.terms import DriftConstraint, External, Monomial
from gstl.models.constraints.trend import KTConstraint
