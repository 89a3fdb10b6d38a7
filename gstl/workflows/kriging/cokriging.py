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
    """Estimate one variable, or several from one factorization, from the data of all.

    Args:
        data: A PointSet per variable, at any locations, in the order of `covariance_set`. None for one without data.
        covariance_set: Such as an LMC, MM1 or MM2.
        constraint: None is ordinary cokriging or, if `drift` is a raster, `KTConstraint(0)`.
        search: One for all variables, whose `min_points` then counts the first alone, or one per variable.
        collocated: The last variables at the targets, as one array of the targets' shape each; NaN where missing.
            Each target uses its own values. If `data` has these variables too, that is extended collocation.
        variables: Which to estimate. A list adds a first axis to the results.
        intrinsic: Also use the collocated variables at the primary data, read from the nearest node of the Grid of
            targets. Where they were measured there, put them in `data` instead.
        drift: As for `krige`, or a dict with each variable's own.

    The other arguments are as for `krige`.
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
