"""What all kriging workflows share: choose a kriger, then estimate the targets chunk by chunk."""

import contextlib
import functools
from collections.abc import Callable, Sequence
from typing import cast

import numpy as np

from gstl import checks
from gstl.algorithms import status
from gstl.algorithms.search.neighborhoods import AnySearch
from gstl.calls.warnings import EstimationWarning, warn_once
from gstl.concepts import Solver, Statuses
from gstl.engine.batch import TargetBatch
from gstl.engine.chunks import Chunk, for_each_chunk
from gstl.engine.kriging.estimates import Coding, Estimates
from gstl.engine.kriging.kriger import Kriger, WeighingKriger
from gstl.engine.kriging.moving import MovingKriger
from gstl.engine.kriging.on_grid import all_data_kriger
from gstl.engine.problem import KrigingProblem
from gstl.engine.search.default import AutoSearch, shaped_search
from gstl.engine.search.finder import Searches, per_variable
from gstl.engine.solving import LARGEST_IN_LANES
from gstl.engine.targets import Targets
from gstl.engine.zones.pooling import doubt_known_mean
from gstl.jit import lapack, require
from gstl.models.domains.nodes import Nodes
from gstl.models.neighborhoods.search import is_plain_search

_TARGETS_PER_DATUM = 4  # with at least this many, the estimates are fine enough to be averaged over a datum


class _IncoherentWarning(EstimationWarning):
    """Estimates from a moving neighborhood do not average back to the data."""


def choose_kriger(
    targets: Targets,
    search: AutoSearch,
    *,
    solver: Solver | None = None,
    variance: bool = True,
    codings: Sequence[Coding] = (),
) -> WeighingKriger:
    problem = targets.problem
    searches = checked_searches(search, problem)
    variance = checks.flag(variance, "variance")
    if solver is not None:
        require(solver, Solver, "solver")
    elif all(takes_all(searches[data.variable], len(data.rows)) for data in problem.sets):
        return all_data_kriger(targets, codings, variance)
    warn_if_incoherent(targets, searches)
    one_for_all = not isinstance(search, list | tuple)
    return MovingKriger(
        problem, searches, solver=solver, codings=codings, one_minimum=one_for_all, targets=targets.nodes.size
    )


def warn_if_incoherent(targets: Targets, searches: Sequence[AnySearch | None]) -> None:
    """Warn that a search keeps finer targets from averaging back to exact data on supports."""
    problem = targets.problem
    if not problem.has_supports or all(_finds_all(searches[each.variable], len(each.rows)) for each in problem.sets):
        return
    exact = sum(
        int(((data.points.error_variance[data.rows] == 0) & (part.counts > 1)).sum())
        for data, part in zip(problem.sets, problem.measured.parts)
    )
    if 0 < _TARGETS_PER_DATUM * exact <= targets.nodes.size:
        warn_once(
            "With a search, the targets within one support use different data, so the results average back to the "
            "exact data on supports only roughly. Leave the search out to honor them.",
            _IncoherentWarning,
        )


def checked_searches(search: AutoSearch, problem: KrigingProblem) -> list[AnySearch | None]:
    if any(isinstance(each, str) for each in (search if isinstance(search, list | tuple) else [search])):
        search = shaped_search(
            search, [problem.given_covariance], Nodes(problem.sets[0].points), several=problem.is_set
        )
    searches = per_variable(cast(Searches, search), problem.variables)
    if not problem.sets[-1].variable < len(searches) <= problem.variables:
        raise ValueError(f"search must be one search, or one for each variable that has data, got {len(searches)}")
    for data in problem.sets:
        doubt_known_mean(searches[data.variable], problem, data.points, data.variable)
    return searches


def takes_all(search: AnySearch | None, n: int) -> bool:
    """Return whether one factorization of all n data should stand in for this search."""
    return search is None or (_finds_all(search, n) and n > LARGEST_IN_LANES)


def _finds_all(search: AnySearch | None, n: int) -> bool:
    if not is_plain_search(search):
        return search is None
    unlimited = search.radius is None and search.max_per_sector is None and (search.max_points or n) >= n
    return unlimited and n > search.min_points


def estimate_all(
    kriger: Kriger,
    targets: Targets,
    *,
    variance: bool = True,
    span: range | None = None,
) -> Estimates:
    """Estimate the targets in `span`, or all."""
    count = targets.nodes.size if span is None else len(span)
    rows = kriger.codings * targets.estimand.sides
    checks.require_memory(17.0 * rows * count, f"Results at {count:,} targets", "Use gstl.dask")
    out = Estimates.empty(rows, len(targets.estimand.variables), count, variance=variance)
    fill(out, functools.partial(kriger.estimate, targets), kriger, targets, span)
    return out


def fill(
    out: Estimates,
    estimate: Callable[[TargetBatch], Estimates],
    kriger: Kriger,
    targets: Targets,
    span: range | None = None,
) -> None:
    """Fill `out` with the estimates of each batch, and with a status wherever a target is left out."""

    def keep(chunk: Chunk, batch: TargetBatch) -> None:
        out.put(chunk.place, estimate(batch))

    def leave_out(chunk: Chunk, codes: Statuses) -> None:
        out.leave_out(chunk.place, codes)

    for_all_targets(kriger, targets, keep, leave_out, span)


def for_all_targets(
    kriger: Kriger,
    targets: Targets,
    task: Callable[[Chunk, TargetBatch], None],
    leave_out: Callable[[Chunk, Statuses], None],
    span: range | None = None,
) -> None:
    """Run `task` on chunks that suit the kriger. Targets that are masked or lack a drift go to `leave_out` instead."""

    def sort_out(chunk: Chunk) -> None:
        if (codes := targets.left_out(chunk.indices)) is not None:
            leave_out(chunk.only(codes != status.OK), codes[codes != status.OK])
            chunk = chunk.only(codes == status.OK)
        if len(chunk.indices):
            for part, batch in targets.batches(chunk):
                task(part, batch)

    order = kriger.order(targets) if span is None else span
    skipped = 0 if span is not None else targets.nodes.size - len(order)
    if skipped and targets.nodes.active is not None:
        masked = np.flatnonzero(~targets.nodes.active)
        leave_out(Chunk(masked, masked), np.full(skipped, status.MASKED, np.uint8))
    with lapack.single_threaded() if kriger.calls_blas else contextlib.nullcontext():
        for_each_chunk(sort_out, order, kriger.chunk_size(targets), skipped)
