"""Models of Domain, and the blocks that their elements can stand for."""

from gstl.models.domains.block import Block
from gstl.models.domains.grid import Grid
from gstl.models.domains.points import Datum, PointSet, Subset

__all__ = ["Block", "Datum", "Grid", "PointSet", "Subset"]
