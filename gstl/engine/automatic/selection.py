"""Choosing a covariance and a trend by likelihood, with Schwarz's penalty for each parameter."""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple, cast

import numpy as np

from gstl.concepts import Covariance
from gstl.engine.automatic import forms
from gstl.engine.automatic.skewness import logarithms_of
from gstl.engine.fitting.parameters import Parameters, Scales
from gstl.engine.fitting.scoring import Scoring
from gstl.engine.fitting.search import fit_from
from gstl.engine.likelihood.innovations import Conditioner, Evaluation
from gstl.engine.likelihood.sample import Sample
from gstl.models.covariance import Nugget, algebra
from gstl.models.covariance.algebra import Multiple, Sum, nested

_TOLERANCE, _TOLERANCE_PER_DATUM = 0.01, 1e-5  # of the log-likelihood
_HURRY = 8  # the factor on those tolerances for a long ladder of forms
_SMOOTHNESS = (0.25, 2.5)
_LONGEST_RANGE = 5  # times the data's extent
_LEAST_NUGGET = 1e-7  # of the variance, so that no system is singular
_DATA_PER_PARAMETER = 4  # at least, for any but the simplest form


class Candidate(NamedTuple):
    """A fitted form. The candidate with the lowest `bic` is chosen."""

    form: str
    covariance: Covariance
    degree: int  # of the trend
    log_likelihood: float
    bic: float
    from_logarithms: bool = False  # True if all but the nugget and the total sill was fitted to the data's logarithms


class Fitted(NamedTuple):
    form: str
    covariance: Covariance
    evaluation: Evaluation
    parameters: int

    def bic(self, penalty: float) -> float:
        return penalty * self.parameters - 2 * self.evaluation.profile

    def goal(self, penalty: float, rival: Covariance, conditioner: Conditioner) -> float:
        """Return the cost below which a fit of the rival form would replace this fit."""
        sample = conditioner.sample
        count = len(parameters_of(rival, sample.scales).free) + len(sample.basis)
        return -self.evaluation.restricted - penalty * (count - self.parameters) / 2


def rank_candidates(
    conditioner: Conditioner, samples: Sequence[Sample], ladder: forms.Ladder, *, may_transform: bool = True
) -> list[Candidate]:
    """Fit the ladder's forms under each trend, and return them with the best first.

    `samples[degree]` has the conditioner's data under a trend of that degree.
    """
    given = [conditioner.of(sample) for sample in samples]
    used, first, log_jacobian = _more_gaussian(given, ladder, may_transform)
    if first is None:
        return []

    penalty = math.log(len(samples[0].rows)) * _inflation(first.evaluation)
    fits = [(degree, each) for degree, own in enumerate(_climbed(used, first, ladder, penalty)) for each in own]
    candidates: list[Candidate] = []
    for degree, fitted in sorted(fits, key=lambda pair: pair[1].bic(penalty)):
        covariance, is_transformed = fitted.covariance, used is not given
        if is_transformed:  # only the chosen one is worth another fit
            covariance = (_rescaled if candidates else _in_the_datas_units)(covariance, given[degree])
        terms = [forms.with_leading(term, forms.major_axis_first) for term in algebra.structures(covariance)]
        likelihood, bic = fitted.evaluation.profile + log_jacobian, fitted.bic(penalty) - 2 * log_jacobian
        candidates.append(Candidate(fitted.form, nested(terms), degree, likelihood, bic, is_transformed))
    return candidates


def simplest(conditioner: Conditioner, ladder: forms.Ladder) -> Fitted | None:
    """Fit the ladder's first form. Return None if the fit fails."""
    form, starts = next(iter(ladder.firsts.items()))
    return _best_of(form, with_nuggets(starts), conditioner, ladder)


def with_nuggets(starts: Sequence[forms.Terms]) -> list[Covariance]:
    return [nested([Nugget(0.2), *terms]) for terms in starts]


def _climbed(
    conditioners: list[Conditioner], first: Fitted, ladder: forms.Ladder, penalty: float
) -> list[list[Fitted]]:
    """Return a list of fits for each degree of the trend. `first` is the simplest form's fit without a trend."""
    if not ladder.is_long or len(conditioners) == 1:
        firsts = [first, *(simplest(each, ladder) for each in conditioners[1:])]
        return [_extended(each, own, ladder, penalty) if own else [] for each, own in zip(conditioners, firsts)]

    firsts = [first, _best_of(first.form, [first.covariance], conditioners[1], ladder)]
    degree = int(firsts[1] is not None and firsts[1].bic(penalty) < first.bic(penalty))
    tried = _extended(conditioners[degree], firsts[degree] or first, ladder, penalty)
    best = min(tried, key=lambda fitted: fitted.bic(penalty))
    other = conditioners[1 - degree]
    rival = _best_of(best.form, [best.covariance], other, ladder, best.goal(penalty, best.covariance, other))
    rivals = [rival] if rival else []
    return [rivals, tried] if degree else [tried, rivals]


def _inflation(evaluation: Evaluation) -> float:
    """Return the factor by which heavy tails and thinned terms inflate the gain from a needless parameter."""
    squares, weights = evaluation.errors**2 / evaluation.variances, np.asarray(evaluation.weights)
    kurtosis = (squares**2).mean() / squares.mean() ** 2
    return float(max((kurtosis - 1) / 2, 1) * (weights**2).sum() / weights.sum())


