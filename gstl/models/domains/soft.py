"""Soft data for indicator methods."""

from numpy.typing import ArrayLike

from gstl import checks
from gstl.concepts import Floats
from gstl.jit import model


@model
class SoftData:
    """Locations where the variable is not known, but its probabilities are.

    `probabilities` has a row for each, like the marginal's: of each category, or of not exceeding each threshold.
    """

    coords: Floats
    probabilities: Floats

    def __init__(self, coords: ArrayLike, probabilities: ArrayLike) -> None:
        self.coords = checks.coordinates(coords, "coords")
        table = checks.floats(probabilities, "probabilities")
        if table.ndim not in (1, 2) or len(table) != len(self.coords):
            raise ValueError(f"probabilities must have shape ({len(self.coords)}, indicators), got {table.shape}")
        self.probabilities = table[:, None] if table.ndim == 1 else table
