"""The search for the best parameters, whatever the criterion: where to start, in any units, and when to try again."""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from gstl.concepts import Covariance, Floats
from gstl.engine.fitting.descent import Descent, Point, descend
from gstl.engine.fitting.parameters import Parameter, Parameters
from gstl.models.covariance.algebra import nested

Result = TypeVar("Result")

_SHARES_OF_REACH = (0.15, 0.4, 1.0)
_COLLAPSED = 1e-3  # of its start: a parameter that ends below this may want the other sign
_REVIVED = 100  # times the offset of its scale: where a sill that has vanished is tried again
_NEVER_NEGATIVE = ("sill", "nugget", "var", "sigma", "range", "scale", "length")  # parts of names


class Criterion(Protocol):
    """What a fit minimizes."""

    descents: int  # from how many of the best starts

    def at(self, parameters: Parameters, vector: Floats) -> Point: ...

    def rescaled(self, parameters: Parameters, values: Floats) -> Floats:
        """The values, with sills that suit the data."""

    def tolerance(self, cost: float) -> float: ...

    def admits(self, covariance: Covariance) -> bool:
        """Whether a model is still valid, now that a parameter has changed its sign."""


class Fit(NamedTuple):
    parameters: Parameters
    descent: Descent

    @property
    def covariance(self) -> Covariance:
        return nested(self.parameters.build(self.descent.vector))


def best_fit(criterion: Criterion, parameters: Parameters) -> Fit:
    costs = {tuple(values): _cost(criterion, parameters, values) for values in _starts(criterion, parameters)}
    promising = sorted(costs, key=costs.__getitem__)[: criterion.descents]

    best, *others = (fit_from(criterion, parameters, np.array(values)) for values in costs if values in promising)
    for other in others:  # of equally good fits, the one from the user's own start
        best = other if _is_better(criterion, other, best) else best
    return _with_other_signs(criterion, _with_sills_revived(criterion, best))


def fit_from(criterion: Criterion, parameters: Parameters, values: Floats) -> Fit:
    at = functools.partial(criterion.at, parameters)
    return Fit(parameters, descend(at, parameters.pack(values), parameters.box, criterion.tolerance))


def range_starts(parameters: Parameters) -> list[Floats]:
    """The given values, then the same with the ranges scaled so that the longest is some part of its reach."""
    longest: dict[float, float] = {}
    for p in parameters.free:
        if p.kind == "range":
            longest[p.reach] = max(longest.get(p.reach, 0.0), p.start)

    def scaled(p: Parameter, share: float) -> float:
        return p.start / longest[p.reach] * share * p.reach if p.kind == "range" and p.start > 0 else p.start

    shares = _SHARES_OF_REACH if longest else ()
    return [parameters.start, *(np.array([scaled(p, share) for p in parameters.free]) for share in shares)]


def _starts(criterion: Criterion, parameters: Parameters) -> list[Floats]:
    starts = range_starts(parameters)
    if any(p.is_guessed_positive for p in parameters.free):
        starts += _in_the_datas_units(criterion, parameters, starts[len(starts) // 2])
    return [criterion.rescaled(parameters, values) for values in starts]


def _in_the_datas_units(criterion: Criterion, parameters: Parameters, values: Floats) -> list[Floats]:
    """A field of a user's model may be a length, a rate or a variance. Try each in turn as all of those."""

    def cost(values: Floats) -> float:
        return _cost(criterion, parameters, criterion.rescaled(parameters, values))

    unknown = [i for i, p in enumerate(parameters.free) if p.has_unknown_unit]
    tried: dict[int, list[Floats]] = {}
    for i in unknown * min(len(unknown), 2):
        reach, variance = parameters.free[i].reach, parameters.scales.variance
        lengths = [(reach / 5) ** power for power in (1, -1, 2, -2)]
        guesses = [values[i], reach / 2, reach / 20, *lengths, variance, math.sqrt(variance)]
        tried[i] = [np.where(np.arange(len(values)) == i, guess, values) for guess in guesses]
        values = min(tried[i], key=cost)
    return [each for own in tried.values() for each in own]


def _with_sills_revived(criterion: Criterion, fit: Fit) -> Fit:
    """On a logarithmic scale, a sill that has fallen to nothing seems to have nothing to gain. Try a longer step."""
    parameters = fit.parameters
    for i, p in enumerate(parameters.free):
        values, small = parameters.unpack(fit.descent.vector), _REVIVED * p.offset
        if values[i] < small < p.high:
            values[i] = small
            if _cost(criterion, parameters, values) < fit.descent.cost:
                fit = fit_from(criterion, parameters, values)
    return fit


def _with_other_signs(criterion: Criterion, fit: Fit) -> Fit:
    parameters = fit.parameters
    values = parameters.unpack(fit.descent.vector)
    collapsed = [i for i, p in enumerate(parameters.free) if _may_change_sign(p) and values[i] < _COLLAPSED * p.start]
    if not collapsed:
        return fit
    other = fit_from(criterion, parameters.with_any_sign(collapsed), values)
    return other if _is_better(criterion, other, fit) and criterion.admits(other.covariance) else fit


def _may_change_sign(p: Parameter) -> bool:
    return p.is_guessed_positive and not any(word in p.label.rpartition(".")[2].lower() for word in _NEVER_NEGATIVE)


def _cost(criterion: Criterion, parameters: Parameters, values: Floats) -> float:
    return criterion.at(parameters, parameters.pack(values)).cost


def _is_better(criterion: Criterion, fit: Fit, other: Fit) -> bool:
    return fit.descent.cost + 100 * criterion.tolerance(fit.descent.cost) < other.descent.cost


def evaluate(function: Callable[[list[Covariance]], Result], parameters: Parameters, vector: Floats) -> Result | None:
    """None where a model refuses these values."""
    try:
        structures = parameters.build(vector)
    except (ValueError, ArithmeticError, AssertionError):
        return None
    with np.errstate(all="ignore"):
        return function(structures)


def nearby(
    function: Callable[[Floats], Result | None], parameters: Parameters, vector: Floats, axis: int, step: float
) -> tuple[Result, float] | None:
    """The function a step along one axis, for a derivative, and that step. It goes backward if it cannot go forward."""
    low, high = parameters.box
    for signed in step, -step:
        moved = vector.copy()
        moved[axis] += signed * (max(abs(vector[axis]), 1) if parameters.free[axis].step else 1)
        if low[axis] <= moved[axis] <= high[axis] and (result := function(moved)) is not None:
            return result, float(moved[axis] - vector[axis])
    return None
