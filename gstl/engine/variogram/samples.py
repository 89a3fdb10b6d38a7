"""Where the pairs of each lag really lie, as a few of their vectors that stand for all."""

import math

import numpy as np

from gstl.algorithms.variogram.sectors import Sector, sectors_of
from gstl.concepts import Floats, Indices
from gstl.engine.variogram.directions import Directions
from gstl.engine.variogram.sums import round_off

_SPLITS = 2, 2, 2, 2, 3  # of a lag's pairs, into strata
SAMPLES = math.prod(_SPLITS)
_WANTED, _MOST_LISTED = 2000, 2e6  # pairs wanted in a lag, and the most that are listed up to its distance


def sampled_units(coords: Floats, directions: Directions, edges: Floats, pairs: Indices) -> Floats:
    """Return unit vectors (pairs.size, SAMPLES, dim) that stand for each lag's pairs, or NaN if none was found."""
    slack = round_off(coords)
    spans = (edges if edges.ndim == 2 else np.column_stack([edges[:-1], edges[1:]])) * (1 + 2e-15) + slack
    shuffled = coords[np.random.default_rng(0).permutation(len(coords))]
    units = np.full((pairs.size, SAMPLES, coords.shape[1]), np.nan)
    lags = ((sector, span) for sector in directions.sectors(coords, slack) for span in spans)
    for own, count, (sector, span) in zip(units, pairs.ravel().tolist(), lags):
        if count and len(vectors := _some_vectors(shuffled, sector, span, count)):
            own[:] = _stratified(vectors / np.linalg.norm(vectors, axis=1, keepdims=True))
    return units


def _some_vectors(shuffled: Floats, sector: Sector | None, span: Floats, count: int) -> Floats:
    """Return a lag's vectors among the first few of the shuffled data, so that every pair has the same chance."""
    from scipy.spatial import KDTree

    size = min(math.ceil(len(shuffled) * math.sqrt(_WANTED / count)), len(shuffled))
    tree = KDTree(shuffled[:size])
    if size**2 / 2 > _MOST_LISTED and (listed := tree.count_neighbors(tree, span[1]) / 2) > _MOST_LISTED:
        tree = KDTree(shuffled[: int(size * math.sqrt(_MOST_LISTED / listed))])
    tails, heads = tree.query_pairs(span[1], output_type="ndarray").T
    vectors = shuffled[heads] - shuffled[tails]
    vectors = vectors[np.linalg.norm(vectors, axis=1) > max(span[0], 0)]
    if sector is None:
        return vectors
    sides = np.empty(len(vectors))
    sectors_of(sector, (0.0,) * vectors.shape[1], vectors, sides)
    return vectors[sides != 0]


def _stratified(units: Floats) -> Floats:
    """Return the middle vector of each stratum. Each axis is scaled by its own spread, since units may differ."""
    sizes = np.sqrt((units**2).mean(axis=0)).clip(1e-300)
    scaled = units / sizes
    scaled *= np.where(scaled[:, units.var(axis=0).argmax()] < 0, -1, 1)[:, None]  # a pair has no orientation
    strata = [np.tile(np.arange(len(units)), SAMPLES if len(units) < SAMPLES else 1)]
    for parts in (*_SPLITS, 1):
        ordered = [rows[scaled[rows, scaled[rows].var(axis=0).argmax()].argsort(kind="stable")] for rows in strata]
        strata = [part for rows in ordered for part in np.array_split(rows, parts)]
    return np.array([scaled[rows[len(rows) // 2]] for rows in strata]) * sizes
