"""Pictures, with matplotlib.

Each function draws on `ax`, or on the current Axes, and passes `style` to what it draws. `colorbar` may be a label.
"""

from gstl.plot.charts import accuracy, check, cross_validation, variogram
from gstl.plot.maps import field, points, realizations
from gstl.plot.resources import contact, grade_tonnage, swath

__all__ = [
    "accuracy",
    "check",
    "contact",
    "cross_validation",
    "field",
    "grade_tonnage",
    "points",
    "realizations",
    "swath",
    "variogram",
]
