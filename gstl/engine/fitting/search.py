"""The search for the best parameters, whatever the criterion: where to start, in any units, and when to try again."""

import contextlib
import functools
import itertools
import math
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np

from gstl.concepts import Covariance, Floats
from gstl.engine.fitting.descent import Descent, Point, descend
from gstl.engine.fitting.parameter import Parameter
from gstl.engine.fitting.parameters import Parameters
from gstl.engine.fitting.validity import Validity
from gstl.models.covariance import traits
from gstl.models.covariance.algebra import nested

Result = TypeVar("Result")

_SHARES_OF_REACH = (0.15, 0.4, 1.0)
_COLLAPSED = 1e-3  # a parameter that ends below this share of its start may need the other sign
_REVIVED = 100  # a sill that has vanished is tried again at this many times its `offset`
_DELAYS = np.geomspace(1e-3, 0.5, 24)  # of the longest lag
_AROUND = np.linspace(-1, 1, 20)
_NEVER_NEGATIVE = ("sill", "nugget", "var", "sigma", "range", "scale", "length")  # parts of names


class Criterion(Protocol):
    """What a fit minimizes."""

    descents: int  # how many of the best starts get a descent

    def at(self, parameters: Parameters, vector: Floats) -> Point: ...

    def rescaled(self, parameters: Parameters, values: Floats) -> Floats:
        """Return the values with sills that suit the data."""

    def tolerance(self, cost: float) -> float: ...


class Fit(NamedTuple):
    parameters: Parameters
    descent: Descent

    @property
    def covariance(self) -> Covariance:
        """The fitted covariance, in the form that a criterion evaluates."""
        return nested(self.parameters.build(self.descent.vector))

    @property
    def model(self) -> Any:
        """The fitted model in the form of the start, which may be a CovarianceSet."""
        return self.parameters.model_with(self.parameters.numbers(self.descent.vector))

    @property
    def values(self) -> Floats:
        return self.parameters.unpack(self.descent.vector)


def best_fit(criterion: Criterion, parameters: Parameters) -> Fit:
    costs = {tuple(values): _cost(criterion, parameters, values) for values in _starts(criterion, parameters)}
    promising = sorted(costs, key=costs.__getitem__)[: criterion.descents]

    best, *others = (fit_from(criterion, parameters, np.array(values)) for values in costs if values in promising)
    for other in others:  # of equally good fits, keep the one from the user's own start
        best = other if _is_better(criterion, other, best) else best
    best = _with_sills_revived(criterion, best)
    return _with_other_delays(criterion, best) if has_delays(best) else _with_other_signs(criterion, best)


def fit_from(criterion: Criterion, parameters: Parameters, values: Floats) -> Fit:
    at = functools.partial(criterion.at, parameters)
    return Fit(parameters, descend(at, parameters.pack(values), parameters.box, criterion.tolerance))


def range_starts(parameters: Parameters) -> list[Floats]:
    """Return the given start, and copies whose longest range is scaled to several shares of the longest lag."""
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
    """Return starts that try each parameter of unknown unit as a length, as a rate and as a variance."""

    def cost(values: Floats) -> float:
        return _cost(criterion, parameters, criterion.rescaled(parameters, values))

    variances = [math.sqrt(a * b) for a, b in itertools.combinations_with_replacement(parameters.variances, 2)]
    unknown = [i for i, p in enumerate(parameters.free) if p.has_unknown_unit]
    tried: dict[int, list[Floats]] = {}
    for i in unknown * min(len(unknown), 2):
        reach = parameters.free[i].reach
        lengths = [(reach / 5) ** power for power in (1, -1, 2, -2)]
        guesses = [values[i], reach / 2, reach / 20, *lengths, *variances, *np.sqrt(parameters.variances)]
        tried[i] = [np.where(np.arange(len(values)) == i, guess, values) for guess in guesses]
        values = min(tried[i], key=cost)
    return [each for own in tried.values() for each in own]


def _with_sills_revived(criterion: Criterion, fit: Fit) -> Fit:
    """Restart each sill that has fallen to almost 0 from a larger value, and refit if that lowers the cost.

    On a logarithmic scale such a sill has almost no gradient, so the descent cannot bring it back.
    """
    parameters = fit.parameters
    for i, p in enumerate(parameters.free):
        values, small = parameters.unpack(fit.descent.vector), _REVIVED * p.offset
        if values[i] < small < p.high:
            values[i] = small
            if _cost(criterion, parameters, values) < fit.descent.cost:
                fit = fit_from(criterion, parameters, values)
    return fit


