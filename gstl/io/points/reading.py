"""Reading scattered data."""

import numbers
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.calls.call import public_call
from gstl.concepts import Flags, Floats
from gstl.docstrings import documented
from gstl.io.compression import MAX_EXPANSION, checked_expansion
from gstl.io.missing import HUGE, Codes, blank_out, checked_codes, with_limits
from gstl.io.paths import FilePath
from gstl.io.points.point_tables import Found, Layer, find_columns
from gstl.io.remarks import accounting_for, remark_on
from gstl.io.text import axis_names, cells, numerals
from gstl.io.text.delimited import Selector
from gstl.io.text.tables import Column, Table
from gstl.labels.crs import Crs, checked_crs, common_crs
from gstl.labels.frames import Headings, doubt_map, time_columns
from gstl.models.domains import PointSet
from gstl.models.domains.categories import Coded
from gstl.models.domains.points import headed

_ROWS_COMPARED = 5000
_IRAP_MARKER = 999


@documented
@public_call
def read_points(
    path: FilePath,
    *,
    coords: Selector | Sequence[Selector] | None = None,
    value: Selector,
    missing: ArrayLike | None = None,
    error_variance: Selector | None = None,
    drift: Selector | Sequence[Selector] = (),
    duplicates: Literal["keep", "average"] = "keep",
    decimal: numerals.Mark = None,
    lower: Selector | None = None,
    upper: Selector | None = None,
    below_detection: cells.BelowDetection = None,
    drop_unlocated: bool = False,
    crs: Crs = None,
    layer: Layer = None,
    max_expansion: float | None = MAX_EXPANSION,
    trim: ArrayLike | None = None,
) -> PointSet:
    r"""Read scattered data from CSV, GeoEAS, Excel, Parquet, NetCDF, a shapefile, a GeoPackage or GeoJSON.

    The format, the encoding, the separator and any title rows are found from the file. Give each column by its name, in
    any letter case, or by its position from 0.

    Args:
        path: {read_path}
        coords: The columns of the coordinates. One may hold dates such as 2024-03-01. None takes the file's geometry,
            or else columns with names such as x and y or easting and northing, with z if there is one.
        value: The column of the values, which holds numbers or the names of categories. Empty cells and NA become NaN,
            and keep their rows.
        missing: {missing_codes}
        error_variance: The column of the error variances, or None.
        drift: The column of an external drift, or a list of such columns.
        duplicates: "keep" leaves data at one location as they are, and "average" merges them.
        decimal: {decimal_mark}
        lower: The column of lower bounds for rows that have no value, or None.
        upper: The column of upper bounds for rows that have no value, or None.
        below_detection: What a value such as <0.01 or >100 becomes. "bound" makes an inequality datum, "limit" takes
            the limit, "half" takes half of the limit after <, and "missing" gives NaN. None refuses such values.
        drop_unlocated: True leaves out the rows that lack a coordinate. False refuses them.
        crs: {file_crs}
        layer: The sheet or the layer, by name or position. None takes the first sheet that has the columns, or the
            layer that has points.
        max_expansion: {max_expansion}
        trim: GSLIB's two trimming limits, or None. A value below the first, or at or above the second, is missing.

    Returns:
        A PointSet, with the rows in the file's order.

    Raises:
        FileFormatError: {bad_file}

    Warns:
        FileFormatWarning: {unapplied_content}
        MissingValueWarning: {likely_code}

    Example:
        >>> import pathlib
        >>> _ = pathlib.Path("soil.csv").write_text("Easting;Northing;Zinc\n0;5;1,5\n10;5;<0,2\n")
        >>> data = gstl.read_points("soil.csv", value="zinc", below_detection="half")
        >>> data.coords.tolist(), data.values.tolist()
        ([[0.0, 5.0], [10.0, 5.0]], [1.5, 0.1])
    """
    axes, drifts = None if coords is None else _listed(coords, "coords"), _listed(drift, "drift")
    single = {"error_variance": error_variance, "lower": lower, "upper": upper}
    optional = {name: _listed([column], name)[0] for name, column in single.items() if column is not None}
    codes, declared = with_limits(checked_codes(missing), trim), checked_crs(crs)
    checks.choice(decimal, "decimal", ".", ",", None)
    checks.choice(below_detection, "below_detection", "bound", "limit", "half", "missing", None)
    if axes == []:
        raise ValueError("coords must name at least one column")
    if not isinstance(layer, str | int | None):
        raise TypeError(f"layer must be a name or a position, got {layer!r}")

    others = [*_listed([value], "value"), *drifts, *optional.values()]
    with accounting_for(path):
        found = find_columns(path, axes, others, layer, checked_expansion(max_expansion))
        numerals.require_clear_marks(found.table, decimal)
        dim, columns = len(found.places) - len(others), _Columns(found, codes)
        names = tuple(found.table.columns[place].name for place in found.places)
        places, is_located = columns.coordinates(dim, checks.flag(drop_unlocated, "drop_unlocated"))
        _remark_on_axes(found.unused, names[:dim], places)

    headings = Headings(
        names[:dim], names[dim + 1 : dim + 1 + len(drifts)], times=time_columns(names[:dim], columns.dated)
    )
    values, bounds = columns.values(below_detection)
    needed = ~np.isnan(values.codes) & is_located
    arrays = {"drift": np.column_stack([columns.numbers(needed) for _ in drifts])} if drifts else {}
    arrays |= {name: columns.numbers(needed if name == "error_variance" else False) for name in optional}
    for name, own in bounds.items():
        arrays[name] = np.where(np.isnan(own), arrays.get(name, own), own)

    def kept(array: Floats) -> Floats:
        array = array if is_located is True else array[is_located]
        array.flags.writeable = False  # so that the PointSet needs no copy
        return array

    options: dict[str, Any] = {name: kept(array) for name, array in arrays.items()}
    system = common_crs({str(path): checked_crs(found.crs), "crs": declared})
    if system:
        doubt_map(headings, "the coordinate system")
    points = PointSet(
        kept(places), Coded(kept(values.codes), values.names), duplicates=duplicates, crs=system, **options
    )
    return headed(points, headings)


