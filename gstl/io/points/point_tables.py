"""The columns that `read_points` wants, from a file of any format."""

import re
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from gstl import checks
from gstl.io import formats
from gstl.io.compression import MAX_EXPANSION
from gstl.io.paths import FileFormatError, FilePath, file_error
from gstl.io.points import spreadsheets, vectors
from gstl.io.remarks import collected, remark, remark_on
from gstl.io.text import axis_names, delimited, geoeas, listed_headings
from gstl.io.text.delimited import Heading, Selector, position_of
from gstl.io.text.lines import Text, open_text
from gstl.io.text.tables import Column, Table, read_table
from gstl.labels.times import in_days

if TYPE_CHECKING:
    from pandas import DataFrame, Series  # type: ignore[import-untyped]

Layer = str | int | None


class Found(NamedTuple):
    table: Table
    places: list[int]  # of the coordinates, and then of the other columns that are wanted
    codes: Sequence[float] = ()  # for missing values, as the file states them
    crs: str | None = None
    unused: Sequence[str] = ()  # the names of the other columns, if no coordinates were asked for
    may_have_markers: bool = False  # such as Irap's row of 999


def find_columns(
    path: FilePath,
    axes: list[Selector] | None,
    others: list[Selector],
    layer: Layer,
    max_expansion: float,
    most: float = np.inf,
) -> Found:
    """Read some columns. Without `axes`, take the geometry or the usual names. Text may stop after `most` rows."""
    found = _find_columns(path, axes, others, layer, max_expansion, most)
    return found if axes is None else found._replace(unused=())


def _find_columns(
    path: FilePath, axes: list[Selector] | None, others: list[Selector], layer: Layer, max_expansion: float, most: float
) -> Found:
    kind = formats.format_of(path)
    if layer is not None and kind not in (formats.XLSX, *formats.VECTORS):
        raise file_error(path, None, "it has no sheets or layers. Leave out layer")
    if kind in formats.VECTORS:
        return _in_frame(path, vectors.read(path, kind, layer, max_expansion), axes, others)
    if kind == formats.PARQUET:
        return _in_parquet(path, axes, others, max_expansion)
    if kind == formats.NETCDF:
        return _in_netcdf(path, axes, others, max_expansion)
    if kind not in (None, formats.XLSX):
        raise formats.wrong_reader(path, kind)
    if kind == formats.XLSX:
        return _in_workbook(path, axes, others, layer, max_expansion)

    with open_text(path, max_expansion) as text:
        return _in_any_text(text, axes, others, most)


def _in_any_text(text: Text, axes: list[Selector] | None, others: list[Selector], most: float) -> Found:
    blocks, crs, codes = None, None, list[float]()
    if listed := listed_headings.find_heading(text):
        heading, codes = listed
    elif geosoft := listed_headings.find_geosoft_heading(text):
        heading, blocks = geosoft, listed_headings.geosoft_rows(text.blocks(geosoft.first_row))
    elif header := geoeas.find_header(text):
        heading = Heading(header.names, geoeas.dialect_of(text, header), header.first_row)
        codes, crs = header.codes, header.crs
    else:
        heading, axes = _find_heading(text, axes, others)
    axes = axes or _usual_axes(text.name, heading.dialect.header_line, heading.names, others, heading.dialect.is_geoeas)
    return _in_text(text, heading, [*axes, *others], len(axes), most, blocks)._replace(codes=codes, crs=crs)


def coordinate_names(path: FilePath, others: list[Selector], layer: Layer) -> tuple[list[Selector] | None, list[str]]:
    """Return the default columns of coordinates, or None for a geometry, and other columns that may be an axis."""
    if has_geometry(path):
        return None, []
    with collected():
        found = find_columns(path, None, others, layer, MAX_EXPANSION, most=1)
    axes: list[Selector] = [found.table.columns[place].name for place in found.places[: -len(others)]]
    is_flat = len(axes) < 3
    return axes, [
        name for name in found.unused if (is_flat and axis_names.is_vertical(name)) or axis_names.may_be_axis(name)
    ]


