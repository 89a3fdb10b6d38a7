"""Kriging and simulation as lazy Dask arrays, whose values are bit for bit those of the plain call.

They run on Dask's local scheduler, or on whatever `distributed.Client` is active. The inputs are one node of the graph,
so each worker gets them once. Workers need the same gstl; models defined in the calling script travel with the inputs.
"""

import functools
import inspect
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from gstl import checks
from gstl.concepts import Floats
from gstl.jit import public_call
from gstl.models.constraints import OKConstraint
from gstl.models.domains.nodes import Nodes
from gstl.workflows.cokriging import pose
from gstl.workflows.everything import Global
from gstl.workflows.problem import Problem
from gstl.workflows.results import KrigingResult
from gstl.workflows.run import choose_method, estimate_all, per_variable
from gstl.workflows.simulation.ensemble import Ensemble, Realizations, Seed
from gstl.workflows.simulation.gaussian import simulate_joint
from gstl.workflows.targets import Request

__all__ = ["cokrige", "krige", "simulate"]

_CHUNK_SIZE = 2**20


@public_call
def krige(
    data: Any,
    targets: Any,
    covariance: Any,
    *,
    constraint: Any = OKConstraint(),
    search: Any = None,
    block: Any = None,
    drift: Any = None,
    variance: bool = True,
    threads: int = 1,
    chunk_size: int = _CHUNK_SIZE,
) -> KrigingResult:
    """`gstl.krige`, whose result holds Dask arrays in chunks of about `chunk_size` targets. `threads` is per task.

    Compute the arrays together, or each repeats the work. Failed targets give no warning: look at `status`.
    """
    request = Request(Problem([data], covariance, constraint, None), targets, block=block, drift=drift)
    return _lazily(request, search, variance, threads, chunk_size, stacked=False)


@public_call
def cokrige(
    data: Any,
    targets: Any,
    covariance_set: Any,
    *,
    constraint: Any = OKConstraint(),
    search: Any = None,
    collocated: Any = None,
    variables: Any = 0,
    intrinsic: bool = False,
    block: Any = None,
    drift: Any = None,
    variance: bool = True,
    threads: int = 1,
    chunk_size: int = _CHUNK_SIZE,
) -> KrigingResult:
    """`gstl.cokrige`, as lazily as `gstl.dask.krige`."""
    request = pose(data, targets, covariance_set, constraint, collocated, variables, intrinsic, block, drift)
    return _lazily(request, search, variance, threads, chunk_size, stacked=np.iterable(variables))


def simulate(
    method: Callable[..., Floats],
    *args: Any,
    realizations: Realizations = 1,
    seed: Seed = None,
    chunk_size: int = 1,
    **kwargs: Any,
) -> Any:
    """`method(*args, **kwargs)` as a Dask array in chunks of `chunk_size` realizations, each on one thread by default.

    `method` is one of gstl's simulation functions, such as `gstl.simulate_gaussian`.
    """
    ensemble, size = Ensemble(realizations, seed), checks.count(chunk_size, "chunk_size")
    given = inspect.signature(method).bind(*args, **kwargs).arguments
    if "targets" not in given and "grid" not in given:
        raise TypeError("method must be a simulation function, with an argument named targets or grid")
    shape = Nodes(given.get("targets", given.get("grid"))).shape
    if method is simulate_joint:
        shape = (len(given["data"] or ()) or given["covariance_set"].variables, *shape)
    call = _Held(functools.partial(method, *args, **{"threads": 1} | kwargs, seed=ensemble.seed), ensemble.numbers)
    return _blocks(_realizations, _delayed(call), (_lengths(len(ensemble), size), *((side,) for side in shape)))


class _Held:
    """Keeps Dask from looking inside."""

    def __init__(self, *items: Any) -> None:
        self.items = items


def _delayed(value: Any) -> Any:
    return checks.optional_module("dask", "dask").delayed(value, traverse=False)


def _lengths(side: int, size: int) -> tuple[int, ...]:
    return tuple(min(size, side - start) for start in range(0, side, size)) or (0,)


def _blocks(function: Any, held: Any, chunks: tuple[tuple[int, ...], ...]) -> Any:
    array = checks.optional_module("dask.array", "dask")
    return array.map_blocks(function, held=held, chunks=chunks, dtype=float, meta=np.empty((0,) * len(chunks)))


def _realizations(held: _Held, block_info: Any = None) -> Floats:
    call, numbers = held.items
    return call(realizations=numbers[slice(*block_info[None]["array-location"][0])])


def _lazily(
    request: Request, search: Any, variance: bool, threads: int, chunk_size: int, stacked: bool
) -> KrigingResult:
    per_variable(search, request.problem)
    shape, size = request.nodes.shape, checks.count(chunk_size, "chunk_size")
    # A chunk is a run of indices: whole along the last axes, a part of the next, and one thick along those before.
    tails = [math.prod(shape[axis + 1 :]) for axis in range(len(shape))]
    chunks = [_lengths(side, max(size // max(tail, 1), 1)) for side, tail in zip(shape, tails)]
    prepared = _delayed(_prepare)(_delayed(_Held(request, search, variance, checks.count(threads, "threads"))))
    fields = _blocks(_estimates, prepared, ((3,), (len(request.variables),), *chunks))
    estimate, variances, status = (fields[i] if stacked else fields[i, 0] for i in range(3))
    return KrigingResult(estimate, variances if variance else None, status.astype(np.uint8), request.nodes.domain)


@public_call
def _prepare(held: _Held) -> _Held:
    """The index or the factorization, which is made once and copied to the other workers."""
    request, search, variance, threads = held.items
    return _Held(choose_method(request.problem, search, threads, variance=variance), request, variance, threads)


@public_call
def _estimates(held: _Held, block_info: Any = None) -> Floats:
    (method, request, variance, threads), block = held.items, block_info[None]
    out, shape = np.zeros(block["chunk-shape"]), request.nodes.shape
    if not out.size:
        return out
    start = int(np.ravel_multi_index([low for low, _ in block["array-location"][2:]], shape))
    stop = start + out[0, 0].size
    # With all the data, the last bits of a variance depend on the targets solved with it. So keep those the same.
    step = method.chunk_size(request) if isinstance(method, Global) else 1
    span = range(start // step * step, min(-(-stop // step) * step, request.nodes.size))
    fields = estimate_all(method, request, threads, variance=variance, span=span)
    for own, array in zip(out, fields[:3]):
        if array is not None:
            own[:] = array[:, start - span.start : stop - span.start].reshape(own.shape)
    return out
