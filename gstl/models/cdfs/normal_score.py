"""The normal score transform."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms.simulation.transform import cdf_transform
from gstl.concepts import Floats
from gstl.docstrings import documented
from gstl.models.cdfs.censored import sample_of
from gstl.models.cdfs.continuous import ContinuousCdf
from gstl.models.cdfs.empirical import UNIFORM
from gstl.models.cdfs.gaussian import GaussianCdf
from gstl.models.domains.points import PointSet


@documented
class NormalScore:
    """The transform of a sample's distribution to the standard Gaussian, and back.

    Pass it as the `transform` of a Gaussian method. Each value takes the probability at the middle of its weight. Equal
    values share one score. The whole range of scores that they stand for goes back to that value, so a spike keeps its
    share.

    Args:
        values: The sample, as an array or a PointSet. NaN is left out. The inequality data of a PointSet count too:
            each shares its weight among the values within its bounds.
        weights: {sample_weights}
        **tails: `minimum` and `maximum` are where the tails end. `lower`, `middle` and `upper` are the Interpolators
            below, between and above the values. Without them, results stay within the sample's range.

    Attributes:
        cdf: The ContinuousCdf that `inverse` gives to standard Gaussian values.

    Raises:
        ValueError: When all the values are equal.

    Example:
        >>> scores = gstl.NormalScore([1, 2, 4, 50])
        >>> print(scores.transform([1, 2, 4, 50]).round(2), scores.inverse([0, 9]))
        [-1.15 -0.32  0.32  1.15] [ 3. 50.]
    """

    def __init__(self, values: ArrayLike | PointSet, weights: ArrayLike | None = None, **tails: Any) -> None:
        if isinstance(values, PointSet):
            values, weights = sample_of(values, weights)
        values, weights = checks.weighted(values, weights)
        levels, group, sizes = np.unique(values, return_inverse=True, return_counts=True)
        if len(levels) < 2:
            raise ValueError(f"all values are {levels[0]:g}, so their variance is zero and they have no normal scores")
        shares = np.bincount(group, weights)
        tops, margins = np.cumsum(shares), shares / sizes / 2
        spans = np.column_stack([tops - shares + margins, tops - margins])
        spans = np.clip(np.maximum.accumulate(spans.ravel()), 0, 1)
        self.cdf = ContinuousCdf(np.repeat(levels, 2), spans, **tails)

    @staticmethod
    def from_table(values: ArrayLike, scores: ArrayLike, **tails: Any) -> "NormalScore":
        """Build GSLIB's transform from a table. Between its rows, values are linear in the score.

        Args:
            values: The values, in increasing order.
            scores: The normal score of each, in increasing order too.
            **tails: `minimum` and `maximum` are where the tails end, and `lower` and `upper` are their Interpolators.
                Without them, results stay within the table's range.

        Returns:
            A NormalScore.

        Raises:
            ValueError: When a column decreases or is constant.
        """
        return _ScoreTable(values, scores, **tails)

    def transform(self, values: ArrayLike) -> Floats:
        """Return the normal scores of any values.

        Args:
            values: An array of any shape. A value beyond the end of a tail gets the score of the sample's extreme.

        Returns:
            The scores, in the same shape. NaN stays NaN.
        """
        array, cdf = checks.floats(values, "values"), self.cdf
        levels, middles = cdf.thresholds[::2], (cdf.probabilities[::2] + cdf.probabilities[1::2]) / 2
        z = np.where((array > cdf.minimum) & (array < cdf.maximum), array, np.clip(array, levels[0], levels[-1]))
        nearest = np.minimum(np.searchsorted(levels, z), len(levels) - 1)
        of_levels = cdf_transform(middles, UNIFORM, GaussianCdf())
        return np.where(levels[nearest] == z, of_levels[nearest], cdf_transform(z, cdf, GaussianCdf()))

    def inverse(self, scores: ArrayLike) -> Floats:
        """Return the values that have these normal scores.

        Args:
            scores: An array of any shape.

        Returns:
            The values, in the same shape. NaN stays NaN.
        """
        return cdf_transform(checks.floats(scores, "scores"), GaussianCdf(), self.cdf)

    def __repr__(self) -> str:
        return f"<NormalScore of {len(self.cdf.thresholds) // 2} values, {self.cdf.minimum:g} to {self.cdf.maximum:g}>"


def spans_of(transform: NormalScore) -> tuple[Floats, Floats, Floats]:
    """Return the sample's distinct values, and the least and the greatest probability that each stands for."""
    cdf = transform.cdf
    return cdf.thresholds[::2], cdf.probabilities[::2], cdf.probabilities[1::2]


class _ScoreTable(NormalScore):
    """A NormalScore that interpolates in a table. Its `cdf` serves only for the table's own rows and the tails."""

    def __init__(self, values: ArrayLike, scores: ArrayLike, **tails: Any) -> None:
        self._values = checks.vector(values, "values").copy()
        self._scores = checks.vector(scores, "scores", len(self._values)).copy()
        if (np.diff(self._values) < 0).any() or (np.diff(self._scores) < 0).any():
            raise ValueError("the values and the scores of a table must both be in increasing order")
        if self._values[0] == self._values[-1] or self._scores[0] == self._scores[-1]:
            raise ValueError("a table needs two or more different values, and as many different scores")
        if "middle" in tails:
            raise TypeError("a table is linear in the score between its rows, so it takes no middle")

        levels, firsts, sizes = np.unique(self._values, return_index=True, return_counts=True)
        ends = np.column_stack([firsts, firsts + sizes - 1]).ravel()
        spans = cdf_transform(self._scores[ends], GaussianCdf(), UNIFORM)
        self.cdf = ContinuousCdf(np.repeat(levels, 2), spans, **tails)

    def transform(self, values: ArrayLike) -> Floats:
        array = checks.floats(values, "values")
        is_between = (array > self._values[0]) & (array < self._values[-1]) & ~np.isin(array, self._values)
        return np.where(is_between, np.interp(array, self._values, self._scores), super().transform(array))

    def inverse(self, scores: ArrayLike) -> Floats:
        array = checks.floats(scores, "scores")
        values = np.array(np.interp(array, self._scores, self._values))
        in_tails = (array < self._scores[0]) | (array > self._scores[-1])
        values[in_tails] = super().inverse(array[in_tails])
        return values