def _remark_on_axes(unused: Sequence[str], taken: Sequence[str], coords: Floats) -> None:
    """Remark on the columns that may be a further axis.

    A name that covariates have too, such as a time, counts only where locations repeat.
    """
    names = [name for name in unused if axis_names.is_vertical(name) and len(taken) < 3]
    if doubtful := list(filter(axis_names.may_be_axis, unused)):
        some = coords[:_ROWS_COMPARED]
        names += doubtful if len(np.unique(some, axis=0)) < 0.9 * len(some) else []
    remark_on(names, f"The coordinates are {', '.join(taken)}. Pass coords= to confirm that, or to add one of these")


class _Columns:
    """The columns that were found. Each is handed out once, in order, and then released to save memory."""

    def __init__(self, found: Found, codes: Codes) -> None:
        self._table: Table = found.table
        self._places, self._known, self._codes = list(found.places), found.codes, codes
        self._count = len(found.table)
        self.dated: list[int] = []  # the coordinates that were written as dates
        self._is_marker = _markers(found) if found.may_have_markers else None

    def _next(self) -> Column:
        place = self._places.pop(0)
        if place not in self._places:
            return self._table.columns.pop(place)
        column = self._table.columns[place]
        return Column(column.name, column.values.copy(), column.rows, column.codes, column.words)

    def _parsed(self, column: Column, meanings: dict[str, float]) -> Floats:
        return numerals.parse_words(self._table, column, self._codes.meanings(column.words) | meanings)

    def coordinates(self, dim: int, drop: bool) -> tuple[Floats, Flags | bool]:
        """Return the coordinates, and which rows have them all."""
        joined = self._table.joined
        coords = joined if joined is not None and joined.shape[1] == dim else np.empty((self._count, dim))
        is_located: Flags | bool = True if self._is_marker is None else ~self._is_marker
        for axis in range(dim):
            column = self._next()
            dates = cells.dates_in(self._table, column, self._codes)
            self.dated += [axis] if dates else []
            own = self._parsed(column, dates)
            if coords is not joined:
                coords[:, axis] = own
            lacking = _is_no_coordinate(own, [*self._codes.numbers, *self._known])
            if lacking is None:
                continue
            if not drop:
                row = int(lacking.argmax())
                cause = "missing" if np.isnan(own[row]) else f"{own[row]:g}, which must be a code for a missing value"
                remedy = "Pass drop_unlocated=True to leave out such rows"
                raise self._table.error(row, f"{column.name} is {cause}. {remedy} ({lacking.sum()} in all)")
            is_located = is_located & ~lacking
        if not np.any(is_located):
            raise self._table.error(0, "no row has all of its coordinates")
        return coords, is_located

    def values(self, below_detection: cells.BelowDetection) -> tuple[Coded, dict[str, Floats]]:
        """Return the values, and the bounds of those that are beyond detection."""
        column = self._next()
        if categories := cells.categories_in(column, self._codes):
            return categories, {}
        meanings, lower, upper = cells.limits_in(self._table, column, self._codes, below_detection)
        bounds = {} if lower is None or upper is None else {"lower": lower, "upper": upper}
        return Coded(self._checked(column, meanings, self._codes), ()), bounds

    def numbers(self, needed: Flags | bool) -> Floats:
        column = self._next()
        dates = cells.dates_in(self._table, column, self._codes)
        values = self._checked(column, dates, self._codes._replace(limits=None))
        if (lacking := np.isnan(values) & needed).any():
            raise self._table.error(int(lacking.argmax()), f"{column.name} is missing")
        return values

    def _checked(self, column: Column, meanings: dict[str, float], codes: Codes) -> Floats:
        where = f"Column {column.name} of {self._table.source}"
        values = blank_out(self._parsed(column, meanings), codes, where, self._known)
        if max(np.fmax.reduce(values), -np.fmin.reduce(values)) >= checks.LARGEST:
            row = int(np.nanargmax(np.abs(values)))
            raise self._table.error(row, f"{column.name} is {values[row]:g}, which must be a code for a missing value")
        return values


