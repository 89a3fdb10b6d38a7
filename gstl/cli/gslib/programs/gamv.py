"""gamv: variograms of scattered data."""

import itertools
from typing import IO, NamedTuple

import numpy as np

from gstl.cli.console import Console
from gstl.cli.gslib.conventions import lag_measures
from gstl.cli.gslib.conventions.lag_means import DirectedPairs, Direction, lag_limits
from gstl.cli.gslib.conventions.lag_measures import CATEGORY, SEMIVARIOGRAM, THRESHOLD, TITLES, Lags
from gstl.cli.gslib.files import printing
from gstl.cli.gslib.files.parameters import ParameterFile
from gstl.cli.gslib.files.printing import Fixed
from gstl.cli.gslib.files.samples import describe
from gstl.cli.gslib.files.tables import Column, DataFile, read_columns, read_limits
from gstl.concepts import Floats

_KINDS = [*TITLES, -lag_measures.COVARIANCE, -lag_measures.CORRELOGRAM]
_MOST_LAGS = 10**4


class _Request(NamedTuple):
    tail: int  # a variable, from 0
    head: int
    kind: int
    level: float  # of an indicator

    @property
    def has_sill(self) -> bool:
        """True if GSLIB can standardize this variogram's sill."""
        return self.tail == self.head and self.kind in (SEMIVARIOGRAM, THRESHOLD, CATEGORY)


class _Variable(NamedTuple):
    name: str
    values: Floats


class Parameters:
    def __init__(self, file: ParameterFile) -> None:
        self.data = file.data_file()
        self.axes = read_columns(file, "columns of the coordinates", 3)
        count, *numbers = file.counted("number of variables, and their columns")
        self.variables = [Column(number, file.line) for number in numbers]
        self.limits = read_limits(file)
        self.output = file.file("output file").to_write()

        self.lags = _read_lags(file)
        self.directions = [_read_direction(file) for _ in range(file.count("number of directions"))]
        self.standardizes = file.switch("standardizing the sills")
        switch = file.line
        self.requests = [_read_request(file, count) for _ in range(file.count("number of variograms"))]
        if self.standardizes and not any(request.has_sill for request in self.requests):
            file.unused.append((switch, "it is for direct and indicator variograms, as in GSLIB, and there are none"))


def _read_lags(file: ParameterFile) -> Floats:
    if (count := file.count("number of lags")) > _MOST_LAGS:
        raise file.line.error(f"it must be at most {_MOST_LAGS:,}")
    (spacing,) = file.numbers("lag spacing", 1)
    if spacing <= 0:
        raise file.line.error("it must be positive")
    (tolerance,) = file.numbers("lag tolerance", 1)
    return lag_limits(count, spacing, tolerance if tolerance > 0 else spacing / 2)


def _read_direction(file: ParameterFile) -> Direction:
    direction = Direction(*file.numbers("direction", 6))
    if min(direction.horizontal_bandwidth, direction.vertical_bandwidth) < 0:
        raise file.line.error("a bandwidth must not be negative")
    if max(abs(direction.azimuth), abs(direction.dip)) > 720:
        raise file.line.error("the angles must be in degrees, within two turns")
    return direction


def _read_request(file: ParameterFile, variables: int) -> _Request:
    tail, head, kind, level = file.numbers("tail, head and kind of variogram", 3, defaults=[np.nan])
    kind = file.among(kind, _KINDS)
    if kind >= THRESHOLD:
        if head != tail:
            file.note("an indicator variogram is of its tail alone, as in GSLIB")
        head = tail
        if np.isnan(level):
            raise file.line.error("an indicator variogram needs its threshold or category as a fourth number")
    elif level > 0:  # 0 fills the place, and a dash begins a comment
        file.note(f"{level:g} is not read, since only kinds {THRESHOLD} and {CATEGORY} take a fourth number")
    known = range(1, variables + 1)
    return _Request(file.among(tail, known) - 1, file.among(head, known) - 1, kind, level)


def run(given: Parameters, console: Console) -> None:
    samples = DataFile(given.data, [*given.axes, *given.variables])
    table = np.array([samples.some_values(column, given.limits) for column in given.variables])
    is_used = ~np.isnan(table).all(axis=0)
    coords = samples.coords(given.axes, (0, 0, 0), is_used)[is_used]
    variables = [_Variable(samples.name_of(column), values[is_used]) for column, values in zip(given.variables, table)]
    for column, values in zip(given.variables, table):
        describe(console, f"Data of {samples.name_of(column)}", values)

    directed = [DirectedPairs(coords, given.lags, direction) for direction in given.directions]
    progress, steps, indicators = console.progress("Variograms"), itertools.count(1), itertools.count(1)
    with given.output.writing() as output:
        for request in given.requests:
            tail, head = variables[request.tail], variables[request.head]
            if request.kind >= THRESHOLD:
                tail = head = _Variable(f"Indicator {next(indicators):2d}", _indicator(tail.values, request))
            sill = (np.nanvar(tail.values) if given.standardizes and request.has_sill else 0) or 1

            for number, pairs in enumerate(directed, 1):
                lags = lag_measures.measure(request.kind, pairs, tail.values, head.values)
                title = f"{TITLES[abs(request.kind)]:24}tail:{tail.name:12.12} head:{head.name:12.12}"
                _write(output, f"{title}  direction {number:2d} ", lags._replace(value=lags.value / sill))
                progress(next(steps), len(given.requests) * len(directed))


def _indicator(values: Floats, request: _Request) -> Floats:
    """Return the indicator of a threshold or a category.

    Unlike in ik3d and sisim, a threshold's is 1 at and above it.
    """
    if request.kind == THRESHOLD:
        return (values >= request.level) + 0 * values
    return (np.floor(values + 0.5) == np.floor(request.level + 0.5)) + 0 * values


def _write(file: IO[str], title: str, lags: Lags) -> None:
    row_format = f" %3d {Fixed(12, 3).for_values(lags.distance)} {Fixed(12, 5).for_values(lags.value)} %8d"
    row_format += f" {printing.row_format(lags.moments, Fixed(14, 5))}"
    file.write(f"{title}\n")
    numbers = np.arange(1, len(lags.pairs) + 1, dtype=float)
    printing.write_rows(file, [numbers, lags.distance, lags.value, lags.pairs, *lags.moments], row_format, missing=0)
