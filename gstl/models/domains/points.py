"""Scattered data."""

from collections.abc import Mapping, Sequence
from dataclasses import field
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms.search.coincidence import coincident
from gstl.algorithms.search.locations import as_indices, locations
from gstl.concepts import Datum, Flags, Floats, Indices, Quadrature, Resolution
from gstl.docstrings import documented
from gstl.jit import PYTHON_ONLY, location_at, model
from gstl.jit.places import attach
from gstl.labels.axes import has_rasters
from gstl.labels.crs import Crs, Georeferenced, checked_crs, common_crs, converted, crs_of
from gstl.labels.frames import Headed, Headings, column_names, headings_of, height_column, read_coordinates
from gstl.labels.polygons import has_polygons
from gstl.labels.sampling import at_data
from gstl.models.domains.attributes import checked_attributes, no_attributes
from gstl.models.domains.block import Block
from gstl.models.domains.bounds import checked_bounds, warn_of_bounds
from gstl.models.domains.categories import Coded, codes_and_names


@documented
@model
class PointSet(Georeferenced, Headed):
    """Values at scattered locations, which is the usual form of the data.

    It is a Domain, a sequence of GeoValues, and the Support of points or blocks. The names of a frame's coordinates,
    drifts and attributes are kept, and frames at the targets are matched with them.

    Args:
        coords: The locations, of shape (n, dim), or (n,) in one dimension. The columns of a frame whose names say an
            axis, such as y and x, are put in the order x, y, z. Dates count in days since 1970, here and in targets.
        values: The values, of shape (n,). A NaN or masked value is a missing datum, which keeps its row. Text is taken
            as categories, and `values` then holds the position of each name in `categories`.
        error_variance: The variance of the measurement errors, as a number or one per datum. Kriging filters the errors
            out. None means exact data.
        drift: The external drifts, of shape (n,) or (n, k). Rasters are read at the data.
        error_coordinate: How far each datum lies from the targets' space, along one more axis of the covariance. It is
            a number or one per datum. None adds no axis.
        block: A Block, which makes each value the mean over that box around its location. None means points.
        duplicates: "average" merges the error-free data at one location into the first of their rows, and marks the
            others missing. With "keep", kriging refuses such data. Rows whose attributes differ are not duplicates.
        attributes: Numbers that a covariance or a filter reads as `location.attributes`, of shape (n,) or (n, k).
            Rasters are read at the data.
        lower: A lower bound, as a number or one per datum. It makes a missing value an inequality datum, which
            simulation uses. NaN and infinity mean no bound.
        upper: An upper bound of the same kind, such as a detection limit.
        crs: {crs} A GeoSeries or GeoDataFrame of points brings its own.

    Attributes:
        categories: The names of the categories, or an empty tuple if the values are numbers.

    Raises:
        ValueError: When a shape does not fit, a value is infinite, or a row with a value lacks its coordinates, drift
            or attributes.

    Example:
        >>> data = gstl.PointSet([[0, 0], [10, 0], [5, 5]], [1.0, 3.0, np.nan], error_variance=0.1)
        >>> data
        <PointSet: 3 points in 2-D, 1 missing>
        >>> print(gstl.krige(data, [[5, 0]], gstl.Spherical(1, 30)).estimate.round(6))
        [2.]
    """

    also_points = True

    coords: Floats
    values: Floats
    error_variance: Floats
    drift: Floats
    origin: tuple[float, ...] = field(repr=False)
    attributes: Floats = field(repr=False)
    zero_attributes: tuple[float, ...] = field(repr=False)
    error_coordinate: Floats | None = field(metadata=PYTHON_ONLY)
    block: Block | None = field(metadata=PYTHON_ONLY)
    categories: tuple[str, ...] = field(metadata=PYTHON_ONLY)
    lower: Floats | None = field(metadata=PYTHON_ONLY)  # both are None unless there are inequality data
    upper: Floats | None = field(metadata=PYTHON_ONLY)
    crs: str | None = field(compare=False, metadata=PYTHON_ONLY)
    _headings: Mapping[str, object] = field(compare=False, repr=False, metadata=PYTHON_ONLY)

    def __init__(
        self,
        coords: ArrayLike,
        values: ArrayLike | Coded,
        *,
        error_variance: ArrayLike | None = None,
        drift: ArrayLike | None = None,
        error_coordinate: ArrayLike | None = None,
        block: Block | None = None,
        duplicates: Literal["keep", "average"] = "keep",
        attributes: ArrayLike | None = None,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        crs: Crs = None,
    ) -> None:
        self.coords, headings = read_coordinates(coords, "coords")
        self._headings = headings._replace(drift=column_names(drift), attributes=column_names(attributes))._asdict()
        self.crs = common_crs({"coords": crs_of(coords), "crs": checked_crs(crs)})
        self.values, self.categories = codes_and_names(values, "values")
        self.origin, n = (0.0,) * self.coords.shape[1], len(self.coords)
        if self.values.shape == (n, 1):
            self.values = self.values[:, 0]
        if self.values.shape != (n,):
            hint = " Transpose coords." if self.values.shape == self.coords.shape[1:] else ""
            raise ValueError(
                f"coords has shape {self.coords.shape} and values has shape {self.values.shape}, "
                f"but they must be (n, dim) and (n,).{hint}"
            )
        if (huge := np.flatnonzero(np.abs(self.values) >= checks.LARGEST)).size:
            size = "infinite" if np.isinf(self.values[huge[0]]) else f"beyond {checks.LARGEST:g}"
            raise ValueError(f"values is {size} in row {huge[0]}. Use NaN if it is missing")
        self.lower, self.upper = checked_bounds(self.values, lower, upper, self.categories)
        self.error_variance = self._column(0.0 if error_variance is None else error_variance, "error_variance")
        self.error_coordinate = None if error_coordinate is None else self._column(error_coordinate, "error_coordinate")
        drift, attributes = self._sampled(drift, "drift"), self._sampled(attributes, "attributes")
        self.drift = np.empty((n, 0)) if drift is None else self._checked_drift(drift)
        self.attributes = checked_attributes(attributes, (n,), None if attributes is None else is_informed(self))
        self.zero_attributes = (0.0,) * self.attributes.shape[1]
        if block is not None and not isinstance(block, Block):
            raise TypeError(f"block must be a gstl.Block, got {type(block).__name__}")
        self.block = block
        if checks.choice(duplicates, "duplicates", "keep", "average") == "average":
            self._average_duplicates()
            self._merge_bounds()

    def _fields_added_later(self) -> dict[str, object]:
        unset = dict.fromkeys(["lower", "upper", "crs"])
        return {**no_attributes(len(self.values)), **unset, "categories": (), "_headings": {}}

    def _sampled(self, value: ArrayLike | None, name: str) -> ArrayLike | None:
        """Read rasters at the data. Attributes may be classes or angles, so they are not interpolated."""
        if not has_rasters(value, self.dim) or (self.dim == 1 and np.shape(value) == self.values.shape):  # type: ignore[arg-type]
            return value
        sampled, self.crs = at_data(value, self.coords, self.crs, is_informed(self), name, name == "attributes")
        return sampled

    def _checked_drift(self, drift: ArrayLike) -> Floats:
        externals, n = checks.floats(drift, "drift"), len(self.values)
        if externals.ndim not in (1, 2) or len(externals) != n:
            raise ValueError(f"drift must have shape ({n},) or ({n}, k), got {externals.shape}")
        externals = externals[:, None] if externals.ndim == 1 else externals
        self._refuse(~np.isfinite(externals).all(axis=1), "drift must be finite")
        return externals

    def _column(self, value: ArrayLike, name: str) -> Floats:
        column = checks.floats(value, name)
        if column.shape not in ((), self.values.shape):
            raise ValueError(f"{name} must be a number or have shape {self.values.shape}, got {column.shape}")
        if not column.ndim and 0 <= column < np.inf:
            return np.full(self.values.shape, column)
        column = np.broadcast_to(column, self.values.shape)
        self._refuse(~(np.isfinite(column) & (column >= 0)), f"{name} must be finite and not negative")
        return np.nan_to_num(column)

    def _refuse(self, wrong: Flags | np.bool_, rule: str) -> None:
        if (rows := np.flatnonzero(wrong & is_informed(self))).size:
            raise ValueError(f"{rule} wherever there is a value, and is not in row {rows[0]}")

    def _average_duplicates(self) -> None:
        rows, first = coincident_rows(self)
        if self.categories and (differing := np.flatnonzero(self.values[rows] != self.values[first])).size:
            a, b = first[differing[0]], rows[differing[0]]
            raise ValueError(f"rows {a} and {b} have different categories at one location, which cannot be averaged")
        sizes = np.bincount(first, minlength=len(self))[first]
        table = np.column_stack([self.values, self.drift])
        totals = np.zeros_like(table)
        np.add.at(totals, first, table[rows])
        table[rows, 0] = np.nan
        table[first] = totals[first] / sizes[:, None]
        self.values, self.drift = table[:, 0], table[:, 1:]

    def _merge_bounds(self) -> None:
        """Merge the inequality data at each location. A value there replaces them, or else the bounds are averaged."""
        if self.lower is None or self.upper is None:
            return
        has_value = ~np.isnan(self.values)
        rows, first = coincident(
            np.hstack([self.coords, self.attributes]), np.flatnonzero(is_informed(self) & (self.error_variance == 0))
        )
        sizes = np.bincount(first, minlength=len(self))
        leaders = np.flatnonzero((sizes > 0) & (np.bincount(first, has_value[rows], len(self)) == 0))

        merged = []
        for bounds, unbounded in (self.lower, -np.inf), (self.upper, np.inf):
            own = bounds.copy()
            own[rows] = unbounded
            own[leaders] = np.bincount(first, bounds[rows], len(self))[leaders] / sizes[leaders]
            merged.append(own)
        self.lower, self.upper = checked_bounds(self.values, merged[0], merged[1], ())

    @property
    def dim(self) -> int:
        """The number of coordinates of a location."""
        return len(self.origin)

    def __len__(self) -> int:
        return len(self.values)

    def location(self, index: int) -> tuple[float, ...]:
        """{Domain.location}"""
        if not 0 <= index < len(self.values):
            raise IndexError("row index out of range")
        attributes = location_at(self.zero_attributes, self.attributes, index)
        return attach(location_at(self.origin, self.coords, index), attributes)

    def locations(self, indices: Indices) -> Floats:
        """Return the coordinates of some elements.

        Args:
            indices: The flat indices of n elements.

        Returns:
            An array of shape (n, dim).
        """
        return self.coords.take(as_indices(indices), axis=0)

    def discretize(self, indices: Indices, resolution: Resolution) -> Quadrature:
        """{Support.discretize}"""
        coords = locations(self, indices)
        if self.block is None:
            return Quadrature(coords[:, None], np.ones((len(coords), 1)), has_nugget=True)
        return self.block._around(coords, resolution)

    def to_crs(self, crs: Crs) -> "PointSet":
        """Convert the data to another coordinate system, through pyproj.

        A third coordinate that is not named as a time is converted if both systems have heights. Otherwise it stays as
        it is, with a warning if the units differ.

        Args:
            crs: The new coordinate system, such as "EPSG:28992".

        Returns:
            A new PointSet with the same values.

        Raises:
            ValueError: When the data state no coordinate system, or `crs` is None.
        """
        target = checked_crs(crs)
        if self.crs is None or target is None:
            raise ValueError("to_crs needs both systems. State that of the data as crs= when reading or building them")
        height = height_column(headings_of(self).coords, self.dim)
        moved = changed_keeping_names(self, coords=converted(self.coords, self.crs, target, height), crs=target)
        return headed(moved, headings_of(self)._replace(coords=(), were_sorted=False))

    def __getitem__(self, index: int) -> Datum:
        row = index + len(self.values) if index < 0 else index
        return Datum(self.location(row), self.values[row], self.error_variance[row], self.drift[row])

    def __repr__(self) -> str:
        missing, bounded = np.count_nonzero(~is_informed(self)), np.count_nonzero(is_inequality(self))
        notes = [f"{len(self)} points in {self.dim}-D"] + [f"{missing} missing"] * bool(missing)
        notes += [f"{bounded} inequalities"] * bool(bounded)
        notes += [f"{self.drift.shape[1]} external drift(s)"] * bool(self.drift.shape[1])
        notes += [f"{self.attributes.shape[1]} attribute(s)"] * bool(self.attributes.shape[1])
        notes += [f"{len(self.categories)} categories"] * bool(self.categories)
        notes += [f"in {self.crs}"] * (self.crs is not None and len(self.crs) < 20)
        return f"<PointSet: {', '.join(notes)}>"


