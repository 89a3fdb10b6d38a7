"""Models of Neighborhood and SearchStrategy."""

from gstl.models.neighborhoods.search import AllData, Search

__all__ = ["AllData", "Search"]
