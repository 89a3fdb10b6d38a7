"""Choosing the model of a latent field, from counts, shares, wild values or bounds.

The simplest form is fitted by the data's own likelihood. That fit gives Gaussian pseudo-data, on which the forms are
compared far more quickly. The best form is then fitted by the data's own likelihood again.
"""

from typing import cast

import numpy as np

from gstl.concepts import Covariance, Family, KrigingConstraint
from gstl.engine.automatic import choice
from gstl.engine.automatic.choice import Choice
from gstl.engine.automatic.geometry import EARLIER_NEIGHBORS, Geometry
from gstl.engine.automatic.selection import parameters_of, with_nuggets
from gstl.engine.fitting.fields import numbers_in, replaced
from gstl.engine.latent.carrier import apart, together
from gstl.engine.latent.likelihood import LatentLikelihood
from gstl.engine.latent.model import LatentModel, Method
from gstl.engine.targets import Targets
from gstl.models.covariance import Nugget, algebra
from gstl.models.domains.points import PointSet, is_informed

_FEW = 2000  # up to this many data, presence and absence get a closer fit, and validation uses no search
_CLEAR_GAIN = 2.0  # of the log-likelihood
_NEIGHBORS = 128  # in the validation of more data, each of which says less than a Gaussian datum
_FIRST_SCALE = 0.3  # of the data's deviation, for a family that has a scale
_MOST_NOISE = 10  # the cap on the noise of pseudo-data for continuous data, in multiples of its lower quartile


def choose_latent_model(data: PointSet, geometry: Geometry, targets: Targets | None, family: Family | None) -> Choice:
    is_few, method = is_informed(data).sum() <= _FEW, choice.method_for(family)
    starts = with_nuggets(next(iter(geometry.ladder().firsts.values())))
    constant, family = choice.unknown_trend(data, 0), _with_first_scale(family, data)
    rough, family = _fitted(_model(data, constant, family, "laplace"), starts[len(starts) // 2])

    samples = choice.samples_of(_stand_ins(_model(data, constant, family, method), rough))
    best, *others = choice.fitted_candidates(samples, geometry, rough, may_transform=False)
    constraint = choice.unknown_trend(data, best.degree)
    covariance, family = _fitted(_model(data, constraint, family, "laplace"), best.covariance)
    if is_few and _is_binary(data, family):
        covariance = _refined(_model(data, constraint, family, "ep"), covariance)

    samples = choice.samples_of(_stand_ins(_model(data, constraint, family, "laplace"), covariance))
    trend = choice.told_trend(samples[best.degree], covariance, geometry, targets)
    search = None if is_few else geometry.search(covariance, _NEIGHBORS)
    candidates = [best._replace(covariance=covariance), *others]
    return Choice(
        data, covariance, trend.known if trend.left_out else constraint, search, candidates, trend, 0.0, family
    )


def _model(data: PointSet, constraint: KrigingConstraint, family: Family | None, method: Method) -> LatentModel:
    neighbors = None if is_informed(data).sum() <= choice.EXACT_UP_TO else EARLIER_NEIGHBORS
    return LatentModel(data, constraint, family, method, neighbors, "maxmin", np.random.SeedSequence(0))


def _fitted(model: LatentModel, start: Covariance) -> tuple[Covariance, Family | None]:
    """Return the most likely covariance of this form, and the family with its declared parameters fitted too.

    The field gets no nugget if the data are presence and absence, or have a noise of fitted size, since a nugget cannot
    be identified then.
    """
    family = model.family
    numbers = list(numbers_in(family, model.scales.extents))
    is_free = any(number.limits for number in numbers)
    fixed = [f"family.{number.path[0]}" for number in numbers if is_free and not number.limits]

    if (is_free or _is_binary(model.evidence.table, family)) and len(np.unique(model.firsts)) == len(model.firsts):
        start = algebra.nested([Nugget(0), *algebra.structures(start)[1:]])
        fixed.append("0.sill")
    start = together(start, family) if family is not None and is_free else start
    return apart(LatentLikelihood(model).fit(start, parameters_of(start, model.scales, fixed)).covariance, family)


def _is_binary(data: PointSet, family: Family | None) -> bool:
    return family is not None and bool(np.isin(data.values[~np.isnan(data.values)], (0, 1)).all())


def _refined(model: LatentModel, covariance: Covariance) -> Covariance:
    """Refit the covariance under this model. Return the new fit if it is clearly more likely, or else the old one.

    For presence and absence, Laplace's sill is too low. But where the data say little, the true likelihood hardly
    falls as the sill grows without end.
    """
    likelihood, (fitted, _) = LatentLikelihood(model), _fitted(model, covariance)
    return fitted if likelihood.value(fitted) > likelihood.value(covariance) + _CLEAR_GAIN else covariance


def _with_first_scale(family: Family | None, data: PointSet) -> Family | None:
    """Return the family with a starting scale taken from the data, if its scale is fitted.

    A fit that starts from a scale in other units than the data's takes every datum for an outlier.
    """
    numbers = numbers_in(family, np.ones(data.dim))
    if not any(number.path == ("scale",) and number.limits for number in numbers):
        return family
    deviation = 1.5 * float(np.nanmedian(np.abs(data.values - np.nanmedian(data.values))))
    return replaced(family, {("scale",): _FIRST_SCALE * deviation}) if deviation > 0 else family


def _stand_ins(model: LatentModel, covariance: Covariance) -> PointSet:
    """Return Gaussian pseudo-data whose kriging gives the latent field.

    The pseudo-datum for an outlier may have any size, and would dominate a fit. So the noise is capped, which moves
    that pseudo-datum toward the field.
    """
    law = model.law(covariance, model.family)
    if model.family is None or getattr(model.family, "discrete", False):
        return cast(PointSet, model.pseudo_data(law))
    found = law.approximation
    noise = found.positive_sites(law.deviation).noise
    noise = np.minimum(noise, _MOST_NOISE * np.quantile(noise, 0.25))
    return cast(PointSet, model.evidence.with_values(model.sample.rows, found.field + noise * found.weights, noise))
