"""What joint transforms share: the checks of a table, and sphering."""

import abc
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.calls.call import public_call
from gstl.calls.threads import for_each
from gstl.concepts import Flags, Floats, Indices
from gstl.labels.frames import checked_order, column_names, taken_in
from gstl.models.domains.points import PointSet, is_inequality

Table = ArrayLike | Sequence[PointSet]

_ROWS_PER_TASK = 2**14
_COLLINEAR = 1e-10  # the least eigenvalue of a correlation matrix that can be sphered


class Sample(NamedTuple):
    """The rows of a table that have values and weight."""

    columns: Floats  # (variables, n)
    weights: Floats  # they add up to 1
    rows: Indices  # of the table


class JointTransform(abc.ABC):
    """The base of gstl's joint transforms. It checks tables, and hands their columns to `_forward` and `_backward`."""

    variables: int
    """The number of columns in a table of values."""
    factors: int
    """The number of columns in a table of scores."""

    def _sample_of(self, table: Table, weights: ArrayLike | None) -> Sample:
        values = as_table(table, "table")
        if values.ndim != 2 or not values.shape[1]:
            raise ValueError(f"table must have the shape (n, variables), got {values.shape}")
        self.variables = self.factors = values.shape[1]
        self._names = column_names(table)
        if weights is not None and (shape := checks.shape(weights, "weights")) != (len(values),):
            raise ValueError(f"weights must have one item for each of the {len(values)} rows, got the shape {shape}")
        numbers = np.where(complete_rows(values, "table"), np.arange(len(values)), np.nan)
        rows, shares = checks.weighted(numbers, weights)
        return Sample(values[rows.astype(np.int64)].T.copy(), shares, rows.astype(np.int64))

    @public_call
    def transform(self, values: Table) -> Floats:
        """Return the scores of a table of values.

        Args:
            values: An array of shape (..., variables), a frame whose columns go by their names, or a list of PointSets
                on the same rows. A row that is wholly NaN stays so.

        Returns:
            The scores, of shape (..., factors).

        Raises:
            ValueError: When a row lacks only some of its variables.
        """
        order = checked_order(column_names(values), self._names, "values")
        table = _with_columns(taken_in(order, as_table(values, "values")), self.variables, "values")
        rows = table.reshape(-1, self.variables)
        known = np.flatnonzero(complete_rows(rows, "values"))
        scores = np.full((len(rows), self.factors), np.nan)
        scores[known] = self._forward(rows[known].T.copy(), known).T
        return scores.reshape(*table.shape[:-1], self.factors)

    @public_call
    def inverse(self, scores: ArrayLike) -> Floats:
        """Return the values that have these scores.

        Args:
            scores: An array of shape (..., factors).

        Returns:
            The values, of shape (..., variables). A row with any NaN becomes all NaN.
        """
        table = _with_columns(checks.floats(scores, "scores"), self.factors, "scores")
        values = _in_chunks(self._backward, table.reshape(-1, self.factors), self.variables)
        return values.reshape(*table.shape[:-1], self.variables)

    @abc.abstractmethod
    def _forward(self, columns: Floats, rows: Indices) -> Floats:
        """Return the scores of complete columns, which may be overwritten. `rows` has the row numbers, for messages."""

    @abc.abstractmethod
    def _backward(self, columns: Floats) -> Floats:
        """Return the values of finite scores. No bit of a row's result may depend on the other rows."""


def as_table(table: Table, name: str) -> Floats:
    """Return a table as an array. The values of a list of PointSets become its columns."""
    if not (isinstance(table, list | tuple) and table and all(isinstance(each, PointSet) for each in table)):
        return checks.floats(table, name)
    for v, points in enumerate(table):
        if not np.array_equal(points.coords, table[0].coords):
            raise ValueError(
                f"a joint transform needs all variables at the same rows, but the locations of {name}[{v}] are not "
                f"those of {name}[0]. Build the PointSets from one table"
            )
        if points.categories or is_inequality(points).any():
            raise ValueError(f"a joint transform needs numbers, but {name}[{v}] has categories, or bounds for values")
    return np.column_stack([points.values for points in table])


