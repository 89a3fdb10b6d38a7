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
    """Estimate a variable at the targets by kriging.

    The constraint chooses among simple, ordinary and universal kriging, and kriging with an external drift.

    Args:
        data: {data} A search looks in each on its own.
        targets: {targets}
        covariance: {covariance} It may also be a `MeshMatern`.
        constraint: {kriging_constraint}
        search: {kriging_search}
        block: {block}
        drift: {drift}
        variance: {variance}
        threads: {threads}
        solver: {solver}
        progress: {progress}

    Returns:
        A KrigingResult, whose `estimate`, `variance` and `status` have the targets' shape. For a PointSet and a search
        that is a `Passes`, it is a PassesResult.

    Raises:
        ValueError: {refused_data}
        MemoryError: When the system of all the data, or the result, would not fit in memory.

    Warns:
        EstimationWarning: {failed_targets} {unused_drift}

    References:
        Matheron, *Principles of geostatistics*.

    Example:
        >>> data, covariance = gstl.datasets.coal_ash(), gstl.Nugget(1.1) + gstl.Spherical(0.6, 14)
        >>> result = gstl.krige(data, [[5.5, 10.5], [10.5, 20.5]], covariance, search=gstl.Search(16))
        >>> print(result.estimate.round(2), result.variance.round(2))
        [10.4   8.55] [1.23 1.23]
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
    """Estimate the trend and its coefficients at each target, by generalized least squares.

    With all the data, the coefficients are the same everywhere. With a search, they vary from place to place.

    Args:
        data: {data}
        targets: {targets}
        covariance: The Covariance of the residuals from the trend. It must have a sill.
        constraint: The form of the trend, such as `KTConstraint(1)` for a linear one, or `OKConstraint()` for a
            constant.
        search: {kriging_search}
        drift: {drift}
        threads: {threads}
        progress: {progress}
        block: {block}

    Returns:
        A TrendResult. Its `estimate` is the trend, and its `coefficients` have a last axis for the terms.

    Raises:
        ValueError: When the covariance has no sill.

    Warns:
        EstimationWarning: {failed_targets}

    References:
        {dual_paper}

    Example:
        >>> data, covariance = gstl.datasets.coal_ash(), gstl.Nugget(1.1) + gstl.Spherical(0.6, 14)
        >>> trend = gstl.krige_trend(data, [[2, 10], [14, 10]], covariance, constraint=gstl.KTConstraint(1))
        >>> print(trend.estimate.round(1))  # the ash content falls toward the east
        [10.4  8.6]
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
