"""The one simulation loop. It knows nothing of kriging."""

import math
from collections.abc import Callable
from dataclasses import field
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from gstl import checks
from gstl.algorithms.search.geovalues import Neighborhoods, site_of
from gstl.algorithms.search.neighborhoods import checked_index, find_usable, min_points_of, room_of
from gstl.algorithms.simulation.transform import SMALLEST_PROBABILITY
from gstl.concepts import Cdf, Domain, Floats, Indices, MultiCdfEstimator, Neighborhood, Path, Sampler, Site
from gstl.docstrings import documented
from gstl.jit import SHARED, compiled, kernel, literal_unroll, model, require

Marginal = Callable[[Site], Cdf]  # the distribution at a site that has no neighbors


class BoundSearches(NamedTuple):
    """The first variables each have a Neighborhood. The others are collocated: they are read at the node itself."""

    neighborhoods: tuple[Neighborhood, ...]
    variables: int
    intrinsic: bool  # whether the collocated variables are also read at the first variable's neighbors


@kernel
def visit(
    domain: Domain,
    known: Floats,
    out: Floats,
    path: Indices,
    searches: BoundSearches,
    estimator: MultiCdfEstimator,
    marginal: Marginal,
    sampler: Sampler,
    rng: Generator,
) -> int:
    """Give each element on the path a value in `out`, conditional on `known`, and count the estimator's failures.

    Simulation is sequential when the two are one array.
    """
    work = _new_work(searches)
    fallbacks = 0
    for element in path:
        site, node = site_of(domain, element)
        if _search(searches, known, len(domain), site, node, work):
            neighborhoods = Neighborhoods(domain, known, work.elements, work.starts)
            cdf, ok = estimator(site, neighborhoods)  # type: ignore[arg-type]
            if ok:
                out[element] = draw(sampler, cdf, node, out[element], rng)
                continue
            fallbacks += 1
        out[element] = draw(sampler, marginal(site), node, out[element], rng)
    return fallbacks


@documented
@model
class RandomSampler:
    """The default Sampler, which draws by Monte Carlo: it takes the cdf's quantile at one uniform random number.

    Example:
        >>> sampler, cdf, rng = gstl.RandomSampler(), gstl.GaussianCdf(10, 4), np.random.default_rng(0)
        >>> draws = [sampler(cdf, 0, np.nan, rng) for _ in range(2000)]
        >>> print(f"{np.mean(draws):.0f} {np.var(draws):.0f}")
        10 4
    """

    def __call__(self, cdf: Cdf, node: int, current: float, rng: Generator) -> float:
        """{Sampler.__call__}"""
        return cdf.inverse(max(rng.random(), SMALLEST_PROBABILITY))


@compiled
def draw(sampler: Sampler, cdf: Cdf, node: int, current: float, rng: Generator) -> float:
    value = sampler(cdf, node, current, rng)
    if not math.isfinite(value):
        raise ValueError("a simulated value is not finite: check the sampler, and the cdf that the estimator gives")
    return value


def order_of(path: Path, domain: Domain, rng: Generator) -> Indices:
    require(path, Path, "path")
    return checks.indices(unchecked_order(path, domain, rng), len(domain), f"the order that {type(path).__name__} gave")


@kernel
def unchecked_order(path: Path, domain: Domain, rng: Generator) -> Indices:
    return path.order(domain, rng)


@model
class _Informed:
    values: Floats = field(metadata=SHARED)
    hidden: int  # a node that is visited again is not its own neighbor

    def __call__(self, index: int) -> bool:
        value = self.values[checked_index(index, len(self.values))]
        return (value == value) & (index != self.hidden)


class _Work(NamedTuple):
    found: Indices  # a row per neighborhood
    scratch: Floats
    elements: Indices  # the neighbors of all variables
    starts: Indices  # where each variable's begin


@compiled
def _largest_room(neighborhoods: tuple[Neighborhood, ...]) -> int:
    room = 0
    for neighborhood in literal_unroll(neighborhoods):
        room = max(room, room_of(neighborhood))
    return room


@compiled
def _new_work(searches: BoundSearches) -> _Work:
    room = _largest_room(searches.neighborhoods)
    shape = (len(searches.neighborhoods), room)
    elements = np.zeros(searches.variables * (room + 1), np.int64)
    starts = np.zeros(searches.variables + 1, np.int64)
    return _Work(np.zeros(shape, np.int64), np.zeros(shape), elements, starts)


@compiled
def _search(searches: BoundSearches, known: Floats, n: int, site: Site, node: int, work: _Work) -> bool:
    """List the neighbors of every variable in `work`, and say whether there are enough."""
    neighborhoods = searches.neighborhoods
    variable = end = 0
    enough = True
    for neighborhood in literal_unroll(neighborhoods):
        own = variable == site.variable
        found = work.found[variable]
        informed = _Informed(known[variable * n : (variable + 1) * n], node if own else -1)
        count = find_usable(neighborhood, site.location, informed, found, work.scratch[variable])
        for i in range(count):
            work.elements[end + i] = variable * n + found[i]
        minimum = min_points_of(neighborhood)
        enough &= not (own and minimum > 1 and count < minimum)
        variable += 1  # noqa: SIM113  (literal_unroll cannot be enumerated)
        end += count
        work.starts[variable] = end

    for collocated in range(len(neighborhoods), searches.variables):
        for i in range(-1, work.starts[1] * searches.intrinsic):
            work.elements[end] = collocated * n + (node if i < 0 else work.elements[i])
            end += not math.isnan(known[work.elements[end]]) and (i < 0 or work.elements[i] != node)
        work.starts[collocated + 1] = end
    return enough and end > 0
