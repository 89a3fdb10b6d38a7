"""Any estimator or simulation, zone by zone."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.concepts import Domain
from gstl.docstrings import documented
from gstl.engine.inputs import Inputs
from gstl.engine.simulation.ensemble import Ensemble
from gstl.engine.zones.data import Soft
from gstl.engine.zones.job import Job
from gstl.engine.zones.zoning import Regions
from gstl.labels.axes import is_raster
from gstl.models.domains.nodes import Nodes


@documented
def by_zone(
    method: Callable[..., Any],
    data: Any,
    targets: Domain | ArrayLike,
    *args: Any,
    zones: ArrayLike | Regions | Callable[[int], ArrayLike],
    data_zones: ArrayLike | None = None,
    soft: Soft = 0.0,
    **kwargs: Any,
) -> Any:
    """Run an estimator or a simulation in each zone on its own, and join the results.

    For each zone, `method` gets all the rows of the data, with those of other zones as missing, and all the targets,
    with the others masked. So `transform=True` makes each zone's own histogram, and arrays by row or by node still fit.

    Args:
        method: A function of `(data, targets, ...)`, such as `gstl.krige`, `gstl.simulate_gaussian`, `gstl.auto_krige`,
            `gstl.dask.krige` or your own. If it takes a `seed`, each zone gets an independent one.
        data: The data in any form that `method` takes, or a dict with the data of each zone.
        targets: The targets, in any form that `method` takes.
        *args: Further arguments of `method`. An argument that is a dict has an item for each zone.
        zones: The name or number of each target's zone, as an array of the targets' shape or as a raster. Targets with
            NaN or None are left out. It may also be a dict of Regions, such as solids, where a location belongs to the
            first that holds it. For zones that differ by realization, give an array with a first axis for the
            realizations, or a function of the realization's number.
        data_zones: The zone of each row of the data, or a list of such arrays for a list of sets. With None, a datum is
            in the Region that holds it, or in the zone of the nearest target that is not masked.
        soft: How far a zone reaches for the data of other zones, measured from its nearest target or datum. 0 is a hard
            boundary. A dict such as `{("oxide", "fresh"): 20}` lets the first zone of each pair use the second's data.
        **kwargs: Keywords of `method`, such as `search`, `transform` and `realizations`. A keyword that is a dict has
            an item for each zone.

    Returns:
        What `method` returns, for all the targets. A result that holds a model of each zone becomes a ZonedResult.

    Raises:
        ValueError: {refused_data}

    Warns:
        EstimationWarning: When zones that differ share one transform, marginal or known mean, or a zone has no data.

    Example:
        >>> data = gstl.PointSet([0, 1, 3, 4], [1, 3, 101, 103])
        >>> covariances = {"waste": gstl.Nugget(1), "ore": gstl.Spherical(1, 10)}
        >>> zones = {"zones": ["waste", "ore"], "data_zones": ["waste", "waste", "ore", "ore"]}
        >>> gstl.by_zone(gstl.krige, data, [1.9, 2.1], covariances, **zones).estimate.round()
        array([  2., 101.])
    """
    if not callable(method):
        raise TypeError(f"method must be a function such as gstl.krige or gstl.simulate_gaussian, got {method!r}")
    is_divided = isinstance(data, dict)
    if is_divided and (data_zones is not None or soft):
        raise ValueError("data is a dict by zone, so it takes neither data_zones nor soft. Give all the data as one")
    given = Inputs(next(iter(data.values()), None) if is_divided else data, targets, takes_supports=True)
    job = Job(method, data if is_divided else given.data, given.nodes, args, kwargs, data_zones, soft)

    is_stacked = _is_stacked(zones, given.nodes)
    if not job.is_random:
        if is_stacked:
            raise ValueError(f"zones must have the targets' shape {given.nodes.shape}, unless method takes a seed")
        return job.run(zones, None)
    count = len(zones) if is_stacked and not callable(zones) else 1  # type: ignore[arg-type]
    ensemble = Ensemble(kwargs.get("realizations", count), kwargs.get("seed"))
    if not is_stacked:
        return job.run(zones, ensemble)

    if not callable(zones) and max(ensemble.numbers) >= count:
        raise ValueError(
            f"realization {max(ensemble.numbers)} needs zones[{max(ensemble.numbers)}], but there are {count}"
        )
    kwargs["realizations"] = ensemble.numbers
    zones_of = zones if callable(zones) else cast(Sequence[ArrayLike], zones).__getitem__
    return np.concatenate([job.run(zones_of(r), Ensemble([r], ensemble.seed)) for r in ensemble.numbers])


def _is_stacked(zones: Any, nodes: Nodes) -> bool:
    if isinstance(zones, Mapping):
        return False
    if is_raster(zones, nodes.dim):
        return zones.ndim > len(nodes.shape)
    return callable(zones) or checks.shape(zones, "zones")[1:] == nodes.shape
