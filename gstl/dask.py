"""Kriging and simulation as lazy Dask arrays, whose values are bit for bit those of the plain call.

They run on Dask's local scheduler, or on whatever `distributed.Client` is active. The inputs are one node of the graph,
so each worker gets them once. Workers need the same gstl; models defined in the calling script travel with the inputs.
Arrays among the inputs are copied, so a buffer may be refilled before the result is computed.
"""

import functools
import inspect
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.calls.call import public_call, run_with
from gstl.concepts import Covariance, CovarianceSet, Domain, Floats, KrigingConstraint
from gstl.engine.chunks import split
from gstl.engine.data import Data
from gstl.engine.frozen import frozen
from gstl.engine.inputs import Drifts, Inputs
from gstl.engine.kriging.cokriging import cokriging_targets
from gstl.engine.kriging.estimation import checked_searches, choose_kriger, estimate_all
from gstl.engine.problem import KrigingProblem
from gstl.engine.search import Searches
from gstl.engine.simulation.ensemble import Ensemble, Realizations, Seed
from gstl.engine.simulation.pointwise import Pointwise, fill
from gstl.engine.targets import AnyBlock, Targets
from gstl.labels.axes import is_placed
from gstl.models.constraints import OKConstraint
from gstl.workflows.kriging.results import KrigingResult
from gstl.workflows.simulation.gaussian import simulate_joint
from gstl.workflows.simulation.plurigaussian import plurigaussian_method, simulate_plurigaussian
from gstl.workflows.simulation.spectral import is_set, simulate_spectral, spectral_method

__all__ = ["cokrige", "krige", "simulate"]

Chunks = tuple[tuple[int, ...], ...]

_CHUNK_SIZE = 2**20
_BYTES_PER_TASK = 500.0
_CHUNK_NODES = 2**22
_OF_THE_RUN = ("realizations", "seed", "threads", "progress")
_POINTWISE: dict[object, Callable[..., Pointwise]] = {
    simulate_spectral: spectral_method,
    simulate_plurigaussian: plurigaussian_method,
}


@public_call
def krige(
    data: Data,
    targets: Domain | ArrayLike,
    covariance: Covariance,
    *,
    constraint: KrigingConstraint | None = None,
    search: Searches = None,
    block: AnyBlock = None,
    drift: Drifts = None,
    variance: bool = True,
    threads: int = 1,
    chunk_size: int = _CHUNK_SIZE,
) -> KrigingResult:
    """`gstl.krige`, whose result holds Dask arrays in chunks of about `chunk_size` targets. `threads` is per task.

    Compute the arrays together, or each repeats the work. Failed targets give no warning: look at `status`.
    """
    given = Inputs(data, targets, drift=drift, takes_polygons=True)
    problem = KrigingProblem([given.data], covariance, given.constraint(constraint, OKConstraint()))
    checked = Targets(problem, given.nodes, block=block, drift=given.drift)
    return _lazily(checked, search, variance, threads, chunk_size, stacked=False)


@public_call
def cokrige(
    data: Sequence[Data | None],
    targets: Domain | ArrayLike,
    covariance_set: CovarianceSet,
    *,
    constraint: KrigingConstraint | None = None,
    search: Searches = None,
    collocated: Sequence[ArrayLike] | None = None,
    variables: int | Sequence[int] = 0,
    intrinsic: bool = False,
    block: AnyBlock = None,
    drift: Drifts = None,
    variance: bool = True,
    threads: int = 1,
    chunk_size: int = _CHUNK_SIZE,
) -> KrigingResult:
    """`gstl.cokrige`, as lazily as `gstl.dask.krige`."""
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
    return _lazily(checked, search, variance, threads, chunk_size, stacked=np.iterable(variables))


def simulate(
    method: Callable[..., Floats],
    *args: Any,
    realizations: Realizations = 1,
    seed: Seed = None,
    chunk_size: int = 1,
    chunk_nodes: int = _CHUNK_NODES,
    **kwargs: Any,
) -> Any:
    """`method(*args, **kwargs)` as a Dask array in chunks of `chunk_size` realizations, each on one thread by default.

    `method` is one of gstl's simulation functions, such as `gstl.simulate_gaussian`. `simulate_spectral` and
    `simulate_plurigaussian` also split each realization, in chunks of about `chunk_nodes`.
    """
    ensemble, size = Ensemble(realizations, seed), checks.count(chunk_size, "chunk_size")
    chunk_nodes = checks.count(chunk_nodes, "chunk_nodes")
    if not callable(method):
        raise TypeError(f"method must be a simulation function, such as gstl.simulate_gaussian, got {method!r}")
    try:
        bound = inspect.signature(method).bind(*args, **{"threads": 1} | kwargs)
    except TypeError as error:
        raise TypeError(f"the arguments do not fit method, which must take threads too: {error}") from None
    given, where = bound.arguments, "targets" if "targets" in bound.arguments else "grid"
    if where not in given:
        raise TypeError("method must be a simulation function, with an argument named targets or grid")
    nodes = Inputs(given.get("data"), given[where], name=where).nodes
    given.update(frozen(given | {where: nodes.located} if is_placed(given[where]) else dict(given)))
    shape = nodes.shape

    leading = [_lengths(len(ensemble), size)]
    if method is simulate_joint or (method is simulate_spectral and is_set(given["covariance"])):
        covariance_set = given.get("covariance_set", given.get("covariance"))
        leading.append((len(given["data"] or ()) or covariance_set.variables,))  # type: ignore[union-attr]

    if method in _POINTWISE:
        bound.apply_defaults()
        chunks = _runs(shape, chunk_nodes)
        return _split(_POINTWISE[method], bound.arguments, ensemble, size, (*leading[1:], *chunks))
    call = _Held(functools.partial(method, *bound.args, **bound.kwargs, seed=ensemble.seed), ensemble.numbers)
    return _blocks(_realizations, _delayed(call), (*leading, *((side,) for side in shape)))


