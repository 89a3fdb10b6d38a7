"""Factorial kriging: estimating some structures of a nested model, and filtering out the others."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.calls.call import Progress, public_call, run_with
from gstl.concepts import Covariance, Domain, KrigingConstraint
from gstl.docstrings import documented
from gstl.engine.data import Data
from gstl.engine.estimand import Component
from gstl.engine.inputs import Inputs
from gstl.engine.kriging.estimation import choose_kriger, estimate_all
from gstl.engine.problem import KrigingProblem
from gstl.engine.search.default import AutoSearch
from gstl.engine.targets import AnyBlock, Targets
from gstl.models.constraints import OKConstraint
from gstl.models.covariance import algebra, traits
from gstl.workflows.kriging.results import KrigingResult, as_result


@documented
@public_call
def krige_factorial(
    data: Data,
    targets: Domain | ArrayLike,
    covariance: Covariance,
    *,
    keep: int | Sequence[int],
    mean: bool = True,
    constraint: KrigingConstraint | None = None,
    search: AutoSearch = None,
    block: AnyBlock = None,
    drift: ArrayLike | None = None,
    variance: bool = True,
    threads: int | None = None,
    progress: Progress = False,
) -> KrigingResult:
    """Estimate the part of a variable that belongs to some structures of a nested model.

    Use it to filter out noise, or to map the short and the long scale apart.

    Args:
        data: {data}
        targets: {targets}
        covariance: The nested model, such as `Nugget(1) + Spherical(2, 50)`.
        keep: The position in `covariance.structures` of the structure to estimate, or a list of positions. For the
            model above, `keep=1` filters the nugget out.
        mean: True adds the mean or trend. The estimates of all the structures and of the mean add up to that of
            `krige`.
        constraint: {kriging_constraint}
        search: {kriging_search}
        block: {block}
        drift: {drift}
        variance: {variance}
        threads: {threads}
        progress: {progress}

    Returns:
        A KrigingResult for the chosen part, whose arrays have the targets' shape.

    Raises:
        ValueError: When a structure without a sill is kept and the mean is not, or the other way round.

    Warns:
        EstimationWarning: {failed_targets}

    References:
        Matheron, *Pour une analyse krigeante des données régionalisées*.

    Example:
        >>> data, covariance = gstl.datasets.coal_ash(), gstl.Nugget(1.1) + gstl.Spherical(0.6, 14)
        >>> filtered = gstl.krige_factorial(data, data.coords, covariance, keep=1).estimate
        >>> print(data.values.max(), filtered.max().round(1))
        17.61 11.2
    """
    run_with(threads, progress)
    given = Inputs(data, targets, drift=drift, takes_supports=True)
    problem = KrigingProblem([given.data], covariance, given.constraint(constraint, OKConstraint()))
    component = _component(covariance, keep, checks.flag(mean, "mean"))
    checked = Targets(problem, given.nodes, block=block, drift=given.drift, component=component)
    kriger = choose_kriger(checked, search, variance=variance)
    return as_result(estimate_all(kriger, checked, variance=variance), checked)


def _component(covariance: Covariance, keep: int | Sequence[int], mean: bool) -> Component:
    structures = algebra.structures(covariance)
    kept = set(checks.indices(np.atleast_1d(checks.rectangular(keep, "keep")), len(structures), "keep").tolist())
    for s, structure in enumerate(structures):
        if traits.intrinsic_order(structure) >= 0 and (s in kept) != mean:
            raise ValueError(f"structure {s} has no sill, so it cannot be told from the mean: keep both, or neither")
    # The others stay with a sill of 0, so that the compiled code is the same.
    parts = [each if s in kept else algebra.scaled(0.0, each) for s, each in enumerate(structures)]
    return Component(algebra.nested(parts), mean)
