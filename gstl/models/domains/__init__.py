"""Models of Domain, and the blocks that their elements can stand for."""

from gstl.models.domains.block import Block
from gstl.models.domains.conditioning import Conditioning
from gstl.models.domains.grid import Grid
from gstl.models.domains.points import PointSet, Subset

__all__ = ["Block", "Conditioning", "Grid", "PointSet", "Subset"]
