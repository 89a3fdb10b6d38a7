"""Files of scattered data: CSV, and GSLIB's GeoEAS."""

import math
import numbers
import re
from collections.abc import Sequence
from datetime import datetime
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.concepts import Flags, Floats
from gstl.io import delimited, geoeas, numerals
from gstl.io.delimited import Column, Table
from gstl.io.fields import Fields, as_columns, coordinate_columns, named_arrays, require_finite
from gstl.io.text import FilePath, Text, checked_path
from gstl.models.domains import PointSet
from gstl.times import in_days

_DATE = re.compile(r"\d{4}-\d\d-\d\d")


def read_points(
    path: FilePath,
    *,
    coords: Column | Sequence[Column],
    value: Column,
    missing: ArrayLike | None = None,
    error_variance: Column | None = None,
    drift: Column | Sequence[Column] = (),
    duplicates: Literal["keep", "average"] = "keep",
    decimal: Literal[".", ","] | None = None,
) -> PointSet:
    """Read a CSV or GeoEAS file, whichever it is. Columns are given by name, in any letter case, or by position from 0.

    Encoding, separator, title rows and the decimal mark are found from the file. Empty cells, NA and the codes in
    `missing` become NaN values, and keep their rows. A likely code that is not declared draws a MissingValueWarning,
    unless `missing=()`. Whatever else is wrong raises FileFormatError, with the line. A coordinate may be dates such
    as 2024-03-01, and the values may be the names of categories.
    """
    axes, drifts, codes = _listed(coords, "coords"), _listed(drift, "drift"), numerals.checked_codes(missing)
    wanted = [
        *axes,
        *_listed([value], "value"),
        *drifts,
        *_listed(() if error_variance is None else [error_variance], "error_variance"),
    ]
    checks.choice(decimal, "decimal", ".", ",", None)
    if not axes:
        raise ValueError("coords must name at least one column")
    text = Text(path)
    if header := geoeas.find_header(text):
        table = Table(header.names, header.line, *geoeas.rows(text, header), " ")
    else:
        table = delimited.read(text, wanted)
    if not table.lines:
        raise text.error(table.header_line, "no rows of data follow the header")
    places = [_position(text, table, column) for column in wanted]
    labels = _take_labels(table, places[len(axes)]) if places.count(places[len(axes)]) == 1 else []
    days = {place: _take_dates(text, table, place) for place in set(places[: len(axes)])}
    columns, known = _parse(text, table, places, decimal), header.codes if header else []
    for column, place in zip(columns, places):
        if days.get(place) is not None:
            column[:] = days[place]
    for column, place in zip(columns[len(axes) :], places[len(axes) :]):
        numerals.blank_out(column, codes, f"Column {table.names[place]} of {text.name}", known)
    for i, (column, place) in enumerate(zip(columns, places)):
        is_axis = i < len(axes)
        if (coded := _is_code(column, codes) if is_axis else np.abs(column) >= checks.LARGEST).any():
            cause = f"{table.names[place]} is {column[coded][0]:g}, which must be a code for a missing value"
            raise text.error(table.lines[coded.argmax()], cause)
        if (lacking := np.isnan(column) & (is_axis or ~np.isnan(columns[len(axes)]))).any():
            raise text.error(table.lines[lacking.argmax()], f"{table.names[place]} is missing")
    return PointSet(
        columns[: len(axes)].T,
        labels or columns[len(axes)],
        error_variance=None if error_variance is None else columns[-1],
        drift=columns[len(axes) + 1 :][: len(drifts)].T,
        duplicates=duplicates,
    )


def _take_labels(table: Table, place: int) -> list[str]:
    """The names of categories, if a column has those and no numbers. They leave a 0 behind."""
    column = slice(place, None, len(table.names))
    if not all(number is None or math.isnan(number) for number in map(numerals.to_number, table.cells[column])):
        return []
    labels = [cell.strip() if numerals.to_number(cell) is None else "" for cell in table.cells[column]]
    if not all(label[0].isalpha() and label.lower() not in ("inf", "infinity") for label in labels if label):
        return []
    table.cells[column] = ["0" if label else "" for label in labels]
    return labels if any(labels) else []


def _take_dates(text: Text, table: Table, place: int) -> Floats | None:
    """In days, if a column has dates as ISO 8601 writes them. They leave a 0 behind."""
    column = slice(place, None, len(table.names))
    if not _DATE.match(table.cells[place].strip()):
        return None
    dates = []
    for line, cell in zip(table.lines, table.cells[column]):
        try:
            dates.append(datetime.fromisoformat(cell.strip()))
        except ValueError:
            raise text.error(line, f"{cell.strip()[:40]!r} in {table.names[place]} is not a date") from None
    table.cells[column] = ["0"] * len(dates)
    return checks.floats(in_days(dates), "dates")


def _is_code(coordinates: Floats, codes: Floats | None) -> Flags:
    """A declared code such as -999 may also be a true elevation. It is one unless it lies far from all the others."""
    suspect = np.isin(coordinates, [] if codes is None else codes)
    others = coordinates[~suspect & (np.abs(coordinates) < 1e20)]
    far = len(others) > 1 and np.abs(coordinates - others.mean()) > 2 * np.ptp(others)
    return (suspect & far) | (np.abs(coordinates) >= 1e20)


def _listed(columns: Any, name: str) -> list[Column]:
    listed = list(columns) if np.iterable(columns) and not isinstance(columns, str) else [columns]
    if not all(isinstance(column, str | numbers.Integral) for column in listed):
        raise TypeError(f"{name} must give columns by name or position, got {columns!r}")
    return listed


def _position(text: Text, table: Table, column: Column) -> int:
    places = delimited.position_of(column, table.names)
    if len(places) != 1:
        count = f"are {len(places)} columns" if places else "is no column"
        raise text.error(table.header_line, f"there {count} {column!r}. The columns are {', '.join(table.names[:40])}")
    return places[0]


def _parse(text: Text, table: Table, places: list[int], decimal: str | None) -> Floats:
    n, cells = len(table.lines), [cell for place in places for cell in table.cells[place :: len(table.names)]]
    if decimal is None and table.separator == ";" and any("," in cell for cell in cells):
        decimal = ","

    def locate(position: int) -> tuple[int, str]:
        return table.lines[position % n], table.names[places[position // n]]

    return numerals.to_numbers(text, cells, locate, decimal).reshape(len(places), n)


def write_points(
    path: FilePath, fields: Fields, domain: Any = None, *, format: Literal["csv", "gslib"] | None = None
) -> None:
    """Write a row per location, with its coordinates first. The format is CSV for a path in .csv, and else GeoEAS.

    `fields` is a PointSet or a result of kriging or, with the `domain` that they are on, an array or a dict of them.
    """
    chosen = checks.choice(format, "format", "csv", "gslib", None) or checked_path(path).suffix.lower()[1:]
    nodes, arrays = named_arrays(fields, domain)
    require_finite(arrays)
    columns = as_columns(arrays, nodes, coordinate_columns(nodes))
    if chosen == "csv":
        delimited.write(path, columns)
    else:
        geoeas.write(path, "points", columns, -999.0)
