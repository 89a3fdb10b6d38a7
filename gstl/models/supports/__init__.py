"""Models of Support, and data on them. Points, mesh cells and polygons are among the domains."""
# ruff: noqa: F401

from gstl.models.supports.cells import Cells
from gstl.models.supports.combinations import Combinations
from gstl.models.supports.derivatives import Derivatives
from gstl.models.supports.observations import Observations
from gstl.models.supports.segments import Segments
