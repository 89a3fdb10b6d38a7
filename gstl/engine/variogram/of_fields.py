"""Variograms of whole realizations in a few directions, and what a model expects of them."""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from gstl.concepts import Covariance, Floats, Indices
from gstl.engine.variogram.directions import semivariance
from gstl.models.domains import Grid

_MOST_LAGS = 16


class Direction(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def distance(self) -> Floats: ...

    def measured(self, field: Floats) -> Floats: ...

    def expected(self, covariance: Covariance) -> Floats: ...


class AlongGrid(NamedTuple):
    """A Direction: some multiples of one step between nodes. It measures any array on the grid's spacing."""

    name: str
    distance: Floats
    lags: Indices
    vectors: Floats

    def measured(self, field: Floats) -> Floats:
        return np.array([_semivariance(field, lag) for lag in self.lags.tolist()])

    def expected(self, covariance: Covariance) -> Floats:
        return semivariance(covariance, self.vectors[:, None])


def along_grid(name: str, grid: Grid, step: Indices) -> AlongGrid:
    """Return a Direction whose lags reach half across the grid, and are spaced more finely at short distances."""
    longest = min(side // (2 * abs(along)) for side, along in zip(grid.shape, step) if along)
    multiples = np.unique(np.geomspace(1, max(longest, 1), _MOST_LAGS).round().astype(np.int64))
    lags = np.outer(multiples, step)
    vectors = (lags * grid.spacing) @ np.array(grid.axes)
    return AlongGrid(name, np.linalg.norm(vectors, axis=1), lags, vectors)


def _semivariance(field: Floats, lag: Sequence[int]) -> float:
    heads = tuple(slice(max(along, 0), max(side + min(along, 0), 0)) for side, along in zip(field.shape, lag))
    tails = tuple(slice(max(-along, 0), max(side - max(along, 0), 0)) for side, along in zip(field.shape, lag))
    squares = (field[heads] - field[tails]) ** 2
    pairs = np.count_nonzero(squares == squares)
    return 0.5 * np.nansum(squares) / pairs if pairs else math.nan


def box_variogram(box: Floats, correlations: Sequence[Floats]) -> Floats:
    """Return the variogram of the indicator that independent Gaussian fields all lie within a box of probabilities."""
    from scipy.special import ndtri

    both = np.ones(len(correlations[0]))
    for (low, high), correlation in zip(box, correlations):
        a, b = ndtri(np.clip([low, high], 1e-16, 1 - 1e-16))
        excess = _excess(a, a, correlation) + _excess(b, b, correlation) - 2 * _excess(a, b, correlation)
        both *= (high - low) ** 2 + excess
    return np.diff(box).prod() - both


def _excess(a: float, b: float, correlation: Floats) -> Floats:
    """Return what correlation adds to the chance that two standard values lie below a and b: Plackett's integral."""
    nodes, weights = _quadrature()
    ends = np.arcsin(np.clip(correlation, -1, 1))
    angles = np.outer(ends, (nodes + 1) / 2)
    densities = np.exp(-(a * a + b * b - 2 * a * b * np.sin(angles)) / (2 * np.cos(angles) ** 2))
    return (densities * weights).sum(axis=1) * ends / (4 * math.pi)


@functools.cache
def _quadrature() -> tuple[Floats, Floats]:
    return np.polynomial.legendre.leggauss(32)
