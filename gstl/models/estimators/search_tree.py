"""Strebelle's search tree, stored flat.

The training image's distinct patterns are sorted as a tree's leaves are. A row of bits for each node of the window and
each category marks the patterns that have that category there. Narrowing a data event by one node is then an AND over
the words that are still alive, so that uninformed nodes, at which a tree must branch, cost nothing.
"""

import math
from dataclasses import field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.concepts import Floats, GeoValues, Indices, Site
from gstl.jit import compiled, kernel, model
from gstl.jit.scalars import lowest_bit, zero
from gstl.models.cdfs import CategoricalCdf
from gstl.models.domains import Grid
from gstl.models.geography.rasters import as_image
from gstl.models.neighborhoods import Window

_MOST_CATEGORIES = 64
_UNROLLED = 4  # words a turn, in the loop that takes most of the time
_WORD_BITS = 63  # the sign bit stays clear, so that Python's integers and compiled ones agree


@model
class SearchTree:
    """The proportions of the categories at the places of a training image where the neighbors' pattern occurs.

    `training_image` is an array of categories, NaN where unknown. `window` is the Window that finds the neighbors on
    `grid`; without a grid, spacings are 1. The last neighbors, which are the farthest, are dropped until the pattern
    occurs `min_replicates` times. `marginal` is the image's own CategoricalCdf.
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
        codes, self.marginal = encode(as_image(training_image, grid))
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
        self.bits, self.counts = _index_patterns(codes, offsets * window.step, kinds)

    def __call__(self, site: Site, neighbors: GeoValues) -> tuple[CategoricalCdf, bool]:
        center, live = self.grid.steps(site.location), self.bits.shape[2]
        alive = np.empty((2, 2, live), np.int64)  # the words that still hold patterns, and their bits: now and next
        now, whole = 0, True
        for n in range(len(neighbors)):
            neighbor = neighbors[n]
            slot, category = self._slot(center, neighbor.location), self._category(neighbor.value)
            if slot < 0 or category < 0:
                continue
            kept = _narrow(self.bits[slot, category], alive[now], live, whole, alive[1 - now])
            if kept < self.min_replicates and self._replicates(alive[1 - now], kept) < self.min_replicates:
                break
            now, live, whole = 1 - now, kept, False
        proportions = self.marginal.proportions.copy()
        if not whole:
            self._count(alive[now], live, proportions)
        return self.marginal.updated(proportions), True

    def _slot(self, center: Any, location: Any) -> int:
        steps, slot = self.grid.steps(location), 0
        for axis in range(len(steps)):
            along = (steps[axis] - center[axis]) / self.step + self.reach[axis]
            if not (-0.01 < along < 2 * self.reach[axis] + 0.01 and abs(along - int(along + 0.5)) * self.step < 0.01):
                return -1
            slot = slot * (2 * self.reach[axis] + 1) + int(along + 0.5)
        return self.slots[slot]

    def _category(self, value: float) -> int:
        for i in range(len(self.marginal.categories)):
            if self.marginal.categories[np.uintp(i)] == value:
                return i
        return -1

    def _replicates(self, alive: Indices, live: int) -> int:
        total = 0
        for i in range(live):
            bits = int(alive[1, i])
            while bits and total < self.min_replicates:
                total += self.counts[alive[0, i] * _WORD_BITS + lowest_bit(bits), -1]
                bits &= bits - 1
        return total

    def _count(self, alive: Indices, live: int, proportions: Floats) -> None:
        zero(proportions)
        total = 0
        for i in range(live):
            bits = int(alive[1, i])
            while bits:
                pattern = np.uintp(alive[0, i] * _WORD_BITS + lowest_bit(bits))
                bits &= bits - 1
                total += self.counts[pattern, len(proportions)]
                for category in range(len(proportions)):
                    proportions[category] += self.counts[pattern, category]
        for category in range(len(proportions)):
            proportions[category] /= total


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


@compiled
def _narrow(row: Indices, alive: Indices, live: int, whole: bool, out: Indices) -> int:
    kept = 0
    for first in range(0, live - live % _UNROLLED, _UNROLLED):
        for i in range(_UNROLLED):
            kept = _keep(row, alive, np.uintp(first + i), whole, out, kept)
    for i in range(live - live % _UNROLLED, live):
        kept = _keep(row, alive, np.uintp(i), whole, out, kept)
    return kept


@compiled
def _keep(row: Indices, alive: Indices, i: np.uintp, whole: bool, out: Indices, kept: int) -> int:
    word = np.intp(i) if whole else alive[0, i]
    bits = row[np.uintp(word)] if whole else alive[1, i] & row[np.uintp(word)]
    out[0, np.uintp(kept)], out[1, np.uintp(kept)] = word, bits
    return kept + (bits != 0)


def encode(training_image: Any) -> tuple[Any, CategoricalCdf]:
    """The image as positions among its categories, where one more marks the unknown, and its proportions."""
    image = checks.floats(training_image, "training_image")
    categories, counts = np.unique(image[~np.isnan(image)], return_counts=True)
    if not image.ndim or not 0 < len(categories) <= _MOST_CATEGORIES or np.isinf(categories).any():
        raise ValueError(
            f"training_image must be an array of 1 to {_MOST_CATEGORIES} categories, got {len(categories)}"
        )
    return np.searchsorted(categories, image).astype(np.uint8), CategoricalCdf(categories, counts / counts.sum())


def _index_patterns(codes: Any, offsets: Indices, kinds: int) -> tuple[Indices, Any]:
    margins = np.minimum(np.abs(offsets).max(axis=0, initial=0), codes.shape)
    padded = np.pad(codes, np.column_stack([margins, margins]), constant_values=kinds)
    strides = np.array(padded.strides)
    deltas = (np.clip(offsets, -margins, margins) * strides).sum(axis=1)
    image = padded.ravel()
    centers, width = np.flatnonzero(image < kinds), kinds.bit_length()
    keys = np.zeros((len(deltas) // (_WORD_BITS // width) + 1, len(centers)), np.int64)
    _pack(image, centers, deltas, width, keys)
    order = np.lexsort(keys[::-1])
    keys = keys[:, order]
    is_new = np.append(True, (keys[:, 1:] != keys[:, :-1]).any(axis=0))
    pattern, firsts = np.cumsum(is_new) - 1, centers[order[is_new]]
    counts = np.bincount(pattern * (kinds + 1) + image[centers[order]], minlength=len(firsts) * (kinds + 1))
    counts = counts.reshape(-1, kinds + 1)
    counts[:, -1] = np.bincount(pattern)
    bits = np.zeros((len(deltas), kinds, -(-len(firsts) // _WORD_BITS)), np.int64)
    _mark(image, firsts, deltas, np.empty(_WORD_BITS, np.uint8), bits)
    return bits, counts.astype(np.int32)


@kernel
def _pack(image: Any, centers: Indices, deltas: Indices, width: int, keys: Indices) -> None:
    """Each center's pattern as a few integers, with the nearest nodes in the highest bits."""
    for slot in range(len(deltas)):
        row = keys[slot // (_WORD_BITS // width)]
        for i in range(len(centers)):
            row[i] = row[i] << width | int(image[np.uintp(centers[i] + deltas[slot])])


@kernel
def _mark(image: Any, centers: Indices, deltas: Indices, codes: Any, bits: Indices) -> None:
    """`codes` has room for a word's worth, to work in."""
    for word in range(bits.shape[2]):
        own = centers[word * _WORD_BITS : (word + 1) * _WORD_BITS]
        for slot in range(len(deltas)):
            for i in range(len(own)):
                codes[i] = image[np.uintp(own[i] + deltas[slot])]
            for category in range(bits.shape[1]):
                marks = 0
                for i in range(len(own)):
                    marks |= int(codes[i] == category) << i
                bits[slot, category, word] = marks
