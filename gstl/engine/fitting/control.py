"""What every public fit does, whatever its criterion: it tries several starts, and ends at a valid model."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from gstl import checks
from gstl.concepts import Floats, Location
from gstl.engine.fitting.parameter import Parameter
from gstl.engine.fitting.parameters import Parameters
from gstl.engine.fitting.search import Fit
from gstl.engine.fitting.validity import Validity

Model = TypeVar("Model")
Fitter = Callable[[Parameters], Fit]

_NARROWINGS = 4
_MOST_STARTS = 200
_HALVINGS, _MARGIN = 10, 2e-3  # of the way from a valid model to an invalid one


class Outcome(NamedTuple):
    fit: Fit
    doubts: list[str]
    is_valid: bool = True


def listed_starts(start: Model | Sequence[Model], name: str) -> list[Model]:
    if not isinstance(start, list | tuple):
        return [start]  # type: ignore[list-item]
    if not start:
        raise ValueError(f"{name} is an empty list. Give a model to start from, or several")
    return list(start)


def best_valid_fit(
    given: Sequence[Parameters],
    starts: int,
    fitter: Fitter,
    cost: Callable[[Fit], float] = lambda fit: fit.descent.cost,
    sites: Sequence[Location] = (),
) -> Outcome:
    """Return the best valid fit from each of the given parameters, and from `starts - 1` random starts around each.

    `cost` compares the fits. `sites` are the locations that `Validity` uses to check a model.
    """
    rng, count = np.random.default_rng(0), checks.count(starts, "starts")
    if count > _MOST_STARTS:
        raise ValueError(f"starts must be at most {_MOST_STARTS}, since each costs a fit, got {count}")
    outcomes: list[Outcome] = []
    failures: list[ValueError] = []
    for parameters in given:
        parameters.require_some()
        for own in [parameters, *(_scattered(parameters, rng) for _ in range(count - 1))]:
            try:
                outcomes.append(_valid_fit(fitter(own), parameters, fitter, Validity(parameters, sites)))
            except ValueError as error:  # a scattered start may well be one that the model refuses
                failures += [error] * (own is parameters)
    if not outcomes:
        raise failures[0]
    best = outcomes[0] if len(outcomes) == 1 else min(outcomes, key=lambda each: (not each.is_valid, cost(each.fit)))
    return best._replace(
        doubts=best.doubts + [f"One of the starts gave no fit, since {error}" for error in failures[:1]]
    )


def _scattered(parameters: Parameters, rng: np.random.Generator) -> Parameters:
    longest = {p.path[:-1]: rng.uniform(math.log(0.02), 0) for p in parameters.free if p.path[-2:-1] == ("range",)}

    def drawn(p: Parameter) -> float:
        if p.kind == "range" and p.start > 0:
            share = longest[p.path[:-1]] - rng.uniform(0, 2) if p.path[:-1] in longest else rng.uniform(-4, 0)
            value = p.reach * math.exp(share)
        elif p.kind == "angle":
            value = p.start + rng.uniform(-2, 2) * (p.step or 1.0)
        elif p.kind == "sill":
            value = (p.start or p.size) * math.exp(rng.uniform(-2, 2))
        elif p.kind == "other" and (p.has_unknown_unit or math.isinf(p.high - p.low)):  # it may be a length
            size = (
                p.reach * math.exp(rng.uniform(-5, -1)) if rng.random() < 0.5 else p.size * math.exp(rng.uniform(-2, 2))
            )
            value = size * rng.choice([-1, 1]) if p.step else size
        else:
            value = math.nan
        if p.low <= value <= p.high:
            return value
        if math.isinf(p.high - p.low) or p.has_unknown_unit:
            return p.start
        is_wide = not p.step and p.kind != "share"
        return p.low * (p.high / p.low) ** rng.random() if is_wide else p.low + (p.high - p.low) * rng.uniform(0.1, 0.9)

    return parameters.starting_at(np.array([drawn(p) for p in parameters.free]))


def _valid_fit(fit: Fit, given: Parameters, fitter: Fitter, validity: Validity) -> Outcome:
    """If the fit is not valid, narrow the limits of the parameters that are to blame, and fit again."""
    held: dict[str, None] = {}
    for narrowing in range(_NARROWINGS + 1):
        parameters, values = fit.parameters, fit.values
        if validity.holds_at(values):
            break
        anchor = _anchor(given, parameters, values)
        if not validity.holds_at(anchor):
            doubt = (
                "The model is not positive definite, and neither is the start. Start from a valid one, or give bounds"
            )
            return Outcome(fit, [doubt], is_valid=False)

        is_last = narrowing == _NARROWINGS
        blamed = list(range(len(values))) if is_last else _blamed(parameters, values, anchor, validity)
        edge = _last_valid(np.where(np.isin(np.arange(len(values)), blamed), anchor, values), values, validity)
        free = list(parameters.starting_at(edge).free)
        for i in blamed:
            low, high = (free[i].low, edge[i]) if edge[i] < values[i] else (edge[i], free[i].high)
            free[i] = free[i].within(edge[i], edge[i]) if is_last else free[i].within(low, high)
        held |= dict.fromkeys(free[i].label for i in blamed)
        fit = fitter(parameters.changed(free))
    return Outcome(
        fit, [f"The best fit is not a valid covariance, so these were held back: {', '.join(held)}"] * bool(held)
    )


def _anchor(given: Parameters, parameters: Parameters, values: Floats) -> Floats:
    """Return the user's start, scaled to the fit's variance for each variable."""
    anchor = given.start
    for v in range(len(parameters.variances)):
        own = [i for each in parameters.scaling for i in each if parameters.free[i].variable == v]
        anchor[own] *= values[own].sum() / (anchor[own].sum() or 1.0)
    return parameters.unpack(parameters.pack(anchor))


def _blamed(parameters: Parameters, values: Floats, anchor: Floats, validity: Validity) -> list[int]:
    """Return a few parameters that make the model valid when reset to the anchor. Sills and ranges are blamed last."""
    blamed = set(range(len(values)))
    for i in sorted(blamed, key=lambda i: parameters.free[i].kind in ("other", "correlation")):
        if validity.holds_at(np.where(np.isin(np.arange(len(values)), list(blamed - {i})), anchor, values)):
            blamed.remove(i)
    return sorted(blamed)


def _last_valid(valid: Floats, invalid: Floats, validity: Validity) -> Floats:
    share = 0.0
    for step in 0.5 ** np.arange(1, _HALVINGS + 1):
        share += step * validity.holds_at(valid + (share + step) * (invalid - valid))
    edge = valid + max(share - _MARGIN, 0.0) * (invalid - valid)
    return edge if validity.holds_at(edge) else valid
