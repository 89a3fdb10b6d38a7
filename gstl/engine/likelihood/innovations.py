"""From the errors of predicting each datum by earlier ones, which are independent, to the likelihood."""

import math
from typing import NamedTuple, Protocol

import numpy as np

from gstl.algorithms import status
from gstl.concepts import Covariance, Floats, Indices
from gstl.engine.likelihood.sample import Sample
from gstl.engine.report import cause

_LOG_2_PI = math.log(2 * math.pi)


class UndefinedError(ValueError):
    """The data have no density under this covariance."""

    def __init__(self, code: int = status.INVALID_MODEL) -> None:
        collinear = code in (status.DEPENDENT_DRIFT, status.TOO_FEW_DATA)
        reason = "neighbors that cannot tell the drift (use more of them, or all)" if collinear else cause(code)
        super().__init__(f"the likelihood is not defined: it meets {reason}")


class Innovations(NamedTuple):
    errors: Floats  # (columns, m): of the values, and then of each drift term that is still unknown
    variances: Floats  # (m,)
    weights: Floats | float  # how many data each stands for
    constant: float  # added to the log-likelihood
    ranks: Indices | None = None  # of each datum in the order of conditioning, unless they are in that order


class Conditioner(Protocol):
    """A way to predict each datum from earlier ones."""

    @property
    def sample(self) -> Sample: ...

    def of(self, sample: Sample) -> "Conditioner":
        """Return the same conditioner for a sample with other values or another constraint at the same locations."""

    def innovations(self, covariance: Covariance) -> Innovations:
        """Return each datum's error and variance given the earlier data, or raise UndefinedError."""


class Evaluation:
    """The likelihood of one covariance, with the drift estimated by generalized least squares."""

    def __init__(self, innovations: Innovations) -> None:
        self.innovations = innovations
        errors, self.variances, self.weights, constant, _ = innovations
        if not (self.variances > 0).all():
            raise UndefinedError(status.SINGULAR if np.isfinite(self.variances).all() else status.INVALID_MODEL)

        # Not by BLAS, whose sums depend on its threads.
        precisions = self.weights / self.variances
        gram = np.einsum("im,jm->ij", errors[1:] * precisions, errors)
        self.gram = gram[:, 1:]  # the precision of the drift's coefficients
        self.coefficients = np.linalg.solve(self.gram, gram[:, 0])
        self.errors = errors[0] - np.einsum("i,im->m", self.coefficients, errors[1:])
        self.squares = float((precisions * self.errors**2).sum())

        volume = float((self.weights * (np.log(self.variances) + _LOG_2_PI)).sum())
        self.profile = constant - (volume + self.squares) / 2
        """The log-likelihood with the drift at its estimate. Unlike `restricted`, it can compare constraints."""
        self.restricted = self.profile - float(np.linalg.slogdet(self.gram)[1] - len(gram) * _LOG_2_PI) / 2
        if not math.isfinite(self.restricted):
            raise UndefinedError
