"""Tails, and tables of normal scores."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

import gstl
from gstl.cli.gslib.files import printing
from gstl.cli.gslib.files.parameters import Line, NamedFile, Output, ParameterFile
from gstl.cli.gslib.files.tables import Column, DataFile, Limits
from gstl.concepts import Floats

LINEAR, POWER, TABULATED, HYPERBOLIC = 1, 2, 3, 4


class Interpolation(NamedTuple):
    kind: float
    exponent: float
    line: Line

    def interpolator(self, supported: Collection[int], tabulated: gstl.Interpolator | None = None) -> gstl.Interpolator:
        if self.kind not in supported:
            raise self.line.error(f"{self.kind:g} is not supported. It must be one of {', '.join(map(str, supported))}")
        if self.kind == TABULATED and tabulated is not None:
            return tabulated
        with self.line.blamed():
            if self.kind == POWER:
                return gstl.PowerInterpolator(self.exponent)
            return (
                gstl.LinearInterpolator() if self.kind == LINEAR else gstl.ClippedHyperbolicInterpolator(self.exponent)
            )


def read_interpolation(file: ParameterFile, name: str) -> Interpolation:
    kind, exponent = file.numbers(name, 2)
    return Interpolation(kind, exponent, file.line)


class ScoreTails:
    """The three lines about the tails of normal scores, which backtr and sgsim share."""

    def __init__(self, file: ParameterFile) -> None:
        self.minimum, self.maximum = file.numbers("least and greatest value", 2)
        self.line = file.line
        self._lower, self._upper = read_interpolation(file, "lower tail"), read_interpolation(file, "upper tail")

    def enclose(self, values: Floats) -> bool:
        return self.minimum <= values.min() and values.max() <= self.maximum

    def transform(self, values: Floats, scores: Floats) -> gstl.NormalScore:
        """Return the transform of a table. The tails begin where the table ends, even if that is beyond the limits."""
        lower = self._lower.interpolator((LINEAR, POWER))
        upper = self._upper.interpolator((LINEAR, POWER, HYPERBOLIC))
        minimum, maximum = min(self.minimum, values[0]), max(self.maximum, values[-1])
        with self._upper.line.blamed():
            return gstl.NormalScore.from_table(
                values, scores, minimum=minimum, maximum=maximum, lower=lower, upper=upper
            )


def weighted_values(file: DataFile, value: Column, weight: Column, limits: Limits) -> tuple[Floats, Floats]:
    """Return the values and their weights. A value is NaN if it is trimmed, or has no positive weight."""
    values = file.some_values(value, limits)
    weights = file.complete(weight, ~np.isnan(values), default=1.0)
    values[weights <= 0] = np.nan
    if not np.fmin.reduce(values) < np.fmax.reduce(values):
        raise value.line.error(f"{file.path} needs two or more different values that have weight")
    return values, weights


def read_weighted(named: NamedFile, value: Column, weight: Column, limits: Limits) -> tuple[Floats, Floats]:
    return weighted_values(DataFile(named, [weight, value]), value, weight, limits)


def ranked_scores(values: Floats, weights: Floats | None = None) -> Floats:
    """Return each value's normal score, at the middle of its weight.

    Equal values get different scores, in an order that is random but fixed.
    """
    rows = np.random.default_rng(0).permutation(np.flatnonzero(~np.isnan(values)))
    rows = rows[np.argsort(values[rows], kind="stable")]
    shares = np.ones(len(rows)) if weights is None else weights[rows]

    scores = np.full(len(values), np.nan)
    levels = (np.cumsum(shares) - shares / 2) / shares.sum()
    scores[rows] = gstl.cdf_transform(levels, gstl.ContinuousCdf([0, 1], [0, 1]), gstl.GaussianCdf())
    return scores


def as_table(values: Floats, scores: Floats) -> tuple[Floats, Floats]:
    is_known = ~np.isnan(values)
    return np.sort(values[is_known]), np.sort(scores[is_known])


def write_table(output: Output, values: Floats, scores: Floats) -> None:
    with output.writing() as file:
        printing.write_rows(file, [values, scores], printing.row_format([values, scores], printing.Fixed(12, 5)))
