"""gstl simulate."""

import contextlib
import itertools
import secrets
from collections.abc import Callable, Iterator
from typing import Any, cast

import numpy as np

import gstl
from gstl.cli.console import Console
from gstl.cli.keywords import choices, outputs
from gstl.cli.keywords.choices import Model
from gstl.cli.keywords.inputs import Samples, Targets, averaged, read_samples, read_targets
from gstl.cli.keywords.settings import Settings
from gstl.concepts import Floats
from gstl.engine.automatic import forms
from gstl.engine.automatic.choice import Choice
from gstl.engine.chunks import split
from gstl.engine.simulation.normal_scores import Scores
from gstl.engine.spilling import Spill
from gstl.io.writers import write_realizations
from gstl.models.covariance import algebra
from gstl.models.domains.points import changed, is_inequality, is_informed
from gstl.workflows.kriging.automatic import krige_chosen

_DRAWN = 3  # realizations in the picture
_VALUES_PER_BATCH = 2**22
_LEAST_SILL = 0.01  # of the scores, once the noise between repeats is taken off
_NOT_FOR_A_FAMILY = "no-transform", "decluster", "assign", "neighbors", "radius", "search"

Draw = Callable[..., Floats]  # of the realizations, the seed and the progress


def run(settings: Settings, console: Console) -> None:
    settings.require("data", "value", "output")
    if settings.no_transform and settings.decluster is not None:
        raise settings.error("decluster", "it weighs the transform, so it cannot go with no-transform")
    if settings.error_variance is not None and not settings.no_transform:
        raise settings.error("error-variance", "it is in the data's units, so it needs no-transform")
    for name in _NOT_FOR_A_FAMILY if settings.family else ():
        if settings.given[name] is not None:
            raise settings.error(name, "it cannot go with a family, whose field is drawn from all the data")
    if (count := 1 if settings.realizations is None else settings.realizations) < 1:
        raise settings.error("realizations", "it must be 1 or more")
    outputs.try_extras(settings)
    samples = read_samples(settings, console)
    targets = read_targets(settings, samples, console)
    layers = (count,) if count > 1 else ()
    outputs.try_output(settings, targets.domain, [samples.name], layers)

    seed = secrets.randbelow(10**9) if settings.seed is None else settings.seed
    simulate = _gaussian if samples.family is None else _of_family
    model, draw = simulate(settings, samples, targets, console)
    console.say(f"Seed: {seed}")
    with contextlib.closing(Spill()) as fields:
        for field in _in_batches(draw, count, seed, len(targets.domain), console.progress("Simulating")):
            fields.add(field)
        mean = np.mean([np.nanmean(field) for field in fields])
        variance = np.mean([np.nanmean((field - mean) ** 2) for field in fields])
        console.say(f"Realizations: {count}, with mean {mean:.6g} and variance {variance:.6g}")

        first = np.array(list(itertools.islice(fields, _DRAWN)))
        if settings.picture:
            with outputs.picture(settings, len(first), outputs.aspect_of(targets.domain)) as axes:
                gstl.plot.realizations(first, targets.domain, axes, colorbar=samples.name)
        outputs.save_model(settings, model.saved())
        if count == 1:
            outputs.write_output(settings, {samples.name: first[0]}, targets.domain)
        else:
            write_realizations(settings.output, samples.name, fields, targets.domain)


