"""Data that were measured more than once at a site. Without error variances, each has a nugget of its own."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from gstl.algorithms.search.coincidence import coincident
from gstl.concepts import Covariance
from gstl.engine.data import Data, listed_sets
from gstl.jit import optional
from gstl.models.covariance import algebra, traits
from gstl.models.covariance.tagged import AmongRepeats, place_with
from gstl.models.domains.points import PointSet, changed
from gstl.models.supports.observations import Observations, as_rows, with_rows

# Repeats are doubted if they vary by this many times their stated variance, and chi-squared has this excess.
_TOO_WIDE, _BY_CHANCE = 10, 25


class Repeats:
    """The rows of a table that share a site.

    `numbers` counts the rows at a site from 0 if two or more of them have no error variance. Elsewhere it is 0.
    """

    def __init__(self, table: PointSet, are_points: bool) -> None:
        """Only data at points can be repeats, so none are found if `are_points` is False."""
        self._table = table
        errors = [] if table.error_coordinate is None else [table.error_coordinate]
        known = np.flatnonzero(~np.isnan(table.values) & are_points)
        self._rows, self._firsts = rows, firsts = coincident(
            np.column_stack([table.coords, *errors, table.attributes]), known
        )
        exact = np.bincount(firsts, table.error_variance[rows] == 0, len(table))
        self._is_told_apart = exact[firsts] > 1

        order = np.argsort(firsts, kind="stable")
        self.numbers = np.zeros(len(table))
        self.numbers[rows[order]] = np.arange(len(rows)) - np.searchsorted(firsts[order], firsts[order])
        self.numbers[rows[~self._is_told_apart]] = 0
        self.exist = bool(self._is_told_apart.any())

    def seen(self, covariance: Covariance) -> Covariance:
        """Return the covariance for rows that are tagged with their `numbers`, so that each has its own nugget."""
        if not self.exist:
            return covariance
        return AmongRepeats(covariance, _without_noise(covariance), place_with(self._table.attributes.shape[1]))

    @property
    def remedy(self) -> str:
        first = self._firsts[self._is_told_apart][0]
        return (
            f"The data have repeats, as at {self._table.coords[first].tolist()}, and only a nugget lets those differ. "
            "Add a Nugget to the covariance, give your own model a method without_nugget, or give an error_variance"
        )

    def doubts(self) -> Iterator[str]:
        table, told = self._table, self._is_told_apart
        if self.exist and (table.values[self._rows] == table.values[self._firsts])[told].all():
            yield (
                "All the repeats at a site have the same value, which drives the nugget to 0. If they are copies, "
                'build the PointSet with duplicates="average"'
            )

        stated = ~told & (table.error_variance[self._rows] > 0)
        rows, sites = self._rows[stated], np.unique(self._firsts[stated], return_inverse=True)[1]
        weights = 1 / table.error_variance[rows]
        means = np.bincount(sites, weights * table.values[rows]) / np.bincount(sites, weights)
        squares, freedom = float(weights @ (table.values[rows] - means[sites]) ** 2), len(rows) - len(means)
        is_alike = (table.drift[rows] == table.drift[self._firsts[stated]]).all()  # or the drift may explain them
        if is_alike and squares > max(_TOO_WIDE * freedom, freedom + _BY_CHANCE):
            yield (
                f"Repeats at one site vary {squares / freedom:.3g} times as much as their error_variance says, and the "
                "nugget does not act between data that have one. Leave the error_variance out, and the nugget is "
                "fitted as their noise"
            )


def _without_noise(covariance: Any) -> Any:
    """Return the covariance without its nugget. A nugget on only some axes, such as a station effect, stays."""
    mapped: Callable[[Callable[[Any], Any]], Any] | None = optional(
        covariance, "_mapped", None, standing_for="__call__"
    )
    if mapped:
        return mapped(_without_noise)
    if len(structures := algebra.structures(covariance)) > 1:
        return algebra.nested(list(map(_without_noise, structures)))
    is_on_axes = any(factor.axes for term in algebra.terms(covariance) for factor in term.factors)
    return covariance if is_on_axes else traits.without_nugget(covariance)


def are_at_points(data: Data) -> bool:
    return all(isinstance(each, PointSet) and each.block is None for each in listed_sets(data))


def with_errors(data: Data) -> Data:
    """Return the data with an error variance of 1, so that a problem which only checks them allows repeats."""
    if isinstance(data, list | tuple):
        return [with_errors(each) for each in data]  # type: ignore[misc]
    if not isinstance(data, PointSet | Observations) or as_rows(data).categories:
        return data  # the problem refuses it
    rows = changed(as_rows(data), error_variance=1.0)
    return with_rows(data, rows) if isinstance(data, Observations) else rows
