"""Strebelle's search tree: an estimator of categories from the patterns of a training image."""

import math
from dataclasses import field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.concepts import Floats, GeoValues, Indices, Location, Site
from gstl.docstrings import documented
from gstl.jit import in_bounds, model
from gstl.labels.rasters import as_image
from gstl.models.cdfs import CategoricalCdf
from gstl.models.domains import Grid
from gstl.models.estimators.pattern_bits import MOST_CATEGORIES, count_matches, in_vectors, index_patterns
from gstl.models.neighborhoods import Window


@documented
@model
class SearchTree:
    """The CdfEstimator of multiple-point simulation (SNESIM), which counts the patterns of a training image.

    It gives the proportions of the categories at the places of the image where the neighbors' pattern occurs.

    Args:
        training_image: An array of up to 64 categories, with NaN where it is unknown.
        window: The Window that finds the neighbors.
        grid: The Grid to simulate on. None means spacings of 1.
        min_replicates: The last neighbors, which are the farthest, are dropped until the pattern occurs this many
            times.

    Attributes:
        marginal: The image's own CategoricalCdf.

    Raises:
        ValueError: When the image, the window and the grid differ in dimension.

    References:
        Strebelle (2002), Conditional simulation of complex geological structures using multiple-point statistics.

    Example:
        >>> tree = gstl.SearchTree([0, 1, 0, 1, 0, 1], gstl.Window(3))
        >>> cdf, ok = tree(gstl.Site((3.0,), 0, np.empty(0)), gstl.PointSet([2], [0]))
        >>> print(cdf.proportions)  # a 1 always follows a 0
        [0. 1.]
    """

    marginal: CategoricalCdf
    min_replicates: int
    grid: Grid = field(repr=False)
    step: float = field(repr=False)
    reach: Indices = field(repr=False)  # of the window along each axis
    slots: Indices = field(repr=False)  # over the window's box: the row of `bits`, or -1
    bits: Indices = field(repr=False)  # (slots, categories, words)
    counts: Any = field(repr=False)  # (patterns, categories + 1): of each category at the center, then their sum

    def __init__(
        self, training_image: ArrayLike, window: Window, grid: Grid | None = None, min_replicates: int = 1
    ) -> None:
        if not isinstance(window, Window) or not isinstance(grid, Grid | None):
            raise TypeError("window must be a gstl.Window, and grid a gstl.Grid")
        offsets = window.offsets[window.offsets.any(axis=1)]
        codes, self.marginal = encode(as_image(training_image, grid.spacing if grid else ()))
        self.grid, self.step = grid or Grid(codes.shape), window.step
        if not codes.ndim == self.grid.dim == offsets.shape[1]:
            raise ValueError(
                f"the training image, the window and the grid have {codes.ndim}, {offsets.shape[1]} and "
                f"{self.grid.dim} dimensions, but must agree"
            )
        self.min_replicates = checks.count(min_replicates, "min_replicates")
        self.reach = np.abs(offsets).max(axis=0, initial=0)
        kinds = len(self.marginal.categories)
        size = (len(offsets) * (kinds / 8 + 2) + 8 * kinds) * codes.size + 8.0 * math.prod(2.0 * self.reach + 1)
        checks.require_memory(size, "The search tree", "Use a smaller template or training image")
        slots = np.full(2 * self.reach + 1, -1)
        slots[tuple((offsets + self.reach).T)] = np.arange(len(offsets))
        self.slots = slots.ravel()
        self.bits, self.counts = index_patterns(codes, offsets * window.step, kinds)

    def _fields_derived_anew(self) -> dict[str, Indices]:
        return {"bits": in_vectors(self.bits)}

    def __call__(self, site: Site, neighbors: GeoValues) -> tuple[CategoricalCdf, bool]:
        """{CdfEstimator.__call__}"""
        event = np.empty(len(neighbors), np.int64)
        known = self._fill_event(site, neighbors, event)
        proportions, room = self.marginal.proportions.copy(), np.empty((4, self.bits.shape[2]), np.int64)
        count_matches(self.bits, self.counts, event[:known], self.min_replicates, room, proportions)
        return self.marginal.updated(proportions), True

    def _fill_event(self, site: Site, neighbors: GeoValues, event: Indices) -> int:
        """Fill `event` with the neighbors that lie in the window and have a known category. Return their number."""
        center, count = self.grid.steps(site.location), 0
        for n in range(len(neighbors)):
            neighbor = neighbors[n]
            slot, category = self._slot(center, neighbor.location), self._category(neighbor.value)
            if slot >= 0 and category >= 0:
                event[np.uintp(count)] = slot * MOST_CATEGORIES + category
                count += 1
        return count

    def _slot(self, center: Location, location: Location) -> int:
        steps, slot = self.grid.steps(location), 0
        for axis in range(len(steps)):
            along = (steps[axis] - center[axis]) / self.step + self.reach[axis]
            if not (-0.01 < along < 2 * self.reach[axis] + 0.01 and abs(along - int(along + 0.5)) * self.step < 0.01):
                return -1
            slot = slot * (2 * self.reach[axis] + 1) + int(along + 0.5)
        return self.slots[np.uintp(slot)]

    def _category(self, value: float) -> int:
        category, i = -1, 0
        while i < len(self.marginal.categories):  # it does not stop early, which could not be predicted
            category = i if self.marginal.categories[np.uintp(i)] == value else category
            i += 1
        return category


@model
class TrustingSearchTree(SearchTree):
    """A SearchTree without checks, for neighbors that its own window found on a grid with a spacing of 1."""

    __init__ = SearchTree.__init__  # or @model would write one from the fields

    def _slot(self, center: Location, location: Location) -> int:
        slot = 0.0
        for axis in range(len(center)):
            slot = slot * (2 * self.reach[axis] + 1) + self.reach[axis] + (location[axis] - center[axis]) / self.step
        return self.slots[in_bounds(int(slot + 0.5), len(self.slots))]


@model
class Steered:
    """An estimator of categories whose probabilities are multiplied by `factors`, and scaled back to a sum of 1."""

    estimator: Any
    factors: Floats

    def __call__(self, site: Site, neighbors: GeoValues) -> tuple[CategoricalCdf, bool]:
        cdf, ok = self.estimator(site, neighbors)
        proportions, total = np.empty(len(self.factors)), 0.0
        for i in range(len(proportions)):
            proportions[i] = cdf.proportions[i] * self.factors[i]
            total += proportions[i]
        for i in range(len(proportions)):
            proportions[i] = proportions[i] / total if total > 0 else 0.0
        return cdf.updated(proportions), ok


def encode(training_image: ArrayLike) -> tuple[Any, CategoricalCdf]:
    """Return the image as positions among its categories, and its cdf. One position past the last marks the unknown."""
    image = checks.floats(training_image, "training_image")
    categories, counts = np.unique(image[~np.isnan(image)], return_counts=True)
    if not image.ndim or not 0 < len(categories) <= MOST_CATEGORIES or np.isinf(categories).any():
        raise ValueError(f"training_image must be an array of 1 to {MOST_CATEGORIES} categories, got {len(categories)}")
    return np.searchsorted(categories, image).astype(np.uint8), CategoricalCdf(categories, counts / counts.sum())