def _in_batches(draw: Draw, count: int, seed: int, nodes: int, show: Callable[[int, int], None]) -> Iterator[Floats]:
    """Yield the realizations. Only a batch of them is in memory at a time."""
    for batch in split(range(count), max(_VALUES_PER_BATCH // max(nodes, 1), 1)):

        def report(done: int, total: int, batch: range = batch) -> None:
            show(batch.start * total + len(batch) * done, count * total)

        yield from draw(realizations=batch, seed=seed, progress=report)


def _of_family(settings: Settings, samples: Samples, targets: Targets, console: Console) -> tuple[Model, Draw]:
    """Return a family's model, and a function that draws realizations.

    They are of the expected value: a rate, a chance, or the value without its noise.
    """
    choice = choices.kriging_model(settings, samples, targets, console)
    result: Any = krige_chosen(choice, targets.domain, drift=targets.drift, threads=settings.threads)
    per_unit: Any = type(choice.family)()
    return choices.model_of(choice), lambda **options: per_unit.mean(result.sample(**options))


def _gaussian(settings: Settings, samples: Samples, targets: Targets, console: Console) -> tuple[Model, Draw]:
    transform = _transform(settings, samples.points, console)
    gaussian = _scored(samples.points, transform)
    given, choice = choices.given_model(settings, gaussian), None
    if given.covariance is None:
        choice = choices.automatic(settings, gaussian, None, None, console)
        given = given._replace(noise=choice.noise)

    if given.noise:  # the noise is that of the scores, so the scores are merged, and simulated as they are
        data = gaussian = choices.merged(samples._replace(points=gaussian), given.noise, console)
    else:
        data = averaged(samples, console)
        if is_informed(data).sum() < is_informed(gaussian).sum():
            transform = _transform(settings, data, console)
            gaussian = _scored(data, transform)
    model = _model(settings, given, choice, gaussian, are_scores=transform is not None)
    model.describe(console)
    if settings.assign:
        with settings.blamed("assign"):
            data = gstl.assign_to_nodes(data, targets.domain)  # type: ignore[arg-type]

    def draw(**options: Any) -> Floats:
        options |= {"constraint": model.constraint, "search": model.search, "drift": targets.drift}
        own = None if model.noise else transform
        fields = gstl.simulate_gaussian(
            data, targets.domain, model.covariance, transform=own, threads=settings.threads, **options
        )
        return transform.inverse(fields) if transform and model.noise else fields

    return model, draw


def _scored(data: gstl.PointSet, transform: gstl.NormalScore | None) -> gstl.PointSet:
    """Return the data as normal scores. Their bounds become bounds on the scores."""
    if transform is None:
        return data
    if data.lower is None:
        return changed(data, values=transform.transform(data.values))
    return cast(gstl.PointSet, Scores([data], [], transform).data[0])


def _transform(settings: Settings, data: gstl.PointSet, console: Console) -> gstl.NormalScore | None:
    if settings.no_transform:
        return None
    if settings.decluster is None:
        return gstl.NormalScore(data)
    with settings.blamed("decluster"):
        declustered = gstl.decluster(data, [settings.decluster])
    console.say(f"Declustered mean: {declustered.mean:.6g}")
    return gstl.NormalScore(data, np.where(np.isnan(data.values), 1, declustered.weights))


def _model(settings: Settings, given: Model, choice: Choice | None, gaussian: gstl.PointSet, are_scores: bool) -> Model:
    covariance = given.covariance
    if choice is not None:
        covariance = next((each for each in choice.candidates if not each.degree), choice.candidates[0]).covariance
        if are_scores and not gaussian.drift.size and settings.mean is None:
            covariance = _with_total_sill(max(1 - given.noise, _LEAST_SILL), covariance, gaussian)
    constraint = given.constraint or _known_mean(gaussian, covariance, are_scores)
    model = Model(covariance, constraint, given.search or "auto", given.noise)
    return choices.with_given_search(model, settings, gaussian)


def _known_mean(data: gstl.PointSet, covariance: gstl.Covariance, are_scores: bool) -> gstl.KrigingConstraint:
    """Return a known mean or trend.

    A mean that is estimated anew in each small neighborhood would add to the variance.
    """
    if are_scores and not data.drift.size:
        return gstl.SKConstraint(0.0)
    if data.lower is not None:  # the rows that have a value are a biased sample
        drift = data.drift if data.drift.size else None
        mean = choices.unknown_mean(data)
        field = gstl.krige_latent(data, data.coords, covariance, family=None, constraint=mean, drift=drift)
        data = changed(data, values=np.where(is_inequality(data), field.estimate, data.values), lower=None, upper=None)
    return gstl.KnownTrend.regression(data) if data.drift.size else gstl.SKConstraint(float(np.nanmean(data.values)))


def _with_total_sill(sill: float, covariance: Any, scores: gstl.PointSet) -> gstl.Covariance:
    """Rescale a model to the sill of the normal scores, without which the histogram would be off.

    The nugget stays, and the ranges are fitted again.
    """
    nugget, *terms = covariance.structures
    total = sum(term.sill for term in terms)
    if nugget.sill >= sill or not total:
        return gstl.Nugget(sill)

    start = algebra.nested([nugget, *(forms.scaled((sill - nugget.sill) / total, term) for term in terms)])
    fixed = [
        "sill",
        *["nu"]
        * any(isinstance(factor.covariance, gstl.Matern) for term in algebra.terms(start) for factor in term.factors),
    ]
    return gstl.Likelihood(scores, constraint=gstl.SKConstraint()).fit(start, fixed=fixed)
