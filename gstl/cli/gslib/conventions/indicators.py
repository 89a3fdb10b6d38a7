"""What ik3d and sisim share: thresholds or categories, their models, and soft data."""

from collections.abc import Sequence
from typing import Any

import numpy as np

import gstl
from gstl.cli.console import Console
from gstl.cli.gslib.conventions.variograms import read_model
from gstl.cli.gslib.files.parameters import NamedFile, ParameterFile
from gstl.cli.gslib.files.tables import Column, DataFile, Limits, read_columns
from gstl.concepts import Floats

_ROUNDING = 1e-4  # of probabilities in a file


class Indicators:
    def __init__(self, file: ParameterFile, are_thresholds: bool) -> None:
        self.are_thresholds = are_thresholds
        self._median: int | None = None  # the indicator whose model serves for all
        count = file.count("number of thresholds or categories")
        self.levels = np.array(file.numbers("thresholds" if are_thresholds else "categories", count))
        with file.line.blamed():
            self._cdf_of(np.full(count, 1 / count))

        self.probabilities = np.array(file.numbers("global probabilities", count))
        total = self.probabilities.sum()
        if not are_thresholds and abs(total - 1) > 0.02:
            file.line.warn(f"they sum to {total:g}, and not to 1")
        with file.line.blamed():
            self.cdf()

    def __len__(self) -> int:
        return len(self.levels)

    def cdf(self, **tails: Any) -> gstl.NonParametricCdf:
        if self.are_thresholds or not self.probabilities.sum() > 0:
            return self._cdf_of(self.probabilities, **tails)
        return self._cdf_of(self.probabilities / self.probabilities.sum())

    def _cdf_of(self, probabilities: Floats, **tails: Any) -> gstl.NonParametricCdf:
        if self.are_thresholds:
            return gstl.ContinuousCdf(self.levels, probabilities, **tails)
        return gstl.CategoricalCdf(_rounded(self.levels), probabilities)

    def values_in(self, file: DataFile, column: Column, limits: Limits) -> Floats:
        values = file.some_values(column, limits)
        if self.are_thresholds:
            return values
        if (is_strange := ~np.isin(_rounded(values), _rounded(self.levels)) & ~np.isnan(values)).any():
            row, listed = is_strange.argmax(), ", ".join(f"{level:g}" for level in self.levels)
            raise file.error(row, f"{values[row]:g} is none of the categories, which are {listed}")
        return _rounded(values)

    def say_median(self, console: Console) -> None:
        if self._median is not None:
            console.say(f"Median kriging: the model of indicator {self._median + 1}, at {self.levels[self._median]:g}")

    def read_models(self, file: ParameterFile) -> tuple[list[gstl.Covariance], Sequence[gstl.KrigingConstraint] | None]:
        """Read the last lines of ik3d and sisim, and return the covariances and the constraints."""
        is_median, median = file.numbers("median indicator kriging, and its threshold", 2)
        is_median = file.is_on(is_median)
        is_ordinary = file.option("kind of kriging")
        models = [read_model(file, f"variogram of indicator {number}") for number in range(1, len(self) + 1)]
        if is_median:
            self._median = int(np.abs(self.levels - median).argmin())
            models = [models[self._median]]

        covariances = [model.covariance() for model in models]
        if is_ordinary:
            return covariances, [gstl.OKConstraint()]
        for model in models:
            model.require_sill("simple kriging")
        if np.allclose(self.cdf().probabilities, self.probabilities, rtol=1e-9, atol=0):
            return covariances, None
        return covariances, [gstl.SKConstraint(mean) for mean in self.probabilities]


def _rounded(values: Floats) -> Floats:
    return np.floor(values + 0.5)


class SoftFile:
    """The file of soft data. As in GSLIB, it is in use if it exists."""

    def __init__(self, file: ParameterFile, indicators: Indicators) -> None:
        self.named: NamedFile = file.file("file of soft data")
        self._indicators = indicators
        if self.named.exists:
            self._columns = read_columns(file, "columns of soft data", 3 + len(indicators))
        else:
            file.skip("columns of soft data")

    def say_if_absent(self, console: Console) -> None:
        """Say that there are no soft data. It is no warning, since GSLIB's examples name a file that does not exist."""
        if not self.named.exists:
            console.say(f"Soft data: none, since line {self.named.line.number + 1} names no file that exists")

    def read(self, grid: gstl.Grid) -> tuple[DataFile, Floats, Floats]:
        """Return the file, the coordinates and the probabilities.

        A negative probability is unknown, and becomes NaN.
        """
        file = DataFile(self.named, self._columns)
        coords = file.coords(self._columns[:3], grid.origin)
        table = np.column_stack([file.numbers(column) for column in self._columns[3:]])
        table[table < 0] = np.nan
        return file, coords, self._lawful(file, table)

    def _lawful(self, file: DataFile, table: Floats) -> Floats:
        if self._indicators.are_thresholds:
            is_wrong = (np.fmax.accumulate(table, axis=1) > table + _ROUNDING).any(axis=1)
        else:
            totals = table.sum(axis=1, keepdims=True)  # NaN if any is not known
            is_wrong = (np.abs(totals[:, 0] - 1) > 0.05) | (np.isnan(totals[:, 0]) & (np.nansum(table, axis=1) > 1))
            table = table / np.where(totals > 0, totals, 1)
        if (is_wrong := is_wrong | (table > 1 + _ROUNDING).any(axis=1)).any():
            law = "never decrease" if self._indicators.are_thresholds else "sum to 1"
            raise file.error(is_wrong.argmax(), f"probabilities must be at most 1, and {law}")
        return table
