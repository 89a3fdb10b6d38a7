"""What is chosen for kriging, and the steps of that choice."""

import contextlib
import math
from typing import Any, Literal, NamedTuple

import numpy as np

from gstl.concepts import Covariance, Family, KrigingConstraint
from gstl.engine.automatic.geometry import Geometry
from gstl.engine.automatic.selection import Candidate, rank_candidates, simplest
from gstl.engine.automatic.trends import Trend, fitted_trend
from gstl.engine.likelihood.exact import Exact
from gstl.engine.likelihood.innovations import Conditioner
from gstl.engine.likelihood.sample import Sample
from gstl.engine.targets import Targets
from gstl.models.constraints import KTConstraint, OKConstraint
from gstl.models.covariance import Nugget
from gstl.models.domains.points import PointSet, changed

ALL_DATA_UP_TO, NEIGHBORS = 1000, 64  # in kriging
EXACT_UP_TO = 500  # in the likelihood
_TERMS = 20_000  # about how many terms of the likelihood are evaluated
_OTHER_SHAPE = 4  # neighbors are found anew if the fitted ellipsoid is this many times flatter than their search
_SPARE_DATA = 5  # a linear trend is tried only if the data outnumber its terms by this many


class Choice(NamedTuple):
    data: PointSet  # with its repeats merged, unless they have a family
    covariance: Covariance
    constraint: KrigingConstraint
    search: Any
    candidates: list[Candidate]  # the chosen one first
    trend: Trend | None = None  # estimated from all the data
    noise: float = 0.0  # the variance between repeats
    family: Family | None = None

    @property
    def is_latent(self) -> bool:
        """True if the data have a family or bounds, so that some are not values of the field itself."""
        return self.family is not None or self.data.lower is not None

    @property
    def known_trend(self) -> Trend | None:
        """The trend, if the constraint takes it as known."""
        return self.trend if self.trend and self.trend.known is self.constraint else None


def of_gaussian_data(data: PointSet, geometry: Geometry, targets: Targets | None) -> Choice:
    samples = samples_of(data)
    candidates = _exact_trend(samples) or fitted_candidates(samples, geometry)
    covariance, sample = candidates[0].covariance, samples[candidates[0].degree]
    search = geometry.search(covariance, NEIGHBORS) if len(sample.rows) > ALL_DATA_UP_TO else None
    if search or len(sample.basis) > 1:
        trend = told_trend(sample, covariance, geometry, targets)
        if search or trend.left_out:
            return Choice(data, covariance, trend.known, search, candidates, trend)
    return Choice(data, covariance, unknown_trend(data, candidates[0].degree), None, candidates)


def method_for(family: Family | None) -> Literal["laplace", "ep"]:
    """Return "ep" for discrete or bounded data, since Laplace's approximation overstates the mean of small counts."""
    return "ep" if family is None or getattr(family, "discrete", False) else "laplace"


def unknown_trend(data: PointSet, degree: int) -> KrigingConstraint:
    return KTConstraint(degree=degree) if degree or data.drift.shape[1] else OKConstraint()


def samples_of(data: PointSet) -> list[Sample]:
    """Return the data as a Sample without a linear trend and, if they can determine one, as a Sample with it."""
    samples = [Sample(data, KTConstraint(degree=0))]
    terms = len(samples[0].basis) + data.dim
    if len(samples[0].rows) >= terms + _SPARE_DATA:
        with contextlib.suppress(ValueError):  # the data lie on a line, or a drift is the trend already
            samples.append(Sample(data, KTConstraint(degree=1)))
    return [sample for degree, sample in enumerate(samples) if not degree or len(sample.basis) == terms]


def fitted_candidates(
    samples: list[Sample], geometry: Geometry, guess: Covariance | None = None, *, may_transform: bool = True
) -> list[Candidate]:
    """Fit the forms, and return them with the best first. The first neighbors are chosen to suit the `guess`."""
    first, ladder = samples[0], geometry.ladder()
    is_exact = len(first.rows) <= EXACT_UP_TO
    # The data's extents cannot say how distance compares with time.
    if guess is None and geometry.space_time and not is_exact:
        rough = simplest(_conditioner(first, geometry, None), ladder)
        guess = rough.covariance if rough else None

    for _ in range(3):
        candidates = rank_candidates(_conditioner(first, geometry, guess), samples, ladder, may_transform=may_transform)
        if not candidates:
            raise ValueError("no covariance could be fitted to the data. Give one to krige")
        used, guess = guess, candidates[0].covariance
        if is_exact or geometry.distortion(used, guess) < _OTHER_SHAPE:
            break
    return candidates


def told_trend(sample: Sample, covariance: Covariance, geometry: Geometry, targets: Targets | None) -> Trend:
    """Return the trend fitted under this covariance, without the directions that the data cannot determine."""
    conditioner = _conditioner(sample, geometry, covariance, ALL_DATA_UP_TO, terms=len(sample.rows))
    return fitted_trend(sample, conditioner.innovations(covariance), targets)


def _exact_trend(samples: list[Sample]) -> list[Candidate]:
    """Return a candidate whose variance is round-off if a trend fits the data exactly, and otherwise none."""
    for degree, sample in enumerate(samples):
        if sample.is_constant:
            variance = max((np.finfo(float).eps * np.abs(sample.points.values).max()) ** 2, 1e-200)
            return [Candidate("no variance", Nugget(variance), degree, math.inf, -math.inf)]
    return []


def simplest_likelihood(data: PointSet, geometry: Geometry) -> float:
    """Return the greatest log-likelihood of the values under the simplest form, or 0 if there is nothing to fit."""
    try:
        sample = Sample(changed(data, lower=None, upper=None), KTConstraint(degree=0))
        fitted = simplest(_conditioner(sample, geometry, None), geometry.ladder())
    except ValueError:
        return 0.0
    return fitted.evaluation.restricted if fitted else 0.0


def _conditioner(
    sample: Sample, geometry: Geometry, guess: Covariance | None, exact_up_to: int = EXACT_UP_TO, terms: int = _TERMS
) -> Conditioner:
    return Exact(sample) if len(sample.rows) <= exact_up_to else geometry.conditioner(sample, guess, terms)
