"""Kriging of one variable, and of its trend."""

from typing import Literal

from numpy.typing import ArrayLike

from gstl.concepts import Covariance, Domain, KrigingConstraint, Neighborhood, SearchStrategy, Solver
from gstl.jit import public_call
from gstl.models.constraints import OKConstraint
from gstl.models.domains import Block
from gstl.workflows.parallel import Progress, thread_count
from gstl.workflows.problem import Data, Problem
from gstl.workflows.results import KrigingResult, TrendResult
from gstl.workflows.run import as_result, choose_method, estimate_all
from gstl.workflows.targets import Request


@public_call
def krige(
    data: Data,
    targets: Domain | ArrayLike,
    covariance: Covariance,
    *,
    constraint: KrigingConstraint = OKConstraint(),
    search: SearchStrategy | Neighborhood | None = None,
    block: Block | Literal["cell"] | None = None,
    drift: ArrayLike | None = None,
    variance: bool = True,
    threads: int | None = None,
    solver: Solver | None = None,
    progress: Progress = False,
) -> KrigingResult:
    """Estimate a variable at the targets.

    Args:
        data: A PointSet, or a list of them that differ in their support.
        targets: A Grid, an (m, dim) array, or any Domain.
        covariance: Any Covariance, such as `Nugget(0.1) + Spherical(0.9, 50)`.
        constraint: The model of the mean. The default is ordinary kriging.
        search: Which data each target uses, such as `Search(16)`. None is all, from one factorization.
        block: Estimate the mean over this Block around each target, or with "cell" over the target's own cell.
        drift: The external drifts at the targets: their shape, then one per drift if there are several.
        variance: False leaves the variance out. With all data, a target then costs O(n) rather than O(n^2).
        threads: All cores by default. The results are identical for any number.
        solver: Solve each system on its own with this Solver, instead of on the fast path.
        progress: True for a progress bar, or a function of (done, total).

    A target that cannot be estimated gets NaN and a status, and the call gives one EstimationWarning.
    """
    threads = thread_count(threads)
    problem = Problem([data], covariance, constraint, None)
    request = Request(problem, targets, block=block, drift=drift)
    method = choose_method(problem, search, threads, solver=solver, variance=variance)
    return as_result(estimate_all(method, request, threads, variance=variance, progress=progress), request)


@public_call
def krige_trend(
    data: Data,
    targets: Domain | ArrayLike,
    covariance: Covariance,
    *,
    constraint: KrigingConstraint,
    search: SearchStrategy | Neighborhood | None = None,
    drift: ArrayLike | None = None,
    threads: int | None = None,
    progress: Progress = False,
) -> TrendResult:
    """The generalized least squares estimate of the trend, and its coefficients, at each target.

    Arguments are as for `krige`. With a search, the coefficients vary from place to place.
    """
    threads = thread_count(threads)
    problem = Problem([data], covariance, constraint, None)
    if problem.generalized:
        raise ValueError("the covariance has no sill, so the trend cannot be told from the residual. Use one that has")
    request = Request(problem, targets, drift=drift, trend=True)
    fields = estimate_all(choose_method(problem, search, threads), request, threads, progress=progress)
    coefficients = fields.estimate[1:].T.reshape(*request.nodes.shape, problem.terms)
    return TrendResult(**vars(as_result(fields, request)), coefficients=coefficients, terms=tuple(problem.term_names))
