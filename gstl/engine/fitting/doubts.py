"""Fits that a geostatistician would not trust, and the one warning that says why."""

import contextlib
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from gstl.calls.warnings import FitWarning, warn
from gstl.concepts import Covariance
from gstl.engine.fitting.least_squares import Lags
from gstl.engine.fitting.search import Fit
from gstl.engine.variogram.directions import semivariance
from gstl.models.covariance import traits
from gstl.models.covariance.probes import covariance_between, is_seen_to_vary

NEGLIGIBLE = 1e-6  # of the total sill
_SILL_REACHED = 2 / 3  # the share of the total sill that the model should reach by the longest lag
_FLAT = 0.95  # a structure that reaches this share of its sill by the shortest lag looks like a nugget
_ENOUGH_PAIRS, _FEWEST_PAIRS = 50, 30
VANISHED = "Structure {} has a sill of 0, so its other parameters mean nothing: leave it out"
TREND = "Suspect a trend. Give a KTConstraint, or a higher degree if you have one. Or use Power, which has no sill"


def report(doubts: Iterable[str]) -> None:
    if listed := list(doubts):
        warn(f"The fit is doubtful. {'. '.join(listed)}.", FitWarning)


def of_parameters(fit: Fit, evidence: int, name: str) -> Iterator[str]:
    """Yield the doubts about a fit's parameters. `evidence` counts the lags or data, which messages call `name`."""
    parameters, vector = fit.parameters, fit.descent.vector
    if parameters.unfitted:
        yield (
            f"Only floats and tuples of floats are fitted, so these stayed as given: {', '.join(parameters.unfitted)}. "
            "Write them as floats, annotate them as int, or name them in fixed"
        )
    for label in parameters.unmet_bounds:
        yield (
            f"The bounds of {label} are not met, since it is not fitted: it is fixed, or only trades off against "
            "another sill, or is an angle of a variogram without directions"
        )
    if evidence < len(vector):
        yield f"There are fewer {name} ({evidence}) than parameters ({len(vector)}), so other models would fit as well"
    elif not fit.descent.converged:
        yield "It did not converge: fix some parameters, or use fewer structures"

    for p, value in parameters.at_limits(vector):
        if not (p.kind == "sill" and value < NEGLIGIBLE * parameters.variances[p.variable]):  # as a nugget well may
            yield f"{p.label} ended at its limit, {value:g}"


def of_pairs(entries: Mapping[tuple[int, int], Lags], structures: int) -> Iterator[str]:
    """Yield the doubts about several variables' variograms, each of which must determine a sill for every structure."""
    for (i, j), lags in entries.items():
        name = f"variogram of variable {i}" if i == j else f"cross variogram of variables {i} and {j}"
        if lags.pairs.sum() < _FEWEST_PAIRS or len(lags.pairs) < structures:
            yield (
                f"The {name} has {lags.pairs.sum():.0f} pair(s) in {len(lags.pairs)} lag(s), too few to tell its "
                "sills. Fit the data with gstl.Likelihood, which needs no variables to be measured at the same places"
            )
        else:
            yield from (f"In the {name}: {doubt}" for doubt in of_weights(lags))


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
                yield f"Structure {s} is not stationary, so it has no single variogram. Fit it with gstl.Likelihood"


def of_shapes(fit: Fit, structures: Sequence[Covariance], lags: Lags) -> Iterator[str]:
    """Yield the doubts about sills and ranges that the lags cannot show. `structures` are the fitted structures."""
    origin = (0.0,) * lags.separations.shape[2]
    sills = [covariance_between(structure, origin, origin) for structure in structures]
    gammas = [semivariance(structure, lags.separations) for structure in structures]
    total, bounded = sum(sills), all(traits.intrinsic_order(structure) < 0 for structure in structures)
    reached = np.sum(gammas, axis=0).max()
    if bounded and reached < _SILL_REACHED * total:
        yield f"No sill is reached: the model is {reached:.3g} at the longest lag, of {total:.3g} in all. {TREND}"

    apart = lags.distance > 0
    for s in shaped(fit):
        if sills[s] <= NEGLIGIBLE * total:
            yield VANISHED.format(s)
        elif gammas[s][apart].min(initial=math.inf) >= _FLAT * sills[s]:
            yield (
                f"The range of structure {s} is below the first lag, so it cannot be told from a nugget. "
                "Use shorter lags, or leave it out"
            )


def shaped(fit: Fit) -> list[int]:
    """Return the positions of the structures that have a sill and whose shape was fitted."""
    positions = {p.path[0] for p in fit.parameters.fitted if p.kind not in ("sill", "correlation")}
    return [
        s for s, each in enumerate(fit.parameters.structures) if s in positions and traits.intrinsic_order(each) < 0
    ]
