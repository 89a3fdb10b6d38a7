"""Folds of neighboring data, for cross-validation."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.calls.call import public_call
from gstl.concepts import Indices
from gstl.docstrings import documented
from gstl.engine.data import are_points
from gstl.engine.inputs import read_data
from gstl.engine.simulation.ensemble import Seed, fixed_seed
from gstl.models.domains.nodes import Nodes
from gstl.models.domains.points import PointSet
from gstl.models.supports.observations import Observations


@documented
@public_call
def spatial_folds(
    data: PointSet | Observations | Sequence[PointSet | Observations] | ArrayLike,
    size: ArrayLike,
    *,
    folds: int | None = None,
    seed: Seed = None,
) -> Any:
    """Label the data by the block that holds each, for `cross_validate` to leave whole blocks out.

    Where data are clustered, leaving out one at a time flatters a model, since each has close neighbors. Choose blocks
    about twice as wide as the distance from a typical target to its nearest datum.

    Args:
        data: A PointSet, Observations or coordinates. A list of sets shares one grid of blocks.
        size: The width of a block, as a number or one for each axis. Infinity leaves an axis uncut, such as time.
        folds: The number of folds to deal the blocks into, with about as many data each. None makes each block a fold.
        seed: The seed for dealing the blocks, such as an integer. None deals them differently at each call.

    Returns:
        An integer for each row. For a list of sets, a list of such arrays.

    Raises:
        ValueError: When the data lie in fewer blocks than there are folds, or in a single block.

    Example:
        >>> gstl.spatial_folds([0, 1, 2, 11, 12, 25], size=10)
        array([0, 0, 0, 1, 1, 2])
    """
    data = read_data(data)
    is_listed = isinstance(data, list | tuple) and not are_points(data)
    sets = [Nodes(each, name="data") for each in (data if is_listed else [data])]  # type: ignore[union-attr]
    if len({nodes.dim for nodes in sets}) > 1:
        raise ValueError("the sets must all have the same number of dimensions")
    coords = np.concatenate([nodes.wide_locations(np.arange(nodes.size))[:, : nodes.dim] for nodes in sets])
    widths = checks.floats(size, "size")
    if widths.shape not in ((), coords.shape[1:]) or not (widths > 1 / checks.LARGEST).all():
        raise ValueError(f"size must be a positive number, or one for each of the {coords.shape[1]} axes")

    cells = np.floor((coords - coords.min(axis=0, initial=np.inf)) / widths)
    labels = np.unique(cells, axis=0, return_inverse=True)[1].ravel()
    count, least = len(np.unique(labels)), 2 if folds is None else checks.count(folds, "folds", at_least=2)
    if count < least:
        raise ValueError(
            f"the data lie in {count} block(s) of this size, and {least} folds need more. Use a smaller size"
        )
    labels = labels if folds is None else _dealt(np.bincount(labels), folds, seed)[labels]
    return np.split(labels, np.cumsum([nodes.size for nodes in sets])[:-1]) if is_listed else labels


def _dealt(sizes: Indices, folds: int, seed: Seed) -> Indices:
    """Return the fold of each block. In a random order, each goes to the fold that has the fewest data so far."""
    totals, fold_of = np.zeros(folds), np.empty(len(sizes), np.int64)
    for block in np.random.default_rng(fixed_seed(seed)).permutation(len(sizes)):
        fold_of[block] = totals.argmin()
        totals[fold_of[block]] += sizes[block]
    return fold_of