@documented
@model
class Subset:
    """Some of a sequence of GeoValues, without a copy of the data. Compiled code can build one too.

    Use it to hand the neighbors that a search found to `kriging_weights` or to an estimator.

    Args:
        data: A PointSet, or any other GeoValues.
        indices: The positions in `data` to take, as an integer array.

    Example:
        >>> some = gstl.Subset(gstl.PointSet([[0, 0], [5, 0], [9, 0]], [1, 2, 3]), np.array([2, 0]))
        >>> print(len(some), some[0].value)
        2 3.0
    """

    data: Any
    indices: Any

    def __len__(self) -> int:
        return len(self.indices)

    def __getitem__(self, index: int) -> Any:
        if not -len(self.indices) <= index < len(self.indices):
            raise IndexError("index out of range")
        return self.data[self.indices[index]]


def taken(data: PointSet, rows: Indices | slice, **changes: Any) -> PointSet:
    """Return a PointSet of these rows, with any `changes` to its arguments. Categories lose their names."""
    names = ("coords", "values", "error_variance", "drift", "error_coordinate", "attributes", "lower", "upper")
    columns = {name: column[rows] for name in names if (column := getattr(data, name)) is not None}
    renamed: dict[str, Any] = {name: column_names(changes[name]) for name in ("drift", "attributes") if name in changes}
    points = PointSet(**{**columns, "block": data.block, "crs": data.crs, **changes})
    return headed(points, headings_of(data)._replace(**renamed))


