"""Models of Neighborhood and SearchStrategy."""

from gstl.models.neighborhoods.faults import Faults
from gstl.models.neighborhoods.filtered import Filtered, MaxPerHole
from gstl.models.neighborhoods.search import AllData, Search
from gstl.models.neighborhoods.two_part import TwoPartSearch
from gstl.models.neighborhoods.window import Window

__all__ = ["AllData", "Faults", "Filtered", "MaxPerHole", "Search", "TwoPartSearch", "Window"]
