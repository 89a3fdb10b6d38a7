"""What is doubtful about a fit by likelihood."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from gstl.concepts import Floats
from gstl.engine.fitting.doubts import NEGLIGIBLE, TREND, VANISHED, of_parameters, shaped
from gstl.engine.fitting.search import Fit, has_delays
from gstl.engine.likelihood.likeness import Likeness, probes_among
from gstl.engine.likelihood.sample import Sample
from gstl.models.covariance import algebra, traits

_NO_INFORMATION = 1e-4  # on the logarithm of a parameter
_LITTLE_INFORMATION = 1.0  # on a correlation, in steps of 0.5
_BY_CHANCE = 4  # standard errors of a correlation, which the best of many delays may reach
_PERFECT = 0.9999  # a correlation


def doubts_of(fit: Fit, sample: Sample) -> Iterator[str]:
    parameters = fit.parameters
    nuggets = [s for s, structure in enumerate(parameters.structures) if algebra.is_white(structure)]
    if not sample.has_nugget and any(p.path[0] in nuggets for p in parameters.fitted):
        yield (
            "A nugget averages out over all these data, so its value means nothing. Leave it out, and give their own "
            "noise as their error_variance"
        )
    yield from _of_ranges(fit, sample.coords)
    yield from _of_information(fit)
    yield from _of_delays(fit, sample)
    yield from of_parameters(fit, sample.degrees_of_freedom, "data")


def _of_ranges(fit: Fit, coords: Floats) -> Iterator[str]:
    """Yield the doubts about sills and ranges that the data cannot show. `coords` must come in a spatial order."""
    steps = np.linalg.norm(np.diff(coords, axis=0), axis=1)
    spacing = steps[steps > 0].min(initial=math.inf)
    parameters = fit.parameters
    numbers = parameters.numbers(fit.descent.vector)
    for s in shaped(fit):
        ranges = [(numbers[p.path], p.reach) for p in parameters.fitted if p.path[0] == s and p.kind == "range"]
        shares = [numbers[p.path] / p.size for p in parameters.sills if p.path[0] == s]
        if shares and sum(shares) <= NEGLIGIBLE:
            yield VANISHED.format(s)
        elif ranges and all(value > 3 * reach for value, reach in ranges):
            yield f"No sill is reached: the range of structure {s} is far beyond the data's extent. {TREND}"
        elif ranges and all(value < spacing for value, _ in ranges):
            yield f"The range of structure {s} is below the data's spacing, so it cannot be told from a nugget"


def _of_delays(fit: Fit, sample: Sample) -> Iterator[str]:
    for v, own in enumerate(sample.groups[1:] if has_delays(fit) else [], 1):
        likeness, others = Likeness(sample, fit.covariance), np.delete(np.arange(len(sample.rows)), own)
        strongest = max(likeness.between(probe, others).max() for probe in probes_among(own, 16).tolist())
        if 0 <= strongest < min(_BY_CHANCE / math.sqrt(min(len(own), len(others))), 0.5):
            yield (
                f"Variable {v} came out hardly correlated with the others, so its delay means little. A long delay is "
                "found only from a start near it: give several starts"
            )


def _of_information(fit: Fit) -> Iterator[str]:
    """Yield the doubts about parameters that ended where they change nothing, and about undetermined correlations."""
    if fit.descent.curvature is None:
        return
    parameters, information = fit.parameters, np.diagonal(fit.descent.curvature)
    for p, value, own in zip(parameters.free, fit.values, information):
        if p.has_unknown_unit and not p.step and value > p.start and own < _NO_INFORMATION:
            yield f"{p.label} ended at {value:g}, where it changes nothing. Try other starts, or give it bounds"

    matrices = [matrix for matrix, _ in traits.coregionalized(fit.model)] if parameters.variables else []
    for i, j in itertools.combinations(range(len(parameters.variances)), 2):
        own = [each for p, each in zip(parameters.free, information) if p.path[-1] == (i, j)]
        total = np.sum(matrices, axis=0) if matrices else np.eye(j + 1)
        if own and sum(own) < _LITTLE_INFORMATION:
            yield f"Too few data of variables {i} and {j} lie near each other to tell their correlation"
        elif own and total[i, j] ** 2 > _PERFECT**2 * total[i, i] * total[j, j]:
            yield f"Variables {i} and {j} came out perfectly correlated: one repeats the other, or data are too few"