@public_call
def _split(
    prepare: Callable[..., Pointwise], arguments: dict[str, Any], ensemble: Ensemble, size: int, chunks: Chunks
) -> Any:
    """The data are factored once, and each group of realizations is drawn once. Its chunks then need little."""
    run_with(threads := arguments["threads"])
    own = {name: value for name, value in arguments.items() if name not in _OF_THE_RUN}
    method = _delayed(_prepare_method)(_delayed(_Held(functools.partial(prepare, **own), threads)))

    groups = []
    for group in split(range(len(ensemble)), size):
        realized = _delayed(_draw)(method, _delayed(_Held(ensemble.part(group), threads)))
        groups.append(_blocks(_part_of_realizations, realized, ((len(group),), *chunks)))
    return checks.optional_module("dask.array", "dask").concatenate(groups)


class _Held:
    """Keeps Dask from looking inside."""

    def __init__(self, *items: Any) -> None:
        self.items = items


def _delayed(value: Any) -> Any:
    return checks.optional_module("dask", "dask").delayed(value, traverse=False)


def _require_room_for(chunks: float) -> None:
    checks.require_memory(_BYTES_PER_TASK * chunks, f"A graph of {chunks:,.0f} chunks", "Make the chunks larger")


def _lengths(side: int, size: int) -> tuple[int, ...]:
    _require_room_for(side / size)
    return tuple(min(size, side - start) for start in range(0, side, size)) or (0,)


def _runs(shape: tuple[int, ...], size: int) -> Chunks:
    """Chunks that are runs of indices: whole along the last axes, a part of the next, and one thick along the rest."""
    _require_room_for(math.prod(shape) / size)
    tails = [math.prod(shape[axis + 1 :]) for axis in range(len(shape))]
    return tuple(_lengths(side, max(size // max(tail, 1), 1)) for side, tail in zip(shape, tails))


def _first_node(block: dict[str, Any], shape: tuple[int, ...]) -> int:
    return int(np.ravel_multi_index([low for low, _ in block["array-location"][-len(shape) :]], shape))


def _blocks(function: Any, held: Any, chunks: Chunks) -> Any:
    array = checks.optional_module("dask.array", "dask")
    return array.map_blocks(function, held=held, chunks=chunks, dtype=float, meta=np.empty((0,) * len(chunks)))


def _realizations(held: _Held, block_info: Any = None) -> Floats:
    call, numbers = held.items
    return call(realizations=numbers[slice(*block_info[None]["array-location"][0])])


@public_call
def _prepare_method(held: _Held) -> _Held:
    prepare, threads = held.items
    run_with(threads)
    return _Held(prepare())


@public_call
def _draw(prepared: _Held, held: _Held) -> _Held:
    (method,), (ensemble, threads) = prepared.items, held.items
    run_with(threads)
    return _Held(method.draw(ensemble), method.nodes, threads)


@public_call
def _part_of_realizations(held: _Held, block_info: Any = None) -> Floats:
    realized, nodes, threads = held.items
    run_with(threads)
    out = np.empty(block_info[None]["chunk-shape"])
    if out.size:
        flat = out.reshape(len(out), -1, math.prod(out.shape[-len(nodes.shape) :]))
        fill(flat, realized, nodes, _first_node(block_info[None], nodes.shape), lambda done: None)
    return out


def _lazily(
    checked: Targets, search: Searches, variance: bool, threads: int, chunk_size: int, stacked: bool
) -> KrigingResult:
    checked.drifts, checked.collocated = frozen((checked.drifts, checked.collocated))
    checked_searches(search, checked.problem)
    variance = checks.flag(variance, "variance")
    chunks = _runs(checked.nodes.shape, checks.count(chunk_size, "chunk_size"))
    prepared = _delayed(_prepare)(_delayed(_Held(checked, search, variance, checks.count(threads, "threads"))))
    fields = _blocks(_estimates, prepared, ((3,), (len(checked.estimand.variables),), *chunks))
    estimate, variances, status = (fields[i] if stacked else fields[i, 0] for i in range(3))
    return KrigingResult(estimate, variances if variance else None, status.astype(np.uint8), checked.nodes.domain)


@public_call
def _prepare(held: _Held) -> _Held:
    """The index or the factorization, which is made once and copied to the other workers."""
    checked, search, variance, threads = held.items
    run_with(threads)
    return _Held(choose_kriger(checked.problem, search, variance=variance), checked, variance, threads)


@public_call
def _estimates(held: _Held, block_info: Any = None) -> Floats:
    kriger, checked, variance, threads = held.items
    run_with(threads)
    block = block_info[None]
    out, shape = np.zeros(block["chunk-shape"]), checked.nodes.shape
    if not out.size:
        return out
    start = _first_node(block, shape)
    stop = start + out[0, 0].size
    # With all the data, the last bits of a variance depend on the targets solved with it. So keep those the same.
    step = kriger.step(checked)
    span = range(start // step * step, min(-(-stop // step) * step, checked.nodes.size))
    found = estimate_all(kriger, checked, variance=variance, span=span)
    arrays: list[np.ndarray] = [found.estimate, found.variance, found.status]
    for own, array in zip(out, arrays):
        if len(array):
            own[:] = array[:, start - span.start : stop - span.start].reshape(own.shape)
    return out
