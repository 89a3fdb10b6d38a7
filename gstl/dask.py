"""Kriging and simulation as lazy Dask arrays, whose values are bit for bit those of the plain call.

They run on Dask's local scheduler, or on whatever `distributed.Client` is active. The inputs are one node of the graph,
so each worker gets them once. Workers need the same gstl; models defined in the calling script travel with the inputs.
Arrays among the inputs are copied, so a buffer may be refilled before the result is computed.
"""

import functools
import inspect
import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.calls.call import public_call, run_with
from gstl.concepts import Covariance, CovarianceSet, Domain, Floats, KrigingConstraint
from gstl.docstrings import documented
from gstl.engine.chunks import split
from gstl.engine.data import Data
from gstl.engine.frozen import frozen
from gstl.engine.inputs import Drifts, Inputs
from gstl.engine.kriging.cokriging import cokriging_targets
from gstl.engine.kriging.estimation import checked_searches, choose_kriger, estimate_all
from gstl.engine.kriging.kriger import Kriger
from gstl.engine.problem import KrigingProblem
from gstl.engine.search.default import AutoSearch
from gstl.engine.simulation.ensemble import Ensemble, Realizations, Seed
from gstl.engine.simulation.joint import is_joint
from gstl.engine.simulation.spectral.pointwise import Pointwise, Realized, fill
from gstl.engine.targets import AnyBlock, Targets
from gstl.labels.axes import is_placed
from gstl.models.constraints import OKConstraint
from gstl.models.covariance.traits import is_set
from gstl.models.domains.nodes import Nodes
from gstl.models.transforms.chain import variables_of
from gstl.workflows.kriging.results import KrigingResult
from gstl.workflows.simulation.gaussian import simulate_joint
from gstl.workflows.simulation.plurigaussian import plurigaussian_method, simulate_plurigaussian
from gstl.workflows.simulation.spectral import simulate_spectral, spectral_method
from gstl.workflows.zones import by_zone

if TYPE_CHECKING:
    from dask.array import Array
    from dask.delayed import Delayed

__all__ = ["cokrige", "krige", "simulate"]

Item = TypeVar("Item")
Index = tuple[int, ...]
Chunks = tuple[Index, ...]

_CHUNK_SIZE = 2**20
_BYTES_PER_TASK = 500.0
_CHUNK_NODES = 2**22
_OF_THE_RUN = ("realizations", "seed", "threads", "progress")
_POINTWISE: dict[object, Callable[..., Pointwise]] = {
    simulate_spectral: spectral_method,
    simulate_plurigaussian: plurigaussian_method,
}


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
    drift: Drifts = None,
    variance: bool = True,
    threads: int = 1,
    chunk_size: int = _CHUNK_SIZE,
) -> KrigingResult:
    """Krige lazily, into Dask arrays whose values are bit for bit those of `gstl.krige`.

    Use it when the result is larger than memory, or the work should spread over several machines. Compute the arrays
    together, or each repeats the work. Targets that fail give no warning, so look at `status`.

    Args:
        data: {data}
        targets: {targets}
        covariance: {covariance}
        constraint: {kriging_constraint}
        search: {kriging_search}
        block: {block}
        drift: {drift}
        variance: {variance}
        threads: {task_threads}
        chunk_size: {target_chunks}

    Returns:
        A KrigingResult, whose `estimate`, `variance` and `status` are Dask arrays of the targets' shape.

    Example:
        >>> data, covariance = gstl.datasets.coal_ash(), gstl.Nugget(1.1) + gstl.Spherical(0.6, 14)
        >>> lazy = gstl.dask.krige(data, gstl.Grid((16, 23), origin=1), covariance, chunk_size=200)
        >>> print(lazy.estimate.chunks, lazy.estimate.mean().compute().round(1))
        ((8, 8), (23,)) 9.6
    """
    given = Inputs(data, targets, drift=drift, takes_supports=True)
    problem = KrigingProblem([given.data], covariance, given.constraint(constraint, OKConstraint()))
    checked = Targets(problem, given.nodes, block=block, drift=given.drift)
    return _lazily(checked, search, variance, threads, chunk_size, stacked=False)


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
    threads: int = 1,
    chunk_size: int = _CHUNK_SIZE,
) -> KrigingResult:
    """Cokrige lazily, into Dask arrays whose values are bit for bit those of `gstl.cokrige`.

    Compute the arrays together, or each repeats the work. Targets that fail give no warning, so look at `status`.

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
        threads: {task_threads}
        chunk_size: {target_chunks}

    Returns:
        A KrigingResult of Dask arrays in the targets' shape. If `variables` is a list, they have a first axis for it.

    Example:
        >>> primary = gstl.PointSet([[0, 0], [20, 0]], [1.0, 2.0])
        >>> secondary = gstl.PointSet([[0, 0], [10, 0], [20, 0]], [1.0, 3.0, 2.0])
        >>> lmc = gstl.LMC([([[1, 0.8], [0.8, 1]], gstl.Spherical(1, 30))])
        >>> print(gstl.dask.cokrige([primary, secondary], [[10, 0]], lmc).estimate.compute().round(2))
        [2.7]
    """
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


