"""Models of Neighborhood and SearchStrategy."""
# ruff: noqa: F401

from gstl.models.neighborhoods.faults import Faults
from gstl.models.neighborhoods.filtered import Filtered
from gstl.models.neighborhoods.graph import GraphSearch
from gstl.models.neighborhoods.holes import MaxPerHole
from gstl.models.neighborhoods.octants import MaxPerOctant
from gstl.models.neighborhoods.passes import Passes
from gstl.models.neighborhoods.search import AllData, Search
from gstl.models.neighborhoods.two_part import TwoPartSearch
from gstl.models.neighborhoods.union import UnionSearch
from gstl.models.neighborhoods.window import Window
from gstl.models.neighborhoods.zones import SameZone