def _more_gaussian(
    given: list[Conditioner], ladder: forms.Ladder, may_transform: bool
) -> tuple[list[Conditioner], Fitted | None, float]:
    """Choose between the values and their logarithms, by likelihood.

    Return the chosen conditioners, their simplest fit, and the logarithm of the Jacobian.
    """
    plain = simplest(given[0], ladder)
    logarithms = logarithms_of(given[0].sample.points) if may_transform else None
    if plain is None or logarithms is None:
        return given, plain, 0.0
    used = [each.of(each.sample.with_values(logarithms.data)) for each in given]
    fitted = None if any(each.sample.is_constant for each in used) else simplest(used[0], ladder)
    gain = fitted.evaluation.profile + logarithms.log_jacobian - plain.evaluation.profile if fitted else 0.0
    if 2 * gain > math.log(len(logarithms.data)):
        return used, fitted, logarithms.log_jacobian
    return given, plain, 0.0


def _extended(conditioner: Conditioner, first: Fitted, ladder: forms.Ladder, penalty: float) -> list[Fitted]:
    """Try the other first forms, and then each extension on the best form so far."""
    sample, tried = conditioner.sample, [first]

    def attempt(form: str, starts: Sequence[Covariance], best: Fitted) -> None:
        if starts and len(sample.rows) >= _DATA_PER_PARAMETER * len(parameters_of(starts[0], sample.scales).free):
            fitted = _best_of(form, starts, conditioner, ladder, best.goal(penalty, starts[0], conditioner))
            tried.extend([fitted] if fitted else [])

    for name, starts in list(ladder.firsts.items())[1:]:
        attempt(name, with_nuggets(starts), first)
    for name, extend in ladder.extensions.items():
        best = min(tried, key=lambda fitted: fitted.bic(penalty))
        nugget, *terms = algebra.structures(best.covariance)
        extended = [nested([nugget, *each]) for each in extend(terms, sample.scales.extents)]
        attempt(f"{best.form}, {name}".removeprefix("exponential, "), extended, best)
    return tried


def _best_of(
    form: str, starts: Sequence[Covariance], conditioner: Conditioner, ladder: forms.Ladder, goal: float = math.inf
) -> Fitted | None:
    sample, scoring = conditioner.sample, _scoring(conditioner, goal, ladder.is_long)
    parameters = parameters_of(starts[0], sample.scales)
    values = [scoring.rescaled(parameters, parameters_of(start, sample.scales).start) for start in starts]
    best = min(values, key=lambda each: scoring.at(parameters, parameters.pack(each)).cost)

    fit = fit_from(scoring, parameters, best)
    if not math.isfinite(fit.descent.cost):
        return None
    evaluation = Evaluation(conditioner.innovations(fit.covariance))
    return Fitted(form, fit.covariance, evaluation, len(parameters.free) + len(sample.basis))


def _in_the_datas_units(covariance: Covariance, conditioner: Conditioner) -> Covariance:
    """Return the most likely multiple of a covariance that was fitted to logarithms, with more nugget if need be.

    Nugget is only ever added, since undoing a transform can only lower correlations.
    """
    scoring, scales = _scoring(conditioner), conditioner.sample.scales
    correlation = _times(1 / cast(Sum, covariance).sill, covariance)
    start = Nugget(0.2) + Multiple(1, correlation)
    parameters = Parameters(start, ["covariance"], None, scales, logarithmic_sills=True)
    fit = fit_from(scoring, parameters, scoring.rescaled(parameters, parameters.start))

    added, factor = parameters.unpack(fit.descent.vector)
    nugget, *structures = algebra.structures(_times(factor, correlation))
    return nested([Nugget(cast(Nugget, nugget).sill + added), *structures])


def _rescaled(covariance: Covariance, conditioner: Conditioner) -> Covariance:
    """Return the multiple of the covariance under which the errors have their predicted variance."""
    start = _times(conditioner.sample.scales.variance / cast(Sum, covariance).sill, covariance)
    return _times(Evaluation(conditioner.innovations(start)).squares / conditioner.sample.degrees_of_freedom, start)


class _HurriedScoring(Scoring):
    """A Criterion whose fits end sooner, especially fits that make little progress toward their goal."""

    def tolerance(self, cost: float) -> float:
        return _HURRY * super().tolerance(cost)


def _scoring(conditioner: Conditioner, goal: float = math.inf, is_hurried: bool = False) -> Scoring:
    tolerance = _TOLERANCE + _TOLERANCE_PER_DATUM * len(conditioner.sample.rows)
    return (_HurriedScoring if is_hurried else Scoring)(conditioner, tolerance, goal=goal)


def _times(factor: float, covariance: Covariance) -> Covariance:
    return nested([forms.scaled(factor, term) for term in algebra.structures(covariance)])


def parameters_of(start: Covariance, scales: Scales, fixed: Collection[str] = ()) -> Parameters:
    """Return the parameters of a form that begins with a nugget, within the bounds that every automatic fit has."""
    bounds = {}
    for parameter in Parameters(start, fixed, None, scales).free:
        if parameter.label == "0.sill":
            bounds[parameter.label] = _LEAST_NUGGET * scales.variance, math.inf
        elif parameter.kind == "range":
            bounds[parameter.label] = 0.0, _LONGEST_RANGE * parameter.reach
        elif parameter.path[-1] == "nu":
            bounds[parameter.label] = _SMOOTHNESS
    return Parameters(start, fixed, bounds, scales, logarithmic_sills=True)
