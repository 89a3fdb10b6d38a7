"""P-field simulation: local distributions from the data alone, sampled with correlated probabilities."""

from collections.abc import Callable, Sequence
from typing import TypedDict, cast

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms.kriging.systems import OneVariable, OnPlaces
from gstl.algorithms.search.neighborhoods import AnySearch
from gstl.algorithms.simulation.transform import cdf_transform
from gstl.concepts import Covariance, CovarianceSet, Domain, Floats, KrigingConstraint, NonParametricCdf
from gstl.engine.batch import point_supports
from gstl.engine.problem import covariance_of_supports
from gstl.engine.simulation.ensemble import Ensemble, Realizations, Seed
from gstl.engine.simulation.normal_scores import Scores, Transform
from gstl.engine.simulation.problem import any_datum
from gstl.engine.simulation.searches import AutoSearch, shaped_search
from gstl.jit import public_call, require
from gstl.models.cdfs import GaussianCdf
from gstl.models.cdfs.empirical import UNIFORM
from gstl.models.constraints import SKConstraint
from gstl.models.covariance import traits
from gstl.models.domains import Conditioning, Grid, PointSet
from gstl.models.domains.nodes import Nodes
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
    threads: int | None


@public_call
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
    transform: Transform = None,
    secondary: Sequence[PointSet] | None = None,
    collocated: Sequence[ArrayLike] | None = None,
    drift: ArrayLike | None = None,
    threads: int | None = None,
) -> Floats:
    """P-field simulation. The result has shape (realizations, *targets' shape).

    Each node's distribution is kriged once, so further realizations cost little more than their p-fields. Data tend to
    be local extremes of the result, and it is smoother near them than the model.

    Args:
        constraint: None is simple kriging, around 0 or around the marginal.
        marginal: Krige its indicators, with `covariance` listed as for `simulate_indicator`. None is Gaussian.
        field: The covariance of the Gaussian fields that become the p-fields; by default the first variable's. Or the
            probabilities themselves, of the result's shape, in place of `realizations` and `seed`.

    The other arguments are as for `simulate_gaussian`. A node that cannot be kriged is NaN, with a warning.
    """
    ensemble = Ensemble(realizations, seed)
    sets = [data, *checks.listed(secondary, "secondary")]
    scores = Scores(sets, checks.listed(collocated, "collocated"), transform)
    several = len(scores.transforms) > 1
    if marginal is not None and (several or scores.transforms[0]):
        raise ValueError("marginal asks for indicator kriging, which takes no transform and no secondary variables")
    nodes = Nodes(targets, None if data is None else data.dim)
    domain = Conditioning(nodes, scores.data, drift=drift)  # type: ignore[arg-type]
    first = cast(Covariance, covariance[0] if isinstance(covariance, list | tuple) and covariance else covariance)
    require(first, CovarianceSet if several else Covariance, "covariance")
    options = _KrigingOptions(search=cast(AnySearch, shaped_search(search, first)), drift=drift, threads=threads)

    if field is None:
        field = traits.primary(first) if several else first
    normal = _standard_fields(nodes, field, ensemble, threads) if callable(field) else _normal_scores(field, nodes)

    if marginal is None:
        constraint = SKConstraint() if constraint is None else constraint
        quantiles = _gaussian_quantiles(
            scores, nodes.located, domain, cast(Covariance, covariance), constraint, options
        )
    else:
        quantiles = _indicator_quantiles(data, nodes, cast(Covariance, covariance), marginal, constraint, options)

    fields = normal.reshape(len(normal), 1, nodes.size)
    known = domain.values[0, : nodes.size]
    for realization in fields[:, 0]:
        realization[:] = np.where(np.isnan(known), quantiles(realization), known)
    return scores.restore(fields, domain).reshape(len(fields), *nodes.shape)


def _standard_fields(nodes: Nodes, covariance: Covariance, ensemble: Ensemble, threads: int | None) -> Floats:
    numbers, seed = ensemble.numbers, ensemble.seed
    stationary = traits.is_stationary(covariance)
    if isinstance(nodes.domain, Grid) and stationary:
        fields = gaussian_field(nodes.domain, covariance, realizations=numbers, seed=seed, threads=threads)
    else:
        fields = simulate_gaussian(None, nodes.located, covariance, realizations=numbers, seed=seed, threads=threads)
    fields = fields.reshape(len(fields), nodes.size)

    distinct = np.arange(min(nodes.size, 1) if stationary else nodes.size)
    if nodes.active is not None and not stationary:
        distinct = np.where(nodes.active, distinct, nodes.active.argmax())  # a masked node may have no attributes
    points = point_supports(nodes.wide_locations(distinct))
    deviations = np.sqrt(covariance_of_supports(OnPlaces(OneVariable(covariance), nodes.origin), 0, 0, points, points))
    return np.divide(fields, deviations, out=fields, where=deviations > 0)


def _normal_scores(probabilities: ArrayLike, nodes: Nodes) -> Floats:
    array = checks.floats(probabilities, "field")
    array = array[None] if array.shape == nodes.shape else array
    if array.shape[1:] != nodes.shape or (array < 0).any() or (array > 1).any():
        raise ValueError(f"field must be a covariance, or probabilities of shape (realizations, *{nodes.shape})")
    return cdf_transform(array, UNIFORM, GaussianCdf())


def _gaussian_quantiles(
    scores: Scores,
    targets: Domain,
    domain: Conditioning,
    covariance: Covariance | CovarianceSet,
    constraint: KrigingConstraint,
    options: _KrigingOptions,
) -> Quantiles:
    data = scores.data[0]
    if len(scores.transforms) > 1:
        covariance_set = cast(CovarianceSet, covariance)
        kriged = cokrige(
            scores.data, targets, covariance_set, constraint=constraint, collocated=scores.collocated, **options
        )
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
        return lambda normal: cdf_transform(normal, GaussianCdf(), marginal)
    kriged = krige_indicator(data, nodes.located, covariances, marginal=marginal, constraints=constraint, **options)

    def quantiles(normal: Floats) -> Floats:
        probabilities = cdf_transform(normal, GaussianCdf(), UNIFORM)
        return kriged.quantile(probabilities.reshape(nodes.shape)).ravel()

    return quantiles