def has_geometry(path: FilePath) -> bool:
    kind = formats.format_of(path)
    return vectors.plain_parquet_columns(path) is None if kind == formats.PARQUET else kind in formats.VECTORS


def _in_parquet(path: FilePath, axes: list[Selector] | None, others: list[Selector], max_expansion: float) -> Found:
    names = None if axes else vectors.plain_parquet_columns(path)
    axes = axes if names is None else _usual_axes(path, None, names, others)
    found = _in_frame(path, vectors.read_parquet(path, [*(axes or ()), *others], max_expansion), axes, others)
    return found if names is None else found._replace(unused=_without(names, found.table))


def _find_heading(text: Text, axes: list[Selector] | None, others: list[Selector]) -> tuple[Heading, list[Selector]]:
    if axes is None:
        heading = delimited.find_heading(text, [*_first_axes(text, others), *others], 0)
        axes = _usual_axes(text.name, heading.dialect.header_line, heading.names, others)
    return delimited.find_heading(text, [*axes, *others], len(axes)), axes


def _first_axes(text: Text, others: list[Selector]) -> list[Selector]:
    """Return the usual names of x and y in the text, to find the header by when no column is wanted by name."""
    if any(isinstance(column, str) for column in others):
        return []
    found = (own for _, _, names in delimited.possible_headings(text) for own in axis_names.candidates(names))
    return [names[0] for names in next(found, [])[:2]]


def _usual_axes(
    path: FilePath, line: int | None, names: list[str], others: list[Selector], by_first_word: bool = False
) -> list[Selector]:
    """Return the columns that have the usual names of coordinates.

    A column that is wanted for another purpose is not a coordinate, as when z is the value.
    """
    taken = {_position(path, line, names, column, by_first_word) for column in others}
    for candidates in axis_names.candidates(name for place, name in enumerate(names) if place not in taken):
        if rivals := next((own for own in candidates if len(own) > 1), None):  # as with Y, which is also yttrium
            raise file_error(path, line, f"{' and '.join(map(repr, rivals))} may each be a coordinate. Pass coords=")
        return [name for (name,) in candidates]
    raise file_error(
        path, line, f"no columns are named x and y. Pass coords= with two or more of {', '.join(names[:40])}"
    )


def _in_workbook(
    path: FilePath, axes: list[Selector] | None, others: list[Selector], layer: Layer, max_expansion: float
) -> Found:
    """Read the columns from the first sheet that has them."""
    refusals, fitting = [], []
    with spreadsheets.sheets(path, layer, max_expansion) as sheets:
        for sheet in sheets:
            try:
                _find_heading(sheet.text(delimited.HEADING_LINES), axes, others)
            except FileFormatError as error:
                refusals.append(error)
            else:
                fitting.append(sheet)
        if not fitting:
            raise next((error for error in refusals if "no column" in str(error)), refusals[0])

        heading, axes = _find_heading(text := fitting[0].text(), axes, others)
        found = _in_text(text, heading, [*axes, *others], len(axes))
        fitting[0].account_for(found.places, heading.first_row)
    lead = f"Sheet {fitting[0].title} is read. Pass layer= for another that has such columns"
    remark_on((sheet.title for sheet in fitting[1:]), lead)
    return found


def _in_netcdf(path: FilePath, axes: list[Selector] | None, others: list[Selector], max_expansion: float) -> Found:
    """Read a NetCDF file, with a row for each combination of the variables' dimensions, such as stations by days."""
    from gstl.io.netcdf import points, variables

    with variables.opened(path) as dataset:
        names = [str(name) for name, variable in dataset.variables.items() if variable.ndim]
        axes = axes or _usual_axes(path, None, names, others)
        places = [_position(path, None, names, column) for column in [*axes, *others]]
        arrays, crs = points.read(path, dataset, [names[place] for place in places], len(axes), max_expansion)
    series = map(checks.optional_module("pandas", "raster").Series, arrays)
    table = Table(str(path), {place: _column(names[place], own) for place, own in zip(places, series)})
    return Found(table, places, (), crs, _without(names, table))


