"""Models of Domain, and the blocks that their elements can stand for."""
# ruff: noqa: F401

from gstl.models.domains.block import Block
from gstl.models.domains.cells import CellCenters
from gstl.models.domains.conditioning import Conditioning
from gstl.models.domains.grid import Grid
from gstl.models.domains.mesh import Mesh
from gstl.models.domains.points import PointSet, Subset
from gstl.models.domains.polygons import Polygons
from gstl.models.domains.soft import SoftData
from gstl.models.domains.sphere import LonLatGrid, on_sphere
from gstl.models.domains.structured import CurvilinearGrid, RectilinearGrid
from gstl.models.domains.with_attributes import WithAttributes
