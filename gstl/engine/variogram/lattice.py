"""Sums over the pairs of gridded data, for all lag vectors at once.

After Marcotte, "Fast variogram computation with FFT".
"""

import math
from typing import NamedTuple

import numpy as np

from gstl.algorithms.variogram import terms
from gstl.algorithms.variogram.sectors import Sector, sectors_of
from gstl.calls.call import thread_count
from gstl.concepts import Floats, Indices
from gstl.engine.variogram.sums import Bins, Pairs, ScatteredPairs, round_off

_WORTH_IT = 3000  # data
_NODES_PER_DATUM = 16  # at most
_ROUNDING = 1e-3  # of the spacing: coordinates in a file lie this close to their nodes


class Lattice(NamedTuple):
    shape: tuple[int, ...]
    steps: Floats  # a row for each axis: the vector from one node to the next
    nodes: Indices  # of the data, in C order


def lattice_of(coords: Floats) -> Lattice | None:
    """Return the lattice along the axes that the data lie on.

    The result is None unless the data fill a good part of it and no two share a node.
    """
    spacings, places = [], []
    for x in coords.T:
        levels = np.unique(x)
        gaps = np.diff(levels)
        gaps = gaps[gaps > round_off(levels)]
        if len(gaps) and gaps.sum() > _NODES_PER_DATUM * len(x) * gaps.min():
            return None
        spacing = gaps.sum() / np.rint(gaps / gaps.min()).sum() if len(gaps) else 1.0
        steps = (x - levels[0]) / spacing
        if np.abs(steps - np.rint(steps)).max() > _ROUNDING:
            return None
        spacings.append(spacing)
        places.append(np.rint(steps).astype(np.int64))

    shape = tuple(int(place.max()) + 1 for place in places)
    if math.prod(shape) > _NODES_PER_DATUM * len(coords):
        return None
    nodes = np.ravel_multi_index(places, shape)
    return Lattice(shape, np.diag(spacings), nodes) if np.bincount(nodes).max() == 1 else None


def pairs_of(coords: Floats, lattice: Lattice | None) -> Pairs:
    """Return the quickest way to sum over the data's pairs. `lattice` is that of the data, if it is known already."""
    if len(coords) >= _WORTH_IT and (lattice := lattice or lattice_of(coords)):
        return GriddedPairs(lattice, coords)
    return ScatteredPairs(coords)


class GriddedPairs:
    def __init__(self, lattice: Lattice, coords: Floats) -> None:
        self._lattice, self._coords = lattice, coords

    def sums(self, bins: Bins, term: terms.Term, a: Floats, b: Floats) -> Floats:
        if term not in (terms.product_of_differences, terms.tail_times_head):  # the FFT needs a sum of products
            return ScatteredPairs(self._coords).sums(bins, term, a, b)

        shifts = _Shifts(self._lattice, bins.edges[-1])
        ones = shifts.spectrum(np.ones(len(a)))
        counts = np.rint(shifts.sums(ones.conj() * ones)[0])
        if term is terms.tail_times_head:
            forward, backward = shifts.sums(shifts.spectrum(a).conj() * shifts.spectrum(b))
        else:
            is_square = a is b
            a, b = a - a.mean(), b - b.mean()
            of_a = shifts.spectrum(a)
            of_b = of_a if is_square else shifts.spectrum(b)
            mixed = shifts.spectrum(a * b).conj() * ones - of_a.conj() * of_b
            forward = backward = np.maximum(np.add(*shifts.sums(mixed)), 0 if is_square else -np.inf)

        some = counts > 0
        columns = shifts.vectors[some], counts[some], forward[some], backward[some]
        return np.concatenate([_binned(sector, bins.edges, *columns) for sector in bins.sectors], axis=1)


class _Shifts:
    """Half of the lag vectors up to some distance: one from each pair of opposite vectors."""

    def __init__(self, lattice: Lattice, distance: float) -> None:
        from scipy import fft

        self._fft, self._lattice = fft, lattice
        lengths = np.linalg.norm(lattice.steps, axis=1)
        most = [int(min(n - 1, distance / length + 1)) for n, length in zip(lattice.shape, lengths)]
        self._padded = [fft.next_fast_len(n + extra, real=True) for n, extra in zip(lattice.shape, most)]

        box = [2 * extra + 1 for extra in most]
        half = np.arange(math.prod(box) // 2 + 1, math.prod(box))
        self._offsets = np.column_stack(np.unravel_index(half, box)) - most
        self.vectors = np.einsum("ni,ij->nj", self._offsets, lattice.steps)

    def spectrum(self, values: Floats) -> np.ndarray:
        field = np.zeros(self._lattice.shape)
        field.flat[self._lattice.nodes] = values
        return self._fft.rfftn(field, self._padded, workers=thread_count())

    def sums(self, spectrum: np.ndarray) -> tuple[Floats, Floats]:
        """Return the sums of `u(x) v(x + h)` at each vector h and at its opposite, from the spectrum `conj(U) V`."""
        table = self._fft.irfftn(spectrum, self._padded, workers=thread_count())
        return table[tuple(self._offsets.T)], table[tuple(-self._offsets.T)]


def _binned(
    sector: Sector | None, edges: Floats, vectors: Floats, counts: Floats, forward: Floats, backward: Floats
) -> Floats:
    distances = np.linalg.norm(vectors, axis=1)
    sides, parts, values = np.ones(len(vectors)), 1, (forward + backward) / 2
    if sector is not None:
        sectors_of(sector, (0.0,) * vectors.shape[1], np.ascontiguousarray(vectors), sides)
        parts, values = sector.parts, np.where(sides > 0, forward, backward)

    width = len(edges) + 1  # the bins at both ends take what is left out
    places = np.where(sides != 0, (np.abs(sides).astype(np.int64) - 1) * width + np.searchsorted(edges, distances), 0)
    sums = [np.bincount(places, column, parts * width) for column in (counts, counts * distances, values)]
    return np.reshape(sums, (3, parts, width))[:, :, 1:-1].astype(float)
