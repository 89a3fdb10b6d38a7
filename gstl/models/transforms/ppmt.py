"""The projection pursuit multivariate transform."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms.pursuit import pursued, take_steps, undo_steps
from gstl.algorithms.randomness import Seed, fixed_seed, tags_of
from gstl.algorithms.simulation.transform import cdf_transform
from gstl.calls.call import public_call
from gstl.calls.warnings import EstimationWarning, warn
from gstl.concepts import Floats, Indices
from gstl.docstrings import documented
from gstl.models.cdfs import GaussianCdf, NormalScore
from gstl.models.cdfs.empirical import UNIFORM
from gstl.models.cdfs.normal_score import spans_of
from gstl.models.transforms.tables import JointTransform, Table, require_spread, sphering_of

_STEPS_PER_VARIABLE = 20
_MOST_STEPS = 10_000


@documented
class PPMT(JointTransform):
    """A joint transform to independent Gaussian factors, whose inverse restores curved relations and constraints.

    Each variable gets its normal scores, and those are sphered. Then, step by step, the least Gaussian projection is
    made Gaussian.

    Ties are broken at random: equal values are spread over the scores that they stand for, in a way that the seed and
    the rest of their rows decide. They all go back to that value. So a large spike adds to the factors' nugget.

    Args:
        table: {joint_table}
        weights: {row_weights}
        seed: The seed of the directions that are tried, and of the ties. None gives another transform at each call.
        iterations: The number of steps, which is 20 for each variable by default. More keep the variables' relations
            more closely, and add to the factors' nugget.
        marginals: A NormalScore for each variable, as for tails beyond the data. By default, values stay within the
            range of the data.

    Attributes:
        variables: The number of columns in a table of values.
        factors: The number of columns in a table of scores.

    Raises:
        ValueError: When a row lacks some of its variables, or a variable is constant or is determined by the others.

    Warns:
        EstimationWarning: When every row has the same sum, which only a LogRatio before it would keep.

    References:
        Barnett, Manchuk and Deutsch, Projection pursuit multivariate transform.

    Example:
        >>> copper, excess = np.random.default_rng(0).lognormal(size=(2, 500))
        >>> table = np.column_stack([copper, copper + excess])
        >>> ppmt = gstl.PPMT(table, seed=1)
        >>> scores = ppmt.transform(table)
        >>> bool(abs(np.corrcoef(scores.T)[0, 1]) < 0.05), np.allclose(ppmt.inverse(scores), table)
        (True, True)
    """

    @public_call
    def __init__(
        self,
        table: Table,
        weights: ArrayLike | None = None,
        *,
        seed: Seed = None,
        iterations: int | None = None,
        marginals: Sequence[NormalScore] | None = None,
    ) -> None:
        rng = np.random.default_rng(fixed_seed(seed))
        columns, shares, _ = self._sample_of(table, weights)
        count = _STEPS_PER_VARIABLE * self.variables if iterations is None else iterations
        if checks.count(count, "iterations", at_least=0) > _MOST_STEPS:
            raise ValueError(f"iterations must be at most {_MOST_STEPS:,}, got {iterations}")
        require_spread(columns)
        self._marginals = checks.listed(marginals, "marginals") or [NormalScore(own, shares) for own in columns]
        if len(self._marginals) != self.variables or not all(isinstance(each, NormalScore) for each in self._marginals):
            raise TypeError(f"marginals must list a gstl.NormalScore for each of the {self.variables} variables")

        self._key = int(rng.integers(2**62))
        scores = self._normal_scores(columns)
        self._sphering = sphering_of(scores, shares)
        self._steps = pursued(self._sphering.forward(scores), shares, count, rng)
        if np.ptp(totals := columns.sum(axis=0)) < 1e-6 * totals[0]:
            warn(
                f"Every row adds up to {totals[0]:g}, and a PPMT alone does not keep that. Chain it after a LogRatio.",
                EstimationWarning,
            )

    def _normal_scores(self, columns: Floats) -> Floats:
        scores, tags = np.empty(columns.shape), _tags_of_rows(columns, self._key)
        for own, values, marginal in zip(scores, columns, self._marginals):
            own[:], tags = marginal.transform(values), tags_of(tags)
            levels, bottoms, tops = spans_of(marginal)
            level = np.minimum(np.searchsorted(levels, values), len(levels) - 1)
            tied = np.flatnonzero((levels[level] == values) & (tops > bottoms + 1e-15)[level])
            places = bottoms[level[tied]] + (tags[tied] / 2.0**64 + 0.5) * (tops - bottoms)[level[tied]]
            own[tied] = cdf_transform(places, UNIFORM, GaussianCdf())
        return scores

    def _forward(self, columns: Floats, rows: Indices) -> Floats:
        points = self._sphering.forward(self._normal_scores(columns))
        take_steps(self._steps, points)
        return points

    def _backward(self, columns: Floats) -> Floats:
        scores = self._sphering.backward(undo_steps(self._steps, columns))
        return np.array([marginal.inverse(own) for marginal, own in zip(self._marginals, scores)])

    def __repr__(self) -> str:
        return f"<PPMT of {self.variables} variables, in {len(self._steps.directions)} steps>"


def _tags_of_rows(columns: Floats, key: int) -> Indices:
    """Random bits that depend on a row's values, and on how many identical rows came before it."""
    tags = np.full(columns.shape[1], key)
    for column in columns:
        tags = tags_of(tags ^ (column + 0.0).view(np.int64))
    order = np.argsort(tags, kind="stable")
    tags[order] += np.arange(len(tags)) - np.searchsorted(tags[order], tags[order])
    return tags
