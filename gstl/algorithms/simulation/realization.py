"""The generic simulation algorithms, for Python and for `@njit` code alike. Each is a use of `sequential.visit`."""

import math
from collections.abc import Sequence
from dataclasses import field
from typing import NamedTuple, cast

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms.search.locations import active_of, shape_of
from gstl.algorithms.search.neighborhoods import AnySearch, bind
from gstl.algorithms.simulation.sequential import BoundSearches, RandomSampler, order_of, visit
from gstl.algorithms.simulation.transform import quantile
from gstl.calls.call import public_call
from gstl.concepts import (
    Cdf,
    CdfEstimator,
    Domain,
    Floats,
    GeoValues,
    Indices,
    MultiCdfEstimator,
    Neighborhood,
    Path,
    Sampler,
    SearchStrategy,
    Site,
)
from gstl.docstrings import documented
from gstl.jit import SHARED, compiled, compiled_as, in_bounds, kernel, model, overloaded, require


@documented
class Realization(NamedTuple):
    values: Floats
    fallbacks: int
    """How many values came from the marginal because the estimator failed."""


@model
class _FieldSampler:
    probabilities: Floats = field(metadata=SHARED)

    def __call__(self, cdf: Cdf, node: int, current: float, rng: Generator) -> float:
        return quantile(cdf, self.probabilities[node])


@model
class FirstVariable:
    """A CdfEstimator as the smallest MultiCdfEstimator."""

    estimator: CdfEstimator

    def __call__(self, site: Site, neighborhoods: Sequence[GeoValues]) -> tuple[Cdf, bool]:
        return self.estimator(site, neighborhoods[0])


@model
class PerVariable:
    """A Marginal from one Cdf for each variable."""

    cdfs: tuple[Cdf, ...]

    def __call__(self, site: Site) -> Cdf:
        return self.cdfs[in_bounds(site.variable, len(self.cdfs))]


@compiled
def _flat_copy(domain: Domain, values: Floats, variables: int, searched: int) -> Floats:
    if values.shape[-1] != len(domain) or values.size != variables * len(domain) or not 0 < searched <= variables:
        raise ValueError("values needs a column per location of the domain, and a row for each neighborhood")
    known = np.empty(values.size)
    for i, value in enumerate(values.flat):
        known[i] = value
    return known


@kernel
def _cosimulate(
    domain: Domain,
    values: Floats,
    path: Indices,
    neighborhoods: tuple[Neighborhood, ...],
    estimator: MultiCdfEstimator,
    marginals: tuple[Cdf, ...],
    rng: Generator,
    sampler: Sampler = RandomSampler(),
    intrinsic: bool = False,
) -> Realization:
    n = len(domain)
    variables = len(values) if values.ndim > 1 else 1
    known = _flat_copy(domain, values, variables, len(neighborhoods))
    if len(marginals) > len(neighborhoods):
        raise ValueError("every variable that has a marginal is simulated, and needs a neighborhood")

    elements = np.empty(len(path) * len(marginals), np.int64)
    count = 0
    for node in path:
        if not 0 <= node < n:
            raise IndexError("the path has an index outside the domain")
        for variable in range(len(marginals)):
            elements[count] = variable * n + node
            count += math.isnan(known[variable * n + node])

    searches = BoundSearches(neighborhoods, variables, intrinsic)
    marginal = PerVariable(marginals)
    fallbacks = visit(domain, known, known, elements[:count], searches, estimator, marginal, sampler, rng)
    return Realization(known.reshape(values.shape), fallbacks)


@kernel
def _simulate(
    domain: Domain,
    values: Floats,
    path: Indices,
    neighborhood: Neighborhood,
    estimator: CdfEstimator,
    marginal: Cdf,
    rng: Generator,
    sampler: Sampler = RandomSampler(),
) -> Realization:
    return _cosimulate(domain, values, path, (neighborhood,), FirstVariable(estimator), (marginal,), rng, sampler)


@kernel
def _pfield_cosimulate(
    domain: Domain,
    values: Floats,
    pfield: Floats,
    neighborhoods: tuple[Neighborhood, ...],
    estimator: MultiCdfEstimator,
    marginal: Cdf,
) -> Realization:
    n = len(domain)
    variables = len(values) if values.ndim > 1 else 1
    known = _flat_copy(domain, values, variables, len(neighborhoods))
    if len(pfield) != n:
        raise ValueError("pfield needs one probability per location of the domain")

    path = np.empty(n, np.int64)
    count = 0
    for node in range(n):
        if pfield[node] < 0 or pfield[node] > 1:
            raise ValueError("pfield must hold probabilities, from 0 to 1")
        path[count] = node
        count += math.isnan(known[node]) and not math.isnan(pfield[node])

    out = known[:n].copy()
    searches = BoundSearches(neighborhoods, variables, False)
    marginals, sampler = PerVariable((marginal,)), _FieldSampler(pfield)
    fallbacks = visit(domain, known, out, path[:count], searches, estimator, marginals, sampler, None)  # type: ignore[arg-type]
    return Realization(out, fallbacks)


@kernel
def _pfield_simulate(
    domain: Domain, values: Floats, pfield: Floats, neighborhood: Neighborhood, estimator: CdfEstimator, marginal: Cdf
) -> Realization:
    return _pfield_cosimulate(domain, values, pfield, (neighborhood,), FirstVariable(estimator), marginal)


