"""Cokriging of any number of variables."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from gstl.calls.call import Progress, public_call, run_with
from gstl.concepts import CovarianceSet, Domain, KrigingConstraint, Solver
from gstl.docstrings import documented
from gstl.engine.data import Data
from gstl.engine.inputs import Drifts
from gstl.engine.kriging.cokriging import cokriging_targets
from gstl.engine.kriging.estimation import choose_kriger, estimate_all
from gstl.engine.search.default import AutoSearch
from gstl.engine.targets import AnyBlock
from gstl.workflows.kriging.results import KrigingResult, as_result


@documented
@public_call
def cokrige(
    data: Sequence[Data | None],
    targets: Domain | ArrayLike,
    covariance_set: CovarianceSet,
    *,
    constraint: KrigingConstraint | None = None,
    search: AutoSearch = None,
    collocated: Sequence[ArrayLike] | None = None,
    variables: int | Sequence[int] = 0,
    intrinsic: bool = False,
    block: AnyBlock = None,
    drift: Drifts = None,
    variance: bool = True,
    threads: int | None = None,
    solver: Solver | None = None,
    progress: Progress = False,
) -> KrigingResult:
    """Estimate one variable or several by cokriging, from the data of all the variables.

    Use it when a secondary variable is sampled more densely than the primary one. Several variables are estimated from
    one factorization.

    Args:
        data: {cokriging_data}
        targets: {targets}
        covariance_set: {covariance_set}
        constraint: {cokriging_constraint}
        search: {cokriging_search}
        collocated: {cokriging_collocated}
        variables: {cokriging_variables}
        intrinsic: {cokriging_intrinsic}
        block: {block}
        drift: {drift} A dict gives each variable its own.
        variance: {variance}
        threads: {threads}
        solver: {solver}
        progress: {progress}

    Returns:
        A KrigingResult, whose arrays have the targets' shape. If `variables` is a list, they have a first axis for it.

    Raises:
        ValueError: {refused_data}

    Warns:
        EstimationWarning: {failed_targets} {unused_drift}

    References:
        {cokriging_paper}

    Example:
        >>> primary = gstl.PointSet([[0, 0], [20, 0]], [1.0, 2.0])
        >>> secondary = gstl.PointSet([[0, 0], [10, 0], [20, 0]], [1.0, 3.0, 2.0])
        >>> lmc = gstl.LMC([([[1, 0.8], [0.8, 1]], gstl.Spherical(1, 30))])
        >>> print(gstl.cokrige([primary, secondary], [[10, 0]], lmc).estimate.round(2))  # kriging alone gives 1.5
        [2.7]
    """
    run_with(threads, progress)
    checked = cokriging_targets(
        data,
        targets,
        covariance_set,
        constraint,
        collocated=collocated,
        variables=variables,
        intrinsic=intrinsic,
        block=block,
        drift=drift,
    )
    kriger = choose_kriger(checked, search, solver=solver, variance=variance)
    estimates = estimate_all(kriger, checked, variance=variance)
    return as_result(estimates, checked, stacked=np.iterable(variables))
