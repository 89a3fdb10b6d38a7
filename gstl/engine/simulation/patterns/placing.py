"""Inputs of the methods that work on nodes only: a training image, passes, and the data moved to their nodes."""

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.calls.warnings import EstimationWarning, warn
from gstl.concepts import Floats, Indices
from gstl.engine.mean import warn_of_any_drift
from gstl.models.domains import Grid, PointSet
from gstl.models.domains.conditioning import require_point_data

_MOST_PASSES = 100


def checked_passes(passes: int) -> int:
    if checks.count(passes, "passes") > _MOST_PASSES:
        raise ValueError(f"passes must be at most {_MOST_PASSES}, got {passes}")
    return int(passes)


def checked_image(training_image: ArrayLike, grid: Grid) -> Floats:
    image = checks.floats(training_image, "training_image")
    if image.ndim != grid.dim:
        raise ValueError(f"training_image has {image.ndim} dimensions and the grid has {grid.dim}, but they must agree")
    if np.isnan(image).all() or (np.abs(image) >= checks.LARGEST).any():
        raise ValueError("training_image must hold finite values, with NaN where it is unknown")
    return image


def closest(nodes: Indices, offsets: Floats) -> tuple[Indices, Indices]:
    """Return the distinct nodes, and for each the row that lies closest to it."""
    order = np.lexsort([*offsets.T, (offsets**2).sum(axis=1)])
    distinct, first = np.unique(nodes[order], return_index=True)
    return distinct, order[first]


def data_on_nodes(data: PointSet | None, grid: Grid) -> Floats:
    """Return each node's closest datum, or NaN. Warn of any data that are lost in this way."""
    values = np.full(grid.size, np.nan)
    if data is None:
        return values
    require_point_data(data)
    warn_of_any_drift(data)

    nodes = grid.nearest(data.coords)
    known = ~np.isnan(data.values)
    inside = known & (nodes >= 0) & (True if grid.active is None else grid.active.ravel()[nodes])
    nodes, given = nodes[inside], data.values[inside]
    offsets = (data.coords[inside] - grid.locations(nodes)) @ np.transpose(grid.axes) / grid.spacing
    distinct, rows = closest(nodes, offsets)
    values[distinct] = given[rows]

    outside = np.count_nonzero(known & ~inside)
    overruled = np.count_nonzero(values[nodes] != given)
    if outside or overruled:
        warn(
            f"Not all data are honored: {outside} lie outside the grid or are masked, and {overruled} share a node "
            "with a closer datum of another value.",
            EstimationWarning,
        )
    return values