def headed(points: PointSet, headings: Headings) -> PointSet:
    """Name the columns of a PointSet that has just been built, and that nothing else holds yet."""
    vars(points)["_headings"] = headings._asdict()
    return points


def changed(data: PointSet, **changes: Any) -> PointSet:
    """Return a PointSet of all the rows, with these changes to its arguments. Categories lose their names."""
    return taken(data, slice(None), **changes)


def changed_keeping_names(data: PointSet, **changes: Any) -> PointSet:
    return changed(data, values=Coded(data.values, data.categories), **changes)


def rows_of(data: PointSet, rows: Indices) -> PointSet:
    """Return a PointSet of these rows, which keeps the names of its categories."""
    return taken(data, rows, values=Coded(data.values[rows], data.categories))


def joined(sets: Sequence[PointSet]) -> PointSet:
    """Return a PointSet of the rows of all the sets in turn. It has no block."""
    if len({each.drift.shape[1] for each in sets}) > 1:
        raise ValueError("the data sets must all have the same external drifts")
    lower = np.concatenate([np.full(len(each), np.nan) if each.lower is None else each.lower for each in sets])
    upper = np.concatenate([np.full(len(each), np.nan) if each.upper is None else each.upper for each in sets])
    columns = [(each.coords, each.values, each.error_variance, each.drift, each.attributes) for each in sets]
    coords, values, errors, drift, attributes = map(np.concatenate, zip(*columns))
    return PointSet(
        coords,
        values,
        error_variance=errors,
        drift=drift,
        attributes=attributes,
        lower=lower,
        upper=upper,
        crs=sets[0].crs,
    )


