"""gstl krige."""

import numpy as np

import gstl
from gstl.cli.console import Console
from gstl.cli.keywords import outputs
from gstl.cli.keywords.choices import kriging_model
from gstl.cli.keywords.inputs import Samples, read_samples, read_targets
from gstl.cli.keywords.settings import Settings
from gstl.io.paths import suffix_of

_OF_ONE_ARRAY = ".asc", ".grd", ".zmap"


def run(settings: Settings, console: Console) -> None:
    settings.require("data", "value", "output")
    if settings.block and settings.points:
        raise settings.error("block", "it needs a grid, whose cells are the blocks")
    outputs.try_extras(settings)
    samples = read_samples(settings, console)
    targets = read_targets(settings, samples, console)
    names = ["estimate"] if suffix_of(settings.output) in _OF_ONE_ARRAY else ["estimate", "variance", "status"]
    outputs.try_output(settings, targets.domain, names)

    model = kriging_model(settings, samples.points, console)
    result = gstl.krige(
        samples.points,
        targets.domain,
        **model._asdict(),
        drift=targets.drift,
        block="cell" if settings.block else None,
        threads=settings.threads,
        progress=console.progress("Kriging"),
    )
    if np.isnan(result.estimate).all():
        raise ValueError("no target has an estimate")
    console.say(f"Estimates: {np.nanmin(result.estimate):.6g} to {np.nanmax(result.estimate):.6g}")

    if settings.picture:
        _draw(settings, samples, result)
    outputs.save_model(settings, model._asdict())
    outputs.write_output(settings, dict(zip(names, [result.estimate, result.variance, result.status])), result.domain)


def _draw(settings: Settings, samples: Samples, result: gstl.KrigingResult) -> None:
    with outputs.picture(settings, 2, outputs.aspect_of(result.domain)) as (left, right):
        gstl.plot.field(result.estimate, result.domain, left)
        gstl.plot.field(np.sqrt(result.variance), result.domain, right)
        if samples.points.dim < 3 and not settings.points:
            gstl.plot.points(samples.points, left, color="k", s=3)
        left.set_title(f"{samples.name}, estimate")
        right.set_title("standard deviation")
