"""Choosing a covariance and a trend by likelihood, with Schwarz's penalty for each parameter."""

import math
from collections.abc import Sequence
from typing import NamedTuple, cast

import numpy as np

from gstl.concepts import Covariance
from gstl.engine.automatic import forms
from gstl.engine.automatic.skewness import logarithms_of
from gstl.engine.fitting.parameters import Parameters
from gstl.engine.fitting.scoring import Scoring
from gstl.engine.fitting.search import fit_from
from gstl.engine.likelihood.innovations import Conditioner, Evaluation
from gstl.engine.likelihood.sample import Sample
from gstl.models.covariance import Matern, Nugget, algebra
from gstl.models.covariance.algebra import Multiple, Sum, nested

_TOLERANCE, _TOLERANCE_PER_DATUM = 0.01, 1e-5  # of the log-likelihood
_SMOOTHNESS = (0.25, 2.5)
_LONGEST_RANGE = 5  # times the data's extent
_LEAST_NUGGET = 1e-7  # of the variance, so that no system is singular
_DATA_PER_PARAMETER = 4  # at least, for any but the simplest form


class Candidate(NamedTuple):
    """A fitted form. The lowest `bic` is chosen."""

    form: str
    covariance: Covariance
    degree: int  # of the trend
    log_likelihood: float
    bic: float
    from_logarithms: bool = False  # whether all but the nugget and the total sill was fitted to those


class _Fitted(NamedTuple):
    form: str
    covariance: Covariance
    evaluation: Evaluation
    parameters: int


def rank_candidates(conditioner: Conditioner, samples: Sequence[Sample]) -> list[Candidate]:
    """`samples[degree]` has the conditioner's data under a trend of that degree. The best comes first."""
    given = [conditioner.of(sample) for sample in samples]
    used, first, log_jacobian = _more_gaussian(given)
    if first is None:
        return []

    penalty = math.log(len(samples[0].rows)) * _inflation(first.evaluation)

    candidates = []
    for degree, (own, original) in enumerate(zip(used, given)):
        for fitted in _extended(own, _simplest(own) if degree else first, penalty):
            covariance = fitted.covariance if own is original else _in_the_datas_units(fitted.covariance, original)
            covariance = nested([forms.major_axis_first(each) for each in algebra.structures(covariance)])
            likelihood = fitted.evaluation.profile + log_jacobian
            bic = penalty * fitted.parameters - 2 * likelihood
            candidates.append(Candidate(fitted.form, covariance, degree, likelihood, bic, own is not original))
    return sorted(candidates, key=lambda candidate: candidate.bic)


def _inflation(evaluation: Evaluation) -> float:
    """How many times more a needless parameter gains than theory has it, from heavy tails and from thinned terms."""
    squares, weights = evaluation.errors**2 / evaluation.variances, np.asarray(evaluation.weights)
    kurtosis = (squares**2).mean() / squares.mean() ** 2
    return float(max((kurtosis - 1) / 2, 1) * (weights**2).sum() / weights.sum())


def _more_gaussian(given: list[Conditioner]) -> tuple[list[Conditioner], _Fitted | None, float]:
    """Those of the values or of their logarithms, whichever is more likely, with its simplest fit and Jacobian."""
    plain, logarithms = _simplest(given[0]), logarithms_of(given[0].sample.points)
    if plain is None or logarithms is None:
        return given, plain, 0.0
    used = [each.of(each.sample.with_values(logarithms.data)) for each in given]
    fitted = None if any(each.sample.is_constant for each in used) else _simplest(used[0])
    gain = fitted.evaluation.profile + logarithms.log_jacobian - plain.evaluation.profile if fitted else 0.0
    if 2 * gain > math.log(len(logarithms.data)):
        return used, fitted, logarithms.log_jacobian
    return given, plain, 0.0


def _simplest(conditioner: Conditioner) -> _Fitted | None:
    starts = [nested([Nugget(0.2), each]) for each in forms.exponentials(conditioner.sample.scales.extents)]
    return _best_of("exponential", starts, conditioner)


def _extended(conditioner: Conditioner, simplest: _Fitted | None, penalty: float) -> list[_Fitted]:
    """Try each extension on the best form so far."""
    if simplest is None:
        return []
    sample, tried = conditioner.sample, [simplest]
    for name, extend in forms.EXTENSIONS.items():
        best = min(tried, key=lambda fitted: penalty * fitted.parameters - 2 * fitted.evaluation.profile)
        nugget, *terms = cast(forms.Structures, algebra.structures(best.covariance))
        starts = [nested([nugget, *each]) for each in extend(terms, sample.scales.extents)]
        count = len(_parameters(starts[0], sample).free) if starts else math.inf
        if len(sample.rows) < _DATA_PER_PARAMETER * count:
            continue
        goal = -best.evaluation.restricted - penalty * (count + len(sample.basis) - best.parameters) / 2
        if fitted := _best_of(f"{best.form}, {name}".removeprefix("exponential, "), starts, conditioner, goal):
            tried.append(fitted)
    return tried


def _best_of(
    form: str, starts: Sequence[Covariance], conditioner: Conditioner, goal: float = math.inf
) -> _Fitted | None:
    sample, scoring = conditioner.sample, _scoring(conditioner, goal)
    parameters = _parameters(starts[0], sample)
    values = [scoring.rescaled(parameters, _parameters(start, sample).start) for start in starts]
    best = min(values, key=lambda each: scoring.at(parameters, parameters.pack(each)).cost)

    fit = fit_from(scoring, parameters, best)
    if not math.isfinite(fit.descent.cost):
        return None
    evaluation = Evaluation(conditioner.innovations(fit.covariance))
    return _Fitted(form, fit.covariance, evaluation, len(parameters.free) + len(sample.basis))


def _in_the_datas_units(covariance: Covariance, conditioner: Conditioner) -> Covariance:
    """The most likely multiple of it, with more nugget if need be: undoing a transform only lowers correlations."""
    scoring, scales = _scoring(conditioner), conditioner.sample.scales
    correlation = algebra.scaled(1 / cast(Sum, covariance).sill, covariance)
    start = Nugget(0.2) + Multiple(1, correlation)
    parameters = Parameters(start, ["covariance"], None, scales, logarithmic_sills=True)
    fit = fit_from(scoring, parameters, scoring.rescaled(parameters, parameters.start))

    added, factor = parameters.unpack(fit.descent.vector)
    nugget, *structures = algebra.structures(algebra.scaled(factor, correlation))
    return nested([Nugget(cast(Nugget, nugget).sill + added), *structures])


def _scoring(conditioner: Conditioner, goal: float = math.inf) -> Scoring:
    return Scoring(conditioner, _TOLERANCE + _TOLERANCE_PER_DATUM * len(conditioner.sample.rows), goal=goal)


def _parameters(start: Covariance, sample: Sample) -> Parameters:
    variance, extents = sample.scales
    longest = _LONGEST_RANGE * float(np.linalg.norm(extents))
    bounds = {"0.sill": (_LEAST_NUGGET * variance, math.inf), "range": (0.0, longest)}
    if any(isinstance(structure, Matern) for structure in algebra.structures(start)):
        bounds["nu"] = _SMOOTHNESS
    return Parameters(start, (), bounds, sample.scales, logarithmic_sills=True)