def _without(names: list[str], table: Table) -> list[str]:
    read = {column.name for column in table.columns.values()}
    return [name for name in names if name not in read]


def _in_text(
    text: Text,
    heading: Heading,
    wanted: list[Selector],
    axes: int,
    most: float = np.inf,
    blocks: Iterator[bytearray] | None = None,
) -> Found:
    names, dialect, start, has_names, _ = heading
    header_line = dialect.header_line if has_names else None
    places = [_position(text.name, header_line, names, column, dialect.is_geoeas) for column in wanted]

    blocks, totals = blocks or text.blocks(start), list[str]()
    if not dialect.is_geoeas:
        blocks = delimited.without_totals(blocks, dialect.separator, places[axes], totals)
    joined = axes if all(places.count(place) == 1 for place in places[:axes]) else 0
    table = read_table(text, blocks, start, dialect, {place: names[place] for place in places}, most, joined)
    if not len(table):
        raise text.error(header_line, "no rows of data follow the header")
    delimited.account_for(text, heading, table)
    if totals:
        remark(f"It ends with a summary ({', '.join(totals)}), which is left out.")
    may_have_markers = not has_names and dialect.separator == " " and len(set(places)) > 2
    return Found(table, places, unused=_without(names, table), may_have_markers=may_have_markers)


def _position(path: FilePath, line: int | None, names: list[str], column: Selector, by_first_word: bool = False) -> int:
    """Return the position of one column. `by_first_word` is for GeoEAS, where units often follow a name."""
    places = position_of(column, names)
    if not places and by_first_word:
        places = position_of(column, [re.split(r"[\s,;]", name)[0] for name in names])
    if len(places) != 1:
        count = f"are {len(places)} columns" if places else "is no column"
        raise file_error(path, line, f"there {count} {column!r}. The columns are {', '.join(names[:40])}")
    return places[0]


def _in_frame(path: FilePath, frame: "DataFrame", axes: list[Selector] | None, others: list[Selector]) -> Found:
    """Take the columns from a frame. A geometry's coordinates serve as x, y and z, unless columns have those names."""
    if not len(frame):
        raise file_error(path, None, "it has no rows")
    frame, geometry, crs = vectors.split_geometry(path, frame, required=axes is None)
    names = list(map(str, frame.columns))
    of_geometry = {axis: place for place, axis in enumerate(geometry, len(names))}

    def place_of(column: Selector) -> int:
        if not position_of(column, names) and str(column).lower() in of_geometry:
            return of_geometry[str(column).lower()]
        return _position(path, None, names, column)

    of_axes = list(of_geometry.values() if axes is None else map(place_of, axes))
    asks_for_plan = [str(axis).lower() for axis in axes or ()][:2] == ["x", "y"]
    if asks_for_plan and of_geometry and not (position_of("x", names) and position_of("y", names)):
        of_axes[:2] = of_geometry["x"], of_geometry["y"]  # a column Y without an X is yttrium
    places = [*of_axes, *map(place_of, others)]
    columns = {len(names) + i: Column(name, values.copy()) for i, (name, values) in enumerate(geometry.items())}
    columns |= {place: _column(names[place], frame.iloc[:, place]) for place in places if place < len(names)}

    pairs = zip(of_axes, list(geometry.values())[:2])
    is_geometry = len(of_axes) > 1 and all(
        np.allclose(columns[i].values, x, rtol=1e-9, atol=0, equal_nan=True) for i, x in pairs
    )
    table = Table(str(path), {place: columns[place] for place in places})
    return Found(table, places, (), crs if is_geometry else None, _without(names, table))


def _column(name: str, series: "Series") -> Column:
    if series.dtype.kind in "Mm":
        return Column(name, np.array(in_days(series.to_frame()), float)[:, 0])
    if series.dtype.kind in "biuf":
        return Column(name, checks.floats(series, name).copy())
    rows = np.flatnonzero(series.notna())
    codes, words = series.iloc[rows].astype(str).str.strip().factorize()
    return Column(name, np.full(len(series), np.nan), rows, codes, list(words))
