"""What to estimate at each target, which makes the right-hand sides of its system."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gstl.algorithms.kriging.systems import RightSides, Support
from gstl.concepts import Covariance, Floats, Indices
from gstl.engine.batch import TargetBatch
from gstl.engine.problem import KrigingProblem, covariance_of_supports


class Component(NamedTuple):
    """A part of the variable: the one that has this part of its covariance, with the mean or without."""

    covariance: Covariance
    has_mean: bool


class Estimand:
    """Some variables of a problem, at points or `averaged` over blocks; or the `trend` of one, and its coefficients."""

    def __init__(
        self,
        problem: KrigingProblem,
        variables: Sequence[int],
        *,
        averaged: bool = False,
        offsets: Floats | None = None,
        trend: bool = False,
        component: Component | None = None,
    ) -> None:
        """`offsets` are the points of the block, if all targets have the same one."""
        self.problem = problem
        self.variables = np.array(variables, np.int64)
        self.trend = trend
        self.sides = len(variables) + trend * problem.terms
        self._has_mean = component is None or component.has_mean
        own = problem if component is None else problem.with_covariance(component.covariance)
        self.covariance = own.averaged if averaged else own.covariance  # wherever the target takes part

        self._prior: Floats | None = None  # of each variable, where it is the same at all targets
        if problem.stationary and not averaged:
            self._prior = np.array(own.sills)[self.variables]
        elif problem.stationary and offsets is not None:
            block = Support(offsets[None], np.full((1, len(offsets)), 1 / len(offsets)))
            self._prior = self._variances(block)[0]

    def right_sides(self, batch: TargetBatch, centers: Floats) -> RightSides:
        """With the drift terms measured from `centers`."""
        terms, means = self.mean_over(batch.support, batch.drift, self.variables, centers)
        if self.trend:
            return self._of_trend(batch, terms, means)
        if not self._has_mean:
            terms, means = np.zeros_like(terms), np.zeros_like(means)
        return RightSides(batch.support, self.variables, terms, means, self._priors(batch))

    def mean_over(self, support: Support, drift: Floats, variables: Indices, centers: Floats) -> tuple[Floats, Floats]:
        """The drift terms (m, r, p) and known means (m, r) of some variables, averaged over each support."""
        m, q = support.shares.shape
        if q == len(variables) == drift.shape[1] == 1:
            return self.problem.mean.at(support.points, variables, drift, centers)

        each = np.repeat(variables, q)
        points = np.tile(support.points, (1, len(variables), 1))
        terms, means = self.problem.mean.at(points, each, drift[:, each], centers)
        terms = terms.reshape(m, len(variables), q, self.problem.terms)
        means = means.reshape(m, len(variables), q)
        if q == 1:
            return terms[:, :, 0], means[:, :, 0]
        shares = support.shares[:, None]
        return (terms * shares[..., None]).sum(axis=2), (means * shares).sum(axis=2)

    def _of_trend(self, batch: TargetBatch, terms: Floats, means: Floats) -> RightSides:
        """Every covariance with the trend is 0. A coefficient is the trend where its term is 1 and the others are 0."""
        m, p = len(means), self.problem.terms
        nowhere = Support(np.zeros((m, 0, batch.centers.shape[1])), np.zeros((m, 0)))
        terms = np.concatenate([terms, np.broadcast_to(np.eye(p), (m, p, p))], axis=1)
        means = np.pad(means, ((0, 0), (0, p)))
        return RightSides(nowhere, np.repeat(self.variables, p + 1), terms, means, np.zeros((m, p + 1)))

    def _priors(self, batch: TargetBatch) -> Floats:
        if self._prior is None:
            return self._variances(batch.support)
        return np.full((len(batch.centers), len(self.variables)), self._prior)

    def _variances(self, support: Support) -> Floats:
        return np.column_stack(
            [covariance_of_supports(self.covariance, v, v, support, support) for v in self.variables]
        )