def is_inequality(data: PointSet) -> Flags:
    if data.lower is None or data.upper is None:
        return np.zeros(len(data.values), bool)
    return np.isfinite(data.lower) | np.isfinite(data.upper)


def is_informed(data: PointSet) -> Flags:
    """Flag the rows that have a value or a bound."""
    return ~np.isnan(data.values) | is_inequality(data)


def require_points(data: object, name: str, *, categories: bool = False, inequalities: bool = False) -> None:
    """Refuse all but a PointSet. `categories` and `inequalities` say that the caller can use such data."""
    if not isinstance(data, PointSet):
        if hasattr(data, "discretize") and hasattr(data, "values"):
            raise TypeError(
                f"{name} must be a PointSet here. Observations on supports are for krige, cokrige, cross_validate, "
                "Likelihood, RandomField, simulate_spectral and simulate_gaussian"
            )
        remedy = "gstl.Observations(polygons, values)" if has_polygons(data) else "gstl.PointSet(coords, values)"
        raise TypeError(f"{name} must be a PointSet, got {type(data).__name__}. Use {remedy}")
    if data.categories and not categories:
        raise TypeError(
            f"{name} holds categories, such as {data.categories[0]!r}, and not numbers. "
            "Use krige_indicator, simulate_indicator, or variogram with a category"
        )
    if data.lower is not None and not inequalities:
        warn_of_bounds(name, int(is_inequality(data).sum()))


def require_distinct(data: PointSet, name: str) -> None:
    rows, first = coincident_rows(data)
    if len(rows):
        a, b = rows[first == first[0]][:2]
        raise ValueError(
            f"{name} has duplicate locations: rows {a} and {b} are both at {data.coords[a].tolist()} "
            f'({len(rows)} rows in all). Build the PointSet with duplicates="average", or with an error_variance'
        )


def coincident_rows(data: PointSet) -> tuple[Indices, Indices]:
    """Return the error-free rows that share their location and attributes with another, and the first row at each."""
    rows = np.flatnonzero(~np.isnan(data.values) & (data.error_variance == 0))
    places = data.coords if data.error_coordinate is None else np.column_stack([data.coords, data.error_coordinate])
    places = np.hstack([places, data.attributes]) if data.attributes.shape[1] else places
    return coincident(places, rows)
