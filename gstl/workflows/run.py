"""The loop that all kriging workflows share: choose a method, then estimate the targets chunk by chunk."""

import contextlib
import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gstl import checks
from gstl.algorithms import status
from gstl.algorithms.neighbors import require_search
from gstl.concepts import Floats, Solver
from gstl.jit import lapack, require
from gstl.jit.lanes import WIDTH
from gstl.models.neighborhoods import Search
from gstl.workflows.everything import Global
from gstl.workflows.local import LARGEST_IN_LANES, Local
from gstl.workflows.parallel import Progress, for_each, reporting
from gstl.workflows.problem import Problem
from gstl.workflows.results import KrigingResult, report
from gstl.workflows.targets import Request


class Fields(NamedTuple):
    """A row per right-hand side and a column per node."""

    estimate: Floats
    variance: Floats | None
    status: Any
    culprit: int


def choose_method(
    problem: Problem,
    search: Any,
    threads: int,
    *,
    solver: Any = None,
    variance: bool = True,
    codings: Sequence[Any] = (),
) -> Local | Global:
    searches, variance = per_variable(search, problem), checks.flag(variance, "variance")
    if solver is not None:
        require(solver, Solver, "solver")
    elif all(takes_all(searches[s.variable], len(s.rows)) for s in problem.sets):
        return Global(problem, threads, variance=variance, codings=codings)
    method = Local(problem, searches, solver)
    if not isinstance(search, list | tuple):  # one search for all asks its minimum of the first variable alone
        method.minimum = dict(list(method.minimum.items())[:1])
    return method


def per_variable(search: Any, problem: Problem) -> Sequence[Any]:
    searches = search if isinstance(search, list | tuple) else [search] * problem.variables
    if not problem.sets[-1].variable < len(searches) <= problem.variables:
        raise ValueError(f"search must be one search, or one for each variable that has data, got {len(searches)}")
    for item in searches:
        if item is not None:
            require_search(item)
    return searches


def takes_all(search: Any, n: int) -> bool:
    if not isinstance(search, Search):
        return search is None
    unlimited = search.radius is None and search.max_per_sector is None and (search.max_points or n) >= n
    return unlimited and n > max(LARGEST_IN_LANES, search.min_points)


def estimate_all(
    method: Local | Global,
    request: Request,
    threads: int,
    *,
    variance: bool = True,
    progress: Progress = False,
    span: range | None = None,
) -> Fields:
    """Estimate the nodes in `span`, or all."""
    nodes, sides = request.nodes, len(request.variables)
    order = nodes.spatial_order() if span is None and isinstance(method, Local) else None
    span = range(nodes.size) if span is None else span
    columns = request.columns
    checks.require_memory(17.0 * columns * len(span), f"Results at {len(span):,} targets", "Use gstl.dask")
    estimates, codes = np.empty((columns, len(span))), np.zeros((sides, len(span)), np.uint8)
    variances, culprits = np.empty((sides, len(span))) if variance else None, {-1}

    def task(bounds: tuple[int, int]) -> None:
        start, stop = bounds
        place: Any = slice(start, stop) if order is None else order[start:stop]
        indices = span.start + (np.arange(start, stop) if order is None else place)
        skipped = np.where(request.lacks_drift(indices), status.MISSING_DRIFT, status.OK)
        if nodes.active is not None:
            skipped[~nodes.active[indices]] = status.MASKED
        if skipped.any():
            codes[:, place], estimates[:, place] = skipped, np.nan
            if variances is not None:
                variances[:, place] = np.nan
            indices = indices[skipped == status.OK]
            place = indices - span.start
        if len(indices):
            outcome = method.estimate(request, request.chunk(indices))
            finite = np.isfinite(outcome.estimate[:, : outcome.status.shape[1]])
            outcome.status[(outcome.status == status.OK) & ~finite] = status.INVALID_MODEL
            failed = outcome.status[:, :sides].T != status.OK
            codes[:, place] = outcome.status[:, :sides].T
            estimates[:, place] = np.where(failed, np.nan, outcome.estimate.T)
            if variances is not None:
                variances[:, place] = np.where(failed, np.nan, outcome.variance[:, :sides].T)
            culprits.add(outcome.culprit)
        advance(stop - start)

    chunks = list(itertools.pairwise(_chunk_edges(method, request, len(span), threads)))
    blas = lapack.single_threaded() if isinstance(method, Global) else contextlib.nullcontext()
    with reporting(progress, len(span), "targets") as advance, blas:
        for_each(task, chunks[:1], 1)  # compiles in this thread, where Ctrl-C reaches it
        for_each(task, chunks[1:], threads)
    return Fields(estimates, variances, codes, min(culprits - {-1}, default=-1))


def _chunk_edges(method: Local | Global, request: Request, count: int, threads: int) -> list[int]:
    """With a search, results do not depend on the chunks. So the first is small, and the last even the threads out."""
    size = method.chunk_size(request)
    if isinstance(method, Global) or count <= size // 8:
        return [*range(0, count, size), count]
    edges = [0, min(WIDTH, count)]
    while edges[-1] < count:
        edges.append(min(edges[-1] + min(size, max((count - edges[-1]) // (2 * threads), size // 8, 1)), count))
    return edges


def as_result(fields: Fields, request: Request, *, stacked: bool = False) -> KrigingResult:
    """Warns of the targets that failed. `stacked` keeps a first axis for the variables."""
    report(fields.status, fields.culprit, request.problem.term_names)
    sides = len(request.variables)
    shape = (sides,) * stacked + request.nodes.shape
    estimate, codes = fields.estimate[:sides].reshape(shape), fields.status.reshape(shape)
    variance = None if fields.variance is None else fields.variance.reshape(shape)
    return KrigingResult(estimate, variance, codes, request.nodes.domain)