def _markers(found: Found) -> Flags | None:
    """Flag the rows of nothing but 999, with which Irap ends a list of points or a polygon."""
    is_marker = np.ones(len(found.table), bool)
    for column in found.table.columns.values():
        is_own = column.values == _IRAP_MARKER
        is_own[column.rows] = np.array([numerals.to_number(word) == _IRAP_MARKER for word in column.words], bool)[
            column.codes
        ]
        if not (is_marker := is_marker & is_own).any():
            return None
    lines = (str(found.table.line_of(row) + 1) for row in np.flatnonzero(is_marker).tolist())
    remark_on(lines, "These lines have 999 in every column, as Irap's end marker does, and are left out")
    return is_marker


def _is_no_coordinate(values: Floats, codes: Sequence[float]) -> Flags | None:
    """Flag the missing coordinates, if any. A code such as -999 may be a true elevation, unless it is far from all."""
    low, high = values.min(), values.max()
    if -HUGE < low <= high < HUGE and not any(low <= code <= high for code in codes):
        return None
    is_absent, suspect = ~(np.abs(values) < HUGE), np.isin(values, codes)
    others = values[~suspect & ~is_absent]
    is_far = len(others) > 1 and np.abs(values - others.mean()) > 2 * np.ptp(others)
    lacking = is_absent | (suspect & is_far)
    return lacking if lacking.any() else None


def _listed(columns: Any, name: str) -> list[Selector]:
    listed = list(columns) if np.iterable(columns) and not isinstance(columns, str) else [columns]
    if not all(isinstance(column, str | numbers.Integral) for column in listed):
        raise TypeError(f"{name} must give columns by name or position, got {columns!r}")
    return listed
