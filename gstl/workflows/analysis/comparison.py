"""What checking realizations gives."""

from dataclasses import dataclass

import numpy as np

from gstl.concepts import Floats
from gstl.docstrings import documented


@documented
@dataclass(frozen=True, eq=False)
class CheckedStatistic:
    """One statistic of each realization at some points, beside what is expected there."""

    at: Floats
    """The probabilities of quantiles, the categories, the distances of a variogram, or the pairs of variables."""
    realized: Floats
    """The statistic of each realization, of shape (realizations, len(at))."""
    expected: Floats
    """NaN where nothing says what to expect."""

    @property
    def mean(self) -> Floats:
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
    """What `check_realizations` found. Print it for a summary, or draw it with `gstl.plot.check`."""

    count: int
    data_on_nodes: int
    honored: int
    """How many of those data every realization has, or keeps within their bounds."""
    histogram: CheckedStatistic | None
    """Quantiles of a continuous variable."""
    proportions: CheckedStatistic | None
    """The proportions of categories."""
    variograms: dict[str, CheckedStatistic]
    """The variograms by direction, such as "x". Those of categories are by indicator too, such as "1 along x"."""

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
    """What `check_realizations` found for several variables. Print it, or draw it with `gstl.plot.check`."""

    variables: tuple[RealizationCheck, ...]
    """The check of each variable on its own."""
    correlations: CheckedStatistic
    """The linear correlation of each two variables, beside that of the data at the locations that have both."""
    rank_correlations: CheckedStatistic
    """The same for their ranks, which a few extreme values do not sway."""

    def __repr__(self) -> str:
        lines = [f"Variable {v}: {own!r}" for v, own in enumerate(self.variables)]
        lines.append(f"{'Together':30}{'expected':>10}{'mean':>10}{'spread':>10}")
        for name, own in ("correlation", self.correlations), ("rank correlation", self.rank_correlations):
            lines += [_line(f"{name} of {a} and {b}", own, i) for i, (a, b) in enumerate(own.at)]
        return "\n".join(lines)


def _line(label: str, comparison: CheckedStatistic, i: int | np.intp) -> str:
    columns = comparison.expected[i], comparison.mean[i], comparison.spread[i]
    return f"{label:30}" + "".join(f"{number:10.3g}" for number in columns)
