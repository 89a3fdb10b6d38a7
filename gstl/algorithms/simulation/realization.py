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
    """The result of `sequential_simulation`, `sequential_cosimulation` or `pfield_simulation`, as a named tuple.

    Attributes:
        values: The data and the simulated values, in the shape of the `values` that were given. A node that was not
            simulated stays NaN. `pfield_simulation` gives the first variable alone.
        fallbacks: How many values came from the marginal because the estimator failed. Nodes that merely had too few
            neighbors are not counted.

    Example:
        >>> domain = gstl.Conditioning(gstl.Grid((3, 1)), gstl.PointSet([[0, 0]], [2.0]))
        >>> estimator, rng = gstl.GaussianEstimator(gstl.Spherical(1, 30)), np.random.default_rng(0)
        >>> values, fallbacks = gstl.sequential_simulation(
        ...     domain, domain.values, [1], gstl.Search(8), estimator, gstl.GaussianCdf(), rng
        ... )
        >>> np.isnan(values).tolist(), fallbacks
        ([False, False, True], 0)
    """

    values: Floats
    fallbacks: int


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
    """Make one realization by the generic sequential loop.

    At each node of the path in turn, the loop finds the neighbors that have values, estimates a cdf from them, and
    samples it. Use it to build a method of your own, from Python or from `@njit` code. It runs on one thread. For a
    ready-made workflow around an estimator, use `simulate`.

    Args:
        domain: {loop_domain}
        values: The data, with NaN at the nodes to simulate. The array has the domain's shape or the shape (n,), and is
            not changed. In compiled code it must be flat.
        path: {loop_path}
        neighborhood: A SearchStrategy such as `Search(16)`, or a Neighborhood. In compiled code it must be a
            Neighborhood, such as `Search(16).over(domain)`.
        estimator: The CdfEstimator that gives a node's cdf from its neighbors, such as `GaussianEstimator(covariance)`.
        marginal: The Cdf to draw from at a node that has too few neighbors, or where the estimator fails.
        rng: {loop_rng}
        sampler: {loop_sampler}

    Returns:
        A Realization, with new values in the shape of `values`, and the number of the estimator's failures.

    Raises:
        ValueError: When `values` does not fit the domain or holds an infinity, or a simulated value is not finite.

    References:
        Remy, "GsTL: The Geostatistical Template Library in C++".

    Example:
        >>> domain = gstl.Conditioning(gstl.Grid((10, 10)), gstl.PointSet([[2.5, 3.5]], [2.0]))
        >>> estimator, rng = gstl.GaussianEstimator(gstl.Spherical(1, 30)), np.random.default_rng(0)
        >>> found = gstl.sequential_simulation(
        ...     domain, domain.values, gstl.RandomPath(), gstl.Search(8), estimator, gstl.GaussianCdf(), rng
        ... )
        >>> found.values.shape, float(found.values[-1])  # the 100 nodes, and then the datum
        ((101,), 2.0)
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
    """Make one realization of several variables by the generic sequential loop.

    At each node of the path, the loop simulates the first variables in turn, one for each Cdf in `marginals`. The other
    variables only condition them. Use it to build a method of your own, from Python or from `@njit` code. It runs on
    one thread.

    Args:
        domain: {loop_domain}
        values: The data, with NaN where a value is unknown. The shape is (variables, n), or the variables followed by
            the domain's shape. The array is not changed. In compiled code it must have the shape (variables, n).
        path: {loop_path}
        neighborhoods: A list with a SearchStrategy or a Neighborhood for each of the first variables. Each simulated
            variable needs one. Variables beyond the end of the list are collocated: they are read at the node itself.
            In compiled code it must be a tuple of Neighborhoods.
        estimator: The MultiCdfEstimator that gives a cdf from the neighbors of all variables, such as
            `CoGaussianEstimator(covariance_set)`.
        marginals: A list with a Cdf for each simulated variable, all of one class. A value is drawn from it where there
            are too few neighbors, or where the estimator fails. In compiled code it must be a tuple.
        rng: {loop_rng}
        sampler: {loop_sampler}
        intrinsic: True also reads the collocated variables at the first variable's neighbors.

    Returns:
        A Realization, with new values in the shape of `values`, and the number of the estimator's failures.

    Raises:
        ValueError: When `values` does not fit the domain or holds an infinity, a simulated variable has no
            neighborhood, or a simulated value is not finite.
        TypeError: When the marginals are not all of one class.

    References:
        Remy, "GsTL: The Geostatistical Template Library in C++".

    Example:
        The first variable is simulated. The second is known at every node, and is collocated.

        >>> grid, values = gstl.Grid((5, 5)), np.stack([np.full((5, 5), np.nan), np.ones((5, 5))])
        >>> estimator = gstl.CoGaussianEstimator(gstl.MM1(gstl.Spherical(1, 30), [[1, 0.8], [0.8, 1]]))
        >>> rng = np.random.default_rng(0)
        >>> found = gstl.sequential_cosimulation(
        ...     grid, values, gstl.RandomPath(), [gstl.Search(8)], estimator, [gstl.GaussianCdf()], rng
        ... )
        >>> found.values.shape, bool(np.isfinite(found.values).all())
        ((2, 5, 5), True)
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
    """Make one realization by the generic p-field loop.

    The loop estimates each node's cdf from the data alone, and takes its quantile at that node's probability in
    `pfield`. Use it to build a method of your own, from Python or from `@njit` code. It runs on one thread. For the
    ready-made workflow, use `simulate_pfield`.

    Args:
        domain: {loop_domain}
        values: The data, with NaN at the nodes to simulate. The array has the domain's shape or the shape (n,), and is
            not changed. With a list of neighborhoods, it has one more axis in front, for the variables. In compiled
            code its shape must be (n,) or (variables, n).
        pfield: A probability from 0 to 1 for each location, in the shape of one variable's values. Nodes where it is
            NaN are left out.
        neighborhood: A SearchStrategy such as `Search(16)`, or a Neighborhood. For several variables, give a list with
            one for each of the first variables. Variables beyond the end of the list are read at the node itself. In
            compiled code it must be a Neighborhood or a tuple of them.
        estimator: The CdfEstimator that gives a node's cdf from its neighbors. With a list of neighborhoods, it is a
            MultiCdfEstimator.
        marginal: The Cdf to use at a node that has too few neighbors, or where the estimator fails.

    Returns:
        A Realization, with the first variable's values in the shape of `pfield`, and the number of the estimator's
        failures.

    Raises:
        ValueError: When `values` or `pfield` does not fit the domain, `values` holds an infinity, or a probability is
            not from 0 to 1.

    References:
        Remy, "GsTL: The Geostatistical Template Library in C++".

    Example:
        A probability of 0.5 gives the median, which here is the simple kriging estimate.

        >>> domain = gstl.Conditioning(gstl.Grid((3, 1)), gstl.PointSet([[0, 0]], [2.0]))
        >>> estimator, pfield = gstl.GaussianEstimator(gstl.Spherical(1, 30)), np.full(3, 0.5)
        >>> found = gstl.pfield_simulation(domain, domain.values, pfield, gstl.Search(8), estimator, gstl.GaussianCdf())
        >>> print(found.values.round(2))
        [2.  1.9 1.8]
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
