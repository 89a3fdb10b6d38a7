"""gstl krige."""

import dataclasses
from typing import Any

import numpy as np

import gstl
from gstl.cli.console import Console
from gstl.cli.keywords import choices, outputs
from gstl.cli.keywords.inputs import Samples, read_samples, read_targets
from gstl.cli.keywords.settings import Settings
from gstl.concepts import Floats
from gstl.engine.simulation.normal_scores import Scores
from gstl.io.paths import suffix_of
from gstl.workflows.kriging.automatic import krige_chosen

_OF_ONE_ARRAY = ".asc", ".grd", ".zmap"
_OF_THE_INTERVAL = 1.6448536269514722  # standard deviations, which hold 90 %
_OF_A_FAMILY = ["estimate", "lower", "upper", "latent", "latent_var", "status"]


def run(settings: Settings, console: Console) -> None:
    settings.require("data", "value", "output")
    if settings.block and settings.points:
        raise settings.error("block", "it needs a grid, whose cells are the blocks")
    outputs.try_extras(settings)
    samples = read_samples(settings, console)
    samples = _logarithms(settings, samples) if settings.log else samples
    targets = read_targets(settings, samples, console)
    names = _OF_A_FAMILY if samples.family is not None or settings.log else ["estimate", "variance", "status"]
    names = names[:1] if suffix_of(settings.output) in _OF_ONE_ARRAY else names
    outputs.try_output(settings, targets.domain, names)

    choice = choices.kriging_model(settings, samples, targets, console)
    where: dict[str, Any] = {
        "drift": targets.drift,
        "block": "cell" if settings.block else None,
        "threads": settings.threads,
    }
    result: Any = krige_chosen(choice, targets.domain, **where, progress=console.progress("Kriging"))
    if choice.is_latent and choices.has_own_search(settings):
        model: dict[str, Any] = {"constraint": choice.constraint, "search": choice.search}
        local = gstl.krige(result.pseudo_data, targets.domain, choice.covariance, **model, **where)
        result = dataclasses.replace(result, estimate=local.estimate, variance=local.variance, status=local.status)
    if np.isnan(result.estimate).all():
        raise ValueError("no target has an estimate")
    if choice.candidates and settings.mean is None and not choices.has_own_search(settings):
        console.say(str(result).splitlines()[-1])  # how well it cross-validates

    arrays = [result.estimate, result.variance, result.status]
    if samples.family is not None:
        arrays = [result.mean, result.quantile(0.05), result.quantile(0.95), *arrays]
    elif settings.log:
        ends = (result.estimate + side * _OF_THE_INTERVAL * np.sqrt(result.variance) for side in (-1, 1))
        arrays = [*map(np.exp, [result.estimate + result.variance / 2, *ends]), *arrays]
    console.say(f"Estimates: {np.nanmin(arrays[0]):.6g} to {np.nanmax(arrays[0]):.6g}")
    if settings.picture:
        _draw(settings, samples, arrays[0], result)
    outputs.save_model(settings, choices.model_of(choice).saved())
    outputs.write_output(settings, dict(zip(names, arrays)), result.domain)


def _logarithms(settings: Settings, samples: Samples) -> Samples:
    if samples.family is not None or settings.block or settings.error_variance is not None:
        raise settings.error("log", "it cannot go with a family, with blocks or with error variances")
    with settings.blamed("log"):
        return samples._replace(points=Scores([samples.points], [], "log").data[0])  # type: ignore[arg-type]


def _draw(settings: Settings, samples: Samples, estimate: Floats, result: gstl.KrigingResult) -> None:
    with outputs.picture(settings, 2, outputs.aspect_of(result.domain)) as (left, right):
        gstl.plot.field(estimate, result.domain, left)
        gstl.plot.field(np.sqrt(result.variance), result.domain, right)
        if samples.points.dim < 3 and not settings.points:
            gstl.plot.points(samples.points, left, color="k", s=3)
        left.set_title(f"{samples.name}, estimate")
        right.set_title(
            "standard deviation" + " of the latent field" * (samples.family is not None or bool(settings.log))
        )
