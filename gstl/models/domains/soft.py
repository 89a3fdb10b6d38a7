"""Soft data for indicator methods."""

from dataclasses import field

from numpy.typing import ArrayLike

from gstl import checks
from gstl.concepts import Floats
from gstl.jit import PYTHON_ONLY, model
from gstl.models.geography.crs import crs_of


@model
class SoftData:
    """Locations where the variable is not known, but its probabilities are.

    `probabilities` has a row for each, like the marginal's: of each category, or of not exceeding each threshold.
    In kriging, a NaN leaves the location out of that one indicator.
    """

    coords: Floats
    probabilities: Floats
    crs: str | None = field(compare=False, repr=False, metadata=PYTHON_ONLY)

    def __init__(self, coords: ArrayLike, probabilities: ArrayLike) -> None:
        self.coords, self.crs = checks.coordinates(coords, "coords"), crs_of(coords)
        table = checks.floats(probabilities, "probabilities")
        if table.ndim not in (1, 2) or len(table) != len(self.coords):
            raise ValueError(f"probabilities must have shape ({len(self.coords)}, indicators), got {table.shape}")
        self.probabilities = table[:, None] if table.ndim == 1 else table
