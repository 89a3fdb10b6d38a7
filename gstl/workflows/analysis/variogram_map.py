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
    """The variogram in each cell of `domain`, a Grid of lag vectors around 0. Opposite cells hold the same pairs."""

    gamma: Floats
    """NaN in a cell without pairs."""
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
    """The variogram by lag vector, which shows anisotropy. Draw it with `plot.field(result.gamma, result.domain)`.

    `spacing` is the size of a cell, and `lags` counts the cells on either side of the middle one. Each is a number, or
    one per axis. By default the map reaches a third of the data's extent. The other arguments are as for `variogram`.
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
    """The default size of a cell. For gridded data, it is a whole number of their steps."""
    if not len(variables.coords):
        raise ValueError("data holds no values: it is empty, or all of it is missing")
    extents = np.ptp(variables.coords, axis=0)
    sizes = np.where(extents > 0, extents / 3 / counts, 1.0)
    if (lattice := lattice_of(variables.coords)) is None:
        return sizes
    steps = np.diagonal(lattice.steps)
    return np.maximum(np.rint(sizes / steps), 1) * steps
