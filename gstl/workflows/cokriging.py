"""Cokriging of any number of variables."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.concepts import CovarianceSet, Domain, KrigingConstraint, Solver
from gstl.jit import public_call
from gstl.jit.kernel import warn
from gstl.models.constraints import OKConstraint
from gstl.models.domains import Block, Grid, PointSet
from gstl.models.domains.nodes import Nodes
from gstl.workflows.finder import AnySearch
from gstl.workflows.parallel import Progress, thread_count
from gstl.workflows.problem import Data, Problem
from gstl.workflows.results import EstimationWarning, KrigingResult
from gstl.workflows.run import as_result, choose_method, estimate_all
from gstl.workflows.targets import Request


@public_call
def cokrige(
    data: Sequence[Data | None],
    targets: Domain | ArrayLike,
    covariance_set: CovarianceSet,
    *,
    constraint: KrigingConstraint = OKConstraint(),
    search: AnySearch | Sequence[AnySearch] = None,
    collocated: Sequence[ArrayLike] | None = None,
    variables: int | Sequence[int] = 0,
    intrinsic: bool = False,
    block: Block | Literal["cell"] | None = None,
    drift: ArrayLike | Mapping[int, ArrayLike] | None = None,
    variance: bool = True,
    threads: int | None = None,
    solver: Solver | None = None,
    progress: Progress = False,
) -> KrigingResult:
    """Estimate one variable, or several from one factorization, from the data of all.

    Args:
        data: A PointSet per variable, at any locations, in the order of `covariance_set`. None for one without data.
        covariance_set: Such as an LMC, MM1 or MM2.
        search: One for all variables, whose `min_points` then counts the first alone, or one per variable.
        collocated: The last variables at the targets, as one array of the targets' shape each; NaN where missing.
            Each target uses its own values. If `data` has these variables too, that is extended collocation.
        variables: Which to estimate. A list adds a first axis to the results.
        intrinsic: Also use the collocated variables at the primary data, read from the nearest node of the Grid of
            targets. Where they were measured there, put them in `data` instead.
        drift: As for `krige`, or a dict with each variable's own.

    The other arguments are as for `krige`.
    """
    threads = thread_count(threads)
    request = pose(data, targets, covariance_set, constraint, collocated, variables, intrinsic, block, drift)
    method = choose_method(request.problem, search, threads, solver=solver, variance=variance)
    fields = estimate_all(method, request, threads, variance=variance, progress=progress)
    return as_result(fields, request, stacked=np.iterable(variables))


def pose(
    data: Any,
    targets: Any,
    covariance_set: Any,
    constraint: Any,
    collocated: Any = None,
    variables: Any = 0,
    intrinsic: bool = False,
    block: Any = None,
    drift: Any = None,
) -> Request:
    """Check the arguments of `cokrige`."""
    if not isinstance(data, list | tuple):
        raise TypeError(f"data must be a list with a PointSet per variable, got {type(data).__name__}")
    if collocated is not None and not (isinstance(collocated, list | tuple | np.ndarray) and np.iterable(collocated)):
        raise TypeError(f"collocated must be a list with an array per secondary, got {type(collocated).__name__}")
    secondaries = [] if collocated is None else collocated
    if isinstance(secondaries, np.ndarray) and secondaries.shape == Nodes(targets).shape:
        secondaries = [secondaries]
    total = getattr(covariance_set, "variables", len(data) + len(secondaries))
    if not max(len(data), len(secondaries) + 1) <= total <= len(data) + len(secondaries):
        raise ValueError(
            f"covariance_set has {total} variables, but there are {len(data)} in data and {len(secondaries)} collocated"
        )
    wanted = [checks.count(v, "variables", at_least=0) for v in (variables if np.iterable(variables) else [variables])]
    if not wanted or max(wanted) >= total:
        raise ValueError(f"variables must name some of the variables 0 to {total - 1}, got {variables!r}")
    if checks.flag(intrinsic, "intrinsic"):
        data = _with_secondaries_at_primary(data, targets, secondaries, total)
    problem = Problem(data, covariance_set, constraint, total)
    request = Request(problem, targets, block=block, drift=drift, collocated=list(secondaries), variables=wanted)
    if idle := [v for v in request.secondaries.tolist() if v not in wanted and problem.is_isolated(v)]:
        warn(
            f"Collocated variable {idle[0]} has no effect: under {constraint!r} its only weight must be 0. "
            "Use SKConstraint or StandardizedConstraint, or give it data.",
            EstimationWarning,
        )
    return request


def _with_secondaries_at_primary(data: Any, targets: Any, secondaries: Any, total: int) -> list[Any]:
    primary, first = data[0], total - len(secondaries)
    if not len(secondaries):
        raise ValueError("intrinsic=True needs collocated variables")
    sampled = [*data, *[None] * (total - len(data))]
    for variable, values in enumerate(secondaries, first):
        if sampled[variable] is not None:
            continue
        if not (isinstance(targets, Grid) and isinstance(primary, PointSet)):
            raise ValueError("intrinsic=True reads the secondaries from a Grid. On other targets, put them in data")
        nodes = targets.nearest(primary.coords)
        there = Nodes(targets).field(values, "collocated")[nodes]
        there[(nodes < 0) | np.isnan(primary.values)] = np.nan
        sampled[variable] = PointSet(primary.coords, there, drift=primary.drift)
    return sampled
