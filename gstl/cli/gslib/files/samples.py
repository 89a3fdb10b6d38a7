"""A data file's rows as a PointSet."""

import warnings
from collections.abc import Sequence

import numpy as np

import gstl
from gstl.cli.console import Console
from gstl.cli.gslib.files.tables import Column, DataFile
from gstl.concepts import Floats


def samples_of(
    file: DataFile,
    axes: Sequence[Column],
    values: Floats,
    grid: gstl.Grid,
    *,
    averaged: bool = True,
    drift: Floats | None = None,
    attributes: Floats | None = None,
) -> gstl.PointSet:
    """Return the data, with a row for each of the file's.

    Samples at one location are `averaged`, or else only the first is kept.
    """
    for name, column, count in zip("xyz", axes, grid.shape):
        if not column and count > 1:
            column.line.warn(f"there is no column for {name}, so all data lie at the grid's first {name}")
    coords = file.coords(axes, grid.origin, ~np.isnan(values))

    data = gstl.PointSet(coords, values, drift=drift, attributes=attributes, duplicates="average")
    repeated = np.flatnonzero(np.isnan(data.values) & ~np.isnan(values))
    if not len(repeated):
        return data

    first = np.flatnonzero((coords == coords[repeated[0]]).all(axis=1) & ~np.isnan(values))[0]
    remedy = "are averaged" if averaged else "give way to the first"
    doubt = f"it is at the location of line {file.line_of(first)}. Such samples {remedy} ({len(repeated)} in all)"
    warnings.warn(str(file.error(repeated[0], doubt)), stacklevel=2)
    if averaged:
        return data
    return gstl.PointSet(coords, np.where(np.isnan(data.values), np.nan, values), drift=drift, attributes=attributes)


def describe(console: Console, name: str, values: Floats) -> None:
    known = values[~np.isnan(values)]
    figures = f", mean {known.mean():.6g}, variance {known.var():.6g}" if len(known) else ""
    console.say(f"{name}: {len(known):,} of {values.size:,}{figures}")
