"""Fits that a geostatistician would not trust, and the one warning that says why."""

import contextlib
import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from gstl.calls.warnings import FitWarning, warn
from gstl.concepts import Covariance, Floats
from gstl.engine.fitting.least_squares import Lags
from gstl.engine.fitting.search import Fit
from gstl.engine.variogram.directions import semivariance
from gstl.models.covariance import algebra, traits
from gstl.models.covariance.probes import covariance_between, is_seen_to_vary

_NEGLIGIBLE = 1e-6  # of the total sill
_SILL_REACHED = 2 / 3  # of it, at the longest lag
_FLAT = 0.95  # of its own sill at the shortest lag: a structure is at its practical range
_ENOUGH_PAIRS = 50
_VANISHED = "Structure {} has a sill of 0, so its other parameters mean nothing: leave it out"
_TREND = "Suspect a trend, and give a constraint such as KTConstraint(); or use Power, which has no sill"


def report(doubts: Iterable[str]) -> None:
    if listed := list(doubts):
        warn(f"The fit is doubtful. {'. '.join(listed)}.", FitWarning)


def of_parameters(fit: Fit, evidence: int, name: str) -> Iterator[str]:
    """`evidence` counts the lags or data."""
    parameters, vector = fit.parameters, fit.descent.vector
    if parameters.unfitted:
        yield (
            f"Only floats and tuples of floats are fitted, so these stayed as given: {', '.join(parameters.unfitted)}. "
            "Write them so, annotate them as int, or name them in fixed"
        )
    if evidence < len(vector):
        yield f"There are fewer {name} ({evidence}) than parameters ({len(vector)}), so others would fit as well"
    elif not fit.descent.converged:
        yield "It did not converge: fix some parameters, or use fewer structures"

    values = parameters.unpack(vector)
    for p, value, x, low, high in zip(parameters.free, values, vector, *parameters.box):
        vanishes = p.kind == "sill" and value < _NEGLIGIBLE * parameters.scales.variance  # as a nugget well may
        if min(x - low, high - x) < 1e-6 and not vanishes:
            yield f"{p.label} ended at its limit, {value:g}"


def of_unseen_nugget(fit: Fit) -> Iterator[str]:
    """For data that are all means."""
    parameters = fit.parameters
    if any(algebra.is_white(parameters.structures[int(p.path[0])]) for p in parameters.free):
        yield (
            "A nugget averages out over all these data, so its value means nothing. Leave it out, and give their own "
            "noise as their error_variance"
        )


def of_weights(lags: Lags) -> Iterator[str]:
    weights = lags.roots**2
    noise = weights**2 / lags.pairs
    if 1 / noise.sum() < min(_ENOUGH_PAIRS, lags.pairs.sum() / 10):
        k = noise.argmax()
        yield (
            f"The lag at {lags.distance[k]:.3g} has {weights[k]:.0%} of the weight, from {lags.pairs[k]:.0f} pair(s). "
            'Widen it, or use weights="pairs"'
        )


def of_stationarity(structures: Sequence[Covariance], lags: Lags) -> Iterator[str]:
    steps = lags.separations[:: 1 + len(lags.separations) // 8, 0]
    moved = np.broadcast_to(lags.scales().extents / 2, steps.shape)
    for s, structure in enumerate(structures):
        with contextlib.suppress(ArithmeticError, LookupError, ValueError):  # it may hold near the origin alone
            if not traits.is_stationary(structure) and is_seen_to_vary(structure, steps, 0 * moved[0], moved):
                yield f"Structure {s} is not stationary, so it has no one variogram. Fit it with gstl.Likelihood"


def of_shapes(fit: Fit, structures: Sequence[Covariance], lags: Lags) -> Iterator[str]:
    """Of what the lags cannot see. `structures` are those of the fit, with their sills."""
    origin = (0.0,) * lags.separations.shape[2]
    sills = [covariance_between(structure, origin, origin) for structure in structures]
    gammas = [semivariance(structure, lags.separations) for structure in structures]
    total, bounded = sum(sills), all(traits.intrinsic_order(structure) < 0 for structure in structures)
    reached = np.sum(gammas, axis=0).max()
    if bounded and reached < _SILL_REACHED * total:
        yield f"No sill is reached: the model is {reached:.3g} at the longest lag, of {total:.3g} in all. {_TREND}"

    apart = lags.distance > 0
    for s in sorted(_shaped(fit)):
        if sills[s] <= _NEGLIGIBLE * total:
            yield _VANISHED.format(s)
        elif gammas[s][apart].min(initial=math.inf) >= _FLAT * sills[s]:
            yield (
                f"The range of structure {s} is below the first lag, so it cannot be told from a nugget. "
                "Use shorter lags, or leave it out"
            )


def of_ranges(fit: Fit, coords: Floats) -> Iterator[str]:
    """Of what the data cannot see. Their `coords` come in a spatial order."""
    steps = np.linalg.norm(np.diff(coords, axis=0), axis=1)
    spacing = steps[steps > 0].min(initial=math.inf)
    parameters = fit.parameters
    values = parameters.unpack(fit.descent.vector)
    for s in sorted(_shaped(fit)):
        ranges = [(v, p.reach) for p, v in zip(parameters.free, values) if p.path[0] == s and p.kind == "range"]
        scaling = values[parameters.scaling[s]]
        if len(scaling) and scaling.sum() <= _NEGLIGIBLE * parameters.scales.variance:
            yield _VANISHED.format(s)
        elif ranges and all(value > 3 * reach for value, reach in ranges):
            yield f"No sill is reached: the range of structure {s} is far beyond the data's extent. {_TREND}"
        elif ranges and all(value < spacing for value, _ in ranges):
            yield f"The range of structure {s} is below the data's spacing, so it cannot be told from a nugget"


def _shaped(fit: Fit) -> set[int]:
    """The structures that have a sill, and of which more than that was fitted."""
    shaped = {int(p.path[0]) for p in fit.parameters.free if p.kind != "sill"}
    return {s for s in shaped if traits.intrinsic_order(fit.parameters.structures[s]) < 0}
