"""The search of kriging, open to algorithms of your own."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms.status import Status
from gstl.calls.call import Progress, public_call, run_with
from gstl.calls.warnings import EstimationWarning, warn
from gstl.concepts import Domain, Floats, GeoValues, Indices, Neighborhood, SearchStrategy, Site, Statuses
from gstl.docstrings import documented
from gstl.engine.inputs import Inputs, read_data
from gstl.engine.kriging.declared import DeclaredSystems
from gstl.engine.report import cause
from gstl.engine.search import listing
from gstl.engine.search.mapping import NeighborhoodMap
from gstl.jit import offers, optional
from gstl.models.domains import PointSet
from gstl.models.domains.attributes import require_same_attributes
from gstl.models.domains.nodes import Nodes
from gstl.models.domains.points import require_points
from gstl.models.neighborhoods import Passes


@documented
@public_call
def find_neighbors(
    data: Domain | ArrayLike,
    targets: Domain | ArrayLike | None = None,
    *,
    search: SearchStrategy | Neighborhood | None,
    order: ArrayLike | None = None,
    threads: int | None = None,
    progress: Progress = False,
) -> Indices:
    """The neighbors of each target: a row of indices into `data`, in the search's order, padded with -1.

    Args:
        data: A PointSet, an (n, dim) array, or any Domain. Missing and masked elements are never neighbors.
        targets: As for `krige`. Without them, each datum is a target and has its neighbors among the others.
        search: As for `krige`, but `min_points` plays no part.
        order: Indices of the data, each at most once. A datum then has its neighbors among those before it, as in
            sequential simulation or Vecchia's likelihood. The result still has a row per datum, by index.
    """
    run_with(threads, progress)
    searched = nodes = Nodes(data, name="data")
    if targets is None:
        read_data(searched.located)  # it warns of distances in degrees
    else:
        nodes = Nodes(Inputs(searched.located, targets).nodes.located, searched.dim)
    require_same_attributes(searched.attributes.shape[1], nodes.attributes.shape[1])
    if order is not None and targets is not None:
        raise ValueError("order makes the data their own targets: give order or targets, not both")
    checks.require_memory(40.0 * (searched.size + nodes.size), "Listing these neighbors", "Use fewer at a time")

    if targets is not None:
        rounds = listing.among_data(searched, nodes, search)
    elif order is not None:
        rounds = listing.among_earlier_ones(searched, _checked_order(order, searched.size), search)
    else:
        rounds = listing.among_the_others(searched, search)
    return listing.list_neighbors(rounds, nodes, int(listing.has_value(searched).sum()))


@documented
@public_call
def find_passes(data: PointSet, targets: Domain | ArrayLike, search: Passes, *, threads: int | None = None) -> Statuses:
    """The pass of a search that serves each target, as for classifying a resource.

    Args:
        data: The data that are searched. Missing ones are never neighbors.
        targets: As for `krige`.
        search: A `Passes`.
        threads: All cores by default.

    Returns:
        Integers in the targets' shape: 1 for the first pass, and 0 where none finds enough or the target is masked.

    Example:
        >>> search = gstl.Passes([gstl.Search(8, 2, min_points=2), gstl.Search(8, 10)])
        >>> gstl.find_passes(gstl.PointSet([0, 1, 9], [1, 2, 5]), [0.5, 6, 30], search)
        array([1, 2, 0], dtype=uint8)
    """
    run_with(threads)
    if not isinstance(search, Passes):
        raise TypeError(f"search must be a gstl.Passes, got {type(search).__name__}")
    given = Inputs(data, targets, takes_supports=True)
    require_points(given.data, "data", categories=True)
    require_same_attributes(given.data.attributes.shape[1], given.nodes.attributes.shape[1])
    return listing.passes_of(Nodes(given.data), given.nodes, search.searches)


def _checked_order(order: ArrayLike, size: int) -> Indices:
    indices = checks.indices(order, size, "order")
    if (repeated := np.flatnonzero(np.bincount(indices) > 1)).size:
        raise ValueError(f"order holds {repeated[0]} more than once. Each datum has one place in it")
    return indices


@documented
@public_call
def map_neighborhoods(
    function: Callable[[Site, GeoValues], object],
    data: PointSet,
    targets: Domain | ArrayLike,
    *,
    search: SearchStrategy | Neighborhood | None,
    drift: ArrayLike | None = None,
    threads: int | None = None,
    progress: Progress = False,
) -> Any:
    """`function(site, neighbors)` at every target, compiled and on all cores. The result has the targets' shape.

    Args:
        function: A plain function, an `@njit` one or a callable model. It gives a number, or a tuple of numbers, which
            makes the result a tuple of arrays. `site.location` is the target's. `neighbors` is a sequence in the
            search's order, whose items have `.location`, `.value`, `.index`, `.error_variance` and `.drift`; it is what
            `kriging_weights` takes. A model may also have `systems`, which lists pairs of a covariance and a
            constraint, and `from_weights(site, solved, neighbors)`. The systems are then solved as fast as in `krige`,
            and that method is called in the model's place, with the KrigingWeights of each.
        search: A target with fewer than its `min_points` gets NaN, and one warning counts them. With `min_points=0`,
            the function is called there too.
        drift: Numbers at each target, such as the external drifts, which the function finds in `site.drift`.

    The other arguments are as for `krige`. A masked target gets NaN.
    """
    run_with(threads, progress)
    _require_function(function)
    given = Inputs(data, targets, drift=drift)
    data, nodes = given.data, given.nodes
    _require_values_at_points(data)
    require_same_attributes(data.attributes.shape[1], nodes.attributes.shape[1])

    at_targets, solve = _drift_at(nodes, given.drift), None
    if offers(function, "from_weights", standing_for="__call__"):
        if not checks.takes(function.from_weights, 3):  # type: ignore[attr-defined]
            raise TypeError("the function's from_weights must be callable as from_weights(site, solved, neighbors)")
        solve = DeclaredSystems(optional(function, "systems", []), data, nodes, at_targets)
    mapped = NeighborhoodMap(function, data, nodes, at_targets, search, solve)
    mapped.run()
    if mapped.lacking:
        asked = nodes.size if nodes.active is None else np.count_nonzero(nodes.active)
        warn(f"{sum(mapped.lacking)} of {asked} results are NaN: {cause(Status.TOO_FEW_DATA)}.", EstimationWarning)

    arrays = [row.reshape(nodes.shape) for row in mapped.out]
    if not isinstance(mapped.sample, tuple):
        return arrays[0]
    return getattr(mapped.sample, "_make", tuple)(arrays)


def _require_function(function: Callable[[Site, GeoValues], object]) -> None:
    if inspect.isclass(function):
        raise TypeError(f"function is a class. Pass an instance, as in {function.__name__}(...)")
    if not checks.takes(function, 2):
        raise TypeError(f"function must be callable as function(site, neighbors), which {function!r} is not")


def _require_values_at_points(data: PointSet) -> None:
    require_points(data, "data", categories=True)
    if data.block is not None or data.error_coordinate is not None:
        raise ValueError(
            "a mapped function sees data at points: block and error_coordinate are for krige and local_weights"
        )
    if np.isnan(data.values).all():
        raise ValueError("data holds no values: it is empty, or all of it is missing")


def _drift_at(nodes: Nodes, drift: ArrayLike | None) -> Floats:
    if drift is None:
        return np.zeros((nodes.size, 0))
    return nodes.field(drift, "drift", nodes.columns_in(drift, "drift"))