def complete_rows(table: Floats, name: str) -> Flags:
    """Flag the rows that have all variables. Refuse a row that has only some."""
    is_missing = np.isnan(table)
    if (rows := np.flatnonzero((np.abs(table) >= checks.LARGEST).any(axis=1))).size:
        raise ValueError(f"row {rows[0]} of {name} is infinite, or beyond {checks.LARGEST:g}")
    if (rows := np.flatnonzero(is_missing.any(axis=1) & ~is_missing.all(axis=1))).size:
        raise ValueError(
            f"row {rows[0]} of {name} lacks variable {is_missing[rows[0]].argmax()} ({len(rows)} such rows in all), "
            "and a joint transform needs every variable. Drop those rows, as a frame's dropna does, or fill them in"
        )
    return ~is_missing[:, 0]


def _with_columns(table: Floats, count: int, name: str) -> Floats:
    if table.shape[-1:] != (count,):
        raise ValueError(f"{name} must have the shape (n, {count}), with the variables last, got {table.shape}")
    return table


def _in_chunks(function: Callable[[Floats], Floats], rows: Floats, width: int) -> Floats:
    out = np.empty((len(rows), width))

    def fill(start: int) -> None:
        columns, own = rows[start : start + _ROWS_PER_TASK].T.copy(), out[start : start + _ROWS_PER_TASK]
        if (np.abs(columns) >= checks.LARGEST).any():
            raise ValueError(f"scores must be finite and below {checks.LARGEST:g}, or NaN")
        is_known = ~np.isnan(columns).any(axis=0)
        if is_known.all():
            own[:] = function(columns).T
        else:
            own[~is_known], own[is_known] = np.nan, function(np.ascontiguousarray(columns[:, is_known])).T

    fill(0)  # compiles in this thread, where Ctrl-C reaches it
    for_each(fill, range(_ROWS_PER_TASK, len(rows), _ROWS_PER_TASK))
    return out


def combined(matrix: Floats, columns: Floats) -> Floats:
    """Return `matrix @ columns` without BLAS, whose rounding would depend on a point's place among the others."""
    out = matrix[:, :1] * columns[0]
    for shares, column in zip(matrix.T[1:], columns[1:]):
        out += shares[:, None] * column
    return out


class Sphering(NamedTuple):
    """A linear map to factors that have the mean 0 and the variance 1, and no correlation."""

    means: Floats  # (variables, 1)
    matrix: Floats
    inverse: Floats

    def forward(self, columns: Floats) -> Floats:
        return combined(self.matrix, columns - self.means)

    def backward(self, factors: Floats) -> Floats:
        return combined(self.inverse, factors) + self.means

    def turned(self, rotation: Floats) -> "Sphering":
        return Sphering(self.means, rotation @ self.matrix, self.inverse @ rotation.T)


def sphering_of(columns: Floats, weights: Floats) -> Sphering:
    """Return the Sphering that keeps each factor most like its own variable."""
    if len(weights) <= len(columns) + 1:
        raise ValueError(f"table has {len(weights)} complete rows, which are too few for {len(columns)} variables")
    require_spread(columns)
    means = np.einsum("kn,n->k", columns, weights)[:, None]
    covariance = np.einsum("in,jn,n->ij", columns - means, columns - means, weights)
    deviations = np.sqrt(np.diag(covariance))
    sizes, axes = np.linalg.eigh(covariance / np.outer(deviations, deviations))
    if sizes[0] < _COLLINEAR:
        raise ValueError(
            f"the variables {np.flatnonzero(np.abs(axes[:, 0]) > 1e-4).tolist()} determine one another. Leave one out "
            "or, if they add up to a total, chain the transform after a LogRatio"
        )
    return Sphering(
        means, (axes / sizes**0.5) @ axes.T / deviations, deviations[:, None] * (axes * sizes**0.5) @ axes.T
    )


def require_spread(columns: Floats) -> None:
    if (constant := np.flatnonzero(np.ptp(columns, axis=1) == 0)).size:
        raise ValueError(f"variable {constant[0]} is {columns[constant[0], 0]:g} in every row. Leave it out")
