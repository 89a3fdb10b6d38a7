"""The covariance, the mean and the search: as given, or else chosen from the data."""

import re
from typing import Any, NamedTuple

import numpy as np

import gstl
from gstl.cli.console import Console
from gstl.cli.keywords.inputs import Samples, Targets, averaged, warn_of_lost_axis
from gstl.cli.keywords.scores import warn_if_of_scores
from gstl.cli.keywords.settings import MEANS, Settings
from gstl.engine.automatic.choice import ALL_DATA_UP_TO, NEIGHBORS, Choice
from gstl.engine.automatic.repeats import Repeats
from gstl.engine.automatic.space_time import ellipsoid, space_time_of
from gstl.jit.conformance import flaw_of
from gstl.models.domains.points import is_informed
from gstl.workflows.kriging.automatic import choose

_ANY_DISTANCE = 1e6  # times the ranges, for a search that takes only their shape


class Model(NamedTuple):
    covariance: Any
    constraint: gstl.KrigingConstraint | None
    search: Any
    noise: float = 0.0  # between repeats

    def saved(self) -> dict[str, object]:
        """Return the parts that a file of a model holds. The noise is written as a nugget."""
        parts = {"covariance": self.covariance, "constraint": self.constraint, "search": self.search}
        parts |= {"noise": gstl.Nugget(self.noise)} if self.noise else {}
        return {name: part for name, part in parts.items() if not isinstance(part, str)}

    def describe(self, console: Console) -> None:
        """Print the model in words that the options take."""
        console.say(f"Model: {rounded(self.covariance)}")
        console.say(f"Mean: {rounded(self.constraint)}")
        in_words = {"None": "all the data", "'auto'": "the nearest data and nodes, as the model measures distance"}
        console.say(f"Search: {in_words.get(repr(self.search), rounded(self.search))}")
        if self.noise:
            console.say(f"Noise between repeats, which is filtered out: a variance of {self.noise:.6g}")


def rounded(model: object) -> str:
    text = re.sub(r"\d+\.\d+(e[-+]\d+)?|\de-\d+", lambda number: f"{float(number[0]):.6g}", repr(model))
    return text.replace("KTConstraint()", "KTConstraint(degree=1)")


def given_model(settings: Settings, data: gstl.PointSet) -> Model:
    """Return the model that the options give, with None for each part that they lack.

    A saved model may hold all the parts.
    """
    saved = settings.model if isinstance(settings.model, dict) else {}
    if not saved.keys() <= set(Model._fields):
        raise settings.error("model", f"a file of several must name them {', '.join(Model._fields)}")
    covariance = None if settings.model is None else covariance_in(settings, "model", data.dim)
    mean = given_mean(settings, data) or saved.get("constraint")
    if covariance is not None and settings.given.get("family") is None:
        warn_if_of_scores(covariance, data, mean if isinstance(mean, gstl.KTConstraint) else unknown_mean(data))
    if not isinstance(noise := saved.get("noise") or gstl.Nugget(0), gstl.Nugget):
        raise settings.error("model", "its noise must be a Nugget")
    return Model(covariance, mean, saved.get("search"), noise.sill)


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


def with_given_search(model: Model, settings: Settings, data: gstl.PointSet) -> Model:
    if settings.search is not None:
        if flaw_of(settings.search, gstl.SearchStrategy):
            raise settings.error("search", 'it must be a search, such as "Search(16, 500)"')
        return model._replace(search=settings.search)
    if settings.neighbors is None and settings.radius is None:
        return model

    if not re.fullmatch(r"all|[1-9][0-9]*", settings.neighbors or "all"):
        raise settings.error("neighbors", f"it must be a count or all, and not {settings.neighbors!r}")
    count = None if settings.neighbors == "all" else int(settings.neighbors or NEIGHBORS)
    if settings.radius is None:
        return model._replace(search=count and _nearest(count, model.covariance, data))
    with settings.blamed("radius"):
        return model._replace(search=gstl.Search(count, settings.radius))


def _nearest(count: int, covariance: Any, data: gstl.PointSet) -> gstl.Search:
    """Return a search for the nearest data, as the main structure measures distance."""
    if space_time := space_time_of(data):
        return ellipsoid(space_time.ranges(covariance, data), count)
    main = max(covariance.structures, key=lambda each: each.sill if isinstance(each, gstl.Structure) else 0)
    if not isinstance(main, gstl.Structure) or not isinstance(main.range, tuple):
        return gstl.Search(count)
    return gstl.Search(
        count, (_ANY_DISTANCE * np.minimum(main.range, 1e3 * min(main.range))).tolist(), angles=main.angles
    )


def has_own_search(settings: Settings) -> bool:
    return any(settings.given[name] is not None for name in ("search", "neighbors", "radius"))


def automatic(
    settings: Settings, data: gstl.PointSet, family: gstl.Family | None, targets: Targets | None, console: Console
) -> Choice:
    console.say("Choosing a model")
    domain, drift = targets or (None, None)
    return choose(data, domain, drift=drift, family=family, threads=settings.threads)


def merged(samples: Samples, noise: float, console: Console) -> gstl.PointSet:
    """Return the samples as the model takes them.

    Repeats stay if they have a family. Otherwise they are merged by the noise between them, or averaged if there is
    none.
    """
    if samples.family is None and not noise:
        return averaged(samples, console)
    warn_of_lost_axis(samples, console)
    return samples.points if samples.family is not None else Repeats(samples.points).merged(noise)


def kriging_model(settings: Settings, samples: Samples, targets: Targets | None, console: Console) -> Choice:
    """Return the model for kriging, as given or chosen, and print it.

    Its `candidates` are empty if the covariance was given.
    """
    data, model = samples.points, given_model(settings, samples.points)
    if model.covariance is None:
        choice = automatic(settings, data, samples.family, targets, console)
        model = Model(choice.covariance, model.constraint or choice.constraint, choice.search, choice.noise)
    else:
        choice = Choice(data, model.covariance, unknown_mean(data), None, [], family=samples.family)
        if model.search is None and is_informed(data).sum() > ALL_DATA_UP_TO:
            model = model._replace(search=_nearest(NEIGHBORS, model.covariance, data))
        if isinstance(choice.family, gstl.StudentT):
            raise settings.error("family", "the scale of student-t is fitted with the model, so leave that out")

    constraint = model.constraint or choice.constraint
    model = with_given_search(model._replace(constraint=constraint), settings, data)
    data = merged(samples, model.noise, console)
    model.describe(console)
    if isinstance(choice.family, gstl.StudentT):
        console.say(f"Family: {rounded(choice.family)}")
    if choice.known_trend and choice.known_trend.left_out and constraint is choice.constraint:
        console.say("The trend leaves out a direction that the data cannot tell")
    return choice._replace(data=data, constraint=constraint, search=model.search, noise=model.noise)


def model_of(choice: Choice) -> Model:
    return Model(choice.covariance, choice.constraint, choice.search, choice.noise)
