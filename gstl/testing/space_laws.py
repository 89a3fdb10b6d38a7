"""Laws of domains, searches and paths."""

import math

import numpy as np

from gstl.algorithms.search.locations import active_of, shape_of
from gstl.algorithms.search.neighborhoods import workspace
from gstl.algorithms.search.visibility import NEVER, Schedule, Visible, ranks_of_data
from gstl.algorithms.simulation.sequential import unchecked_order
from gstl.concepts import Domain, Filter, Floats, Indices, Location, Neighborhood, Origin, Usable
from gstl.jit import kernel, offers, require
from gstl.models.domains import Grid, PointSet
from gstl.testing.trial import Trial


@kernel
def _location(domain: Domain, index: int) -> tuple[int, Location]:
    return len(domain), domain.location(index)


def domain(trial: Trial) -> None:
    model, size = trial.model, len(trial.model)
    shape = shape_of(model)
    trial.require(math.prod(shape) == size, f"its {size} locations do not fill its shape {shape}")
    active = active_of(model)
    trial.require(active is None or np.shape(active) == shape, f"active does not have its shape {shape}")
    indices = np.unique([0, size - 1, *trial.rng.integers(size, size=200)]) if size else np.arange(0)
    coords = [trial.run(_location, int(index))[1] for index in indices]
    trial.require(len(set(map(len, coords))) <= 1, "its locations differ in dimension")
    trial.require(np.isfinite(coords).all(), "a location is not finite")
    if offers(model, "locations", standing_for="location") and size:
        trial.require_close(coords, model.locations(indices), "location gives {0} where locations gives {1}")
    if callable(getattr(model, "support", None)) and size:
        trial.require_close(np.ones(len(indices)), model.support(indices)[1].sum(axis=1), "a cell's shares sum to {1}")


@kernel
def _find(
    neighborhood: Neighborhood, center: Origin, usable: Usable, found: Indices, scratch: Floats
) -> tuple[int, Indices]:
    count = neighborhood.find(center, usable, found, scratch)
    return count, found[: max(count, 0)].copy()


def neighborhood(trial: Trial, model: Neighborhood | None = None) -> None:
    if trial.domain is None:
        raise TypeError("to check a Neighborhood, pass the domain that it searches")
    model, size = trial.model if model is None else model, len(trial.domain)
    used = workspace(model)
    for center in trial.locations(np.concatenate(trial.clouds(8, wide=True))):
        known = trial.rng.random(size) < trial.rng.choice([0, 0.3, 1])
        usable = Visible(Schedule(ranks_of_data(known)), NEVER, NEVER)
        count, found = trial.run(_find, center, usable, *workspace(model), subject=model)
        at = f"around {center}, find"
        trial.require(0 <= count <= model.max_points, f"{at} returns {count}, but max_points is {model.max_points}")
        trial.require(((found >= 0) & (found < size)).all(), f"{at} gives {found.tolist()}, outside 0 to {size - 1}")
        trial.require(len(set(found)) == count, f"{at} gives an index twice: {found.tolist()}")
        trial.require(known[found].all(), f"{at} gives {found[~known[found]].tolist()}, which are not usable")
        again = trial.run(_find, center, usable, *used, subject=model)[1]
        trial.require(np.array_equal(found, again), f"{at} depends on what earlier calls left in its arrays")


def search_strategy(trial: Trial) -> None:
    if trial.domain is None:
        trial.domain = PointSet(trial.rng.random((200, trial.dim)) * 100, np.zeros(200))
    bound = trial.model.over(trial.domain, None)
    require(bound, Neighborhood, "what over returned")
    neighborhood(trial, bound)


@kernel
def _keeps(keep: Filter, center: Origin, location: Origin, index: int) -> bool:
    return keep(center, location, index)


def filter_(trial: Trial) -> None:
    for cloud in map(trial.locations, trial.clouds(20, wide=True)):
        for center, location in zip(cloud, cloud[::-1]):
            index = 0 if trial.domain is None else int(trial.rng.integers(len(trial.domain)))
            answer = trial.run(_keeps, center, location, index)
            trial.require(isinstance(answer, bool | np.bool_), f"it gives {answer!r}, which is neither True nor False")


def path(trial: Trial) -> None:
    nodes = Grid((7,) * trial.dim) if trial.domain is None else trial.domain
    order, again = (np.asarray(trial.run(unchecked_order, nodes, np.random.default_rng(1))) for _ in range(2))
    trial.require(order.ndim == 1 and order.dtype.kind in "iu", "order must give a flat array of integers")
    trial.require(((order >= 0) & (order < len(nodes))).all(), "it has an index outside the domain")
    trial.require(len(set(order)) == len(nodes), f"it leaves out {len(nodes) - len(set(order))} of {len(nodes)} nodes")
    trial.require(np.array_equal(order, again), "it has randomness that does not come from rng")


def region(trial: Trial) -> None:
    for coords in trial.clouds(200):
        flags = np.asarray(trial.model.contains(coords.copy()))
        flaw = f"contains gives {flags.dtype} of shape {flags.shape} for {len(coords)} locations"
        trial.require(flags.dtype == bool and flags.shape == (len(coords),), flaw)
        some = np.asarray(trial.model.contains(coords[::-3].copy()))
        trial.require(np.array_equal(some, flags[::-3]), "a location's flag depends on the others that are asked for")
