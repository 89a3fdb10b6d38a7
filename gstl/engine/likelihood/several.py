"""The likelihood of a CovarianceSet, which is that of the stacked data of all the variables."""

import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from gstl.concepts import CovarianceSet, Indices, KrigingConstraint
from gstl.engine.data import Data
from gstl.engine.fitting.parameters import Parameters, Scales, Variables
from gstl.engine.fitting.search import Criterion, Fit
from gstl.engine.likelihood.protocol import AnyLikelihood
from gstl.engine.likelihood.stack import Constraints, Stack
from gstl.engine.sphere import warn_of_axes_on_sphere
from gstl.jit import require
from gstl.models.constraints.drifts_alone import DriftsAlone
from gstl.models.covariance import algebra, traits
from gstl.models.covariance.probes import covariance_between


class SeveralVariables:
    """An AnyLikelihood, whose covariances are CovarianceSets."""

    def __init__(
        self, data: Sequence[Data], constraint: Constraints, of_one: Callable[[Data, KrigingConstraint], AnyLikelihood]
    ) -> None:
        """`of_one` gives the likelihood of the stacked data."""
        self._stack = stack = Stack(data, constraint)
        self._inner, self._constraint = of_one(stack.data, DriftsAlone()), constraint
        self.variables = Variables((stack.deviations**2).tolist(), stack.as_one)

    @property
    def order(self) -> Indices | None:
        return self._inner.order

    def check(self, covariance: Any) -> None:
        require(covariance, CovarianceSet, "covariance")
        count, first = len(self._stack.deviations), self._stack.problems[0]
        if (stated := traits.variables(covariance, count)) != count:
            raise ValueError(f"the covariance set has {stated} variables, but the list of data has {count} items")
        location = first.sets[0].points.location(first.sets[0].rows[0])
        for i, j in itertools.product(range(count), repeat=2):  # in Python, where a stray index is an error
            try:
                covariance_between(functools.partial(covariance, i, j), location, location)
            except ValueError as error:
                raise ValueError(f"the covariance set has no value for the variables {i} and {j}: {error}") from error
        algebra.warn_if_invalid(covariance, first.dim)
        warn_of_axes_on_sphere(covariance, first.sets[0].points.coords)
        if (order := traits.intrinsic_order(covariance)) >= 0:
            for problem in self._stack.problems:
                problem.mean.require_degree(order, problem.measured.extent)

    def scales(self, covariance: Any) -> Scales:
        for variable in self._stack.constant_variables:
            raise ValueError(
                f"the variance of data[{variable}] is zero, about its mean or trend, so it cannot be fitted"
            )
        variance = float(np.exp(np.log(self.variables.variances).mean()))
        return Scales(variance, self._inner.scales(self._stack.as_one(covariance)).extents)

    def value(self, covariance: Any) -> float:
        return self._inner.value(self._stack.as_one(covariance)) + self._stack.log_jacobian

    def criterion(self, covariance: Any) -> Criterion:
        return self._inner.criterion(self._stack.as_one(covariance))

    def fit(self, start: Any, parameters: Parameters) -> Fit:
        return self._inner.fit(self._stack.as_one(start), parameters)

    def doubts(self, fit: Fit) -> Iterator[str]:
        return self._inner.doubts(fit)

    def __str__(self) -> str:
        own = str(self._inner).replace(repr(DriftsAlone()), repr(self._constraint))
        return f"{len(self._stack.deviations)} variables: {own}"
