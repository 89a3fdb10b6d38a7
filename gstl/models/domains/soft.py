"""Soft data for indicator methods."""

from collections.abc import Mapping
from dataclasses import field

from numpy.typing import ArrayLike

from gstl import checks
from gstl.concepts import Floats
from gstl.docstrings import documented
from gstl.jit import PYTHON_ONLY, model
from gstl.labels.crs import Georeferenced, crs_of
from gstl.labels.frames import Headed, column_names, read_coordinates


@documented
@model
class SoftData(Georeferenced, Headed):
    """Locations where the variable is not known, but its probabilities are. Indicator methods take them as `soft`.

    Args:
        coords: The locations, of shape (n, dim).
        probabilities: A row for each location, of shape (n, indicators). Like the marginal's, it holds the probability
            of each category, or of not exceeding each threshold. The columns of a frame go by their names, if those are
            the marginal's. In kriging, a NaN leaves the location out of that one indicator.

    Example:
        >>> data, soft = gstl.PointSet([[0, 0]], [0]), gstl.SoftData([[50, 0]], [[0.2, 0.8]])
        >>> marginal = gstl.CategoricalCdf([0, 1], [0.5, 0.5])
        >>> result = gstl.krige_indicator(data, [[50, 0]], gstl.Spherical(1, 30), marginal=marginal, soft=soft)
        >>> print(result.probabilities.ravel().round(3))
        [0.2 0.8]
    """

    coords: Floats
    probabilities: Floats
    crs: str | None = field(compare=False, repr=False, metadata=PYTHON_ONLY)
    _headings: Mapping[str, object] = field(compare=False, repr=False, metadata=PYTHON_ONLY)

    def __init__(self, coords: ArrayLike, probabilities: ArrayLike) -> None:
        self.coords, headings = read_coordinates(coords, "coords")
        self.crs, self._headings = crs_of(coords), headings._replace(values=column_names(probabilities))._asdict()
        table = checks.floats(probabilities, "probabilities")
        if table.ndim not in (1, 2) or len(table) != len(self.coords):
            raise ValueError(f"probabilities must have shape ({len(self.coords)}, indicators), got {table.shape}")
        self.probabilities = table[:, None] if table.ndim == 1 else table

    def _fields_added_later(self) -> dict[str, object]:
        return {"_headings": {}}
