"""The moments and the probabilities of a Family that has only its log density."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gstl.concepts import Family, Floats
from gstl.engine.latent.densities import log_density_of, shape_held_by
from gstl.jit import name_of

_LATENT_NODES, _VALUE_NODES = 513, 2000
_FARTHEST = 1e9  # times the data's span
_NEAR = 5  # times the largest count
_MISSING_MASS = 0.005


class _Cells(NamedTuple):
    values: Floats
    edges: Floats
    discrete: bool


class Tabulated:
    """A family's moments and probabilities, from its density summed over a table of values and latent values.

    A density does not say which values are possible. So the whole numbers, the positive ones and others are tried in
    turn, until one set has a probability of 1.
    """

    def __init__(self, family: Family, observed: Floats, latent: Floats, deviations: Floats) -> None:
        if shape_held_by(family):
            raise TypeError(
                f"{name_of(family)} holds an array with an item for each location, so gstl cannot sum its density over "
                "the values. For results in the data's units, write its methods mean, variance and probability"
            )
        ends = np.nanmin(latent - 6 * deviations), np.nanmax(latent + 6 * deviations)
        self._latent = np.linspace(ends[0], ends[1] + 1e-9 * (1 + abs(ends[1])), _LATENT_NODES)
        typical = np.nanquantile(latent, [0.1, 0.5, 0.9])[:, None]
        for cells in _sets_of_values(observed[~np.isnan(observed)]):
            if (np.abs(_masses(family, cells, typical).sum(axis=1) - 1) < _MISSING_MASS).all():
                break
        else:
            raise TypeError(
                f"the density of {name_of(family)} does not add up to 1 over any usual set of values, or is too narrow "
                "to be summed. For results in the data's units, include its constants, or write its mean, variance "
                "and probability"
            )
        masses = _masses(family, cells, self._latent[:, None])
        masses /= masses.sum(axis=1, keepdims=True).clip(1e-300)
        self._means, self._edges, self.discrete = masses @ cells.values, cells.edges, cells.discrete
        self._variances = (masses * (cells.values - self._means[:, None]) ** 2).sum(axis=1)
        self._cumulative = np.pad(np.cumsum(masses, axis=1), ((0, 0), (1, 0)))

    def mean(self, latent: Floats) -> Floats:
        return np.interp(latent, self._latent, self._means)

    def variance(self, latent: Floats) -> Floats:
        return np.interp(latent, self._latent, self._variances)

    def probability(self, lower: Floats, upper: Floats, latent: Floats) -> Floats:
        if self.discrete:
            lower, upper = np.ceil(lower) - 0.5, np.floor(upper) + 0.5
        return self._below(upper, latent) - self._below(lower, latent)

    def _below(self, value: Floats, latent: Floats) -> Floats:
        from scipy.ndimage import map_coordinates

        pairs = zip(np.broadcast_arrays(latent, value), (self._latent, self._edges))
        places = np.array([np.interp(given, nodes, np.arange(len(nodes))) for given, nodes in pairs])
        found = map_coordinates(self._cumulative, np.nan_to_num(places).reshape(2, -1), order=1, mode="nearest")
        return np.where(np.isnan(latent) | np.isnan(value), np.nan, found.reshape(places.shape[1:]))


def _masses(family: Family, cells: _Cells, latent: Floats) -> Floats:
    with np.errstate(over="ignore"):
        return np.nan_to_num(np.exp(log_density_of(family, cells.values, latent)) * np.diff(cells.edges), posinf=2)


def _sets_of_values(observed: Floats) -> Iterator[_Cells]:
    low, high = observed.min(), observed.max()
    span = high - low or 1.0
    if not (observed % 1).any():
        first = min(low, 0)
        far = np.geomspace(1, _FARTHEST * span, 2 * _VALUE_NODES)
        # The spacing grows as a count's standard deviation does.
        near = np.linspace(1, (_NEAR * (high - first + 1)) ** 0.5, 2 * _VALUE_NODES) ** 2
        counts: Floats = first + np.unique(np.concatenate([far, near]).round()) - 1
        for values in counts, counts[1:], counts[counts <= max(high, 1)]:
            yield _Cells(values, np.r_[values[0] - 0.5, (values[1:] + values[:-1]) / 2, values[-1] + 0.5], True)

    tail = span * np.geomspace(1 / _VALUE_NODES, _FARTHEST, _VALUE_NODES // 2)
    near_zero = np.geomspace(1e-15, 0.5, _VALUE_NODES)
    everywhere = np.r_[low - tail[::-1], np.linspace(low, low + span, _VALUE_NODES), low + span + tail]
    positive = abs(high) * np.geomspace(1e-15, _FARTHEST, 4 * _VALUE_NODES)
    for edges in everywhere, positive, np.r_[near_zero, 1 - near_zero[-2::-1]]:
        if edges[0] <= low and high <= edges[-1]:
            yield _Cells((edges[1:] + edges[:-1]) / 2, edges, False)
