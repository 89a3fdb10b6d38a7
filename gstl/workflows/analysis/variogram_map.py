"""The variogram in all directions at once."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms.variogram.sectors import Cells
from gstl.algorithms.variogram.terms import product_of_differences
from gstl.calls.call import public_call, run_with
from gstl.calls.warnings import warn
from gstl.concepts import Floats, Indices, KrigingConstraint
from gstl.docstrings import documented
from gstl.engine.variogram.lattice import lattice_of, pairs_of
from gstl.engine.variogram.sums import Bins, round_off
from gstl.engine.variogram.variables import Variables, variables_of
from gstl.labels.sphere import spans_sphere
from gstl.models.domains import Grid, PointSet

_MOST_CELLS = 10**6


@documented
@dataclass(frozen=True, eq=False)
class VariogramMap:
    """The variogram by lag vector, as `variogram_map` gives it. Opposite cells hold the same pairs.

    Attributes:
        gamma: The variogram in each cell, in the shape of `domain`. It is NaN in a cell without pairs.
        pairs: The number of pairs in each cell.
        domain: The Grid of lag vectors, whose middle node is 0.

    Example:
        >>> result = gstl.variogram_map(gstl.datasets.coal_ash(), spacing=1, lags=1)
        >>> print(result.domain.origin, result.pairs[2, 1], result.gamma[2, 1].round(2))  # one step east
        (-1.0, -1.0) 183 1.1
    """

    gamma: Floats
    pairs: Indices
    domain: Grid = field(repr=False)


@documented
@public_call
def variogram_map(
    data: PointSet | ArrayLike,
    spacing: float | Sequence[float] | None = None,
    lags: int | Sequence[int] = 10,
    *,
    other: PointSet | ArrayLike | None = None,
    constraint: KrigingConstraint | None = None,
    threshold: float | None = None,
    category: float | str | None = None,
    grid: Grid | None = None,
    threads: int | None = None,
) -> VariogramMap:
    """Compute the variogram by lag vector, to find the directions of anisotropy.

    Draw it with `gstl.plot.field(result.gamma, result.domain)`.

    Args:
        data: {variogram_data}
        spacing: The size of a cell, as a number or one for each axis. With None, the map reaches a third of the data's
            extent.
        lags: The number of cells on either side of the middle one, as a number or one for each axis.
        other: A second variable in the form of `data`, for the cross variogram over the locations that have both.
        constraint: {residual_constraint}
        threshold: {indicator_threshold}
        category: {indicator_category}
        grid: {variogram_grid}
        threads: {threads}

    Returns:
        A VariogramMap, whose arrays have `2 * lags + 1` cells along each axis.

    Warns:
        UserWarning: When the data lie on the sphere, where the axes of the map are not east and north.

    Example:
        >>> result = gstl.variogram_map(gstl.datasets.coal_ash(), spacing=1, lags=4)
        >>> print(result.gamma.shape, result.gamma[4, 5:].round(2))  # toward the north
        (9, 9) [1.2  1.27 1.35 1.5 ]
    """
    run_with(threads)
    variables = variables_of(data, other, grid, constraint, threshold, category)
    coords, a, b, lattice = variables
    if spans_sphere(coords):
        warn(
            "The data lie on the sphere, so the axes of the map are those of on_sphere, and not east and north. "
            "Use variogram with azimuths, or project the data.",
            UserWarning,
        )
    counts = _checked_counts(lags, coords.shape[1])
    sizes = np.array(
        Grid([1] * len(counts), spacing=_spacing(variables, counts) if spacing is None else spacing).spacing
    )
    domain = Grid((2 * counts + 1).astype(int).tolist(), -counts * sizes, sizes)

    cells = Cells(tuple(sizes.tolist()), tuple(counts.tolist()), min(round_off(coords), sizes.min() / 4))
    bins = Bins(np.array([-1.0, np.linalg.norm((counts + 1) * sizes)]), [cells])
    pairs, _, sums = pairs_of(coords, lattice).sums(bins, product_of_differences, a, b)[:, :, 0]

    pairs, sums = pairs + pairs[::-1], sums + sums[::-1]
    gamma = sums / np.where(pairs > 0, pairs, np.nan) / 2
    pairs[len(pairs) // 2] /= 2  # that cell is its own opposite
    return VariogramMap(gamma.reshape(domain.shape), pairs.astype(np.int64).reshape(domain.shape), domain)


def _checked_counts(lags: int | Sequence[int], dim: int) -> Floats:
    checks.counts(lags, "lags")
    counts = checks.per_axis(lags, dim, "lags")
    if math.prod(2 * count + 1 for count in counts) > _MOST_CELLS:
        raise ValueError(f"lags={lags} makes a map of over {_MOST_CELLS:,} cells. Use fewer, with a wider spacing")
    return np.array(counts)


def _spacing(variables: Variables, counts: Floats) -> Floats:
    """Return the default size of a cell. For gridded data, it is a whole number of their steps."""
    if not len(variables.coords):
        raise ValueError("data holds no values: it is empty, or all of it is missing")
    extents = np.ptp(variables.coords, axis=0)
    sizes = np.where(extents > 0, extents / 3 / counts, 1.0)
    if (lattice := lattice_of(variables.coords)) is None:
        return sizes
    steps = np.diagonal(lattice.steps)
    return np.maximum(np.rint(sizes / steps), 1) * steps
