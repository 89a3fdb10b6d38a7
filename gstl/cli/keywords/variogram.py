"""gstl variogram."""

import numpy as np

import gstl
from gstl.cli.console import Console
from gstl.cli.keywords import choices, outputs
from gstl.cli.keywords.inputs import averaged, read_samples
from gstl.cli.keywords.settings import Settings
from gstl.concepts import Floats
from gstl.io.paths import suffix_of
from gstl.io.text import delimited
from gstl.models.domains.points import changed

_PASSED_ON = "max_distance", "azimuth", "dip", "tolerance", "bandwidth", "measure", "threads"


def run(settings: Settings, console: Console) -> None:
    if settings.output and suffix_of(settings.output) not in (".csv", ".tsv"):
        raise settings.error("output", "its suffix must be .csv or .tsv")
    if settings.save_model and settings.fit is None:
        raise settings.error("save-model", "there is nothing to save without fit")
    if settings.tolerance is not None and not (settings.azimuth or settings.dip):
        raise settings.error("tolerance", "it needs an azimuth")
    outputs.try_extras(settings)
    data = averaged(read_samples(settings, console), console)
    if settings.error_variance is not None:
        console.warn("the lags include the measurement errors. To krige with them, take their mean off the nugget")
    if settings.scores:
        data = changed(data, values=gstl.NormalScore(data).transform(data.values), lower=None, upper=None)

    options = {name: value for name in _PASSED_ON if (value := getattr(settings, name)) is not None}
    options |= {} if settings.lags is None else {"lag_edges": settings.lags}
    residuals = choices.given_mean(settings, data) or (choices.unknown_mean(data) if data.drift.size else None)
    lags = gstl.variogram(data, constraint=residuals, **options)
    console.say(f"Lags: {len(lags.lag_edges) - 1}, each {lags.lag_edges[1]:.6g} wide")

    covariance = _covariance(settings, data, lags)
    table = _as_table(lags, covariance)
    console.say(" ".join(f"{name:>12}" for name in table))
    for row in zip(*table.values()):
        console.say(" ".join(f"{value:12.{12 if value % 1 == 0 else 6}g}" for value in map(float, row)))
    if covariance is not None:
        console.say(f"Model: {choices.rounded(covariance)}")

    if settings.picture:
        with outputs.picture(settings, 1) as (ax,):
            gstl.plot.variogram(lags, covariance, ax)
    outputs.save_model(settings, covariance)
    if settings.output:
        delimited.write(settings.output, table)


def _covariance(settings: Settings, data: gstl.PointSet, lags: gstl.Variogram) -> gstl.Covariance | None:
    if settings.fit is None:
        return choices.given_model(settings, data).covariance
    start = choices.covariance_in(settings, "fit", data.dim)
    with settings.blamed("fit"):
        return gstl.fit_variogram(lags, start)


def _as_table(lags: gstl.Variogram, covariance: gstl.Covariance | None) -> dict[str, Floats]:
    """Return the variogram as named columns, with a row for each lag of each direction."""
    angles = np.repeat(np.reshape(lags.directions, (-1, 2)), lags.gamma.shape[-1], axis=0).T
    table = dict(zip(["azimuth", "dip"][: 1 + (lags.dim > 2)], angles)) if lags.directions else {}
    table |= {"distance": lags.distance, "gamma": lags.gamma, "pairs": lags.pairs.astype(float)}
    table |= {} if covariance is None else {"model": lags.expected(covariance)}
    return {name: np.ravel(column) for name, column in table.items()}
