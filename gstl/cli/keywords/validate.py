"""gstl validate."""

import numpy as np
from numpy.typing import ArrayLike

import gstl
from gstl.cli.console import Console
from gstl.cli.keywords import choices, outputs
from gstl.cli.keywords.inputs import Samples, read_column, read_samples
from gstl.cli.keywords.settings import Settings
from gstl.engine.automatic.choice import method_for
from gstl.models.domains.points import is_informed

_WRITTEN = ["observed", "estimate", "variance", "error", "status"]


def run(settings: Settings, console: Console) -> None:
    if settings.seed is not None and settings.folds is None:
        raise settings.error("seed", "it is for random folds")
    outputs.try_extras(settings)
    samples = read_samples(settings, console)
    folds = _folds(settings, samples, console)
    if settings.output:
        outputs.try_output(settings, samples.points, _WRITTEN)

    choice = choices.kriging_model(settings, samples, None, console)
    result = gstl.cross_validate(
        choice.data,
        choice.covariance,
        constraint=choice.trend.known
        if choice.trend and choice.search and settings.mean is None
        else choice.constraint,
        search=choice.search,
        folds=folds,
        seed=settings.seed or 0,
        threads=settings.threads,
        family=choice.family,
        method=method_for(choice.family) if choice.is_latent else None,
    )
    for name, figure in result.statistics.items():
        console.say(f"{name.replace('_', ' ').capitalize()}: {figure:.6g}")

    if settings.picture:
        with outputs.picture(settings, 1, aspect=1) as (ax,):
            gstl.plot.cross_validation(result, ax)
    outputs.save_model(settings, choices.model_of(choice).saved())
    if settings.output:
        arrays = result.observed, result.estimate, result.variance, result.error, result.status
        outputs.write_output(settings, dict(zip(_WRITTEN, arrays)), samples.points)


def _folds(settings: Settings, samples: Samples, console: Console) -> int | ArrayLike | None:
    is_known = is_informed(samples.points)
    if settings.groups is None:
        if settings.folds is not None and not 2 <= settings.folds <= is_known.sum():
            raise settings.error("folds", f"it must be from 2 to the number of data, {is_known.sum()}")
        console.say(
            f"Left out: {f'each of {settings.folds} random folds' if settings.folds else 'one datum at a time'}"
        )
        return settings.folds

    groups = read_column(settings, samples.axes, settings.groups).values
    if lacking := np.count_nonzero(np.isnan(groups) & is_known):
        raise settings.error("groups", f"{lacking} sample(s) of {settings.data} have none")
    console.say(f"Left out: each of {len(np.unique(groups[is_known])):,} groups")
    return groups