@documented
def simulate(
    method: Callable[..., Floats],
    *args: Any,
    realizations: Realizations = 1,
    seed: Seed = None,
    chunk_size: int = 1,
    chunk_nodes: int = _CHUNK_NODES,
    **kwargs: Any,
) -> "Array":
    """Run a simulation lazily, into a Dask array whose values are bit for bit those of the plain call.

    Args:
        method: One of gstl's simulation functions, such as `gstl.simulate_gaussian`. It may also be `gstl.by_zone`,
            followed by its own arguments.
        *args: The arguments of `method`.
        realizations: {realizations}
        seed: {seed}
        chunk_size: How many realizations a chunk holds.
        chunk_nodes: About how many nodes a chunk holds. Only `simulate_spectral` and `simulate_plurigaussian` split a
            realization, and only without a joint transform.
        **kwargs: The other keywords of `method`. Each task uses one thread, unless `threads` is among them.

    Returns:
        A Dask array with the shape that `method` would return.

    Raises:
        TypeError: When the arguments do not fit `method`, or it has no argument named `targets` or `grid`.

    Example:
        >>> data, grid = gstl.PointSet([[2, 3], [15, 8]], [1.5, -0.5]), gstl.Grid((20, 10))
        >>> fields = gstl.dask.simulate(gstl.simulate_gaussian, data, grid, gstl.Spherical(1, 30), realizations=3)
        >>> print(fields.chunksize, fields[:, 2, 3].compute())
        (1, 20, 10) [1.5 1.5 1.5]
    """
    if method is by_zone and args:
        lazily = functools.partial(simulate, args[0], chunk_size=chunk_size, chunk_nodes=chunk_nodes)
        return by_zone(lazily, *args[1:], realizations=realizations, seed=seed, **kwargs)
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
    if has_factors := is_joint(given.get("transform"), given.get("data")):
        leading.append((variables_of(given["transform"]) or len(given["data"]),))
    elif method is simulate_joint or (method is simulate_spectral and is_set(given["covariance"])):
        covariance_set = given.get("covariance_set", given.get("covariance"))
        leading.append((len(given["data"] or ()) or covariance_set.variables,))  # type: ignore[union-attr]

    if method in _POINTWISE and not has_factors:
        bound.apply_defaults()
        chunks = _runs(shape, chunk_nodes)
        return _split(_POINTWISE[method], bound.arguments, ensemble, size, (*leading[1:], *chunks))
    call = functools.partial(method, *bound.args, **bound.kwargs, seed=ensemble.seed)
    return _blocks(_realizations, _delayed((call, ensemble), None), (*leading, *((side,) for side in shape)))


@public_call
def _split(
    prepare: Callable[..., Pointwise], arguments: dict[str, Any], ensemble: Ensemble, size: int, chunks: Chunks
) -> "Array":
    """Build a lazy array that splits each realization into chunks of nodes.

    The data are factored once, and each group of realizations is drawn once, so a chunk needs little work of its own.
    """
    run_with(threads := arguments["threads"])
    own = {name: value for name, value in arguments.items() if name not in _OF_THE_RUN}
    method = _once(functools.partial(prepare, **own), threads)

    groups = []
    for group in split(range(len(ensemble)), size):
        realized = _once(functools.partial(_draw, ensemble.part(group)), threads, method)
        groups.append(_blocks(_part_of_realizations, realized, ((len(group),), *chunks)))
    return checks.optional_module("dask.array", "dask").concatenate(groups)


class _Held(Generic[Item]):
    """An input of some tasks, which Dask must not look into, and the threads that each of those tasks may use."""

    def __init__(self, item: Item, threads: int | None) -> None:
        self.item, self.threads = item, threads


