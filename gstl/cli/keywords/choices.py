"""The covariance, the mean and the search: as given, or else chosen from the data."""

import re
from typing import Any, NamedTuple

import numpy as np

import gstl
from gstl.cli.console import Console
from gstl.cli.keywords.scores import warn_if_of_scores
from gstl.cli.keywords.settings import MEANS, Settings
from gstl.jit.conformance import flaw_of

_ALL_DATA_UP_TO, _NEIGHBORS = 1000, 64  # as auto_krige has them
_ANY_DISTANCE = 1e6  # times the ranges, for a search that takes only their shape


class Model(NamedTuple):
    covariance: Any
    constraint: gstl.KrigingConstraint | None
    search: Any

    def describe(self, console: Console) -> None:
        """Print the model in words that the options take."""
        console.say(f"Model: {rounded(self.covariance)}")
        console.say(f"Mean: {rounded(self.constraint)}")
        in_words = {"None": "all the data", "'auto'": "the nearest data and nodes, as the model measures distance"}
        console.say(f"Search: {in_words.get(repr(self.search), rounded(self.search))}")


def rounded(model: object) -> str:
    text = re.sub(r"\d+\.\d+(e[-+]\d+)?|\de-\d+", lambda number: f"{float(number[0]):.6g}", repr(model))
    return text.replace("KTConstraint()", "KTConstraint(degree=1)")


def given_model(settings: Settings, data: gstl.PointSet) -> Model:
    """The model that the options give, with None for each part that they do not. A saved model may hold all three."""
    saved = settings.model if isinstance(settings.model, dict) else {}
    if not saved.keys() <= set(Model._fields):
        raise settings.error("model", f"a file of several must name them {', '.join(Model._fields)}")
    covariance = None if settings.model is None else covariance_in(settings, "model", data.dim)
    mean = given_mean(settings, data) or saved.get("constraint")
    if covariance is not None:
        warn_if_of_scores(covariance, data, mean if isinstance(mean, gstl.KTConstraint) else unknown_mean(data))
    return Model(covariance, mean, saved.get("search"))


def covariance_in(settings: Settings, option: str, dim: int) -> gstl.Covariance:
    given = settings.given[option]
    covariance = given.get("covariance") if isinstance(given, dict) else given
    if not isinstance(covariance, gstl.Nestable) or not callable(covariance):
        raise settings.error(option, 'it must be a covariance, such as "Nugget(0.1) + Spherical(0.9, 500)"')
    with settings.blamed(option):
        covariance((0.0,) * dim, (1.0,) * dim)
    return covariance


def given_mean(settings: Settings, data: gstl.PointSet) -> gstl.KrigingConstraint | None:
    if isinstance(settings.mean, str):
        return unknown_mean(data, MEANS[settings.mean])
    if settings.mean is not None and flaw_of(settings.mean, gstl.KrigingConstraint):
        raise settings.error("mean", 'a model must be a constraint, such as "KTConstraint(degree=1)"')
    return settings.mean


def unknown_mean(data: gstl.PointSet, degree: int = 0) -> gstl.KrigingConstraint:
    return gstl.KTConstraint(degree) if degree or data.drift.size else gstl.OKConstraint()


def with_given_search(model: Model, settings: Settings) -> Model:
    if settings.search is not None:
        if flaw_of(settings.search, gstl.SearchStrategy):
            raise settings.error("search", 'it must be a search, such as "Search(16, 500)"')
        return model._replace(search=settings.search)
    if settings.neighbors is None and settings.radius is None:
        return model

    if not re.fullmatch(r"all|[1-9][0-9]*", settings.neighbors or "all"):
        raise settings.error("neighbors", f"it must be a count or all, and not {settings.neighbors!r}")
    count = None if settings.neighbors == "all" else int(settings.neighbors or _NEIGHBORS)
    if settings.radius is None:
        return model._replace(search=count and _nearest(count, model.covariance))
    with settings.blamed("radius"):
        return model._replace(search=gstl.Search(count, settings.radius))


def _nearest(count: int, covariance: Any) -> gstl.Search:
    """A search for the nearest data, as the main structure measures distance."""
    main = max(covariance.structures, key=lambda each: each.sill if isinstance(each, gstl.Structure) else 0)
    if not isinstance(main, gstl.Structure) or not isinstance(main.range, tuple):
        return gstl.Search(count)
    return gstl.Search(
        count, (_ANY_DISTANCE * np.minimum(main.range, 1e3 * min(main.range))).tolist(), angles=main.angles
    )


def automatic(data: gstl.PointSet, threads: int | None, console: Console) -> gstl.AutoKrigingResult:
    """Run `auto_krige` for its choice of a model, for which one target will do."""
    console.say("Choosing a model")
    row = np.flatnonzero(~np.isnan(data.values))[:1]
    return gstl.auto_krige(data, data.coords[row], drift=data.drift[row] if data.drift.size else None, threads=threads)


def kriging_model(settings: Settings, data: gstl.PointSet, console: Console) -> Model:
    model, chosen = given_model(settings, data), None
    if model.covariance is None:
        chosen = automatic(data, settings.threads, console)
        model = Model(chosen.covariance, model.constraint or chosen.constraint, chosen.search)
    elif model.search is None and np.count_nonzero(~np.isnan(data.values)) > _ALL_DATA_UP_TO:
        model = model._replace(search=_nearest(_NEIGHBORS, model.covariance))

    model = with_given_search(model._replace(constraint=model.constraint or unknown_mean(data)), settings)
    model.describe(console)
    if settings.command == "krige" and chosen and model == Model(chosen.covariance, chosen.constraint, chosen.search):
        console.say(str(chosen).splitlines()[-1])  # how well it cross-validates
    return model
