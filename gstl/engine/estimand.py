"""What to estimate at each target, which makes the right-hand sides of its system."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gstl.algorithms.kriging.sums import Sums
from gstl.algorithms.kriging.systems import RightSides, Stencils
from gstl.concepts import Covariance, Floats, Indices
from gstl.engine.batch import TargetBatch
from gstl.engine.problem import KrigingProblem, covariance_of_stencils
from gstl.engine.supports.sums import of_stencils

AT_POINTS = Stencils(np.zeros((1, 1, 0)), np.ones((1, 1)))


class Component(NamedTuple):
    """A component of the variable, given by its part of the covariance and by whether it includes the mean."""

    covariance: Covariance
    has_mean: bool


class Estimand:
    """What is estimated: some variables of a problem, or the `trend` of one variable with its coefficients.

    Variables that are `averaged` over a support have no nugget.
    """

    def __init__(
        self,
        problem: KrigingProblem,
        variables: Sequence[int],
        *,
        averaged: bool = False,
        like: Stencils | None = AT_POINTS,
        trend: bool = False,
        component: Component | None = None,
    ) -> None:
        """`like` is the stencil of one target if all targets are shifted copies of it, and otherwise None."""
        self.problem = problem
        self.variables = np.array(variables, np.int64)
        self.trend = trend
        self.sides = len(variables) + trend * problem.terms
        self._has_mean = component is None or component.has_mean
        self.is_whole = component is None and not trend
        self._has_nugget = not averaged
        own = problem if component is None else problem.with_covariance(component.covariance)
        self.covariances = own.model.covariances  # for the pairs that include the target
        self.covariance = self.covariances.averaged if averaged else self.covariances.at_points

        self._prior: Floats | None = None  # each variable's variance, if it is the same at all targets
        if problem.stationary and like is AT_POINTS:
            self._prior = np.array(own.sills)[self.variables]
        elif problem.stationary and like is not None and not trend:
            self._prior = self._variances(like)[0]

    def as_sums(self, support: Stencils, variable: int) -> Sums:
        return of_stencils(support, variable, self._has_nugget)

    def right_sides(self, batch: TargetBatch, centers: Floats) -> RightSides:
        """Return the right-hand sides of a batch, with the drift terms measured from `centers`."""
        terms, means = self.mean_over(batch.support, batch.drift, self.variables, centers)
        if self.trend:
            return self._of_trend(batch, terms, means)
        if not self._has_mean:
            terms, means = np.zeros_like(terms), np.zeros_like(means)
        return RightSides(batch.support, self.variables, terms, means, self._priors(batch))

    def mean_over(self, support: Stencils, drift: Floats, variables: Indices, centers: Floats) -> tuple[Floats, Floats]:
        """Return the drift terms (m, r, p) and known means (m, r) of some variables, summed over each support."""
        mean = self.problem.mean
        if not _are_points(support):
            elements = np.arange(len(centers))[:, None]
            parts = [mean.over(self.as_sums(support, v), drift[:, v], elements, centers) for v in variables.tolist()]
            terms, means = zip(*parts)
            return np.concatenate(terms, axis=1), np.concatenate(means, axis=1)
        if len(variables) == drift.shape[1] == 1:
            return mean.at(support.points, variables, drift, centers)
        return mean.at(np.tile(support.points, (1, len(variables), 1)), variables, drift[:, variables], centers)

    def _of_trend(self, batch: TargetBatch, terms: Floats, means: Floats) -> RightSides:
        """Return the right-hand sides for the trend and its coefficients.

        Every covariance with the trend is 0. A coefficient is the trend where its term is 1 and the others are 0.
        """
        m, p = len(means), self.problem.terms
        nowhere = Stencils(np.zeros((m, 0, batch.centers.shape[1])), np.zeros((m, 0)))
        terms = np.concatenate([terms, np.broadcast_to(np.eye(p), (m, p, p))], axis=1)
        means = np.pad(means, ((0, 0), (0, p)))
        return RightSides(nowhere, np.repeat(self.variables, p + 1), terms, means, np.zeros((m, p + 1)))

    def _priors(self, batch: TargetBatch) -> Floats:
        if self._prior is None:
            return self._variances(batch.support)
        return np.full((len(batch.centers), len(self.variables)), self._prior)

    def _variances(self, support: Stencils) -> Floats:
        if _are_points(support):
            each = [covariance_of_stencils(self.covariance, v, v, support, support) for v in self.variables]
        else:
            each = [self.covariances.variances(self.as_sums(support, v)) for v in self.variables.tolist()]
        return np.column_stack(each)


def _are_points(support: Stencils) -> bool:
    return support.shares.shape[1] == 1 and bool((support.shares == 1).all())
