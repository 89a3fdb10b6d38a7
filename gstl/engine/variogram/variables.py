"""The values whose variogram is wanted: of one variable or two, coded, and less their trend."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms.search.coincidence import coincident
from gstl.algorithms.search.locations import locations
from gstl.calls.warnings import warn
from gstl.concepts import Floats, KrigingConstraint, Site
from gstl.engine.inputs import read_variables
from gstl.engine.mean import MeanModel, trend_at
from gstl.engine.variogram.lattice import Lattice
from gstl.jit import require
from gstl.models.domains import Grid
from gstl.models.domains.categories import code_of
from gstl.models.domains.grid import is_lattice
from gstl.models.domains.nodes import Nodes
from gstl.models.domains.points import PointSet, changed, is_inequality, require_points


class Variables(NamedTuple):
    """Two variables at the locations that have both. With one variable, `a is b`."""

    coords: Floats
    a: Floats
    b: Floats
    lattice: Lattice | None


def variables_of(
    data: PointSet | ArrayLike,
    other: PointSet | ArrayLike | None,
    grid: Grid | None,
    constraint: KrigingConstraint | None,
    threshold: float | None = None,
    category: float | str | None = None,
) -> Variables:
    if sum(option is not None for option in (other, threshold, category)) > 1:
        raise ValueError("give only one of other, threshold and category")
    data, other, grid = read_variables(data, other, grid)
    first = _coded(_as_points(data, grid, "data", category is not None, threshold is not None), threshold, category)
    a = b = _residuals(first, constraint, "data")
    if other is not None:
        second = _as_points(other, grid, "other")
        b = _matched(first, changed(second, values=_residuals(second, constraint, "other")))

    known = np.flatnonzero(~np.isnan(a) & ~np.isnan(b))
    if other is not None and not len(known):
        raise ValueError("data and other share no location, and a cross variogram needs both at each")
    lattice = Lattice(grid.shape, np.array(grid.axes) * np.c_[list(grid.spacing)], known) if is_lattice(grid) else None
    a = a[known]
    return Variables(first.coords[known], a, a if other is None else b[known], lattice)


def _as_points(
    data: PointSet | ArrayLike, grid: Grid | None, name: str, categories: bool = False, bounds: bool = False
) -> PointSet:
    if grid is None:
        if isinstance(data, np.ndarray):
            raise TypeError(f"{name} must be a PointSet, or an array that comes with its grid=")
        require_points(data, name, categories=categories, inequalities=bounds)
        return data  # type: ignore[return-value]
    if not isinstance(grid, Grid) or isinstance(data, PointSet):
        raise TypeError(f"grid must be a gstl.Grid, and {name} is then an array of its shape")
    values = Nodes(grid).field(data, name)
    return PointSet(
        locations(grid, np.arange(len(grid))),
        values if grid.active is None else np.where(grid.active.ravel(), values, np.nan),
    )


def _coded(data: PointSet, threshold: float | None, category: float | str | None) -> PointSet:
    if threshold is not None:
        return _below(data, checks.number(threshold, "threshold"))
    if category is None:
        return data
    indicator = data.values == code_of(category, data.categories)
    return changed(data, values=np.where(np.isnan(data.values), np.nan, indicator))


def _below(data: PointSet, threshold: float) -> PointSet:
    indicator = np.where(np.isnan(data.values), np.nan, data.values <= threshold)
    if data.lower is not None and data.upper is not None:
        indicator[data.lower >= threshold], indicator[data.upper <= threshold] = 0, 1
        if count := np.count_nonzero(is_inequality(data) & np.isnan(indicator)):
            warn(
                f"The threshold lies between the bounds of {count} inequality data, so those are left out, which "
                "biases the variogram. Use a threshold at or beyond their limit.",
                UserWarning,
            )
    return changed(data, values=indicator, lower=None, upper=None)


def _residuals(data: PointSet, constraint: KrigingConstraint | None, name: str) -> Floats:
    """Return the residuals from the constraint's trend by ordinary least squares, or the values if there is none."""
    if constraint is None:
        return data.values
    require(constraint, KrigingConstraint, "constraint")
    rows, residuals = np.flatnonzero(~np.isnan(data.values)), data.values.copy()
    if not len(rows):
        return residuals

    site = Site(tuple(data.coords[rows[0]].tolist()), 0, data.drift[rows[0]])
    mean = MeanModel(constraint, site, 1)
    mean.require_defined(site, name)
    mean.warn_of_unused_drift()
    terms, means, _ = trend_at(mean, data.coords[rows], data.drift[rows])
    if not (np.isfinite(terms).all() and np.isfinite(means).all()):
        raise ValueError(f"the constraint must give a finite mean and drift at every datum of {name}")

    residuals[rows] -= means
    if mean.terms:
        terms /= np.maximum(np.abs(terms).max(axis=0), 1e-300)
        residuals[rows] -= terms @ np.linalg.lstsq(terms, residuals[rows], rcond=None)[0]
    return residuals


def _matched(data: PointSet, other: PointSet) -> Floats:
    """Return the value of `other` at each location of the data, or NaN."""
    if other.dim != data.dim:
        raise ValueError(f"other has {other.dim} dimension(s), but data has {data.dim}")
    if np.array_equal(other.coords, data.coords):
        return other.values
    values = np.concatenate([other.values, data.values])
    rows, first = coincident(np.concatenate([other.coords, data.coords]), np.flatnonzero(~np.isnan(values)))
    shared = (rows >= len(other)) & (first < len(other))
    second = np.full(len(data), np.nan)
    second[rows[shared] - len(other)] = other.values[first[shared]]
    return second
