"""Kriging of one variable, and of its trend."""

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.calls.call import Progress, public_call, run_with
from gstl.concepts import Covariance, Domain, KrigingConstraint, Solver
from gstl.docstrings import documented
from gstl.engine.data import Data
from gstl.engine.inputs import Inputs
from gstl.engine.kriging.estimation import choose_kriger, estimate_all
from gstl.engine.markov.parts import warn_of_unused
from gstl.engine.problem import KrigingProblem
from gstl.engine.search.default import AutoSearch
from gstl.engine.search.listing import passes_of
from gstl.engine.targets import AnyBlock, Targets
from gstl.jit import lapack
from gstl.models.constraints import OKConstraint
from gstl.models.covariance.algebra import has_precision
from gstl.models.domains import PointSet
from gstl.models.domains.nodes import Nodes
from gstl.models.neighborhoods import Passes
from gstl.workflows.kriging.results import KrigingResult, PassesResult, TrendResult, as_result


@documented
@public_call
def krige(
    data: Data,
    targets: Domain | ArrayLike,
    covariance: Covariance,
    *,
    constraint: KrigingConstraint | None = None,
    search: AutoSearch = None,
    block: AnyBlock = None,
    drift: ArrayLike | None = None,
    variance: bool = True,
    threads: int | None = None,
    solver: Solver | None = None,
    progress: Progress = False,
) -> KrigingResult:
    """Estimate a variable at the targets.

    Args:
        data: A PointSet, Observations on any Support, or a list of those. A search looks in each on its own.
        targets: A Grid, an (m, dim) array, a frame, a raster, polygons, any Domain, or any Support.
        covariance: Any Covariance, such as `Nugget(0.1) + Spherical(0.9, 50)`, or a `MeshMatern`.
        constraint: The model of the mean. None is ordinary kriging or, if `drift` is a raster, `KTConstraint(0)`.
        search: Which data each target uses, such as `Search(16)`. None is all, from one factorization. "auto" is
            the 32 nearest as the covariance measures distance, as in `simulate_gaussian`. With `Passes`, the
            result has the `passes` too.
        block: Estimate the mean over this Block around each target, or with "cell" over the target's own cell.
        drift: The external drifts at the targets: their shape, then one per drift if there are several. The
            columns of a frame go by the names that the data's have. A raster is also read at data that have no drift.
        variance: False leaves the variance out. With all data, a target then costs O(n) rather than O(n^2).
        threads: All cores by default. The results are identical for any number.
        solver: Solve each system on its own with this Solver, instead of on the fast path.
        progress: True for a progress bar, or a function of (done, total).

    A target that cannot be estimated gets NaN and a status, and the call gives one EstimationWarning. So does
    a drift of the data that the constraint does not use.
    """
    run_with(threads, progress)
    given = Inputs(data, targets, drift=drift, takes_supports=True)
    constraint = given.constraint(constraint, OKConstraint())
    if has_precision(covariance):
        warn_of_unused(search=search, solver=solver)
        return _by_precision(given, covariance, constraint, block, checks.flag(variance, "variance"))

    problem = KrigingProblem([given.data], covariance, constraint)
    checked = Targets(problem, given.nodes, block=block, drift=given.drift)
    kriger = choose_kriger(checked, search, solver=solver, variance=variance)
    estimates = estimate_all(kriger, checked, variance=variance)
    result = as_result(estimates, checked)
    if isinstance(search, Passes) and isinstance(given.data, PointSet):
        return PassesResult(**vars(result), passes=passes_of(Nodes(given.data), given.nodes, search.searches))
    return result


def _by_precision(
    given: Inputs[Data], covariance: Covariance, constraint: KrigingConstraint, block: AnyBlock, variance: bool
) -> KrigingResult:
    from gstl.engine.markov.field import markov_field  # SciPy's sparse arrays are slow to import

    if given.data is None:
        raise TypeError("data must be a PointSet, Observations, or a list of those, got None")
    with lapack.single_threaded():
        field, shape = markov_field(given, covariance, constraint, block), given.nodes.shape
        variances = field.variance(is_last=True).reshape(shape) if variance else None
    codes = field.targets.left_out(np.arange(given.nodes.size))
    status = np.zeros(shape, np.uint8) if codes is None else codes.reshape(shape)
    return KrigingResult(field.mean().reshape(shape), variances, status, given.nodes.domain)


@documented
@public_call
def krige_trend(
    data: Data,
    targets: Domain | ArrayLike,
    covariance: Covariance,
    *,
    constraint: KrigingConstraint,
    search: AutoSearch = None,
    drift: ArrayLike | None = None,
    threads: int | None = None,
    progress: Progress = False,
    block: AnyBlock = None,
) -> TrendResult:
    """The generalized least squares estimate of the trend, and its coefficients, at each target.

    Arguments are as for `krige`. With a search, the coefficients vary from place to place.
    """
    run_with(threads, progress)
    given = Inputs(data, targets, drift=drift, takes_supports=True)
    problem = KrigingProblem([given.data], covariance, given.constraint(constraint, OKConstraint()))
    if problem.intrinsic_order >= 0:
        raise ValueError("the covariance has no sill, so the trend cannot be told from the residual. Use one that has")
    checked = Targets(problem, given.nodes, block=block, drift=given.drift, trend=True)
    kriger = choose_kriger(checked, search)
    estimates = estimate_all(kriger, checked)

    trend = as_result(estimates, checked)
    coefficients = estimates.estimate[1:].T.reshape(*checked.nodes.shape, problem.terms)
    return TrendResult(**vars(trend), coefficients=coefficients, terms=tuple(problem.term_names))
