"""The isometric log-ratio transform of compositions."""

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.calls.call import public_call
from gstl.calls.warnings import EstimationWarning, warn
from gstl.concepts import Floats, Indices
from gstl.docstrings import documented
from gstl.models.transforms.tables import JointTransform, Table, combined

_CLOSE = 1e-6  # of the total: sums that differ by less are the same
_ROUNDED = 0.01  # of the total: sums this close, on both sides of a given total, count as rounded
_MOST_REST = 1e15  # the most that the total may be, as a multiple of the largest sum of parts
_OF_LIMIT = 0.65  # a zero stands for this share of its detection limit
_LEAST_LOG = -690.0  # of a share, so that no part becomes 0


@documented
class LogRatio(JointTransform):
    """A joint transform of parts of a whole, whose inverse gives parts that are positive and keep their total.

    The scores are isometric log-ratios, less their weighted means. The first compares the second largest part with
    the largest, and each further one the next part with all the larger ones. They are neither Gaussian nor independent,
    so chain a `PPMT` after it.

    A zero has no logarithm. It is taken as 0.65 of its detection limit, and the rest of its row shrinks to keep the
    sum. The inverse gives that small value, and not 0.

    Args:
        table: {joint_table} Each variable is one part.
        weights: {row_weights}
        total: What a whole sample comes to, such as 100. If the parts add up to less, the rest is one more part, which
            the inverse leaves out. Sums within 1 % on either side of it are scaled to it. With None, parts that have
            one sum keep that, and there is one score fewer than parts. If their sums differ, the last score is the
            logarithm of the sum, which has no bound.
        detection_limits: One number, or one for each part. By default each is that part's least positive value.

    Attributes:
        total: What the parts add up to, with any rest. It is None if their sum is free.
        variables: The number of columns in a table of values.
        factors: The number of columns in a table of scores.

    Raises:
        ValueError: When a row lacks a part, has a negative one, or adds up to more than the total.

    Warns:
        EstimationWarning: When a part is 0 and there are no detection limits.

    References:
        Egozcue and others, Isometric logratio transformations for compositional data analysis.

        Martín-Fernández and others, Dealing with zeros and missing values in compositional data sets using
        nonparametric imputation.

    Example:
        >>> ratios = gstl.LogRatio([[60, 30, 10], [20, 50, 30], [40, 40, 20]])
        >>> ratios.inverse([[0, 0], [3, -2]]).round(1)
        array([[38.8, 41.8, 19.4],
               [98. ,  1.5,  0.5]])
    """

    @public_call
    def __init__(
        self,
        table: Table,
        weights: ArrayLike | None = None,
        *,
        total: float | None = None,
        detection_limits: ArrayLike | None = None,
    ) -> None:
        columns, shares, rows = self._sample_of(table, weights)
        sums = columns.sum(axis=0)
        usual = float(np.median(sums)) if total is None else checks.number(total, "total", above=0)
        if total is not None and usual > _MOST_REST * sums.max():
            raise ValueError(f"total is {usual:g}, but no row adds up to more than {sums.max():g}. Check their units")
        is_rounded = total is not None and sums.max() > usual * (1 + _CLOSE)  # so no rest can make up the difference
        self._slack = _ROUNDED if is_rounded and sums.min() >= usual * (1 - _ROUNDED) else _CLOSE
        is_closed = bool((np.abs(sums - usual) <= self._slack * usual).all())
        self.total = float(f"{usual:.12g}") if is_closed or total is not None else None
        self._has_rest = total is not None and not is_closed
        self.factors = self.variables - is_closed
        if not self.factors:
            raise ValueError("table has one part, which is the same in every row")

        parts = self._parts(columns, rows)
        self._limits = np.where(parts > 0, parts, np.inf).min(axis=1)
        if detection_limits is not None:
            limits = checks.per_axis(detection_limits, self.variables, "detection_limits", above=0)
            self._limits[: self.variables] = limits
        if np.isinf(self._limits).any():
            raise ValueError(f"part {self._limits.argmax()} is 0 in every row. Leave it out")
        if detection_limits is None and (zeros := np.flatnonzero((parts == 0).any(axis=0))).size:
            warn(
                f"{len(zeros)} row(s) have a part that is 0, such as row {rows[zeros[0]]}. Each zero is taken as "
                f"{_OF_LIMIT} of that part's least positive value. Give detection_limits to choose otherwise.",
                EstimationWarning,
            )

        # A tight ratio of two major parts then has a score of its own, and is not lost in those of the traces.
        by_size = np.argsort(-np.einsum("kn,n->k", parts / parts.sum(axis=0), shares), kind="stable")
        self._basis = _contrasts(len(parts))[:, np.argsort(by_size)]
        self._means = np.zeros((self.factors, 1))
        self._means = np.einsum("kn,n->k", self._forward(columns, rows), shares)[:, None]

    def _parts(self, columns: Floats, rows: Indices) -> Floats:
        """Check the parts and return them, with what is left of the total as one more part if there is any."""
        sums = columns.sum(axis=0)
        if (wrong := np.flatnonzero((columns < 0).any(axis=0) | (sums == 0))).size:
            raise ValueError(f"row {rows[wrong[0]]} has a negative part, or none above 0 ({len(wrong)} rows in all)")
        if self.total is None:
            return columns
        rest = self.total - sums
        if (
            wrong := np.flatnonzero((-rest if self._has_rest else np.abs(rest)) > (self._slack + _CLOSE) * self.total)
        ).size:
            raise ValueError(
                f"row {rows[wrong[0]]} adds up to {sums[wrong[0]]:.8g}, but the total is {self.total:g} ({len(wrong)} "
                "rows in all). If the parts are the whole, scale each row to the total"
            )
        return np.vstack([columns, np.where(rest > 1e-12 * self.total, rest, 0)]) if self._has_rest else columns

    def _forward(self, columns: Floats, rows: Indices) -> Floats:
        parts = self._parts(columns, rows)
        sums, added = parts.sum(axis=0), (parts == 0) * _OF_LIMIT * self._limits[:, None]
        if (wrong := np.flatnonzero(added.sum(axis=0) >= sums)).size:
            raise ValueError(f"the detection limits of the zeros in row {rows[wrong[0]]} exceed that row's sum")
        scores = combined(self._basis, np.log(parts * (1 - added.sum(axis=0) / sums) + added))
        return (np.vstack([scores, np.log(sums)]) if self.total is None else scores) - self._means

    def _backward(self, columns: Floats) -> Floats:
        scores = columns + self._means
        logarithms = combined(self._basis.T, scores[: len(self._basis)]) if len(self._basis) else np.zeros_like(scores)
        shares = np.exp(np.maximum(logarithms - logarithms.max(axis=0), _LEAST_LOG))
        sums = np.exp(scores[-1].clip(-200, 200)) if self.total is None else self.total
        return (shares * (sums / sum(shares)))[: self.variables]

    def __repr__(self) -> str:
        whole = "a free sum" if self.total is None else f"a total of {self.total:g}"
        return f"<LogRatio of {self.variables} parts{' and a rest' * self._has_rest}, with {whole}>"


def _contrasts(parts: int) -> Floats:
    """Helmert's orthonormal rows, each of which adds up to 0."""
    before = np.arange(1.0, parts)[:, None]
    return (before * np.eye(parts - 1, parts, 1) - np.tri(parts - 1, parts)) / np.sqrt(before * (before + 1))
