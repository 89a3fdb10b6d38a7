"""P-field simulation: local distributions from the data alone, sampled with correlated probabilities."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms.batch import OneVariable, Support, support_covariance
from gstl.algorithms.neighbors import locations
from gstl.algorithms.transform import cdf_transform
from gstl.concepts import Covariance, CovarianceSet, Domain, Floats, KrigingConstraint, NonParametricCdf
from gstl.jit import public_call, require
from gstl.models.cdfs import GaussianCdf
from gstl.models.cdfs.empirical import UNIFORM
from gstl.models.constraints import SKConstraint
from gstl.models.covariance import traits
from gstl.models.domains import Conditioning, Grid, PointSet
from gstl.models.domains.nodes import Nodes
from gstl.models.neighborhoods import AllData
from gstl.workflows.cokriging import cokrige
from gstl.workflows.indicator import krige_indicator
from gstl.workflows.kriging import krige
from gstl.workflows.simulation.ensemble import Ensemble, Realizations, Seed
from gstl.workflows.simulation.field import gaussian_field
from gstl.workflows.simulation.gaussian import simulate_gaussian
from gstl.workflows.simulation.general import AutoSearch, listed, shaped_search
from gstl.workflows.simulation.scores import Scores, Transform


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
    scores = Scores([data, *listed(secondary, "secondary")], listed(collocated, "collocated"), transform)
    several = len(scores.transforms) > 1
    if marginal is not None and (several or scores.transforms[0]):
        raise ValueError("marginal asks for indicator kriging, which takes no transform and no secondary variables")
    nodes = Nodes(targets, None if data is None else data.dim)
    domain = Conditioning(nodes, scores.data, drift=drift)  # type: ignore[arg-type]
    first: Any = covariance[0] if isinstance(covariance, list | tuple) and covariance else covariance
    require(first, CovarianceSet if several else Covariance, "covariance")
    options = {"search": shaped_search(search, first), "drift": drift, "threads": threads}

    if field is None or callable(field):
        out = _standard_fields(nodes, field or (traits.primary(first) if several else first), ensemble, threads)
    else:
        out = _normal_scores(field, nodes)
    if marginal is None:
        quantile = _gaussian_quantiles(
            scores, domain, nodes, covariance, SKConstraint() if constraint is None else constraint, options
        )
    else:
        quantile = _indicator_quantiles(data, nodes, covariance, marginal, constraint, options)
    out, known = out.reshape(len(out), 1, nodes.size), domain.values[0, : nodes.size]
    for realization in out[:, 0]:
        realization[:] = np.where(np.isnan(known), quantile(realization), known)
    return scores.restore(out, domain).reshape(len(out), *nodes.shape)


def _variances(covariance: Any, domain: Any, size: int) -> Floats:
    points = Support(locations(domain, np.arange(size))[:, None], np.ones((size, 1)))
    variances = np.empty(size)
    support_covariance(OneVariable(covariance), (0.0,) * points.points.shape[2], 0, 0, points, points, variances)
    return variances


def _standard_fields(nodes: Nodes, covariance: Any, ensemble: Ensemble, threads: int | None) -> Floats:
    options: dict[str, Any] = {"realizations": ensemble.numbers, "seed": ensemble.seed, "threads": threads}
    stationary = traits.is_stationary(covariance)
    if isinstance(nodes.domain, Grid) and stationary:
        fields = gaussian_field(nodes.domain, covariance, **options)
    else:
        fields = simulate_gaussian(None, nodes.domain, covariance, **options)
    fields = fields.reshape(len(fields), nodes.size)
    deviations = np.sqrt(_variances(covariance, nodes.domain, min(nodes.size, 1) if stationary else nodes.size))
    return np.divide(fields, deviations, out=fields, where=deviations > 0)


def _normal_scores(probabilities: Any, nodes: Nodes) -> Floats:
    array = checks.floats(probabilities, "field")
    array = array[None] if array.shape == nodes.shape else array
    if array.shape[1:] != nodes.shape or (array < 0).any() or (array > 1).any():
        raise ValueError(f"field must be a covariance, or probabilities of shape (realizations, *{nodes.shape})")
    return cdf_transform(array, UNIFORM, GaussianCdf())


def _gaussian_quantiles(
    scores: Scores, domain: Conditioning, nodes: Nodes, covariance: Any, constraint: Any, options: dict[str, Any]
) -> Callable[[Floats], Floats]:
    """A function from the nodes' standard normal values to their values."""
    if len(scores.transforms) > 1:
        kriged = cokrige(
            scores.data, nodes.domain, covariance, constraint=constraint, collocated=scores.collocated, **options
        )
    elif scores.data[0] is not None:
        kriged = krige(scores.data[0], nodes.domain, covariance, constraint=constraint, **options)
    else:  # a datum that no search finds leaves the prior
        absent = PointSet(np.zeros((1, nodes.dim)), [0.0], drift=np.zeros((1, domain.drift.shape[1])))
        kriged = krige(absent, nodes.domain, covariance, constraint=constraint, **options | {"search": AllData(0)})
    mean, deviation = kriged.estimate.ravel(), np.sqrt(kriged.variance.ravel())
    return lambda normal: mean + deviation * normal


def _indicator_quantiles(
    data: Any, nodes: Nodes, covariances: Any, marginal: Any, constraint: Any, options: dict[str, Any]
) -> Callable[[Floats], Floats]:
    if data is None:
        return lambda normal: cdf_transform(normal, GaussianCdf(), marginal)
    kriged = krige_indicator(data, nodes.domain, covariances, marginal=marginal, constraints=constraint, **options)
    return lambda normal: kriged.quantile(cdf_transform(normal, GaussianCdf(), UNIFORM).reshape(nodes.shape)).ravel()
