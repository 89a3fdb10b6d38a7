"""A trend that is estimated once from all the data: which of its directions they determine, and how well."""

import functools
import math
from typing import NamedTuple

import numpy as np

from gstl.algorithms import status
from gstl.calls.warnings import FitWarning, warn
from gstl.concepts import Covariance, Floats, KrigingConstraint
from gstl.engine.kriging.estimates import Estimates
from gstl.engine.kriging.estimation import choose_kriger, estimate_all
from gstl.engine.likelihood.innovations import Innovations
from gstl.engine.likelihood.sample import Sample
from gstl.engine.problem import KrigingProblem
from gstl.engine.search.default import AutoSearch
from gstl.engine.targets import Targets
from gstl.models.constraints import KnownTrend, SKConstraint
from gstl.models.covariance import Nugget
from gstl.models.domains.points import PointSet, changed

_THIN = 5.0  # a direction is thin if the targets spread this many times as far along it as the data


class Basis(NamedTuple):
    """Combinations of a constraint's terms that are orthonormal at the data."""

    constraint: KrigingConstraint
    center: Floats
    change: Floats

    def at(self, data: PointSet, targets: Targets) -> Floats:
        """Return the combinations' values (targets, p), which are 0 at the targets that are left out."""
        problem = KrigingProblem([data], targets.problem.given_covariance, self.constraint)
        terms, _ = _with_problem(targets, problem).trend(self.center)
        return np.einsum("mj,ij->mi", terms, self.change)


class Trend(NamedTuple):
    known: KrigingConstraint  # for simple kriging around it
    basis: Basis
    covariance: Floats  # of the coefficients along the basis
    left_out: int  # how many directions were dropped


def fitted_trend(sample: Sample, innovations: Innovations, targets: Targets | None) -> Trend:
    """Fit the trend by generalized least squares, with a slope of 0 along each direction that is not determined.

    A direction is a combination of the coordinates and the drifts. It is not determined if the data spread far less
    along it than the targets do, unless its slope is clearly not 0. Without targets, the data's box stands in for them.
    """
    errors, variances, weights, _, _ = innovations
    gram = np.einsum("im,jm->ij", errors[1:] * (weights / variances), errors)  # BLAS's sums depend on its threads
    beyond_least_squares, covariance = np.linalg.solve(gram[:, 1:], gram[:, 0]), np.linalg.inv(gram[:, 1:])
    coefficients = beyond_least_squares + np.einsum("in,n->i", sample.basis, sample.points.values)

    basis = Basis(sample.mean.constraint, sample.center, sample.change)
    thin, spreads = _thin_combinations(sample, basis, targets)
    directions = _across(thin, sample, targets)
    scores = (coefficients @ directions) ** 2 / np.einsum("ik,ij,jk->k", directions, covariance, directions)
    is_untold = scores < math.log(len(sample.rows)) + 2 * np.log(spreads)
    untold = directions[:, is_untold]
    if untold.size:
        _warn_of_drifts(thin[:, is_untold], sample.points.drift.shape[1])
        across = covariance @ untold
        gain = across @ np.linalg.inv(untold.T @ across)
        beyond_least_squares -= gain @ (coefficients @ untold)
        covariance -= gain @ across.T

    intercept, *rest = sample.coefficients(beyond_least_squares)
    slopes = len(rest) - sample.points.drift.shape[1]
    known = KnownTrend(intercept, rest[:slopes], rest[slopes:]) if rest else SKConstraint(float(intercept))
    return Trend(known, basis, covariance, untold.shape[1])


