"""A map in one call."""

import functools
import re
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import ArrayLike

from gstl.calls.call import Progress, public_call, run_with
from gstl.concepts import Domain, KrigingConstraint
from gstl.engine.automatic.choice import choose_model
from gstl.engine.automatic.selection import Candidate
from gstl.engine.inputs import Inputs
from gstl.engine.problem import KrigingProblem
from gstl.engine.sphere import accept_axes_on_sphere
from gstl.engine.targets import AnyBlock, Targets
from gstl.models.constraints import KTConstraint
from gstl.models.covariance import Nugget
from gstl.models.domains.points import PointSet, changed, require_points
from gstl.models.neighborhoods import Search
from gstl.workflows.analysis.validation import CrossValidation, cross_validate
from gstl.workflows.kriging.results import KrigingResult
from gstl.workflows.kriging.univariate import krige


@dataclass(frozen=True, eq=False)
class AutoKrigingResult(KrigingResult):
    """A KrigingResult, with the arguments that make `krige` give it. Print it to see what was chosen."""

    covariance: Any
    constraint: KrigingConstraint
    search: Search | None
    data: PointSet = field(repr=False)
    """The data, with any duplicates averaged."""
    candidates: tuple[Candidate, ...] = field(repr=False)
    """All that was fitted, the best first. Each has `form`, `covariance`, `degree`, `log_likelihood` and `bic`."""

    @functools.cached_property
    def cross_validation(self) -> CrossValidation:
        """Leaving out one datum at a time. It is computed when first asked for."""
        return cross_validate(self.data, self.covariance, constraint=self.constraint, search=self.search)

    def __str__(self) -> str:
        best, scores = self.candidates[0], self.cross_validation.statistics
        trend = "a linear trend" if best.degree else "a constant"
        mean = f"{trend} and the drift" if self.data.drift.shape[1] else trend
        shape = ", shaped like that of the logarithms" if best.from_logarithms else ""
        neighbors = f"the nearest {self.search.max_points} data" if self.search else "all the data"
        return (
            f"Covariance: {_rounded(repr(self.covariance))}{shape}\n"
            f"Mean: {mean}\n"
            f"Search: {neighbors}\n"
            f"Cross-validation of {scores['count']} data: "
            f"root mean squared error {scores['root_mean_squared_error']:.3g}, "
            f"{scores['mean_squared_standardized'] ** 0.5:.2f} times the predicted one"
        )


@public_call
def auto_krige(
    data: PointSet,
    targets: Domain | ArrayLike,
    *,
    drift: ArrayLike | None = None,
    block: AnyBlock = None,
    threads: int | None = None,
    progress: Progress = False,
) -> AutoKrigingResult:
    """Choose a covariance, a trend and a search from the data alone, and krige with them.

    A nugget and an exponential are fitted by likelihood, with a constant mean and with a linear trend. Anisotropy,
    Matern's smoothness and a second structure are then each kept if they lower the Bayesian information criterion.
    Skewed data lend the covariance's shape from their logarithms, but are kriged as they are. Data at one location are
    averaged. The same data always give the same choice.

    The arguments are as for `krige`. If the data have external drifts, so must the targets.
    """
    run_with(threads, progress)
    given = Inputs(data, targets, drift=drift, takes_supports=True)
    require_points(given.data, "data")
    _check_targets(given, block)
    accept_axes_on_sphere()

    data, covariance, constraint, search, candidates = choose_model(given.data)
    chosen: dict[str, Any] = {"data": data, "covariance": covariance, "constraint": constraint, "search": search}
    result = krige(targets=given.nodes.located, **chosen, drift=given.drift, block=block, progress=progress)
    return AutoKrigingResult(**vars(result), **chosen, candidates=tuple(candidates))


def _check_targets(given: Inputs[PointSet], block: AnyBlock) -> None:
    """Refuse unfit targets before the long search for a model. The error variance lets duplicates pass."""
    problem = KrigingProblem([changed(given.data, error_variance=1.0)], Nugget(1), KTConstraint(degree=0))
    Targets(problem, given.nodes, block=block, drift=given.drift)


def _rounded(text: str) -> str:
    """The text with each number rounded to three digits."""

    def shorter(number: re.Match[str]) -> str:
        rounded = float(f"{float(number[0]):.3g}")
        return f"{rounded:g}"

    return re.sub(r"\d+\.\d+(e[-+]\d+)?", shorter, text)
