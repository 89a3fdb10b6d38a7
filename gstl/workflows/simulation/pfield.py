"""P-field simulation: local distributions from the data alone, sampled with correlated probabilities."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypedDict, cast

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms.kriging.systems import OneVariable, OnPlaces
from gstl.algorithms.search.neighborhoods import AnySearch
from gstl.algorithms.simulation.transform import cdf_transform
from gstl.calls.call import public_call, run_with
from gstl.calls.warnings import warn
from gstl.concepts import Covariance, CovarianceSet, Domain, Floats, KrigingConstraint, NonParametricCdf
from gstl.docstrings import documented
from gstl.engine.batch import point_stencils
from gstl.engine.inputs import Inputs
from gstl.engine.mean import UnusedDriftWarning
from gstl.engine.problem import KrigingProblem, covariance_of_stencils
from gstl.engine.search.default import AutoSearch, shaped_search
from gstl.engine.simulation.ensemble import Ensemble, Realizations, Seed
from gstl.engine.simulation.joint import with_joint_transforms
from gstl.engine.simulation.normal_scores import Scores, Transforms
from gstl.engine.simulation.sequential.problem import any_datum
from gstl.jit import require
from gstl.models.cdfs import GaussianCdf
from gstl.models.cdfs.empirical import UNIFORM
from gstl.models.constraints import SKConstraint
from gstl.models.covariance import traits
from gstl.models.domains import Conditioning, PointSet
from gstl.models.domains.grid import is_lattice
from gstl.models.domains.nodes import Nodes
from gstl.models.domains.points import changed
from gstl.models.neighborhoods import AllData
from gstl.workflows.kriging.cokriging import cokrige
from gstl.workflows.kriging.indicator import krige_indicator
from gstl.workflows.kriging.univariate import krige
from gstl.workflows.simulation.fft import gaussian_field
from gstl.workflows.simulation.gaussian import simulate_gaussian

Quantiles = Callable[[Floats], Floats]  # from the nodes' standard normal values to their values


class _KrigingOptions(TypedDict):
    search: AnySearch | None
    drift: ArrayLike | None


@documented
@public_call
@with_joint_transforms(takes_sets=False)
def simulate_pfield(
    data: PointSet | None,
    targets: Domain | ArrayLike,
    covariance: Covariance | Sequence[Covariance] | CovarianceSet,
    *,
    constraint: KrigingConstraint | None = None,
    search: AutoSearch = "auto",
    realizations: Realizations = 1,
    seed: Seed = None,
    marginal: NonParametricCdf | None = None,
    field: Covariance | ArrayLike | None = None,
    transform: Transforms = None,
    secondary: Sequence[PointSet] | None = None,
    collocated: Sequence[ArrayLike] | None = None,
    drift: ArrayLike | None = None,
    threads: int | None = None,
) -> Floats:
    """Simulate by sampling kriged distributions with a field of correlated probabilities, the p-field.

    Each node's distribution is kriged once, so further realizations cost little more than their p-fields. The price is
    that the result is smoother than the model wherever data are within range, and that the data tend to be local
    extremes. `simulate_spectral` has neither fault.

    Args:
        data: A PointSet, which may hold inequality data. None gives unconditional realizations.
        targets: {point_targets}
        covariance: {covariance} With secondary variables, it is a CovarianceSet. With a `marginal`, it may be a list
            for the indicators, whose last item serves the rest.
        constraint: The model of the mean. None means simple kriging around 0 or around the marginal, or
            `KTConstraint(0)` if `drift` is a raster.
        search: Which data each node uses, such as `Search(16)`. "auto" uses the 32 nearest as the covariance measures
            distance, or more if its structures differ in anisotropy. None uses all the data.
        realizations: {realizations}
        seed: {seed}
        marginal: A CategoricalCdf or a ContinuousCdf, whose indicators are kriged. None makes the distributions
            Gaussian.
        field: The Covariance of the Gaussian fields that become the p-fields. None uses the first variable's. It may
            also be the probabilities themselves, in the result's shape, which then take the place of `realizations` and
            `seed`.
        transform: {gaussian_transform} {joint_transform}
        secondary: {secondary_data}
        collocated: {collocated_fields}
        drift: {drift}
        threads: {threads}

    Returns:
        {simulated_fields}

    Raises:
        ValueError: When `marginal` is given together with a transform or secondary variables.

    Warns:
        EstimationWarning: When some nodes cannot be kriged. They are NaN.

    References:
        Srivastava, *Reservoir characterization with probability field simulation*.

    Example:
        >>> data, grid = gstl.PointSet([[2, 3], [15, 8]], [1.5, -0.5]), gstl.Grid((20, 10))
        >>> fields = gstl.simulate_pfield(data, grid, gstl.Spherical(1, 30), realizations=3, seed=1)
        >>> print(fields.shape, fields[:, 2, 3])
        (3, 20, 10) [1.5 1.5 1.5]
    """
    run_with(threads)
    ensemble = Ensemble(realizations, seed)
    given = Inputs(data, targets, drift=drift, secondary=secondary, collocated=collocated)
    data, nodes, drift, constraint = given.data, given.nodes, given.drift, given.constraint(constraint, None)
    sets = [data, *checks.listed(given.secondary, "secondary")]
    scores = Scores(sets, given.collocated_fields(), transform)
    several = len(scores.transforms) > 1
    if marginal is not None and (several or scores.transforms[0]):
        raise ValueError("marginal asks for indicator kriging, which takes no transform and no secondary variables")
    domain = Conditioning(nodes, scores.filled, drift=drift)
    first = cast(Covariance, covariance[0] if isinstance(covariance, list | tuple) and covariance else covariance)
    require(first, CovarianceSet if several else Covariance, "covariance")
    options = _KrigingOptions(
        search=cast(AnySearch, shaped_search(search, [first], nodes, several=several)), drift=drift
    )

    if field is None:
        field = traits.primary(cast(CovarianceSet, first)) if several else first
    normal = _standard_fields(nodes, field, ensemble) if callable(field) else _normal_scores(field, nodes)

    fields = normal.reshape(len(normal), 1, nodes.size)
    if marginal is None:
        constraint = SKConstraint() if constraint is None else constraint
        variables = len(scores.transforms)
        scores.warn_of_misfit(
            KrigingProblem([any_datum(domain)] * variables, first, constraint, variables if several else None), search
        )
        own = ensemble if callable(field) else Ensemble(len(fields), ensemble.seed)
        drawn = scores.complete(first, constraint, search, nodes, own)
        for rows, sets in _data_by_realization(scores, drawn):
            quantiles = _gaussian_quantiles(
                sets, scores.collocated, nodes.located, domain, cast(Covariance, covariance), constraint, options
            )
            _sample(fields[rows, 0], quantiles, sets[0], domain)
    else:
        quantiles = _indicator_quantiles(data, nodes, cast(Covariance, covariance), marginal, constraint, options)
        _sample(fields[:, 0], quantiles, data, domain)
    return scores.restore(fields, domain).reshape(len(fields), *nodes.shape)


def _data_by_realization(
    scores: Scores, drawn: Sequence[Floats | None] | None
) -> Iterator[tuple[slice, list[PointSet | None]]]:
    """Yield rows of realizations with their data. All share one set, unless each drew values for inequality data."""
    if drawn is None:
        yield slice(None), scores.data
        return
    for r in range(max(len(values) for values in drawn if values is not None)):
        yield (
            slice(r, r + 1),
            [
                points if points is None or values is None else changed(points, values=values[r])
                for points, values in zip(scores.data, drawn)
            ],
        )


def _sample(fields: Floats, quantiles: Quantiles, data: PointSet | None, domain: Conditioning) -> None:
    """Turn the fields into values in place. Nodes that hold data keep them."""
    for realization in fields:
        realization[:] = quantiles(realization)
    if data is not None:
        places = domain.indices[0]
        rows = np.flatnonzero((places >= 0) & (places < fields.shape[1]) & ~np.isnan(data.values))
        fields[:, places[rows]] = data.values[rows]


def _standard_fields(nodes: Nodes, covariance: Covariance, ensemble: Ensemble) -> Floats:
    numbers, seed = ensemble.numbers, ensemble.seed
    stationary = traits.is_stationary(covariance)
    if is_lattice(nodes.domain) and stationary:
        fields = gaussian_field(nodes.domain, covariance, realizations=numbers, seed=seed)
    else:
        targets = nodes.domain if stationary else nodes.located  # a stationary model reads no attributes
        fields = simulate_gaussian(None, targets, covariance, realizations=numbers, seed=seed)
    fields = fields.reshape(len(fields), nodes.size)

    distinct = np.arange(min(nodes.size, 1) if stationary else nodes.size)
    if nodes.active is not None and not stationary:
        distinct = np.where(nodes.active, distinct, nodes.active.argmax())  # a masked node may have no attributes
    points = point_stencils(nodes.wide_locations(distinct))
    deviations = np.sqrt(covariance_of_stencils(OnPlaces(OneVariable(covariance), nodes.origin), 0, 0, points, points))
    return np.divide(fields, deviations, out=fields, where=deviations > 0)


def _normal_scores(probabilities: ArrayLike, nodes: Nodes) -> Floats:
    array = nodes.stacked(probabilities, "field", nearest=True)
    array = array[None] if array.shape == nodes.shape else array
    if array.shape[1:] != nodes.shape or (array < 0).any() or (array > 1).any():
        raise ValueError(f"field must be a covariance, or probabilities of shape (realizations, *{nodes.shape})")
    return cdf_transform(array, UNIFORM, GaussianCdf())


def _gaussian_quantiles(
    sets: Sequence[PointSet | None],
    collocated: Sequence[ArrayLike],
    targets: Domain,
    domain: Conditioning,
    covariance: Covariance | CovarianceSet,
    constraint: KrigingConstraint,
    options: _KrigingOptions,
) -> Quantiles:
    data = sets[0]
    if len(sets) + len(collocated) > 1:
        covariance_set = cast(CovarianceSet, covariance)
        kriged = cokrige(sets, targets, covariance_set, constraint=constraint, collocated=collocated, **options)
    else:
        if data is None:  # a datum that no search finds leaves the prior
            data = any_datum(domain)
            options = {**options, "search": AllData(0)}
        kriged = krige(data, targets, cast(Covariance, covariance), constraint=constraint, **options)

    mean = kriged.estimate.ravel()
    deviation = np.sqrt(kriged.variance.ravel())
    return lambda normal: mean + deviation * normal


def _indicator_quantiles(
    data: PointSet | None,
    nodes: Nodes,
    covariances: Covariance | Sequence[Covariance],
    marginal: NonParametricCdf,
    constraint: KrigingConstraint | None,
    options: _KrigingOptions,
) -> Quantiles:
    if data is None:
        if options["drift"] is not None:
            warn("Without data, every node has the marginal distribution, so drift is not used.", UnusedDriftWarning)
        return lambda normal: cdf_transform(normal, GaussianCdf(), marginal)
    kriged = krige_indicator(data, nodes.located, covariances, marginal=marginal, constraints=constraint, **options)

    def quantiles(normal: Floats) -> Floats:
        probabilities = cdf_transform(normal, GaussianCdf(), UNIFORM)
        return kriged.quantile(probabilities.reshape(nodes.shape)).ravel()

    return quantiles