@documented
@compiled_as(_simulate)
@public_call
def sequential_simulation(
    domain: Domain,
    values: ArrayLike,
    path: Path | ArrayLike,
    neighborhood: Neighborhood | SearchStrategy,
    estimator: CdfEstimator,
    marginal: Cdf,
    rng: Generator,
    sampler: Sampler = RandomSampler(),
) -> Realization:
    """At each node of the path in turn: find its informed neighbors, estimate a cdf, and sample it.

    `values` has the data, and NaN at the nodes to simulate; it is not changed. A node without neighbors draws from
    `marginal`, and so does one where the estimator fails.
    In compiled code `values` and `path` are flat arrays, and `neighborhood` has its domain already.
    """
    require(estimator, CdfEstimator, "estimator")
    rows = checks.floats(values, "values")[None]
    found = sequential_cosimulation(
        domain, rows, path, [neighborhood], FirstVariable(estimator), [marginal], rng, sampler
    )
    return found._replace(values=found.values[0])


@documented
@compiled_as(_cosimulate)
@public_call
def sequential_cosimulation(
    domain: Domain,
    values: ArrayLike,
    path: Path | ArrayLike,
    neighborhoods: Sequence[Neighborhood | SearchStrategy],
    estimator: MultiCdfEstimator,
    marginals: Sequence[Cdf],
    rng: Generator,
    sampler: Sampler = RandomSampler(),
    intrinsic: bool = False,
) -> Realization:
    """`sequential_simulation` with a row of `values` per variable.

    The first variables, one per Cdf in `marginals`, are simulated at each node in turn; the others only condition them.
    Variables beyond the last of `neighborhoods` are collocated: they are read at the node itself and, if `intrinsic`,
    at the first variable's neighbors. In compiled code both sequences are tuples, and the marginals are of one type.
    """
    array = _checked_values(domain, values)
    require(estimator, MultiCdfEstimator, "estimator")
    if not isinstance(marginals, list | tuple) or len({type(marginal) for marginal in marginals}) != 1:
        raise TypeError("marginals must be a list of one or more Cdfs of one class")
    require(marginals[0], Cdf, "marginal")
    require(sampler, Sampler, "sampler")
    if not isinstance(rng, Generator):
        raise TypeError(f"rng must be a NumPy Generator, such as np.random.default_rng(0), got {rng!r}")
    intrinsic = checks.flag(intrinsic, "intrinsic")

    rows = array.reshape(len(array), -1)
    nodes = _checked_path(domain, path, rng)
    bound = _bound(neighborhoods, domain)
    found = _cosimulate(domain, rows, nodes, bound, estimator, tuple(marginals), rng, sampler, intrinsic)
    return Realization(found.values.reshape(array.shape), int(found.fallbacks))


@documented
@compiled_as(overloaded(3, _pfield_simulate, sequence=_pfield_cosimulate))
@public_call
def pfield_simulation(
    domain: Domain,
    values: ArrayLike,
    pfield: ArrayLike,
    neighborhood: Neighborhood | SearchStrategy | Sequence[Neighborhood | SearchStrategy],
    estimator: CdfEstimator | MultiCdfEstimator,
    marginal: Cdf,
) -> Realization:
    """Estimate each node's cdf from the data alone, and take its quantile at that node's probability in `pfield`.

    Nodes where `pfield` is NaN are left out. With a tuple of neighborhoods, `values` has a row per variable as for
    `sequential_cosimulation`, and the result is the first variable.
    """
    array = checks.floats(values, "values")
    if isinstance(neighborhood, list | tuple):
        searches, several = list(neighborhood), cast(MultiCdfEstimator, estimator)
    else:
        require(estimator, CdfEstimator, "estimator")
        array = array[None]
        searches, several = [cast(AnySearch, neighborhood)], FirstVariable(cast(CdfEstimator, estimator))
    array = _checked_values(domain, array)
    probabilities = checks.floats(pfield, "pfield")
    require(several, MultiCdfEstimator, "estimator")
    require(marginal, Cdf, "marginal")
    if probabilities.shape != array.shape[1:]:
        raise ValueError(f"pfield must have the shape of one variable, {array.shape[1:]}, got {probabilities.shape}")
    if (active := active_of(domain)) is not None:
        probabilities = np.where(np.reshape(active, probabilities.shape), probabilities, np.nan)

    rows = array.reshape(len(array), -1)
    found = _pfield_cosimulate(domain, rows, probabilities.ravel(), _bound(searches, domain), several, marginal)
    return Realization(found.values.reshape(probabilities.shape), int(found.fallbacks))


def _checked_values(domain: Domain, values: ArrayLike) -> Floats:
    require(domain, Domain, "domain")
    array = checks.floats(values, "values")
    shape = shape_of(domain)
    if array.shape[1:] not in (shape, (len(domain),)) or not len(array):
        raise ValueError(f"each variable's values must have the domain's shape, {shape}, got {array.shape[1:]}")
    if np.isinf(array).any():
        raise ValueError("values holds an infinity. Use NaN at the nodes to simulate")
    return array


def _bound(neighborhoods: Sequence[AnySearch], domain: Domain) -> tuple[Neighborhood, ...]:
    if not isinstance(neighborhoods, list | tuple) or not neighborhoods:
        raise TypeError("neighborhoods must be a list of one or more")
    return tuple(bind(search, domain, None) for search in neighborhoods)


def _checked_path(domain: Domain, path: Path | ArrayLike, rng: Generator) -> Indices:
    if hasattr(path, "order"):
        nodes = order_of(cast(Path, path), domain, rng)
    else:
        nodes = checks.indices(path, len(domain), "path")
    active = active_of(domain)
    return nodes if active is None else nodes[np.ravel(active)[nodes]]
