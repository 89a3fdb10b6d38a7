"""Data on any Support."""

import functools
from collections.abc import Mapping
from dataclasses import field

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms.search.locations import locations
from gstl.concepts import Domain, Floats, Indices, Quadrature, Resolution, Support
from gstl.docstrings import documented
from gstl.jit import PYTHON_ONLY, model, with_fields
from gstl.labels.axes import has_rasters, is_placed
from gstl.labels.crs import common_crs, crs_of
from gstl.labels.frames import Headed, column_names
from gstl.labels.rasters import layers_of
from gstl.labels.sampling import at_points, crs_of_layers
from gstl.models.domains.explicit import Explicit
from gstl.models.domains.grid import Grid, is_lattice, steps_on
from gstl.models.domains.nodes import Nodes
from gstl.models.domains.points import PointSet, headed
from gstl.models.supports.cells import measured_by
from gstl.models.supports.combinations import Combinations
from gstl.models.supports.listed import grid_under, is_congruent, summed

_OFF_CENTER = 0.1  # pixels


@documented
@model
class Observations(Explicit, Headed):
    """Data on any Support: means over pixels, cells, polygons or lines, slopes, or any weighted sums.

    Pass it wherever kriging, `cross_validate`, `Likelihood` or a Gaussian simulation takes data, alone or in a list
    with PointSets and other Observations of the same variable. Its arrays have a row for each element in index order.

    Args:
        support: Segments, Derivatives, Combinations, Polygons, Cells or a Support of your own. A Grid, a raster or
            `cell_centers()` stands for the means over its cells. To give it attributes, wrap it in `WithAttributes`.
        values: One for each element, flat or in the support's shape, or a raster whose pixels they are. NaN is
            missing, as is a masked element's value.
        error_variance: The variance of the measurement errors, as a number or like `values`.
        drift: What each element measures of the external drifts, such as their mean over it, with the shape of `values`
            or one more axis. Rasters are summed over the support, as is a field on the domain of Combinations.

    Attributes:
        coords: Where a search looks for each element, of shape (n, dim).
        shape: The shape of results, which is `(n,)`.
        active: Always None. A masked element of the support has a missing value instead.
        crs: The support's coordinate system, or None.

    Raises:
        ValueError: When a shape does not fit. Rows without error that depend on each other are refused when they are
            used.

    Example:
        >>> pixels = gstl.Grid((2, 2), origin=5, spacing=10)
        >>> data = gstl.Observations(pixels, [[1, 2], [3, 5]])
        >>> gstl.krige(data, pixels, gstl.Exponential(1, 30), block="cell").estimate.round(6)
        array([[1., 2.],
               [3., 5.]])
    """

    support: Support = field(metadata=PYTHON_ONLY)
    _rows: PointSet = field(metadata=PYTHON_ONLY, repr=False)  # at the elements' locations

    def __init__(
        self,
        support: Domain | ArrayLike,
        values: ArrayLike,
        *,
        error_variance: ArrayLike = 0.0,
        drift: ArrayLike | None = None,
    ) -> None:
        nodes = Nodes(support, name="support")
        self.support = measured_by(nodes)
        for name, given in ("values", values), ("error_variance", error_variance):
            if is_placed(given) and not (isinstance(self.support, PointSet) and self.support.block is None):
                _require_own_pixels(given, nodes, name)
            elif is_placed(support) and not is_placed(given) and checks.floats(given, name).ndim:
                raise ValueError(
                    f"the support is a raster, so {name} must be one too: a bare array does not say the order of its "
                    "axes. Use Observations(raster, raster)"
                )
        column = _column(values, nodes, "values")
        rows = PointSet(
            locations(nodes.domain, np.arange(nodes.size)),
            column if nodes.active is None else np.where(nodes.active, column, np.nan),
            error_variance=_column(error_variance, nodes, "error_variance", takes_number=True),
            drift=None if drift is None else _drift_on(self.support, nodes, drift),
            attributes=nodes.attributes,
            crs=crs_of(nodes.domain),
        )
        self._rows = headed(rows, nodes.headings._replace(drift=column_names(drift)))
        self._place(rows.coords, (nodes.size,), None, rows.crs)

    @property
    def values(self) -> Floats:
        """The values, with the shape (n,)."""
        return self._rows.values

    @property
    def error_variance(self) -> Floats:
        """The variances of the errors, with the shape (n,)."""
        return self._rows.error_variance

    @property
    def drift(self) -> Floats:
        """The external drifts, with the shape (n, k)."""
        return self._rows.drift

    @property
    def attributes(self) -> Floats:
        """The support's attributes, with the shape (n, k)."""
        return self._rows.attributes

    @property
    def _headings(self) -> Mapping[str, object]:  # type: ignore[override]
        return self._rows._headings

    @property
    def congruent(self) -> bool:
        """True if every element of the support is the first one shifted."""
        return is_congruent(self.support)

    @property
    def grid(self) -> Grid | None:
        """The Grid on whose nodes all the support's points lie, or None."""
        return grid_under(self.support)

    def discretize(self, indices: Indices, resolution: Resolution) -> Quadrature:
        """Return the weighted points of some elements of the support, so that Observations may be targets too.

        Args:
            indices: The indices of m elements, as an integer array.
            resolution: A Resolution, which says how many points the covariance needs along each edge of a box.

        Returns:
            A Quadrature of these elements, in their order.
        """
        return self.support.discretize(indices, resolution)

    def __repr__(self) -> str:
        missing = np.count_nonzero(np.isnan(self.values))
        return f"<Observations: {len(self)} on {type(self.support).__name__}{f', {missing} missing' * bool(missing)}>"


