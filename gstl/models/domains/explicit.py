"""The base of domains that store their locations."""

import functools
from dataclasses import field

from numpy.typing import ArrayLike

from gstl.algorithms.search.locations import as_indices, locations
from gstl.concepts import Flags, Floats
from gstl.jit import PYTHON_ONLY, in_bounds, location_at, model
from gstl.labels.crs import Crs, Georeferenced, checked_crs
from gstl.labels.masks import read_mask
from gstl.labels.sampling import Located


@model
class Explicit(Georeferenced):
    coords: Floats
    origin: tuple[float, ...] = field(repr=False)
    shape: tuple[int, ...]
    active: Flags | None = field(default=None, kw_only=True, metadata=PYTHON_ONLY)
    crs: str | None = field(default=None, kw_only=True, compare=False, metadata=PYTHON_ONLY)

    def _place(self, coords: Floats, shape: tuple[int, ...], active: ArrayLike | None, crs: Crs = None) -> None:
        self.coords, self.origin, self.shape = coords, (0.0,) * coords.shape[1], shape
        self.crs = checked_crs(crs)
        self.active, self.crs = read_mask(active, self._located(), self.dim)

    def _located(self) -> Located:
        """Say where rasters are read for these elements."""
        return Located(self.shape, self.crs, functools.partial(locations, self))

    def _fields_added_later(self) -> dict[str, object]:
        return {"crs": None}

    @property
    def dim(self) -> int:
        """The number of coordinates of a location."""
        return len(self.origin)

    def __len__(self) -> int:
        return len(self.coords)

    def location(self, index: int) -> tuple[float, ...]:
        """{Domain.location}"""
        return location_at(self.origin, self.coords, in_bounds(index, len(self.coords)))

    def locations(self, indices: ArrayLike | None = None) -> Floats:
        """Return the coordinates of some elements, or of all.

        Args:
            indices: The flat indices of n elements. None means all, masked ones included.

        Returns:
            An array of shape (n, dim).
        """
        return self.coords.copy() if indices is None else self.coords.take(as_indices(indices), axis=0)