def _with_other_signs(criterion: Criterion, fit: Fit) -> Fit:
    """Refit with the other sign for parameters that were only guessed to be positive, and return the best fit.

    A parameter that should be negative falls to 0 in the first fit, and may lead the others astray.
    """
    parameters, values = fit.parameters, fit.values
    signed = [i for i, p in enumerate(parameters.free) if _may_change_sign(p)]
    collapsed = [i for i in signed if values[i] < _COLLAPSED * parameters.free[i].start]
    others = [fit_from(criterion, parameters.with_any_sign(collapsed), values)] if collapsed else []

    afresh = np.where(np.isin(np.arange(len(values)), signed), parameters.start, values)
    for i in signed:
        own, flipped = parameters.with_any_sign([i]), np.where(np.arange(len(values)) == i, -afresh, afresh)
        cost = _cost(criterion, parameters, afresh)
        if _cost(criterion, own, flipped) < cost - 100 * criterion.tolerance(min(cost, 1e300)):
            others.append(fit_from(criterion, own, flipped))
    return _best_valid(criterion, fit, others)


def has_delays(fit: Fit) -> bool:
    """Return whether the fit is of a set whose cross covariances differ between a lag and its opposite."""
    parameters = fit.parameters
    if not parameters.variables or traits.coregionalized(fit.model) or not math.isfinite(fit.descent.cost):
        return False
    extents, pairs = parameters.scales.extents, list(itertools.combinations(range(len(parameters.variances)), 2))
    ends = [(tuple(0 * extents), tuple(share * extents)) for share in _DELAYS[::4]]
    # A user's model may be defined only at the data.
    with contextlib.suppress(ArithmeticError, AttributeError, LookupError, ValueError):
        for own, (i, j), (a, b) in itertools.product([parameters.model_with({}), fit.model], pairs, ends):
            if not math.isclose(own(i, j, a, b), own(i, j, b, a), rel_tol=1e-6):
                return True
    return False


def _with_other_delays(criterion: Criterion, fit: Fit) -> Fit:
    """Scan parameters as possible delays and with either sign, and return the best fit.

    A delay has many local optima, and a wrong delay hides the sign of a correlation. Any parameter of a user's model
    might be a delay or a correlation.
    """
    signed = [i for i, p in enumerate(fit.parameters.free) if _may_change_sign(p)]
    parameters = fit.parameters.with_any_sign(signed)
    fields = [i for i, p in enumerate(parameters.free) if p.kind == "other" and p.step]
    cost = functools.partial(_cost, criterion, parameters)

    def scanned(values: Floats, j: int, trials: Floats) -> Floats:
        return min((np.where(np.arange(len(values)) == j, trial, values) for trial in [values[j], *trials]), key=cost)

    afresh, found = np.where(np.isin(np.arange(len(parameters.free)), fields), parameters.start, fit.values), []
    for flipped, j in itertools.product([-1, *fields], fields):
        values = np.where(np.arange(len(afresh)) == flipped, -afresh, afresh)
        if flipped != j and parameters.free[flipped].low <= values[flipped]:
            lengths = parameters.free[j].reach * np.append(_DELAYS, -_DELAYS)
            found.append((scanned(values, j, np.append(lengths, values[j] * (1 + 0.2 * _AROUND))), j))
    if not found:
        return _with_other_signs(criterion, fit)

    values, j = min(found, key=lambda each: cost(each[0]))
    others = [fit_from(criterion, parameters, values)]
    for width in 0.2, 0.04:  # a rough covariance leaves small optima around the best one
        values = others[-1].values
        others.append(fit_from(criterion, parameters, scanned(values, j, values[j] * (1 + width * _AROUND))))
    return _best_valid(criterion, fit, others)


def _best_valid(criterion: Criterion, fit: Fit, others: list[Fit]) -> Fit:
    for other in others:
        if _is_better(criterion, other, fit) and (_is_valid(other) or not _is_valid(fit)):
            fit = other
    return fit


def _is_valid(fit: Fit) -> bool:
    return Validity(fit.parameters).holds_at(fit.values)


def _may_change_sign(p: Parameter) -> bool:
    return p.is_guessed_positive and not any(word in p.label.rpartition(".")[2].lower() for word in _NEVER_NEGATIVE)


def _cost(criterion: Criterion, parameters: Parameters, values: Floats) -> float:
    return criterion.at(parameters, parameters.pack(values)).cost


def _is_better(criterion: Criterion, fit: Fit, other: Fit) -> bool:
    return fit.descent.cost + 100 * criterion.tolerance(fit.descent.cost) < other.descent.cost


def evaluate(function: Callable[[list[Covariance]], Result], parameters: Parameters, vector: Floats) -> Result | None:
    """Return `function` of the structures at this vector, or None if the model refuses the values or fails."""
    try:
        with np.errstate(all="ignore"):
            return function(parameters.build(vector))
    except (ValueError, ArithmeticError, AssertionError):
        return None


def nearby(
    function: Callable[[Floats], Result | None], parameters: Parameters, vector: Floats, axis: int, step: float
) -> tuple[Result, float] | None:
    """Return the function's value a step along one axis, and that step, for a finite difference.

    The step goes backward if it cannot go forward. The result is None if neither is possible.
    """
    low, high = parameters.box
    for signed in step, -step:
        moved = vector.copy()
        moved[axis] += signed * (max(abs(vector[axis]), 1) if parameters.free[axis].step else 1)
        if low[axis] <= moved[axis] <= high[axis] and (result := function(moved)) is not None:
            return result, float(moved[axis] - vector[axis])
    return None
