"""What `Likelihood` asks of the engine, whatever the law of the data."""

from collections.abc import Iterator
from typing import Protocol

from gstl.concepts import Covariance, Indices
from gstl.engine.fitting.parameters import Parameters, Scales
from gstl.engine.fitting.search import Criterion, Fit


class AnyLikelihood(Protocol):
    """The log-likelihood of some data, as a function of the covariance. Its `str` describes it."""

    @property
    def order(self) -> Indices | None:
        """The rows in the order of Vecchia's approximation, if that was given or drawn."""

    def check(self, covariance: Covariance) -> None:
        """Refuse a covariance that does not suit the data. The other methods assume that this check has passed."""

    def scales(self, covariance: Covariance) -> Scales: ...

    def value(self, covariance: Covariance) -> float:
        """Return the log-likelihood. Raise ValueError, with the cause, if the data have no density."""

    def criterion(self, covariance: Covariance) -> Criterion:
        """Return the negative log-likelihood as a Criterion, for covariances near this one."""

    def fit(self, start: Covariance, parameters: Parameters) -> Fit: ...

    def doubts(self, fit: Fit) -> Iterator[str]: ...
