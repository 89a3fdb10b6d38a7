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
    """Estimate the part of a variable that belongs to some of its structures.

    Args:
        keep: Positions in `covariance.structures`. For `Nugget(1) + Spherical(2, 50)`, `keep=1` filters the nugget out.
        mean: Whether to add the mean or trend. The estimates of all structures and of the mean sum to that of `krige`.

    The other arguments are as for `krige`.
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
