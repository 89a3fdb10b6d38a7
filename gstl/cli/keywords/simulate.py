"""gstl simulate."""

import dataclasses
import functools
import operator
import secrets
from typing import Any

import numpy as np

import gstl
from gstl.cli.console import Console
from gstl.cli.keywords import choices, outputs
from gstl.cli.keywords.choices import Model
from gstl.cli.keywords.inputs import read_samples, read_targets
from gstl.cli.keywords.settings import Settings
from gstl.models.domains.points import changed

_DRAWN = 3  # realizations in the picture


def run(settings: Settings, console: Console) -> None:
    settings.require("data", "value", "output")
    if settings.no_transform and settings.decluster is not None:
        raise settings.error("decluster", "it weighs the transform, so it cannot go with no-transform")
    if settings.error_variance is not None and not settings.no_transform:
        raise settings.error("error-variance", "it is in the data's units, so it needs no-transform")
    if (count := 1 if settings.realizations is None else settings.realizations) < 1:
        raise settings.error("realizations", "it must be 1 or more")
    outputs.try_extras(settings)
    samples = read_samples(settings, console)
    targets = read_targets(settings, samples, console)
    layers = (count,) if count > 1 else ()
    outputs.try_output(settings, targets.domain, [samples.name], layers)

    data, transform = samples.points, _transform(settings, samples.points, console)
    model = _model(settings, data, transform, console)
    if settings.assign:
        with settings.blamed("assign"):
            data = gstl.assign_to_nodes(data, targets.domain)  # type: ignore[arg-type]
    seed = secrets.randbelow(10**9) if settings.seed is None else settings.seed
    console.say(f"Seed: {seed}")

    fields = gstl.simulate_gaussian(
        data,
        targets.domain,
        **model._asdict(),
        transform=transform,
        drift=targets.drift,
        realizations=count,
        seed=seed,
        threads=settings.threads,
        progress=console.progress("Simulating"),
    )
    console.say(f"Realizations: {count}, with mean {np.nanmean(fields):.6g} and variance {np.nanvar(fields):.6g}")

    if settings.picture:
        with outputs.picture(settings, min(count, _DRAWN), outputs.aspect_of(targets.domain)) as axes:
            gstl.plot.realizations(fields, targets.domain, axes, colorbar=samples.name)
    outputs.save_model(settings, {name: part for name, part in model._asdict().items() if not isinstance(part, str)})
    outputs.write_output(settings, {samples.name: fields if layers else fields[0]}, targets.domain)


def _transform(settings: Settings, data: gstl.PointSet, console: Console) -> gstl.NormalScore | None:
    if settings.no_transform:
        return None
    if settings.decluster is None:
        return gstl.NormalScore(data)
    with settings.blamed("decluster"):
        declustered = gstl.decluster(data, [settings.decluster])
    console.say(f"Declustered mean: {declustered.mean:.6g}")
    return gstl.NormalScore(data, np.where(np.isnan(data.values), 1, declustered.weights))


def _model(settings: Settings, data: gstl.PointSet, transform: gstl.NormalScore | None, console: Console) -> Model:
    gaussian = (
        data if transform is None else changed(data, values=transform.transform(data.values), lower=None, upper=None)
    )
    given = choices.given_model(settings, gaussian)
    constraint = given.constraint or _known_mean(gaussian, are_scores=transform is not None)

    covariance = given.covariance
    if covariance is None:
        candidates = choices.automatic(gaussian, settings.threads, console).candidates
        covariance = next((each for each in candidates if not each.degree), candidates[0]).covariance
        if transform is not None and not data.drift.size and settings.mean is None:
            covariance = _with_unit_sill(covariance, gaussian)

    model = choices.with_given_search(Model(covariance, constraint, given.search or "auto"), settings)
    model.describe(console)
    return model


def _known_mean(data: gstl.PointSet, are_scores: bool) -> gstl.KrigingConstraint:
    """Estimated anew in each small neighborhood, it would add to the variance."""
    if data.drift.size:
        return gstl.KnownTrend.regression(data)
    return gstl.SKConstraint(0.0 if are_scores else float(np.nanmean(data.values)))


def _with_unit_sill(covariance: Any, scores: gstl.PointSet) -> gstl.Covariance:
    """That of normal scores, without which the histogram would be off. The nugget stays, and the ranges adapt."""
    nugget = min(covariance.nugget, 1)
    structures = [each for each in covariance.structures if isinstance(each, gstl.Structure)]
    total = sum(each.sill for each in structures)
    if nugget == 1 or not total:
        return gstl.Nugget(1)

    scaled = [dataclasses.replace(each, sill=each.sill * (1 - nugget) / total) for each in structures]
    start = functools.reduce(operator.add, scaled, gstl.Nugget(nugget))
    fixed = ["sill", *["nu"] * any(isinstance(each, gstl.Matern) for each in structures)]
    return gstl.Likelihood(scores, constraint=gstl.SKConstraint()).fit(start, fixed=fixed)
