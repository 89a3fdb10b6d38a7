"""What `auto_krige` returns: the estimates, the model that was chosen, and how well that validates."""

import functools
import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gstl.algorithms.search.locations import locations
from gstl.calls.call import public_call
from gstl.concepts import Indices, KrigingConstraint
from gstl.docstrings import documented
from gstl.engine.automatic.blocks import PROBES, Blocks, blocks_like
from gstl.engine.automatic.choice import method_for
from gstl.engine.automatic.selection import Candidate
from gstl.models.domains.points import PointSet
from gstl.models.neighborhoods import Search, UnionSearch
from gstl.workflows.analysis.validation import CrossValidation, cross_validate
from gstl.workflows.kriging.latent_results import LatentResult
from gstl.workflows.kriging.results import KrigingResult

_FARTHER = 1.5  # the summary cautions if targets lie this many times as far from the data as those left out


@documented
@dataclass(frozen=True, eq=False)
class AutoKrigingResult(KrigingResult):
    """The estimates of `auto_krige`, with the model that it chose. Print it to see the choice and how it validates.

    Given `data`, `covariance`, `constraint` and `search`, `krige` gives the same estimates.

    Attributes:
        estimate: {result_estimate}
        variance: The kriging variances, in the targets' shape. Where the constraint is a known mean or trend, they
            include the variance of that trend's error.
        status: {result_status}
        domain: {result_domain}
        covariance: The chosen Covariance.
        constraint: The chosen model of the mean.
        search: The chosen search, or None for all the data.
        data: The PointSet that was kriged. Any repeats are merged, and the `noise` is in the error variances.
        candidates: All the models that were fitted, with the best first. Each has `form`, `covariance`, `degree`,
            `log_likelihood` and `bic`.
        noise: The variance that was fitted between repeats at one site, or 0. A new measurement has this variance on
            top of `variance`.

    Example:
        >>> result = gstl.auto_krige(gstl.datasets.coal_ash(), [[5.5, 10.5]])
        >>> result.search is None, round(result.cross_validation.statistics["root_mean_squared_error"], 1)
        (True, 1.1)
    """

    covariance: Any
    constraint: KrigingConstraint
    search: Search | UnionSearch | None
    data: PointSet = field(repr=False)
    candidates: tuple[Candidate, ...] = field(repr=False)
    noise: float = field(default=0.0, kw_only=True)
    _local_mean: KrigingConstraint | None = field(default=None, kw_only=True, repr=False)  # for use with the search
    _left_out: int = field(default=0, kw_only=True, repr=False)  # directions of the trend
    _averaged: int = field(default=0, kw_only=True, repr=False)  # rows

    def __setstate__(self, state: dict[str, object]) -> None:
        added = {"noise": 0.0, "_local_mean": None, "_left_out": 0, "_averaged": 0}  # older pickles lack these
        vars(self).update(added | state)

    @functools.cached_property
    def cross_validation(self) -> CrossValidation:
        """The CrossValidation that leaves out one datum at a time. It is computed when first asked for."""
        return self._validated(None)

    @functools.cached_property
    def validation(self) -> CrossValidation:
        """The CrossValidation that leaves out blocks of data. Printing the result reports this one.

        Each datum is then about as far from the remaining data as the targets are from the data. If the targets lie
        among the data, it equals `cross_validation`.
        """
        return self.cross_validation if self._blocks.labels is None else self._validated(self._blocks.labels)

    def _validated(self, folds: Indices | None) -> CrossValidation:
        return cross_validate(self.data, self.covariance, constraint=self.constraint, search=self.search, folds=folds)

    @functools.cached_property
    @public_call
    def _blocks(self) -> Blocks:
        estimated = np.flatnonzero(self.status.ravel() == 0)
        probes = np.random.default_rng(0).choice(estimated, min(len(estimated), PROBES), replace=False)
        return blocks_like(self.data, self.covariance, locations(self.domain, probes).reshape(-1, self.data.dim))

    def __str__(self) -> str:
        best = self.candidates[0]
        shape = ", shaped like that of the logarithms" if best.from_logarithms else ""
        trend = "a linear trend" if best.degree else "a constant"
        mean = f"{trend} and the drift" if self.data.drift.shape[1] else trend
        untold = f", less {self._left_out} direction(s) that the data cannot tell" if self._left_out else ""
        lines = [f"Covariance: {_rounded(repr(self.covariance))}{shape}", f"Mean: {mean}{untold}"]
        if self.noise:
            lines.append(f"Repeats: they differ by a noise of variance {self.noise:.3g}, which is filtered out")
        elif self._averaged:
            lines.append(f"Repeats: {self._averaged} averaged, which are too few or too alike to tell a noise")
        return "\n".join([*lines, f"Search: {self._neighbors()}", self._summary()])

    def _neighbors(self) -> str:
        if isinstance(self.search, UnionSearch):
            most = sum(getattr(each, "max_points", 0) for each in self.search.searches)
            return f"up to {most} data that are near in place, in time, or in both"
        return f"the nearest {self.search.max_points} data" if self.search else "all the data"

    def _summary(self) -> str:
        """Return the printed line that says how well the model validates."""
        scores, (labels, kind, ratio) = self.validation.statistics, self._blocks
        groups = "" if labels is None else f" in {labels.max() + 1} {kind}"
        caution = f". The targets are {ratio:.2g} times as far from the data as those left out" * (ratio > _FARTHER)
        if bounds := scores.get("bounds_not_scored"):
            caution += f". That leaves out {bounds} bounds, so the errors are those of the measured values alone"
        return (
            f"Cross-validation of {scores['count']} data{groups}: "
            f"root mean squared error {scores['root_mean_squared_error']:.3g}, "
            f"{scores['mean_squared_standardized'] ** 0.5:.2f} times the predicted one{caution}"
        )


@dataclass(frozen=True, eq=False)
class AutoLatentResult(AutoKrigingResult, LatentResult):
    """The result of `auto_krige` for data with a family or with bounds.

    Its `covariance` and `constraint` are for `krige_latent`. Its `search` serves the validation alone.
    """

    def _validated(self, folds: Indices | None) -> CrossValidation:
        return cross_validate(
            self.data,
            self.covariance,
            constraint=self._local_mean or self.constraint,
            search=self.search,
            folds=folds,
            family=self.family,
            method=method_for(self.family),
        )

    def _summary(self) -> str:
        try:
            return super()._summary()
        except TypeError as error:
            return f"No cross-validation, since {error}"

    def _neighbors(self) -> str:
        return "as krige_latent chooses" if self.search else "all the data"

    def __str__(self) -> str:
        return f"Family: {_rounded(repr(self.family))}\n" * (self.family is not None) + super().__str__()


def _rounded(text: str) -> str:
    """Return the text with each number rounded to three digits."""

    def shorter(number: re.Match[str]) -> str:
        rounded = float(f"{float(number[0]):.3g}")
        return f"{rounded:g}"

    return re.sub(r"\d+\.\d+(e[-+]\d+)?", shorter, text)
