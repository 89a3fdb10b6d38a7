"""Pictures, with matplotlib.

Each function draws on `ax`, or on the current Axes, and passes `style` to what it draws. `colorbar` may be a label.
"""

from gstl.plot.charts import accuracy, check, cross_validation, variogram
from gstl.plot.maps import field, points, realizations

__all__ = ["accuracy", "check", "cross_validation", "field", "points", "realizations", "variogram"]
