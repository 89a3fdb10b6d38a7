"""Models of Neighborhood and SearchStrategy."""

from gstl.models.neighborhoods.search import AllData, Search
from gstl.models.neighborhoods.two_part import TwoPartSearch
from gstl.models.neighborhoods.window import Window

__all__ = ["AllData", "Search", "TwoPartSearch", "Window"]
