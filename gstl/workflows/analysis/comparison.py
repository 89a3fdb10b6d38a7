"""The results of `check_realizations`."""

from dataclasses import dataclass

import numpy as np

from gstl.concepts import Floats
from gstl.docstrings import documented


@documented
@dataclass(frozen=True, eq=False)
class CheckedStatistic:
    """One statistic of each realization, beside its expected value. `check_realizations` gives these.

    Attributes:
        at: Where the statistic is taken. These are the probabilities of quantiles, the categories, the distances of a
            variogram, or the pairs of variables.
        realized: The statistic of each realization, of shape (realizations, len(at)).
        expected: The expected statistic, of shape (len(at),). It is NaN where nothing says what to expect.

    Example:
        >>> grid, covariance = gstl.Grid((50, 50)), gstl.Spherical(1, 10)
        >>> fields = gstl.gaussian_field(grid, covariance, realizations=20, seed=1)
        >>> along_x = gstl.check_realizations(fields, grid, covariance=covariance).variograms["x"]
        >>> print(along_x.at[:2], along_x.expected[:2].round(2), along_x.mean[:2].round(2))
        [1. 2.] [0.15 0.3 ] [0.15 0.3 ]
    """

    at: Floats
    realized: Floats
    expected: Floats

    @property
    def mean(self) -> Floats:
        """The mean over the realizations, of shape (len(at),)."""
        return self.realized.mean(axis=0)

    @property
    def spread(self) -> Floats:
        """The standard deviation among the realizations."""
        return self.realized.std(axis=0, ddof=int(len(self.realized) > 1))

    @property
    def standard_error(self) -> Floats:
        """The standard error of the mean. A bias is real where it is several times this."""
        return self.spread / np.sqrt(len(self.realized))


@documented
@dataclass(frozen=True, eq=False, repr=False)
class RealizationCheck:
    """What `check_realizations` found. Print it for a summary, or draw it with `gstl.plot.check`.

    Attributes:
        count: The number of realizations.
        data_on_nodes: The number of data that lie on nodes.
        honored: How many of those data every realization reproduces, or keeps within their bounds.
        histogram: A CheckedStatistic of the quantiles of a continuous variable, or None for categories.
        proportions: A CheckedStatistic of the proportions of the categories, or None for a continuous variable.
        variograms: A dict with a CheckedStatistic for each direction, such as "x". For categories, it has one for each
            indicator and direction, such as "1 along x".

    Example:
        >>> grid, covariance = gstl.Grid((50, 50)), gstl.Spherical(1, 10)
        >>> fields = gstl.gaussian_field(grid, covariance, realizations=20, seed=1)
        >>> check = gstl.check_realizations(fields, grid, covariance=covariance)
        >>> check.count, check.histogram.realized.shape, list(check.variograms)
        (20, (20, 99), ['x', 'y'])
    """

    count: int
    data_on_nodes: int
    honored: int
    histogram: CheckedStatistic | None
    proportions: CheckedStatistic | None
    variograms: dict[str, CheckedStatistic]

    def __repr__(self) -> str:
        lines = [f"{self.count} realizations honor {self.honored} of the {self.data_on_nodes} data on nodes."]
        lines.append(f"{'':30}{'expected':>10}{'mean':>10}{'spread':>10}")
        if histogram := self.histogram:
            lines += [_line(f"quantile {p}", histogram, np.abs(histogram.at - p).argmin()) for p in (0.1, 0.5, 0.9)]
        if proportions := self.proportions:
            lines += [_line(f"proportion of {c:g}", proportions, i) for i, c in enumerate(proportions.at)]
        for name, own in self.variograms.items():
            lines += [_line(f"gamma {name} at {own.at[i]:.3g}", own, i) for i in sorted({0, len(own.at) // 2})]
        return "\n".join(lines)


@documented
@dataclass(frozen=True, eq=False, repr=False)
class JointCheck:
    """What `check_realizations` found for several variables. Print it, or draw it with `gstl.plot.check`.

    Attributes:
        variables: A tuple with the RealizationCheck of each variable on its own.
        correlations: A CheckedStatistic of the linear correlation of each pair of variables. The expected value is that
            of the data, at the locations that have both variables.
        rank_correlations: The same statistic for the ranks, which a few extreme values do not sway.

    Example:
        >>> grid = gstl.Grid((20, 20))
        >>> first, noise = gstl.gaussian_field(grid, gstl.Spherical(1, 5), realizations=2, seed=1)
        >>> fields = np.array([[first, 2 * first + 0.01 * noise]])  # one realization of two variables
        >>> data = [gstl.PointSet(grid.locations()[::7], field.ravel()[::7]) for field in fields[0]]
        >>> check = gstl.check_realizations(fields, grid, data=data)
        >>> print(check.correlations.at, check.correlations.expected.round(2), check.correlations.mean.round(2))
        [[0 1]] [1.] [1.]
    """

    variables: tuple[RealizationCheck, ...]
    correlations: CheckedStatistic
    rank_correlations: CheckedStatistic

    def __repr__(self) -> str:
        lines = [f"Variable {v}: {own!r}" for v, own in enumerate(self.variables)]
        lines.append(f"{'Together':30}{'expected':>10}{'mean':>10}{'spread':>10}")
        for name, own in ("correlation", self.correlations), ("rank correlation", self.rank_correlations):
            lines += [_line(f"{name} of {a} and {b}", own, i) for i, (a, b) in enumerate(own.at)]
        return "\n".join(lines)


def _line(label: str, comparison: CheckedStatistic, i: int | np.intp) -> str:
    columns = comparison.expected[i], comparison.mean[i], comparison.spread[i]
    return f"{label:30}" + "".join(f"{number:10.3g}" for number in columns)
