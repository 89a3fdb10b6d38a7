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
    """Find the neighbors of each target, with the searches that kriging uses.

    Args:
        data: A PointSet, an array of shape (n, dim), or any Domain. Missing and masked elements are never neighbors.
        targets: {point_targets} With None, each datum is a target and has its neighbors among the other data.
        search: Which data are neighbors, such as `Search(16)`. None takes all the data. The search's `min_points` plays
            no part.
        order: Indices of the data, each at most once, or None. Each datum then has its neighbors among the data before
            it, as in sequential simulation or Vecchia's likelihood. The result still has a row for each datum, by
            index.
        threads: {threads}
        progress: {progress}

    Returns:
        Integers of shape (m, k), with a row for each target. A row holds indices into `data` in the search's order, and
        is padded with -1.

    Raises:
        ValueError: When both `targets` and `order` are given, or `order` repeats an index.

    Example:
        >>> coords = [[0, 0], [1, 0], [5, 0], [9, 0]]
        >>> gstl.find_neighbors(coords, [[0.8, 0], [11, 0]], search=gstl.Search(2, radius=3)).tolist()
        [[1, 0], [3, -1]]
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
    """Find which pass of a search serves each target, without kriging. Use it to classify a resource.

    Args:
        data: The PointSet that is searched. Missing data are never neighbors.
        targets: {targets}
        search: A `Passes`, whose searches are tried in turn.
        threads: {threads}

    Returns:
        Integers in the targets' shape, with 1 for the first pass. A target has 0 if it is masked, or if no pass finds
        enough data.

    Example:
        >>> search = gstl.Passes([gstl.Search(8, 2, min_points=2), gstl.Search(8, 10)])
        >>> gstl.find_passes(gstl.PointSet([0, 1, 9], [1, 2, 5]), [0.5, 6, 30], search).tolist()
        [1, 2, 0]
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
    """Call `function(site, neighbors)` at every target, compiled and on all cores.

    Use it for a local estimator of your own, such as inverse distance weighting or a moving median.

    Args:
        function: A plain function, an `@njit` function or a callable model. It returns a number or a tuple of numbers.
            `site.location` is the target's location. `neighbors` is a sequence in the search's order, as
            `kriging_weights` takes it. Its items have `.location`, `.value`, `.index`, `.error_variance` and `.drift`.
            A model may also have `systems`, which lists pairs of a covariance and a constraint, and `from_weights(site,
            solved, neighbors)`. The systems are then solved as fast as in `krige`, and `from_weights` is called in the
            model's place, with the KrigingWeights of each system.
        data: A PointSet of values at points.
        targets: {point_targets}
        search: Which data are neighbors, such as `Search(16)`. None takes all the data. A target with fewer than
            `min_points` neighbors gets NaN. With `min_points=0`, the function is called there too.
        drift: Numbers at each target, such as the external drifts, or None. The array has the targets' shape, with a
            last axis if there are several. The function finds them in `site.drift`.
        threads: {threads}
        progress: {progress}

    Returns:
        An array of the targets' shape, or a tuple of such arrays if the function returns a tuple. A masked target has
        NaN.

    Warns:
        EstimationWarning: When some targets have too few neighbors. One warning counts them.

    Example:
        >>> def highest(site, neighbors):
        ...     value = -np.inf
        ...     for neighbor in neighbors:
        ...         value = max(value, neighbor.value)
        ...     return value
        >>> data = gstl.PointSet([[0, 0], [1, 0], [8, 0], [9, 0]], [1.0, 4.0, 2.0, 3.0])
        >>> print(gstl.map_neighborhoods(highest, data, [[0, 1], [9, 1]], search=gstl.Search(2)))
        [4. 3.]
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
