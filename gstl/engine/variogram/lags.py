"""A user's lags, as bins that do not overlap."""

import numbers
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.concepts import Floats

_MOST_LAGS = 10**5
_SHARE_OF_DIAGONAL = 0.33333  # as in gstat


def checked_edges(lag_edges: int | ArrayLike, max_distance: float | None, coords: Floats) -> Floats:
    """Return increasing edges, or a row of (low, high) for each lag."""
    if isinstance(lag_edges, numbers.Integral):
        if checks.count(lag_edges, "a count of lags") > _MOST_LAGS:
            raise ValueError(f"a count of lags must be at most {_MOST_LAGS:,}, got {lag_edges}")
        return np.linspace(0, _longest_lag(max_distance, coords), int(lag_edges) + 1)
    if max_distance is not None:
        raise ValueError("max_distance goes with a count of lags, and not with their edges")

    edges = checks.floats(lag_edges, "lag_edges").copy()
    has_shape = len(edges) > 1 if edges.ndim == 1 else edges.shape[1:] == (2,) and len(edges) > 0
    if not (has_shape and (np.abs(edges) < 1e300).all() and (np.diff(edges) > 0).all() and (edges[..., 1:] >= 0).all()):
        raise ValueError(
            "lag_edges must be a count of lags; two or more increasing distances, such as np.linspace(0, 100, 11); "
            "or a row of (low, high) for each lag"
        )
    return edges


def _longest_lag(max_distance: float | None, coords: Floats) -> float:
    if max_distance is not None:
        return checks.number(max_distance, "max_distance", above=1 / checks.LARGEST)
    diagonal = float(np.linalg.norm(np.ptp(coords, axis=0))) if len(coords) else 0.0
    if not diagonal:
        raise ValueError("the data must lie at two or more locations for their lags to be chosen")
    return _SHARE_OF_DIAGONAL * diagonal


def lag_bins(edges: Floats, slack: float) -> tuple[Floats, Callable[[Floats], Floats]]:
    """Return the bins' edges, and a function that turns sums by bin into sums by lag.

    Edges move out by the round-off of the distances and their own, so that a pair on an edge stays in its lag.
    """
    distinct, places = np.unique(edges, return_inverse=True)
    moved = distinct + slack + 8 * np.finfo(float).eps * np.abs(distinct)
    if edges.ndim == 1:
        return moved, lambda sums: sums
    spans = places.reshape(-1, 2).tolist()
    return moved, lambda sums: np.stack([sums[..., low:high].sum(axis=-1) for low, high in spans], axis=-1)