def krige_around(
    trend: Trend, data: PointSet, covariance: Covariance, search: AutoSearch, targets: Targets
) -> tuple[Estimates, Floats]:
    """Return simple kriging around the trend, and the variance that the trend's uncertainty adds at each target.

    The added variance is `u' S u`, where S is the covariance of the coefficients, and u is what the weights fail to
    reproduce of the terms at the target. With all the data, the sum of both variances is that of universal kriging.
    """
    numbered = changed(data, values=np.where(np.isnan(data.values), np.nan, np.arange(len(data))))
    around = _with_problem(targets, KrigingProblem([numbered], covariance, trend.known))

    size = float(np.nanmax(np.abs(data.values))) or 1.0  # so that the terms keep their digits beside the mean
    at_data = trend.basis.at(data, _points(data, data.coords, trend.basis.constraint))
    columns = [data.values, np.zeros(len(data)), *(size * at_data.T)]
    codings = [functools.partial(_looked_up, column) for column in columns]
    kriged = estimate_all(choose_kriger(around, search, codings=codings), around)

    missed = trend.basis.at(data, targets).T - (kriged.estimate[2:] - kriged.estimate[1]) / size
    added = np.einsum("im,ij,jm->m", missed, trend.covariance, missed)
    return Estimates(kriged.estimate[:1].copy(), kriged.variance, kriged.status), added.clip(0)


def _thin_combinations(sample: Sample, basis: Basis, targets: Targets | None) -> tuple[Floats, Floats]:
    """Return the directions along which the targets spread far more than the data, and the ratios of the spreads.

    The directions are unit vectors (p, k) in the basis.
    """
    points, count = sample.points, len(sample.basis)
    if targets is None:  # the drifts are unknown away from the data, so drop them from the end of the basis
        count -= points.drift.shape[1]
        box = np.random.default_rng(0).uniform(
            points.coords.min(axis=0), points.coords.max(axis=0), points.coords.shape
        )
        targets = _points(points, box, basis.constraint)
    if count <= 1:
        return np.zeros((len(sample.basis), 0)), np.zeros(0)

    codes = targets.left_out(np.arange(targets.nodes.size))
    estimated = targets.nodes.size if codes is None else np.count_nonzero(codes == status.OK)
    terms = basis.at(points, targets)[:, 1:count]
    squares, axes = np.linalg.eigh(np.einsum("mi,mj->ij", terms, terms) * len(points) / max(estimated, 1))
    is_thin = squares > _THIN**2
    return np.pad(axes[:, is_thin], [(1, len(sample.basis) - count), (0, 0)]), np.sqrt(squares[is_thin])


def _across(thin: Floats, sample: Sample, targets: Targets | None) -> Floats:
    """Return, for each thin combination, the vector that takes coefficients to their slope across the data.

    Coordinates are scaled by the data's widest extent. Each drift is scaled by its own extent over data and targets.
    """
    points = sample.points
    drifts = np.vstack([points.drift, *(targets.drifts.values() if targets else ())])
    sizes = np.full(sample.change.shape[1], np.ptp(points.coords, axis=0).max())
    sizes[0], sizes[len(sizes) - drifts.shape[1] :] = 0, np.nanmax(drifts, axis=0) - np.nanmin(drifts, axis=0)
    slopes = sample.change * sizes
    directions = slopes @ (slopes.T @ thin)
    return directions / np.linalg.norm(directions, axis=0)


def _warn_of_drifts(untold: Floats, drifts: int) -> None:
    if drifts and (untold[-drifts:] ** 2).sum() > 0.5:
        warn(
            "A drift, or a combination of the drifts and coordinates, varies far less among the data than at the "
            "targets. The data cannot tell its effect, so it is left out of the trend.",
            FitWarning,
        )


def _looked_up(column: Floats, numbers: Floats) -> Floats:
    return column[np.nan_to_num(numbers).astype(np.int64)]


def _points(data: PointSet, coords: Floats, constraint: KrigingConstraint) -> Targets:
    """Return a target for each row of the data, with that row's drift and attributes."""
    drift = np.where(np.isfinite(data.drift), data.drift, np.nan) if data.drift.shape[1] else None
    located = PointSet(coords, data.values, attributes=data.attributes)
    return Targets(KrigingProblem([data], Nugget(1), constraint), located, drift=drift)


def _with_problem(targets: Targets, problem: KrigingProblem) -> Targets:
    drift = targets.drifts[0].reshape(*targets.nodes.shape, -1) if targets.drifts else None
    return Targets(problem, targets.nodes, block=targets.block, drift=drift)