def _delayed(item: object, threads: int | None) -> "Delayed":
    return checks.optional_module("dask", "dask").delayed(_Held(item, threads), traverse=False)


def _once(function: Callable[..., object], threads: int, *inputs: "Delayed") -> "Delayed":
    """Make one task, whose result is computed once and copied to the other workers."""
    return checks.optional_module("dask", "dask").delayed(_run)(_delayed(function, threads), *inputs)


@public_call
def _run(function: _Held[Callable[..., Item]], *inputs: _Held[object]) -> _Held[Item]:
    run_with(function.threads)
    return _Held(function.item(*(each.item for each in inputs)), function.threads)


def _blocks(compute: Callable[[Item, Index, Index], Floats], held: "Delayed", chunks: Chunks) -> "Array":
    """Return a lazy array, each of whose chunks is `compute(item, start, shape)` for the item that is held."""
    array, meta = checks.optional_module("dask.array", "dask"), np.empty((0,) * len(chunks))
    return array.map_blocks(functools.partial(_run_block, compute), held=held, chunks=chunks, dtype=float, meta=meta)


@public_call
def _run_block(compute: Callable[[Item, Index, Index], Floats], held: _Held[Item], block_info: Any = None) -> Floats:
    run_with(held.threads)
    shape, start = block_info[None]["chunk-shape"], tuple(low for low, _ in block_info[None]["array-location"])
    return compute(held.item, start, shape) if math.prod(shape) else np.empty(shape)


def _require_room_for(chunks: float) -> None:
    checks.require_memory(_BYTES_PER_TASK * chunks, f"A graph of {chunks:,.0f} chunks", "Make the chunks larger")


def _lengths(side: int, size: int) -> tuple[int, ...]:
    _require_room_for(side / size)
    return tuple(min(size, side - start) for start in range(0, side, size)) or (0,)


def _runs(shape: tuple[int, ...], size: int) -> Chunks:
    """Return chunks that are runs of flat indices.

    A chunk is whole along the last axes, a part of the axis before those, and one node thick along the others.
    """
    _require_room_for(math.prod(shape) / size)
    tails = [math.prod(shape[axis + 1 :]) for axis in range(len(shape))]
    return tuple(_lengths(side, max(size // max(tail, 1), 1)) for side, tail in zip(shape, tails))


def _first_node(start: Index, nodes: Nodes) -> int:
    return int(np.ravel_multi_index(start[-len(nodes.shape) :], nodes.shape))


def _realizations(held: tuple[Callable[..., Floats], Ensemble], start: Index, shape: Index) -> Floats:
    call, ensemble = held
    return call(realizations=ensemble.numbers[start[0] : start[0] + shape[0]])


def _draw(ensemble: Ensemble, method: Pointwise) -> tuple[Realized, Nodes]:
    return method.draw(ensemble), method.nodes


def _part_of_realizations(held: tuple[Realized, Nodes], start: Index, shape: Index) -> Floats:
    (realized, nodes), out = held, np.empty(shape)
    flat = out.reshape(len(out), -1, math.prod(shape[-len(nodes.shape) :]))
    fill(flat, realized, nodes, _first_node(start, nodes), lambda done: None)
    return out


def _lazily(
    checked: Targets, search: AutoSearch, variance: bool, threads: int, chunk_size: int, stacked: bool
) -> KrigingResult:
    checked.drifts, checked.collocated = frozen((checked.drifts, checked.collocated))
    checked_searches(search, checked.problem)
    variance = checks.flag(variance, "variance")
    chunks = _runs(checked.nodes.shape, checks.count(chunk_size, "chunk_size"))
    prepared = _once(functools.partial(_prepare, checked, search, variance), checks.count(threads, "threads"))
    fields = _blocks(_estimates, prepared, ((3,), (len(checked.estimand.variables),), *chunks))
    estimate, variances, status = (fields[i] if stacked else fields[i, 0] for i in range(3))
    return KrigingResult(estimate, variances if variance else None, status.astype(np.uint8), checked.nodes.domain)


def _prepare(checked: Targets, search: AutoSearch, variance: bool) -> tuple[Kriger, Targets, bool]:
    return choose_kriger(checked, search, variance=variance), checked, variance


def _estimates(held: tuple[Kriger, Targets, bool], corner: Index, shape: Index) -> Floats:
    (kriger, checked, variance), out = held, np.zeros(shape)
    start = _first_node(corner, checked.nodes)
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