def as_rows(data: PointSet | Observations) -> PointSet:
    """Return the data as a PointSet, at the locations where a search looks for them."""
    return data._rows if isinstance(data, Observations) else data


def with_rows(data: Observations, rows: PointSet) -> Observations:
    """Return Observations on the same support, with other values, errors or drifts."""
    if not np.array_equal(rows.coords, data.coords):
        raise ValueError(
            "the Observations' coordinates are in another order, or another turn of longitude, than those of the other "
            "arguments. Build their support with the same order and turn"
        )
    return with_fields(data, _rows=rows)


def over_support(support: Support, rasters: object, name: str) -> Floats:
    """Return what each element measures of some rasters, with the shape (elements, layers)."""
    layers = layers_of(rasters)
    common_crs({"the support": crs_of(support), name: crs_of_layers(layers, name)})
    return summed(support, functools.partial(at_points, layers, name=name), name)


def _column(value: ArrayLike, nodes: Nodes, name: str, *, takes_number: bool = False) -> Floats:
    array = nodes.aligned(value, name)
    if takes_number and not array.ndim:
        return array
    if array.shape not in (nodes.shape, (nodes.size,)):
        hint = " If it is a raster's array, pass the raster itself, whose order differs." * (array.ndim > 1)
        raise ValueError(
            f"{name} must have one item for each of the support's {nodes.shape} rows, got {array.shape}.{hint}"
        )
    return array.ravel()


def _require_own_pixels(raster: object, nodes: Nodes, name: str) -> None:
    """Refuse a raster whose pixels are not the elements. Its values at their centers are not what they measure."""
    if not is_lattice(pixels := Nodes(raster, name=name).domain) or pixels.dim != nodes.dim:
        return
    steps = steps_on(pixels, locations(nodes.domain, np.arange(nodes.size)))
    gaps = [np.diff(np.unique(axis)) for axis in np.round(steps).T]
    are_centers = (np.abs(steps - np.round(steps)) < _OFF_CENTER).all()
    are_distinct = len(np.unique(np.round(steps), axis=0)) == len(steps)
    if not (are_centers and are_distinct and all(own.min() == 1 for own in gaps if len(own))):
        raise ValueError(
            f"{name} is a raster whose pixels are not the support's elements. Give a value for each element, or use "
            "the raster as the support too"
        )


def _drift_on(support: Support, nodes: Nodes, drift: ArrayLike) -> Floats:
    if has_rasters(drift, nodes.dim):
        return over_support(support, drift, "drift")
    array = checks.floats(drift, "drift")
    if {array.shape, array.shape[:-1]} & {nodes.shape, (nodes.size,)}:
        return array.reshape(nodes.size, -1)
    if isinstance(support, Combinations) and Nodes(support.domain).shape in (array.shape, array.shape[:-1]):
        return support.matrix @ array.reshape(len(support.domain), -1)
    raise ValueError(f"drift must have the support's shape {nodes.shape}, or one more axis, got {array.shape}")
